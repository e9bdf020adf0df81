"""A damaged store or cache never gives a wrong number, a traceback or a hang."""

import contextlib
import os
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from engine.store.connection import sqlite_uri
from tests.processes import COMMAND, finished_runs, wait_until

SWEEP = "sweep s.db --runs 30 --periods 5 --vary asynchronous"
READERS = (
    "export s.db",
    "table s.db summary",
    "sweep s.db",
    SWEEP,
    "compare s.db s.db --measure x",
)


def refused_by_all(refused):
    """Checks that every command calls s.db damaged and leaves it alone. Returns one message."""
    before = Path("s.db").read_bytes()
    messages = [refused(command) for command in READERS]
    assert Path("s.db").read_bytes() == before
    assert all("is damaged" in message for message in messages), messages
    return messages[0]


@pytest.mark.parametrize("lost_bytes", [1, 2, 20, 4095, 4096, 5000])
def test_a_store_that_is_cut_short(cli, refused, lost_bytes):
    cli(SWEEP)
    os.truncate("s.db", Path("s.db").stat().st_size - lost_bytes)
    refused_by_all(refused)


def set_parameter(name, value):
    """Returns the SQL that changes a parameter of the first point."""
    return f"UPDATE points SET parameters = json_set(parameters, '$.{name}', {value}) WHERE id = 1"


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ("UPDATE runs SET defectors = 'many' WHERE repeat = 7", "a cell that is no number"),
        ("UPDATE runs SET defectors = x'00' WHERE repeat = 7", "a cell that is no number"),
        ("UPDATE runs SET defectors = 9e999 WHERE repeat = 7", "a cell that is no number"),
        ("UPDATE runs SET seed = NULL WHERE repeat = 7", "a cell that is no number"),
        ("UPDATE runs SET repeat = 99 WHERE repeat = 7", "does not ask for"),
        ("DELETE FROM points WHERE id = 2", "does not ask for"),
        ("ALTER TABLE runs RENAME defectors TO d", "no column defectors"),
        (set_parameter("founders", 901), "founders must be at most 900"),
        (set_parameter("width", 0), "width must be"),
        (set_parameter("reward", "'5 '"), "reward must be"),
        (set_parameter("move", "'fly'"), "value of move"),
        (set_parameter("mutation", "json('[1]')"), "unhashable"),
        ("UPDATE points SET runs = 'x'", "no number of runs"),
        ("UPDATE points SET parameters = '[]'", "AttributeError"),
        ("UPDATE about SET value = -1 WHERE name = 'periods'", "periods must be"),
    ],
)
def test_a_store_that_was_edited(cli, refused, change, why):
    cli(SWEEP)
    with contextlib.closing(sqlite3.connect("s.db")) as db, db:
        db.execute(change)
    assert why in refused_by_all(refused)


@pytest.mark.skipif(os.name != "posix", reason="Windows lets nobody delete an open file")
def test_a_store_that_is_deleted_in_mid_sweep():
    command = [*COMMAND, "sweep", "s.db", "--runs", "99999"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: finished_runs(Path("s.db")))
        Path("s.db").unlink()
        assert "s.db was deleted or moved" in process.communicate()[1]
    assert process.returncode == 2


@pytest.mark.skipif(os.name != "posix", reason="on Windows, to terminate is to kill")
def test_a_terminated_run_leaves_no_draft():
    with subprocess.Popen([*COMMAND, "run", "--periods", "99999999", "--out", "r.csv"]) as process:
        wait_until(lambda: any(draft.stat().st_size for draft in Path().glob(".*.draft")))
        process.terminate()
    assert process.returncode == 128 + signal.SIGTERM
    assert os.listdir() == []


def test_a_damaged_cache_is_compiled_anew():
    Path("tiny.py").write_text(
        "from engine.compiler.jit import kernel\nprint(kernel(lambda: 6 * 7)())\n"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": "cache"}

    def run_kernel():
        return subprocess.check_output([sys.executable, "tiny.py"], env=environment).strip()

    assert run_kernel() == b"42"
    for pattern, share_left in (("*.nbi", 0), ("*.nbc", 0), ("*.nbc", 0.5), ("*.nbi", 0.5)):
        files = list(Path("cache").rglob(pattern))
        assert files
        for file in files:
            os.truncate(file, int(share_left * file.stat().st_size))
        assert run_kernel() == b"42"


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\my runs.db"), "file:////server/share/my%20runs.db"),
        (PureWindowsPath(r"C:\runs\50%?.db"), "file:///C:/runs/50%25%3F.db"),
        (PurePosixPath("/runs/#1.db"), "file:///runs/%231.db"),
    ],
)
def test_a_stores_uri_has_no_authority(path, uri):
    assert sqlite_uri(path) == uri


@pytest.mark.skipif(os.name != "posix", reason="only there can a local path have two slashes")
def test_sqlite_opens_such_a_uri(cli, tmp_path):
    cli(SWEEP)
    uri = sqlite_uri(PurePosixPath(f"/{tmp_path}/s.db"))
    assert uri.startswith("file:////")
    with contextlib.closing(sqlite3.connect(f"{uri}?mode=ro", uri=True)) as db:
        assert db.execute("SELECT count(*) FROM runs").fetchone() == (60,)
