import itertools
import os
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from engine.workers.process import Pool, Worker, WorkerDiedError
from tests.processes import is_alive, wait_until


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither groups nor niceness")
@pytest.mark.parametrize("behind_a_screen", [False, True])
def test_a_worker_gives_way_to_a_screen_and_escapes_ctrl_c(behind_a_screen, monkeypatch):
    monkeypatch.setattr("engine.workers.process.BEHIND_A_SCREEN", screen := threading.Event())
    if behind_a_screen:
        screen.set()
    with closing(Pool().take()) as worker:
        assert worker.call(os.getpgrp) != os.getpgrp()
        own = os.nice(0)
        assert worker.call(os.nice, 0) == (max(15, own) if behind_a_screen else own)


def counting(end):
    yield from itertools.islice(itertools.count(), end)


def test_a_stream_stops_when_asked_and_the_next_is_whole():
    with closing(Worker()) as worker:
        for _ in worker.stream(counting, None):
            worker.ask_to_stop()
        assert list(worker.stream(counting, 3)) == [0, 1, 2]


def test_a_worker_that_has_died_says_how():
    with closing(Worker()) as worker, pytest.raises(WorkerDiedError, match="exit status 3"):
        worker.call(os._exit, 3)


@pytest.mark.skipif(sys.platform == "win32", reason="it looks for the process by a POSIX signal")
@pytest.mark.parametrize("platform", ["linux", "win32"])
def test_a_busy_worker_dies_with_its_parent(platform):
    """Without Linux's lifeline, the end of its requests is all that a worker has."""
    loop = "import os, pathlib\npathlib.Path(f'{os.getpid()}.ran').touch()\nwhile True: pass"
    code = "import sys; from engine.workers.process import Worker; "
    code += f"sys.platform = {platform!r}; Worker().call(exec, {loop!r}, {{}})"
    parent = subprocess.Popen([sys.executable, "-c", code])
    wait_until(lambda: list(Path().glob("*.ran")))
    parent.kill()
    parent.wait()
    wait_until(lambda: not is_alive(int(next(Path().glob("*.ran")).stem)))
