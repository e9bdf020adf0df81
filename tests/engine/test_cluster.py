"""A sweep on a Dask cluster gives the same runs, and a fault there gets a plain message."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from engine.workers import cluster
from engine.workers.process import POOL
from tests.loopback import Loopback
from tests.packages import SAMPLING_MODEL, install_sampler
from tests.processes import COMMAND, finished_runs, is_alive, wait_until

DESIGN = "--runs 300 --vary asynchronous"


@pytest.fixture
def dask(tmp_path):
    with closing(Loopback(tmp_path)) as loopback:
        yield loopback


def start_sweep(dask):
    """Starts a sweep on the cluster, and returns its process once it has saved some runs."""
    words = f"sweep s.db {DESIGN} --scheduler {dask.address}".split()
    process = subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE, text=True)
    wait_until(lambda: finished_runs(Path("s.db")) or process.poll() is not None)
    return process


def test_a_killed_worker_loses_nothing_and_all_commands_give_the_same_bytes(cli, dask):
    doomed, _ = dask.add_workers(2)
    process = start_sweep(dask)
    doomed.kill()
    assert finished_runs(Path("s.db")) < 600
    assert "is complete" in process.communicate()[1]
    cli(f"sweep here.db {DESIGN}")
    assert cli("export s.db").out == cli("export here.db").out

    on_cluster = f"--scheduler {dask.address}"
    search = "--target mean=500,sd=50,n=30 --vary asynchronous --periods 20 --runs 5"
    assert cli(f"search a.db {search} {on_cluster}").out == cli(f"search b.db {search}").out
    study = "replicate radax-rengs-2009 --runs 2 --periods 5 --out"
    assert cli(f"{study} a {on_cluster}").out == cli(f"{study} b").out
    assert Path("a/variants.csv").read_bytes() == Path("b/variants.csv").read_bytes()


def test_a_lost_scheduler_leaves_a_store_that_resumes(cli, dask):
    dask.add_workers(1)
    process = start_sweep(dask)
    dask.scheduler.kill()
    last_line = process.communicate()[1].splitlines()[-1]
    assert process.returncode == 2
    assert last_line.startswith("dpd-tui: lost the scheduler")
    assert 0 < finished_runs(Path("s.db")) < 600
    cli(f"sweep s.db {DESIGN}")
    cli(f"sweep here.db {DESIGN}")
    assert cli("export s.db").out == cli("export here.db").out


def test_no_workers_and_then_one_of_another_version(refused, dask, monkeypatch):
    command = f"sweep s.db --runs 1 --scheduler {dask.address}"
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 1)
    assert "had no workers" in refused(command)
    Path("older.py").write_text("import engine\nengine.VERSION = '0.0.1'\n")
    dask.add_workers(1, "--preload=older.py")
    assert "has dpd-tui 0.0.1" in refused(command)


def test_an_address_where_nobody_listens(refused, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        assert "cannot reach the scheduler" in refused(f"sweep s.db --runs 1 --scheduler {address}")


def test_a_missing_extra(refused, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "dpd-tui[cluster]" in refused("sweep s.db --runs 1 --scheduler unused")


def test_a_frozen_worker_is_named(refused, dask, monkeypatch):
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 1)
    [frozen] = dask.add_workers(1)
    frozen.send_signal(signal.SIGSTOP)
    assert "gave no answer for 1 s" in refused(f"sweep s.db --runs 1 --scheduler {dask.address}")


def test_a_scheduler_of_another_version(refused, monkeypatch):
    def older(*_, **__):
        raise TypeError("Scheduler.identity() got an unexpected keyword argument 'n_workers'")

    monkeypatch.setattr("distributed.Client", older)
    assert "the same version of dask" in refused("sweep s.db --runs 1 --scheduler unused")


TRAVELLER = """
import os, dpd_tui, helper
class Traveller(dpd_tui.Model):
    hangs = dpd_tui.Switch(False)
    def setup(self):
        self.x = helper.X + int(open("level.txt").read()) + list(set("abcdefgh")).index("a")
        while self.hangs:
            open(os.environ["HOME_FOLDER"] + f"/{os.getpid()}.ran", "w").close()
    def step(self): self.x += self.rng.random()
    def measure(self): return {"x": self.x}
"""


def hanging_pids():
    """Returns the ids of the processes in which a Traveller has begun to hang."""
    return {int(path.stem) for path in Path("..").glob("*.ran")}


def test_a_models_files_travel_and_its_runs_are_ended(cli, dask, monkeypatch):
    monkeypatch.setenv("HOME_FOLDER", str(Path.cwd()))
    dask.add_workers(1)
    Path("project").mkdir()
    monkeypatch.chdir("project")
    Path("m.py").write_text(TRAVELLER)
    Path("helper.py").write_text("X = 5")
    Path("level.txt").write_text("7")

    design = "--model m.py --runs 2 --periods 5"
    on_cluster = f"--scheduler {dask.address}"
    cli(f"sweep a.db {design} {on_cluster}")
    cli(f"sweep b.db {design} --workers 1")
    assert cli("export a.db --series").out == cli("export b.db --series").out

    line = f"sweep c.db {design} {on_cluster} --vary hangs=false,true"
    assert "passed the limit" in cli(f"{line} --limit 0.5", status=1).err

    earlier_pids = hanging_pids()
    process = subprocess.Popen([*COMMAND, *line.replace("c.db", "d.db").split()])
    wait_until(lambda: hanging_pids() - earlier_pids)
    process.terminate()
    process.wait()
    wait_until(lambda: not any(map(is_alive, hanging_pids())))


def test_a_worker_with_another_version_of_a_models_package(cli, refused, dask, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", install_sampler("there", "2.0", "2"), prepend=os.pathsep)
    dask.add_workers(1)
    monkeypatch.syspath_prepend(install_sampler("here", "1.0", "1"))
    Path("m.py").write_text(SAMPLING_MODEL)
    refusal = refused(f"sweep s.db --model m.py --runs 2 --scheduler {dask.address}")
    assert "a worker has sampler 2.0, and this is sampler 1.0" in refusal
    assert finished_runs(Path("s.db")) == 0
    POOL.trim(0)
