"""Whatever fails says so, and the explorer goes on."""

import threading
from pathlib import Path

import pytest

from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.live.twins import LiveRuns
from dpd_tui.ui.jobs import Background, Task
from engine.workers.models import load_model
from tests.loading.conftest import COUNTER
from tests.ui.user import exploring


def fail(*_):
    raise ZeroDivisionError("no luck")


@pytest.mark.parametrize(
    ("fault", "said"), [("1 / 0", "line 13: ZeroDivisionError"), ("os._exit(3)", "exit status 3")]
)
async def test_an_exception_or_a_crash_in_a_model_pauses_the_run(fault, said):
    failing = f"os.path.exists('broken') and {fault}; self.total +="
    text = COUNTER.replace("import dpd_tui", "import dpd_tui, os")
    Path("m.py").write_text(text.replace("self.total +=", failing))
    async with exploring(model=load_model("m.py")) as user:
        Path("broken").touch()
        user.send("space")
        await user.until(lambda: said in user.prose and "paused" in user.text)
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


async def test_superseded_work_delivers_nothing_and_is_not_begun():
    released, begun, delivered = threading.Event(), [], []

    def work(name):
        return lambda: (begun.append(name), released.wait(), name)[-1]

    async with exploring() as user:
        background = Background(user.app, delivered.append)
        for name in ("first", "second", "third"):
            background.run(work(name), delivered.append)
            await user.settle()
            await user.until(lambda: begun)
        released.set()
        await user.until(lambda: delivered)
    assert (begun, delivered) == (["first", "third"], ["third"])


async def test_an_edit_that_the_run_rejects_says_why():
    async with exploring() as user:
        user.session.do(LiveRuns.edit, {"width": 40})
        await user.sees("Width cannot change in mid-run")


async def test_quitting_does_not_wait_for_a_job(tmp_path):
    released, ended = threading.Event(), []
    async with exploring() as user:
        slow = Task("search", tmp_path / "s.db", lambda runner: ended.append(released.wait(60)))
        user.app.shared.launch(lambda: slow)
        await user.pilot.press("q")
        await user.until_closed()
        assert (user.app.return_code, ended) == (0, [])
        released.set()
