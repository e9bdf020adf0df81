"""A worker's priority, its death, and the folder that it runs in."""

import os
import threading
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from engine.workers.process import Pool, Worker, WorkerDiedError


@pytest.mark.parametrize("behind_a_screen", [False, True])
def test_a_worker_gives_way_to_a_screen_and_escapes_ctrl_c(behind_a_screen, monkeypatch):
    pool = Pool()
    with pool.borrowed() as worker:
        pid = worker.call(os.getpid)

    screen = threading.Event()
    monkeypatch.setattr("engine.workers.process.BEHIND_A_SCREEN", screen)
    if behind_a_screen:
        screen.set()

    with closing(pool.take()) as worker:
        usual = psutil.Process().nice()
        low = psutil.BELOW_NORMAL_PRIORITY_CLASS if psutil.WINDOWS else max(15, usual)
        priority = psutil.Process(pid).nice()
        assert priority == (low if behind_a_screen else usual)
        if psutil.POSIX:
            assert worker.call(os.getpgrp) != os.getpgrp()


def test_a_worker_that_has_died_says_how():
    with closing(Worker()) as worker, pytest.raises(WorkerDiedError, match="exit status 3"):
        worker.call(os._exit, 3)


def test_an_idle_worker_keeps_no_folder_from_being_deleted(monkeypatch, tmp_path):
    folder = tmp_path / "work"
    folder.mkdir()
    monkeypatch.chdir(folder)
    with closing(Worker()) as worker:
        assert [worker.call(Path.cwd), worker.call(Path.cwd)] == [folder, folder]
        monkeypatch.chdir(tmp_path)
        folder.rmdir()
        assert worker.call(Path.cwd) == tmp_path
