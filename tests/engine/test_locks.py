"""A store has one writer, also on a file system without locks."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dpd_tui.sweeps.running import open_sweep
from engine.store.metadata import Metadata
from engine.store.options import Options
from engine.store.vary import factorial_design
from tests.processes import COMMAND

# A library that answers every request for a lock as Lustre does where it is mounted without them.
NO_LOCKS = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
int flock(int file, int operation) { errno = ENOSYS; return -1; }
static int answer(const char *name, int file, int command, void *argument) {
    if (command >= 5 && command <= 7) { errno = ENOSYS; return -1; }  /* F_GETLK to F_SETLKW */
    int (*usual)(int, int, ...) = dlsym(RTLD_NEXT, name);
    return usual(file, command, argument);
}
int fcntl(int file, int command, void *it) { return answer("fcntl", file, command, it); }
int fcntl64(int file, int command, void *it) { return answer("fcntl64", file, command, it); }
"""


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def without_flock(request, monkeypatch):
    """Makes flock fail as on a shared file system, and returns the number of its error."""
    fcntl = pytest.importorskip("fcntl")
    number = getattr(errno, request.param)

    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)
    return number


def test_a_second_writer_is_refused_and_a_later_one_is_not(cli, refused, without_flock):
    with open_sweep(Path("s.db"), factorial_design(Options(), [], 1), Metadata(command="first")):
        assert "being written by another sweep" in refused("sweep s.db --runs 1")
    cli("sweep s.db --runs 2")
    assert os.listdir() == ["s.db"]


def test_the_lock_of_a_killed_writer_is_taken_over(cli, without_flock):
    program = f"""
import fcntl, os, pathlib
def flock(*_):
    raise OSError({without_flock}, "no locks")
fcntl.flock = flock
from engine.store.locking import lock_store
held = lock_store(pathlib.Path("s.db").absolute())
os._exit(0)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert len(os.listdir()) == 1
    cli("sweep s.db --runs 1 --periods 1")
    assert os.listdir() == ["s.db"]


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="it compiles C")
def test_a_store_works_where_sqlite_can_have_no_locks_either(cli):
    compiler = ["cc", "-shared", "-fPIC", "-o", "no-locks.so", "-x", "c", "-", "-ldl"]
    subprocess.run(compiler, input=NO_LOCKS, text=True, check=True)
    environment = {**os.environ, "LD_PRELOAD": str(Path("no-locks.so").absolute())}

    def run(*words):
        return subprocess.run(words, env=environment, capture_output=True, text=True)

    plain = run(sys.executable, "-c", "import sqlite3; sqlite3.connect('x').execute('VACUUM')")
    if not plain.returncode:
        pytest.skip("this SQLite does not ask the system's C library for its locks")
    for line in ("sweep s.db --runs 3 --periods 5", "export s.db --package paper"):
        result = run(*COMMAND, *line.split())
        assert result.returncode == 0, result.stderr
    cli("sweep usual.db --runs 3 --periods 5")
    assert cli("export paper/s.db").out == cli("export usual.db").out
