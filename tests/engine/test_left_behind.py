"""No process outlives the work that it was started for, however that ends."""

import os
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.processes import COMMAND, is_alive, wait_until

SLEEPER = """
import os, pathlib, sys, time
pathlib.Path(f"{os.getpid()}.{sys.argv[1]}").touch()
time.sleep(600)
"""
# Its helpers: a child, one in a session of its own, and one whose parent has ended.
MODEL = """
import os, pathlib, subprocess, sys, time
import dpd_tui

def start(name, **options):
    subprocess.Popen([sys.executable, "sleeper.py", name], **options)

class Parent(dpd_tui.Model):
    fate = dpd_tui.Choice(["nothing", "returns", "hangs", "crashes"])

    def setup(self):
        if self.fate == "nothing" or list(pathlib.Path().glob("*.worker")):
            return
        start("helper")
        start("helper", start_new_session=self.fate != "crashes")
        code = "import subprocess, sys; subprocess.Popen([sys.executable, 'sleeper.py', 'helper'])"
        subprocess.run([sys.executable, "-c", code])
        while len(list(pathlib.Path().glob("*.helper"))) < 3:
            time.sleep(0.02)
        pathlib.Path(f"{os.getpid()}.worker").touch()
        if self.fate == "crashes":
            os._exit(3)
        if self.fate == "hangs":
            sum(range(10**15))  # it holds the GIL, so no thread of the worker can act

    def step(self):
        pass

    def measure(self):
        return {"x": 1}
"""
SWEEP = "sweep s.db --model m.py --runs 1 --periods 1 --workers 1 --set"


def started_pids():
    """Returns the ids of the model's worker and helpers, which each leave a file named for it."""
    return [int(path.stem) for path in Path().iterdir() if path.suffix in (".helper", ".worker")]


def assert_all_end(pids):
    assert len(pids) >= 4  # the worker and its three helpers
    wait_until(lambda: not any(map(is_alive, pids)))


@pytest.fixture(autouse=True)
def model(own_folders):
    Path("sleeper.py").write_text(SLEEPER)
    Path("m.py").write_text(MODEL)
    yield
    for pid in filter(is_alive, started_pids()):
        psutil.Process(pid).kill()


def start_hanging_sweep():
    """Returns the command's process, and the ids of all the processes that it has led to."""
    process = subprocess.Popen([*COMMAND, *SWEEP.split(), "fate=hangs"])
    wait_until(lambda: list(Path().glob("*.worker")))
    descendants = psutil.Process(process.pid).children(recursive=True)
    return process, [*started_pids(), *(descendant.pid for descendant in descendants)]


def test_nothing_outlives_a_killed_program():
    process, pids = start_hanging_sweep()
    process.kill()
    process.wait()
    assert_all_end(pids)


def test_nothing_outlives_a_terminated_program():
    process, pids = start_hanging_sweep()
    process.terminate()
    process.wait()
    assert_all_end(pids)


def test_nothing_outlives_a_program_that_ends_well():
    subprocess.run([*COMMAND, *SWEEP.split(), "fate=returns"], check=True)
    assert_all_end(started_pids())


def test_a_run_that_passes_the_limit_takes_its_helpers_along(cli, monkeypatch):
    def silent_seconds(_):  # the limit passes once the helpers are there, however slow they are
        return 10 * len(list(Path().glob("*.worker")))

    monkeypatch.setattr("engine.workers.process.Worker.silent_seconds", property(silent_seconds))
    assert "passed the limit" in cli(f"{SWEEP} fate=hangs --limit 1", status=2).err
    assert_all_end(started_pids())


def test_a_run_that_crashes_takes_its_helpers_along(cli):
    assert "exit status 3" in cli(f"{SWEEP} fate=crashes", status=2).err
    assert_all_end(started_pids())


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows cannot fork")
def test_a_forked_child_hides_neither_a_workers_death_nor_a_programs():
    program = """
import os, pathlib, time
from engine.workers.process import POOL, WorkerDiedError
try:
    POOL.take().call(exec, "import os, time\\nif os.fork(): os._exit(3)\\ntime.sleep(600)")
except WorkerDiedError:
    worker = POOL.take()
pathlib.Path(f"{worker.call(os.getpid)}.worker").touch()
if not os.fork():
    pathlib.Path(f"{os.getpid()}.helper").touch()
    time.sleep(600)
worker.call(exec, "open('busy', 'w').close(); sum(range(10**15))")
"""
    process = subprocess.Popen([sys.executable, "-c", program])
    wait_until(lambda: len(started_pids()) == 2 and Path("busy").exists())
    process.kill()
    process.wait()
    [worker] = Path().glob("*.worker")
    wait_until(lambda: not is_alive(int(worker.stem)))
