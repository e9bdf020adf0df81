"""Drives the explorer as a user does: by keys and clicks, reading the screen."""

import asyncio
import contextlib
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

from textual import events
from textual._compositor import Compositor
from textual.geometry import Offset
from textual.keys import key_to_character

from dpd_tui.live.opening import Opening
from dpd_tui.ui.app import Explorer
from dpd_tui.ui.shared import OpenStore
from engine.loading.options import configure
from tests.processes import PATIENCE_SECONDS


class User:
    def __init__(self, pilot):
        self.pilot, self.app, self.session = pilot, pilot.app, pilot.app.shared.session

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    @property
    def prose(self):
        """The text with borders and line breaks as single spaces."""
        return " ".join(self.text.replace("│", " ").split())

    def send(self, keys):
        """In one burst, as a paste or a slow connection delivers them."""
        for key in keys.split():
            self.app.post_message(events.Key(key, key_to_character(key)))

    def place(self, text):
        y, line = next((y, line) for y, line in enumerate(self.text.splitlines()) if text in line)
        return Offset(line.index(text), y)

    async def mouse(self, kind, at, button=1):
        """As the terminal reports it, so that it takes its turn among the keys."""
        self.app.post_message(kind(None, *at, 0, 0, button, False, False, False))
        await self.settle()

    @property
    def snapshot(self):
        return self.session.frame.snapshots[-1]

    async def until(self, condition):
        deadline, rest = time.monotonic() + PATIENCE_SECONDS, 0.002
        while not condition():
            assert time.monotonic() < deadline and self.app.is_running, self.text
            await asyncio.sleep(rest := min(1.5 * rest, 0.1))  # reading the screen is not free

    async def until_closed(self):
        await self.app._shutdown()

    async def sees(self, *texts):
        await self.until(lambda: all(text in self.text for text in texts))

    async def settle(self):
        self.app.call_later((queued := asyncio.Event()).set)
        await self.until(queued.is_set)
        await asyncio.wait_for(self.app.inputs.join(), PATIENCE_SECONDS)
        await self.until(lambda: not self.session.behind and self.session.frame.goal is None)
        await self.pilot.pause()
        await _briefly()  # the pause may have laid the panes out anew

    async def press(self, keys):
        for key in keys.split():
            self.send(key)
            await self.settle()

    async def type(self, text):
        """In place of what the field holds. It is pasted, since each key costs a redrawing."""
        self.send("end ctrl+u")
        self.app.post_message(events.Paste(text))
        await self.settle()

    async def enter(self, text):
        await self.type(text)
        await self.press("enter")

    async def click(self, text, right=0, down=0):
        await self.sees(text)
        at = self.place(text) + Offset(right, down)
        await self.mouse(events.MouseDown, at)
        await self.mouse(events.MouseUp, at)

    async def saves(self, keys):
        """The file is there a moment before its dialog closes, and keys must wait for that."""
        await self.press(keys)
        await self.until(lambda: self.app.screen is self.app.page)
        await self.settle()

    async def open_store(self, path):
        self.app.post_message(OpenStore(Path(path)))
        await self.until(lambda: self.app.page.NAME == "results" and self.app.shared.sweep.results)
        await self.settle()

    async def jump(self, period):
        await self.press("g")
        await self.enter(str(period))
        await self.until(lambda: self.snapshot.period == period)

    async def command(self, name):
        await self.press("ctrl+p")
        await self.type(name)
        options = self.app.screen.query_one("CommandList")
        await self.until(
            lambda: options.highlighted_option and name in str(options.highlighted_option.prompt)
        )
        await self.press("enter")
        await self.until(lambda: self.app.screen is self.app.page or self.app.screen.query(".box"))
        await self.settle()


async def _briefly(*_, **__):
    """Long enough for a message to cross the screen, in turns of the loop: time is no measure."""
    for _ in range(20):
        await asyncio.sleep(0)


def _skip(compositor, *_, **__):
    compositor._dirty_regions.clear()


@contextlib.contextmanager
def _waiting_for_background_work():
    """The command ends its threads with its process. Here they would go on into the next test."""
    with contextlib.ExitStack() as pools:

        def pool(threads):
            return pools.enter_context(ThreadPoolExecutor(threads))

        with mock.patch("dpd_tui.ui.jobs.ThreadPoolExecutor", pool):
            yield


@contextlib.contextmanager
def _starting_tasks_as_a_launch_does():
    """`App.run` makes tasks start at once where Python can, and `App.run_test` does not."""
    loop = asyncio.get_running_loop()
    loop.set_task_factory(getattr(asyncio, "eager_task_factory", None))
    try:
        yield
    finally:
        loop.set_task_factory(None)


@contextlib.asynccontextmanager
async def exploring(
    size=(80, 24), opening=None, plain=False, forecasts=False, paints=False, **options
):
    """Unless given an opening, it starts paused at period 0.

    Only the screens that a test reads are drawn, unless it `paints` every frame.
    """
    # After each key the pilot waits for an idle processor, which a live run never gives it.
    with (
        _starting_tasks_as_a_launch_does(),
        _waiting_for_background_work(),
        mock.patch("textual.app.wait_for_idle", _briefly),
        mock.patch("textual.pilot.wait_for_idle", _briefly),
        contextlib.nullcontext()
        if paints
        else mock.patch.object(Compositor, "render_update", _skip),
    ):
        app = Explorer(opening or Opening(configure(**options)), plain)
        app.shared.session.forecasts = forecasts
        async with app.run_test(size=size) as pilot:
            user = User(pilot)
            await user.settle()
            if not opening:
                await user.press("home")
            yield user
