"""A run is a function of its model's files, its values and its seed, and of nothing else."""

import random
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

import dpd_tui
from engine.loading.registry import LOADED
from engine.workers import process
from engine.workers.process import POOL
from tests.processes import COMMAND

SWEEP = "sweep s.db --model m.py --workers 1 --runs"
# The fixture `counter` writes the model m.py. It takes pairs of an old text and a new one.
IMPORT = "import dpd_tui"
START = "self.total = 0"


def totals(cli, line="export s.db"):
    """Returns the column `total` of the CSV that a command prints."""
    return [float(row["total"]) for row in cli(line).rows]


@pytest.mark.parametrize(
    ("imports", "start"),
    [
        ("", "self.total = list(set('abcdefghijklmnop')).index('a')"),
        ("import random, numpy; X = random.random() + numpy.random.rand()", "self.total = X"),
    ],
    ids=["the order of a set", "a draw on import"],
)
def test_it_does_not_depend_on_its_process(counter, monkeypatch, imports, start):
    counter(IMPORT, f"{IMPORT}; {imports}", START, start)
    printed = set()
    for hash_seed in "123":
        monkeypatch.setenv("PYTHONHASHSEED", hash_seed)
        printed.add(subprocess.check_output([*COMMAND, "run", "--model", "m.py"]))
    assert len(printed) == 1


@pytest.mark.parametrize(
    ("declared", "used"),
    [
        ("", "type(self).seen = self.total = getattr(type(self), 'seen', 0) + 1"),
        ("SEEN = []", "SEEN.append(1); self.total = len(SEEN)"),
        ("import itertools; IDS = itertools.count(1)", "self.total = next(IDS)"),
        ("def count(seen=[]): seen.append(1); return len(seen)", "self.total = count()"),
        ("import helper", "helper.n += 1; self.total = helper.n"),
    ],
)
def test_it_finds_nothing_that_an_earlier_run_left(cli, counter, declared, used):
    Path("helper.py").write_text("n = 0")
    counter(IMPORT, f"{IMPORT}\n{declared}", START, used)
    cli(f"{SWEEP} 20")
    assert totals(cli) == [2.0] * 20


def test_each_generator_has_a_stream_of_its_own(cli, counter):
    draws = "random.random(), numpy.random.random(), self.rng.random()"
    counter(IMPORT, f"{IMPORT}, random, numpy", START, f"self.total = len({{{draws}}})")
    cli(f"{SWEEP} 20 --periods 0")
    assert totals(cli) == [3] * 20


OWN_GENERATORS = "periods = 4", "periods = 4\n    own_generators = True"


def test_a_model_with_generators_of_its_own_has_its_seed_and_no_other(cli, counter):
    draw = "self.total = random.Random(self.seed).random() + hasattr(self, 'rng')"
    counter(IMPORT, f"{IMPORT}, random", START, draw, *OWN_GENERATORS)
    cli(f"{SWEEP} 3 --periods 0")
    seeds = [int(row["seed"]) for row in cli("export s.db").rows]
    assert totals(cli) == [random.Random(seed).random() for seed in seeds]


def test_one_that_draws_from_the_global_generators_all_the_same_is_found_out(cli, counter):
    counter(IMPORT, f"{IMPORT}, random", START, "self.total = random.random()", *OWN_GENERATORS)
    messages = cli(f"{SWEEP} 3").err
    assert "does not repeat itself" in messages
    assert "own_generators" in messages


@pytest.mark.parametrize(
    ("start", "file", "text"),
    [
        ("self.total = int(open('data/level.txt').read())", "data/level.txt", "{}"),
        ("import numpy; self.total = numpy.loadtxt('level.csv') + 0", "level.csv", "{}"),
        ("from parts.helper import X; self.total = X", "parts/helper.py", "X = {}"),
        (
            "self.total = __import__('late').X if self.noisy else 0",  # no trial meets it
            "late.py",
            "X = {}",
        ),
    ],
)
def test_an_edit_to_any_of_its_files_is_never_pooled(cli, refused, counter, start, file, text):
    Path(file).parent.mkdir(exist_ok=True)
    Path(file).write_text(text.format(987654321))
    counter(START, start)
    cli(f"{SWEEP} 2 --vary noisy")
    before = Path("s.db").read_bytes()
    assert (b"987654321" in before) == file.endswith(".py")  # data can be private
    assert str(Path.cwd()).encode() not in before
    Path(file).write_text(text.format(5))
    assert f"{file} has been edited" in refused(f"{SWEEP} 3 --vary noisy")
    assert Path("s.db").read_bytes() == before
    Path(file).write_text(text.format(987654321))
    cli(f"{SWEEP} 3 --vary noisy")
    assert file in cli("table s.db summary --report -").out


def test_data_that_changes_in_mid_sweep_stops_it(cli, refused, counter):
    Path("level.txt").write_text("1")
    edit = "self.rate == 2 and os.system('echo 7 > level.txt')"
    counter(IMPORT, f"{IMPORT}, os", START, f"{edit}; self.total = int(open('level.txt').read())")
    assert "level.txt has been edited" in refused(f"{SWEEP} 1 --vary rate=1,2,3 --periods 0")
    assert 7 not in totals(cli)


