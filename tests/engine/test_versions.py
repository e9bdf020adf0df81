"""A store knows the versions that made it, and never pools runs that they have changed."""

import json
import os
import platform
import sqlite3
import subprocess
import sys
from contextlib import closing
from importlib import metadata
from pathlib import Path

import pytest

from dpd_tui.live.opening import Opening
from engine import VERSION
from engine.interface import release
from engine.loading.registry import LOADED
from engine.store.reader import Store
from engine.workers.process import POOL
from tests.packages import SAMPLING_MODEL, install_sampler
from tests.ui.user import exploring

SWEEP = "sweep s.db --model m.py --vary size=1:5:1 --workers 1 --runs"
USUAL_DRAW = "rng.random()"
CHANGE = "made with sampler 1.0, and this is sampler 2.0"


@pytest.fixture
def upgrade(cli, monkeypatch):
    """Makes s.db with sampler 1.0, and gives a function that installs 2.0 in its place."""
    Path("m.py").write_text(SAMPLING_MODEL)
    monkeypatch.syspath_prepend(install_sampler("libraries-1", "1.0", USUAL_DRAW))
    cli(f"{SWEEP} 4")

    def install(draw):
        folder = install_sampler("libraries-2", "2.0", draw)
        monkeypatch.syspath_prepend(folder)
        POOL.trim(0)
        LOADED.clear()
        return folder

    yield install
    POOL.trim(0)


def stored_versions():
    with Store(Path("s.db")) as store:
        return store.metadata.versions


def test_a_store_and_its_report_name_the_versions(cli):
    cli("sweep s.db --runs 2 --periods 1")
    [versions] = stored_versions()
    assert versions.dpd_tui == VERSION
    assert versions.python == platform.python_version()
    assert versions.source_hash == release.source_hash()
    assert versions.packages == {
        name: metadata.version(name) for name in ("numba", "numpy", "scipy")
    }
    report = cli("table s.db summary --report -").out.replace("\\", "")
    assert f"The runs were made with {versions}." in report


def test_one_changed_run_among_all_stops_an_extension(cli, refused, upgrade):
    rows = cli("export s.db").rows
    [seed] = [row["seed"] for row in rows if (row["size"], row["repeat"]) == ("2", "2")]
    upgrade(f"{USUAL_DRAW} + (rng.bit_generator.seed_seq.entropy == {seed})")
    before = Path("s.db").read_bytes()
    refusal = cli(f"{SWEEP} 6", status=2).err.splitlines()[-1]
    assert seed in refusal
    assert CHANGE in refusal
    assert Path("s.db").read_bytes() == before


@pytest.mark.parametrize("draw", ["1 / 0", "__import__('os')._exit(3)"])
def test_a_stored_run_that_now_fails_or_crashes_stops_an_extension(cli, upgrade, draw):
    upgrade(f"{draw} if size == 3 else {USUAL_DRAW}")
    before = Path("s.db").read_bytes()
    refusal = cli(f"{SWEEP} 6", status=2).err.splitlines()[-1]
    assert "[size=3] of s.db now fails" in refusal
    assert CHANGE in refusal
    assert Path("s.db").read_bytes() == before


def test_a_store_whose_runs_all_repeat_goes_on_and_is_checked_only_once(cli, upgrade):
    upgrade(USUAL_DRAW)
    assert CHANGE in cli(f"{SWEEP} 5").err
    assert "sampler" not in cli(f"{SWEEP} 6").err
    assert [versions.packages["sampler"] for versions in stored_versions()] == ["1.0", "2.0"]
    assert cli("verify s.db --model m.py --runs all").out == "All 30 runs repeat.\n"


def test_every_replay_that_differs_names_the_versions(cli, refused, upgrade, monkeypatch):
    cli("run --model m.py --out run.csv")
    cli("export s.db --package paper --model m.py")
    assert "sampler==1.0" in Path("paper/requirements.txt").read_text().splitlines()
    monkeypatch.setenv("PYTHONPATH", upgrade(f"{USUAL_DRAW} + 1"), prepend=os.pathsep)
    assert CHANGE in cli("verify s.db --model m.py", status=1).out.replace("\n", " ")
    assert CHANGE in refused("plot s.db torus --model m.py --where size=1")
    assert "sampler 2.0" in refused("open run.csv --model m.py")
    with closing(sqlite3.connect("s.db")) as store, store:
        store.execute("DELETE FROM series")
    assert CHANGE in cli("export s.db --series --model m.py", status=2).err
    reproduction = subprocess.run(
        [sys.executable, "paper/reproduce.py"], capture_output=True, text=True
    )
    assert reproduction.returncode == 1
    assert CHANGE in reproduction.stdout.replace("\n", " ")


async def test_the_explorer_says_that_a_stored_run_is_not_the_one_on_screen(cli, upgrade):
    upgrade(f"{USUAL_DRAW} + 1")
    cli("params --model m.py")
    async with exploring((160, 48), Opening.of_file("s.db")) as user:
        await user.sees("5 rows")
        await user.press("enter")
        await user.until(lambda: CHANGE in user.session.message)


def test_a_built_in_model_goes_on_under_other_versions_without_a_word(cli):
    cli("sweep s.db --runs 2 --periods 1")
    with closing(sqlite3.connect("s.db")) as store, store:
        [(text,)] = store.execute("SELECT value FROM about WHERE name = 'versions'")
        older = json.dumps([{**json.loads(text)[0], "python": "3.0.0"}])
        store.execute("UPDATE about SET value = ? WHERE name = 'versions'", [older])
    assert "3.0.0" not in cli("sweep s.db --runs 3 --periods 1").err
    assert [versions.python for versions in stored_versions()] == [
        "3.0.0",
        platform.python_version(),
    ]
