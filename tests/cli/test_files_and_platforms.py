"""The names and encodings of output files, and what differs on Windows."""

import csv
import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from dpd_tui.output.commands import command
from tests.processes import COMMAND


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table s.db summary --out x --report ./x", "--out and --report both name x"),
        ("run --out torus.png", "cannot be written as a .png file: name it torus.csv"),
        ("run --out run.json", "this command writes CSV"),
        ("table s.db summary --format latex --out t.PDF", "name it t.tex"),
        ("table s.db summary --report r.docx", "name it r.md"),
    ],
)
def test_a_name_that_would_mislead_is_refused(cli, refused, line, message):
    cli("sweep s.db --runs 2 --periods 1")
    assert message in refused(line)
    assert os.listdir() == ["s.db"]


def test_a_negative_level_stays_a_number(cli):
    cli("sweep s.db --runs 2 --periods 1 --vary sucker=-7.5,-6")
    [pair] = cli("table s.db pairs --format csv").rows
    assert (pair["a"], pair["b"]) == ("-7.5", "-6")
    assert ";-7,5;" in cli("table s.db pairs --format csv --semicolons").out


def test_a_spread_too_small_for_t_is_undefined(cli):
    sides = "mean=1e15,sd=1e-300,n=2 mean=0,sd=1e-300,n=2"
    result = json.loads(cli(f"compare {sides} --measure x --format json").out)
    assert (result["welch"]["t"], result["verdict"]) == (None, None)


def test_printed_commands_suit_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = "compare", r"C:\my runs\a.csv", r"D:\b.csv", "a dir\\"
    assert command(*words, measure='say "hi"', vary="reward=1,2") == (
        r'dpd-tui compare "C:\my runs\a.csv" D:\b.csv "a dir\\" '
        r'--measure "say \"hi\"" --vary "reward=1,2"'
    )


def test_redirected_output_is_utf_8_in_any_locale():
    Path("a.csv").write_bytes("run,größe μ\n1,2\n2,3\n".encode())
    words = ["compare", "a.csv", "a.csv", "--measure", "größe μ", "--format", "csv"]
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    output = subprocess.check_output([*COMMAND, *words], env=environment)
    first_row = next(csv.DictReader(io.StringIO(output.decode())))
    assert first_row["measure"] == "größe μ"


def test_a_pipe_that_closes_as_on_windows_is_no_failure():
    script = (
        "import sys; from dpd_tui.cli import invoke, output\n"
        f"def closed(*_): raise OSError({errno.EINVAL}, 'Invalid argument')\n"
        "output.Output.write = closed; sys.exit(invoke(['run', '--periods', '0']))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
