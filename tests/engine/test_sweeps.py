"""Sweeps lose nothing, and give the same runs however they are carried out."""

import os
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from dpd_tui.sweeps.running import open_sweep
from engine.loading.registry import MODELS
from engine.store.design import Point, run_seeds
from engine.store.filling import fill
from engine.store.metadata import Metadata
from engine.store.options import Options
from engine.store.runner import Runner
from engine.store.vary import factorial_design
from tests.processes import COMMAND, finished_runs, wait_until

SMALL = "--periods 30 --vary asynchronous --vary reward=2,5"
LONG = "--runs 400 --vary asynchronous --workers 1"
posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals")


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


def test_one_worker_or_many_give_the_same_bytes(cli):
    cli(f"sweep a.db --runs 40 {SMALL} --workers 1")
    cli(f"sweep b.db --runs 40 {SMALL} --workers 5")
    assert cli("export a.db").out == cli("export b.db").out
    assert len({row["seed"] for row in cli("export a.db").rows}) == 160


def test_the_seeds_of_a_point_never_repeat():
    assert len(set(run_seeds(1, MODELS["dpd"], Point(()), range(1, 200_001)))) == 200_000


@pytest.mark.parametrize("model", MODELS)
def test_any_row_replays(cli, model):
    cli(f"sweep s.db --runs 2 --periods 1 --model {model} --vary variant=1,2")
    for row in cli("export s.db").rows:
        settings = [f"--set={name}={row[name]}" for name in MODELS[model].defaults]
        replay = cli(f"run --model {model} --seed {row['seed']} --periods 1", *settings).rows
        for measure in MODELS[model].measures:
            assert replay[-1][measure.series] == row[measure.name]


def test_a_larger_design_runs_only_what_is_new(cli):
    cli("sweep grown.db --runs 3 --periods 30 --vary reward=2,5")
    run_sql("grown.db", "UPDATE runs SET defectors = -1 WHERE repeat = 1 AND point = 1")
    for name in ("grown", "whole"):
        cli(f"sweep {name}.db --runs 5 --periods 30 --vary reward=2,3,5")
    grown = cli("export grown.db").rows
    whole = cli("export whole.db").rows
    assert sum(row["defectors"] == "-1" for row in grown) == 1
    assert [{**row, "defectors": 0} for row in grown] == [{**row, "defectors": 0} for row in whole]


def test_gaps_are_filled_and_a_partial_table_says_so(cli):
    cli(f"sweep s.db --runs 6 {SMALL}")
    whole = cli("export s.db").out
    run_sql("s.db", "DELETE FROM runs WHERE repeat IN (2, 3) OR point = 4")
    for form in ("text", "csv", "json", "markdown", "latex"):
        assert "partial: 12 of 24 runs" in cli(f"table s.db summary --format {form}").out
    assert "partial" in cli("export s.db").err
    cli("sweep s.db")
    assert cli("export s.db").out == whole


@posix
def test_a_stopped_sweep_resumes_to_the_same_result(cli):
    path = Path("s.db")
    done = 0
    for stop_signal, status in ((signal.SIGKILL, -9), (signal.SIGINT, 130)):
        process = subprocess.Popen(
            [*COMMAND, "sweep", path, *LONG.split()],
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )
        wait_until(lambda done=done: finished_runs(path) > done)
        process.send_signal(stop_signal)
        assert b"Traceback" not in process.communicate()[1]
        assert process.returncode == status
        assert done < finished_runs(path) < 800
        done = finished_runs(path)
    for name in ("s.db", "whole.db"):
        cli(f"sweep {name} --runs 400 --vary asynchronous")
    assert cli("export s.db").out == cli("export whole.db").out
    assert sorted(os.listdir()) == ["s.db", "whole.db"]


@posix
def test_a_full_disk_loses_nothing(cli):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    design = "--runs 6000 --periods 1"
    cli(f"sweep whole.db {design}")
    command = [*COMMAND, "sweep", "s.db", *design.split()]
    result = subprocess.run(command, preexec_fn=small_disk, capture_output=True, text=True)
    assert result.returncode == 2
    assert "Is the disk full?" in result.stderr.splitlines()[-1]
    cli(f"sweep s.db {design}")
    assert cli("export s.db").out == cli("export whole.db").out


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (f"--runs 2 {SMALL} --seed 2", "its seed is 1, not 2"),
        (f"--runs 1 {SMALL}", "it has 2 runs a point"),
        (f"--runs 2 {SMALL} --periods 31", "number of periods"),
        ("--runs 2 --periods 30 --vary reward=2,5", "which the new one lacks"),
        ("--runs 2 --model tags", "its model is dpd"),
    ],
)
def test_a_different_design_leaves_the_store_alone(cli, refused, other, reason):
    cli(f"sweep s.db --runs 2 {SMALL}")
    before = Path("s.db").read_bytes()
    assert reason in refused(f"sweep s.db {other}")
    assert Path("s.db").read_bytes() == before


def write_unusable_file(cli, path, kind):
    if kind == "text":
        path.write_bytes(b"notes\n" * 99)
    elif kind == "empty":
        path.touch()
    elif kind == "another database":
        run_sql(path, "CREATE TABLE mine (x)")
    else:
        cli(f"sweep {path} --runs 1")
        run_sql(path, "UPDATE about SET value = 99 WHERE name = 'format_version'")
        if kind == "cut off":
            os.truncate(path, 5000)


@pytest.mark.parametrize("command", ["sweep s.db --runs 1", "export s.db", "table s.db match"])
@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("text", "no dpd-tui store"),
        ("empty", "no dpd-tui store"),
        ("another database", "no dpd-tui store"),
        ("newer", "newer format 99"),
        ("cut off", "s.db"),
    ],
)
def test_a_file_that_is_no_store_of_ours_is_left_alone(cli, refused, command, kind, message):
    path = Path("s.db")
    write_unusable_file(cli, path, kind)
    before = path.read_bytes()
    assert message in refused(command)
    assert path.read_bytes() == before
    assert os.listdir() == ["s.db"]


def test_a_second_writer_is_refused(refused):
    with open_sweep(Path("s.db"), factorial_design(Options(), [], 1), Metadata(command="first")):
        assert "being written by another sweep" in refused("sweep s.db --runs 1")


def test_a_design_past_the_limit_is_refused_before_any_work(refused):
    assert "limit is 20,000,000" in refused("sweep s.db --runs 200000 --vary switches")
    assert "limit" in refused("sweep s.db --runs 1 --vary reward=0:999:0.01 --vary sucker=0:999:1")
    assert not os.listdir()


def test_progress_ends_at_the_total():
    reports = []
    with (
        Runner(report=reports.append) as runner,
        open_sweep(None, factorial_design(Options(), [], 9), Metadata(command="")) as store,
    ):
        fill(store, runner)
    counts = [(report.done, report.total) for report in reports]
    assert counts[0] == (0, 9)
    assert counts[-1] == (9, 9)