def test_a_users_own_stats_and_engine_are_what_their_model_imports(counter):
    Path("stats.py").write_text("X = 10")
    Path("engine.py").write_text("X = 20")
    counter(IMPORT, f"{IMPORT}, stats, engine", START, "self.total = stats.X + engine.X")
    printed = subprocess.check_output([*COMMAND, "run", "--model", "m.py", "--periods", "0"])
    assert printed.splitlines()[1].startswith(b"0,30,")


def test_compiled_code_follows_a_constant_in_another_module_and_is_else_reused(
    counter, monkeypatch
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").resolve()))
    monkeypatch.setattr(POOL, "_idle", [])
    counter(IMPORT, f"{IMPORT}, config", "periods = 4", "periods = 1; compiled = True")
    text = Path("m.py").read_text().replace(START, f"{START}.0")
    Path("m.py").write_text(
        text.replace("self.rate + (self.rng.random() if", "(config.SHOCK if not")
    )
    for shock, cached_count in ((10, 1), (999, 2), (10, 2)):
        Path("config.py").write_text(f"SHOCK = {shock}")
        assert dpd_tui.run(model="m.py")[-1]["total"] == shock
        assert len(list(Path("cache").rglob("*.nbc"))) == cached_count
    POOL.trim(0)


def test_a_model_that_cannot_repeat_itself_runs_and_every_table_says_so(cli, counter):
    counter(IMPORT, f"{IMPORT}, time", START, "self.total = time.time_ns() if self.noisy else 0")
    for runs in (3, 4):
        assert "does not repeat itself" in cli(f"{SWEEP} {runs} --set noisy=true").err
    for form in ("text", "csv", "latex"):
        assert "does not repeat itself" in cli(f"table s.db summary --format {form}").out
    assert "does not repeat itself" in cli("export s.db").err


def test_a_resumed_sweep_refuses_if_stored_runs_come_out_otherwise(
    cli, refused, counter, monkeypatch
):
    counter(IMPORT, f"{IMPORT}, os", START, "self.total = len(os.environ['LEVEL'])")
    monkeypatch.setenv("LEVEL", "x")
    cli(f"{SWEEP} 2")
    monkeypatch.setenv("LEVEL", "xx")
    assert "now gives another result" in refused(f"{SWEEP} 3")
    assert totals(cli) == [2, 2]


def test_periods_is_the_length_of_this_run_also_in_a_replay(cli, refused, counter):
    counter("+= self.rate", "+= 1 / self.periods")
    cli("run --model m.py --periods 8 --out run.csv")
    assert totals(cli, "run --model m.py --periods 8")[-1] == 1
    lines = Path("run.csv").read_text().splitlines()
    Path("run.csv").write_text("\n".join(lines[:5]))
    assert "The replay equals the file" in refused("open run.csv --model m.py")


@pytest.mark.parametrize("compiled", [False, True])
def test_a_run_that_has_not_ended_is_cut_short(cli, counter, compiled):
    ends = "self.total += self.rate; self.running = self.total < 6; 0 *"
    counter(
        "self.total += self.rate +",
        ends,
        START,
        f"{START}.0",
        "periods = 4",
        f"periods = 4; compiled = {compiled}",
    )
    assert "3 of 6 runs were cut short" in cli(f"{SWEEP} 3 --vary rate=1,3").err
    assert totals(cli) == [4] * 3 + [6] * 3
    LOADED.clear()
    rows = cli("table s.db summary --format csv").rows
    assert [row["cut_short"] for row in rows] == ["3", "0"]


def test_a_store_records_the_packages_that_its_model_imports(cli, counter):
    import networkx

    counter(IMPORT, f"{IMPORT}, networkx")
    cli(f"{SWEEP} 1")
    with closing(sqlite3.connect("s.db")) as db:
        [(packages,)] = db.execute("SELECT value FROM about WHERE name = 'packages'")
    assert f'"networkx": "{networkx.__version__}"' in packages


# As on Windows, where no relative path leads to another drive. It is applied in the worker.
OTHER_DRIVE = """
import os.path
def relpath(path, start, usual=os.path.relpath):
    if "drive-d" in path:
        raise ValueError("path is on mount 'D:', start on mount 'C:'")
    return usual(path, start)
os.path.relpath = relpath
"""


def test_files_on_another_drive_are_told_from_those_beside_the_model(
    cli, refused, counter, monkeypatch
):
    monkeypatch.setattr(process, "_START", OTHER_DRIVE + process._START)
    monkeypatch.setattr(POOL, "_idle", [])
    Path("drive-d").mkdir()
    Path("level.txt").write_text("1")
    Path("drive-d/level.txt").write_text("20")
    reads = "self.total = int(open('level.txt').read()) + int(open('drive-d/level.txt').read())"
    counter(START, reads)
    for runs in (1, 2):
        LOADED.clear()
        cli(f"{SWEEP} {runs} --periods 0")
    assert totals(cli) == [21, 21]
    Path("drive-d/level.txt").write_text("30")
    LOADED.clear()
    assert "level.txt has been edited" in refused(f"{SWEEP} 3 --periods 0")
    POOL.trim(0)
