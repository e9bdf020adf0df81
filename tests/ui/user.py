"""Drives the explorer as a user does: by keys and clicks, and by reading the screen.

Keys are given as one text of Textual's names for them, with spaces between: "slash r e w enter".
"""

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
from engine.store.options import configure
from tests.processes import PATIENCE_SECONDS

LEFT_BUTTON = 1
RIGHT_BUTTON = 3
NO_BUTTON = 0

_FIRST_PAUSE_SECONDS = 0.003
_LONGEST_PAUSE_SECONDS = 0.1
_LOOP_TURNS_FOR_A_MESSAGE = 20


class User:
    """Someone at the explorer. Each action but `send` waits until the screen has answered it."""

    def __init__(self, pilot):
        self.pilot = pilot
        self.app = pilot.app
        self.session = pilot.app.shared.session

    # Reading

    @property
    def text(self):
        """All the text on screen, line by line."""
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    @property
    def prose(self):
        """The text on screen, with borders and line breaks as single spaces."""
        return " ".join(self.text.replace("│", " ").split())

    @property
    def snapshot(self):
        """The latest state of the run that gets the edits: the twin, if there is one."""
        return self.session.frame.snapshots[-1]

    def place(self, text):
        """Returns the position at which a text first appears on screen."""
        for y, line in enumerate(self.text.splitlines()):
            if text in line:
                return Offset(line.index(text), y)
        raise AssertionError(f"{text!r} is not on screen:\n{self.text}")

    # Waiting

    async def until(self, condition):
        """Waits until the condition holds. If it never does, fails and shows the screen."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        pause = _FIRST_PAUSE_SECONDS
        while not condition():
            assert time.monotonic() < deadline and self.app.is_running, self.text
            await asyncio.sleep(pause)
            pause = min(1.5 * pause, _LONGEST_PAUSE_SECONDS)  # reading the screen is not free

    async def until_closed(self):
        """Waits until an app that is quitting has closed."""
        await self.app._shutdown()

    async def sees(self, *texts):
        """Waits until all these texts are on screen at once."""
        await self.until(lambda: all(text in self.text for text in texts))

    async def settle(self):
        """Waits until all input is handled, the run has caught up, and the panes are in place."""
        input_is_queued = asyncio.Event()
        self.app.call_later(input_is_queued.set)
        await self.until(input_is_queued.is_set)
        await asyncio.wait_for(self.app.inputs.join(), PATIENCE_SECONDS)
        await self.until(
            lambda: not self.session.is_frame_behind and self.session.frame.goal is None
        )
        await self.pilot.pause()
        await _let_messages_pass()  # the pause may have laid the panes out anew

    # Keys

    def send(self, keys):
        """Sends keys in one burst, as a paste or a slow connection delivers them."""
        for key in keys.split():
            self.app.post_message(events.Key(key, key_to_character(key)))

    async def press(self, keys):
        """Presses keys one at a time."""
        for key in keys.split():
            self.send(key)
            await self.settle()

    async def type(self, text):
        """Replaces what the focused field holds. It pastes, since each key costs a redrawing."""
        self.send("end ctrl+u")
        self.app.post_message(events.Paste(text))
        await self.settle()

    async def enter(self, text):
        """Types a text into the focused field, and presses Enter."""
        await self.type(text)
        await self.press("enter")

    # The mouse

    async def mouse(self, kind, at, button=LEFT_BUTTON):
        """Sends one mouse event as the terminal does, so that it takes its turn among the keys."""
        x, y = at
        event = kind(
            None, x, y, delta_x=0, delta_y=0, button=button, shift=False, meta=False, ctrl=False
        )
        self.app.post_message(event)
        await self.settle()

    async def click(self, text, right=0, down=0):
        """Clicks on the start of a text, or so many cells to the right of it and below it."""
        await self.sees(text)
        at = self.place(text) + Offset(right, down)
        await self.mouse(events.MouseDown, at)
        await self.mouse(events.MouseUp, at)

    # Tasks of several steps

    async def saves(self, keys):
        """Presses the keys that save a file, and waits until the export dialog has closed.

        The file is there a moment before that, and further keys must not go to the dialog.
        """
        await self.press(keys)
        await self.until(lambda: self.app.screen is self.app.page)
        await self.settle()

    async def open_store(self, path):
        """Opens the store of a sweep on the Results page."""
        self.app.post_message(OpenStore(Path(path)))
        await self.until(lambda: self.app.page.NAME == "results" and self.app.shared.sweep.results)
        await self.settle()

    async def jump(self, period):
        """Takes the live run to a period."""
        await self.press("g")
        await self.enter(str(period))
        await self.until(lambda: self.snapshot.period == period)

    async def command(self, name):
        """Runs the entry of the command palette that has this in its name."""
        await self.press("ctrl+p")
        await self.type(name)
        options = self.app.screen.query_one("CommandList")

        def is_highlighted():
            option = options.highlighted_option
            return option and name in str(option.prompt)

        def has_palette_closed():
            return self.app.screen is self.app.page or self.app.screen.query(".box")

        await self.until(is_highlighted)
        await self.press("enter")
        await self.until(has_palette_closed)
        await self.settle()


async def _let_messages_pass(*_, **__):
    """Waits for a message to cross the screen, in turns of the loop, since time is no measure."""
    for _ in range(_LOOP_TURNS_FOR_A_MESSAGE):
        await asyncio.sleep(0)


def _skip_painting(compositor, *_, **__):
    compositor._dirty_regions.clear()


@contextlib.contextmanager
def _waiting_for_background_work():
    """Waits, on leaving, for the app's threads, which would otherwise go on into the next test.

    The real command ends them with its process.
    """
    with contextlib.ExitStack() as pools:

        def make_pool(threads):
            return pools.enter_context(ThreadPoolExecutor(threads))

        with mock.patch("dpd_tui.ui.jobs.ThreadPoolExecutor", make_pool):
            yield


@contextlib.contextmanager
def _starting_tasks_as_a_launch_does():
    """Makes tasks start at once where Python can, as `App.run` does and `App.run_test` does not."""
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
    """Runs the explorer, and yields its `User`.

    Without an `opening`, it starts paused at period 0 of the run that the `options` describe.
    Only the screens that a test reads are drawn, unless it `paints` every frame.
    """
    if paints:
        painting = contextlib.nullcontext()
    else:
        painting = mock.patch.object(Compositor, "render_update", _skip_painting)

    with (
        _starting_tasks_as_a_launch_does(),
        _waiting_for_background_work(),
        # After each key the pilot waits for an idle processor, which a live run never gives it.
        mock.patch("textual.app.wait_for_idle", _let_messages_pass),
        mock.patch("textual.pilot.wait_for_idle", _let_messages_pass),
        painting,
    ):
        app = Explorer(opening or Opening(configure(**options)), plain)
        app.shared.session.wants_forecasts = forecasts
        async with app.run_test(size=size) as pilot:
            user = User(pilot)
            await user.settle()
            if not opening:
                await user.press("home")
            yield user
