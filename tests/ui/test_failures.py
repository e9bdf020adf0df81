"""Whatever fails says so, and the explorer goes on."""

import functools
import threading
from pathlib import Path

import pytest

from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.live.live_runs import LiveRuns
from dpd_tui.ui.jobs import Background, Task
from engine.interface.errors import InputError
from engine.workers.models import load_model
from tests.loading.conftest import COUNTER
from tests.ui.user import exploring


def fail(*_):
    raise ZeroDivisionError("no luck")


@pytest.mark.parametrize(
    ("fault", "message"),
    [("1 / 0", "line 13: ZeroDivisionError"), ("os._exit(3)", "exit status 3")],
)
async def test_an_exception_or_a_crash_in_a_model_pauses_the_run(fault, message):
    failing = f"os.path.exists('broken') and {fault}; self.total +="
    text = COUNTER.replace("import dpd_tui", "import dpd_tui, os")
    Path("m.py").write_text(text.replace("self.total +=", failing))
    async with exploring(model=load_model("m.py")) as user:
        Path("broken").touch()
        user.send("space")
        await user.until(lambda: message in user.prose and "paused" in user.text)
        Path("broken").unlink()
        await user.press("r end")
        assert user.snapshot.period == 4


async def test_an_exception_in_background_work_is_shown(monkeypatch):
    monkeypatch.setattr(CompareRequest, "run", fail)
    async with exploring() as user:
        await user.press("f4 tab x enter")
        await user.sees("ZeroDivisionError: no luck")
        await user.press("f1 end")
        assert user.snapshot.period == 500


async def test_an_error_is_shown_as_a_sentence(tmp_path):
    def refuse(runner):
        raise InputError("the disk is full")

    async with exploring() as user:
        user.app.shared.launch(lambda: Task("search", tmp_path / "s.db", refuse))
        await user.sees("The disk is full.")
        await user.press("f4 tab enter")
        await user.sees("Side A is empty: name a file, a store or a figure.")


async def test_superseded_work_delivers_nothing_and_is_not_begun():
    released = threading.Event()
    begun = []
    delivered = []

    def work(name):
        begun.append(name)
        released.wait()
        return name

    async with exploring() as user:
        background = Background(user.app, delivered.append)
        for name in ("first", "second", "third"):
            background.run(functools.partial(work, name), delivered.append)
            await user.settle()
            await user.until(lambda: begun)
        released.set()
        await user.until(lambda: delivered)
    assert begun == ["first", "third"]
    assert delivered == ["third"]


async def test_an_edit_that_the_run_rejects_says_why():
    async with exploring() as user:
        user.session.send(LiveRuns.edit, {"width": 40})
        await user.sees("Width cannot change in mid-run")


async def test_quitting_does_not_wait_for_a_job(tmp_path):
    released = threading.Event()
    ended = threading.Event()

    def wait_for_release(runner):
        released.wait(60)
        ended.set()

    async with exploring() as user:
        user.app.shared.launch(lambda: Task("search", tmp_path / "s.db", wait_for_release))
        await user.pilot.press("q")
        await user.until_closed()
        assert user.app.return_code == 0
        assert not ended.is_set()
        released.set()
