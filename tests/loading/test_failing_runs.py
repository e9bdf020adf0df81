"""A run that raises, crashes or hangs is stored as failed, and nothing else is lost."""

import os
import signal
import sqlite3
import subprocess
import threading
from contextlib import closing
from pathlib import Path

import pytest

import dpd_tui
from dpd_tui.sweeps.running import open_sweep
from engine.store.filling import fill
from engine.store.metadata import Metadata
from engine.store.options import Options
from engine.store.runner import Runner
from engine.store.vary import Factor, factorial_design
from engine.workers.models import load_model
from tests.processes import COMMAND, finished_runs, is_alive, wait_until

SWEEP = "sweep s.db --model m.py --runs 3 --vary rate=1,2 --vary noisy --workers 1"
IMPORTS = "import dpd_tui", "import dpd_tui, ctypes, os, sys, time"
STEP = "def step(self):"
HANG = "open(f'{os.getpid()}.ran', 'w').close()\n            while True: pass"


def write_failing_model(counter, condition, fault):
    """Writes the model m.py, with a step that runs the code `fault` under this condition."""
    counter(*IMPORTS, STEP, f"{STEP}\n        if {condition}:\n            {fault}")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("1 / 0", "m.py, line 14: ZeroDivisionError"),
        ("sys.exit(0)", "m.py, line 14: SystemExit"),
        ("raise KeyboardInterrupt", "m.py, line 14: KeyboardInterrupt"),
        ("os._exit(3)", "exit status 3"),
        ("ctypes.string_at(0)", "access violation" if os.name == "nt" else "its process ended"),
        (HANG, "passed the limit of 1.5 s, at m.py, line 15"),
    ],
)
def test_it_is_named_and_the_others_go_on(cli, counter, fault, cause):
    cli(SWEEP.replace("s.db", "whole.db"))
    whole = cli("export whole.db").rows
    seed = whole.pop(7)["seed"]
    write_failing_model(counter, f"self.seed == {seed}", fault)

    messages = cli(f"{SWEEP} --limit 1.5", status=1).err
    assert f"seed {seed} at the point [noisy=true rate=2] failed" in messages
    assert cause in messages
    assert cli("export s.db").rows == whole
    [row] = cli("table s.db failures --format csv").rows
    assert (row["seed"], row["rate"], row["noisy"]) == (seed, "2", "true")
    assert cause in row["cause"]
    for kind in ("summary", "effects", "influence", "series"):
        text = cli(f"table s.db {kind}").out
        assert "1 of 12 runs failed" in text
        assert "partial" not in text


def test_a_crash_is_named_though_the_results_before_it_are_still_unread(cli, counter):
    """The results of quick runs without series are read several at a time."""
    line = "--model m.py --runs 40 --workers 1"
    no_series = "def run_periods(self, series): return 0"
    counter(STEP, f"{no_series}\n    {STEP}")
    cli(f"sweep whole.db {line}")
    whole = cli("export whole.db").rows
    seed = whole.pop(9)["seed"]
    counter(*IMPORTS, STEP, f"{no_series}\n    {STEP}\n        if self.seed == {seed}: os._exit(3)")
    assert f"seed {seed} at the point" in cli(f"sweep s.db {line}", status=1).err
    assert cli("export s.db").rows == whole


def test_a_failed_run_is_tried_again_on_resuming(cli, counter, monkeypatch):
    write_failing_model(counter, "self.rate == 2 and 'BROKEN' in os.environ", "1 / 0")
    monkeypatch.setenv("BROKEN", "1")
    cli(SWEEP, status=1)
    comparison = cli("compare s.db mean=1,sd=1,n=3 --measure total --where rate=* --where noisy=*")
    assert "6 of 12 runs failed" in comparison.out
    with pytest.warns(UserWarning, match="6 of 12 runs failed"):
        assert len(dpd_tui.load("s.db")) == 6
    monkeypatch.delenv("BROKEN")
    cli("sweep s.db --model m.py")
    assert len(cli("export s.db").rows) == 12
    assert not cli("table s.db failures --format csv").rows


def test_if_all_fail_the_rest_are_not_tried(refused, counter):
    write_failing_model(counter, "self.rate > 0.5", "1 / 0")
    assert "every run that was tried has failed" in refused(SWEEP.replace("3", "100000"))


def test_a_search_says_that_runs_failed(cli, counter):
    write_failing_model(counter, "self.noisy and self.seed % 5 == 0", "1 / 0")
    line = "search t.db --model m.py --target mean=3,sd=0.6,n=30 --vary noisy --runs 10"
    assert "runs failed" in cli(line, status=1).out


@pytest.mark.skipif(os.name != "posix", reason="it needs POSIX signals")
def test_runs_before_a_hanging_one_are_saved_and_it_is_named_and_ended(counter):
    write_failing_model(counter, "self.rate == 2 and not self.noisy", HANG)
    process = subprocess.Popen(
        [*COMMAND, *SWEEP.split()],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    notice = next(line for line in process.stderr if "has taken" in line)
    assert "at the point [rate=2]" in notice
    assert "m.py, line 15" in notice
    assert finished_runs(Path("s.db")) == 9
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    hanging_pid = int(next(Path().glob("*.ran")).stem)
    wait_until(lambda: not is_alive(hanging_pid))


def test_another_programs_reading_does_not_end_a_sweep(counter):
    design = factorial_design(Options(load_model("m.py")), [Factor("noisy")], 5)
    was_warned = threading.Event()

    def stop_reading(_message):
        was_warned.set()
        reader.rollback()

    with (
        open_sweep(Path("s.db"), design, Metadata(command="")) as store,
        closing(sqlite3.connect("s.db")) as reader,
        Runner(1, say=stop_reading) as runner,
    ):
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM about").fetchall()
        fill(store, runner)
    assert was_warned.is_set()
    assert finished_runs(Path("s.db")) == 10
