import os
import sys
import threading

import pytest

from engine.worker import Worker


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither sessions nor niceness")
@pytest.mark.parametrize("behind_a_screen", [False, True])
def test_a_worker_gives_way_to_a_screen_and_escapes_ctrl_c(behind_a_screen, monkeypatch):
    monkeypatch.setattr("engine.worker.ELSEWHERE", screen := threading.Event())
    if behind_a_screen:
        screen.set()
    with Worker() as worker:
        assert worker.call(os.getpgrp) != os.getpgrp()
        assert (worker.call(os.getsid, 0) == os.getsid(0)) == behind_a_screen
        own = os.nice(0)
        assert worker.call(os.nice, 0) == (max(15, own) if behind_a_screen else own)
