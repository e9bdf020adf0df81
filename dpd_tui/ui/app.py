"""The explorer: it owns the live run and the background job, and turns the pages."""

from __future__ import annotations

import functools
import importlib
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from textual.actions import SkipAction
from textual.app import App, SystemCommand
from textual.binding import Binding
from textual.filter import LineFilter
from textual.screen import Screen
from textual.widgets import OptionList

from dpd_tui.files.saved_run import SavedRun
from dpd_tui.ui import appearance, palette
from dpd_tui.ui.background import Errand, Job, Post, Task
from dpd_tui.ui.dialogs.ask import Ask
from dpd_tui.ui.dialogs.choose import Choose, Item
from dpd_tui.ui.dialogs.dialog import Dialog
from dpd_tui.ui.dialogs.help import Help
from dpd_tui.ui.live.session import Session
from dpd_tui.ui.opening import Opening
from dpd_tui.ui.page import Page, described
from dpd_tui.ui.shelf import Shelf
from dpd_tui.ui.widgets.bars import PAGES
from engine.configuration import Configuration, configure
from engine.errors import InputError
from engine.models import MODELS

T = TypeVar("T")
# Python work in the background then holds up a key for a millisecond at a time, not five.
_SWITCH_SECONDS = 0.001


def page_class(name: str) -> type[Page]:
    """A page loads when it is first opened: most need SciPy, which is slow to."""
    found: type[Page] = getattr(importlib.import_module(f"dpd_tui.ui.{name}.page"), name.title())
    return found


def _new_page(name: str) -> Page:
    return page_class(name)()


class Explorer(App[None], inherit_bindings=False):
    TITLE = "dpd-tui"
    CSS_PATH = ["app.tcss", *(f"{name}/page.tcss" for name in PAGES)]
    MODES = {name: functools.partial(_new_page, name) for name in PAGES}
    DEFAULT_MODE = PAGES[0]
    BINDINGS = [
        Binding("right_square_bracket", "turn_page(1)", "page", tooltip="Next page"),
        Binding("left_square_bracket", "turn_page(-1)", show=False, tooltip="Previous page"),
        Binding("f1", "page('explore')", show=False, key_display="F1-F6", tooltip="Go to a page"),
        *(Binding(f"f{n}", f"page('{name}')", show=False) for n, name in enumerate(PAGES[1:], 2)),
        Binding("ctrl+p", "command_palette", show=False, priority=True, key_display="ctrl+p",
                tooltip="The palette: the tour, the models, the studies and every command"),
        Binding("d", "theme", show=False, tooltip="Dark or light theme"),
        Binding("x", "glyphs", show=False, tooltip="Draw with letters as well as colours"),
        Binding("question_mark", "help", "help", tooltip="Help"),
        Binding("q", "quit", show=False, key_display="q ctrl+c", tooltip="Quit"),
        Binding("ctrl+c,ctrl+q", "quit", show=False, priority=True),
        Binding("pageup,pagedown", "guard_paging", show=False, priority=True),
    ]  # fmt: skip

    def __init__(self, opening: Opening, plain: bool = False) -> None:
        self._plain = plain or "utf" not in (getattr(sys.stdout, "encoding", None) or "utf").lower()
        self._ascii = [appearance.AsciiFilter()] * self._plain
        super().__init__()
        self.glyphs = self._plain or self.no_color
        self.post = Post(self)
        self.job = Job(self.post)
        self.session = Session(opening.configuration, self.post, lambda: self.job.running)
        self.shelf = Shelf(self.job, self.post, self.refuse)
        self.job.changed.listen(self._announce_ending)
        self._opening, self._errand = opening, Errand(self.post, self.refuse)
        self.animation_level = "none"
        for theme in (appearance.DARK, appearance.LIGHT):
            self.register_theme(theme)
        light = appearance.remembered_theme() == appearance.LIGHT.name
        self.theme = (appearance.LIGHT if light else appearance.DARK).name

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii]

    def get_key_display(self, binding: Binding) -> str:
        if binding.action == "flip(0)":
            return f"1-{len(self.session.model.switches)}"
        return super().get_key_display(binding)

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        return palette.commands(screen) if isinstance(screen, Page) else ()

    async def on_mount(self) -> None:
        sys.setswitchinterval(_SWITCH_SECONDS)
        if self._opening.store:
            self.session.load(self._opening.configuration)
        await self._open(self._opening)
        self.call_after_refresh(self.session.start)  # paint first

    def on_unmount(self) -> None:
        self.session.close()
        self.job.close()

    @property
    def page(self) -> Page:
        page = self.screen_stack[0]
        assert isinstance(page, Page)
        return page

    def refuse(self, error: InputError) -> None:
        self.page.refuse(error)

    def open_dialog(self, dialog: Dialog[T], then: Callable[[T], object] = bool) -> None:
        def closed(result: T | None) -> None:
            if result is not None:
                self.call_later(then, result)

        if self.screen is self.page:
            self.push_screen(dialog, closed)

    def choose(self, title: str, items: Sequence[Item], current: int = 0) -> None:
        self.open_dialog(Choose(title, items, current), lambda item: item.run())

    async def action_page(self, name: str) -> Any:
        """Returns the page."""
        while len(self.screen_stack) > 1:
            await self.pop_screen()
        await self.switch_mode(name)
        return self.page

    async def action_turn_page(self, step: int) -> None:
        await self.action_page(PAGES[(PAGES.index(self.page.NAME) + step) % len(PAGES)])

    def action_help(self) -> None:
        page = self.page
        keys = described(type(page), *page.KEYS_OF, Explorer)
        self.open_dialog(Help(page.NAME.title(), page.ABOUT, keys))

    def action_guard_paging(self) -> None:
        """Textual's lists crash if they are paged while they have no room; else the key goes on."""
        if all(each.scrollable_content_region for each in self.screen.query(OptionList)):
            raise SkipAction

    def action_theme(self) -> None:
        self.theme = (appearance.LIGHT if self.current_theme.dark else appearance.DARK).name
        appearance.remember_theme(self.theme)

    def action_glyphs(self) -> None:
        self.glyphs = not self.glyphs or self._plain or self.no_color
        self.theme_changed_signal.publish(self.current_theme)

    def launch(self, make: Callable[[], Task], scheduler: str = "") -> bool:
        try:
            self.job.check_free()
            task = make()
        except InputError as error:
            self.refuse(error)
            return False
        if task.name != "search":
            self.shelf.put(task.store)
        self.job.start(task, scheduler)
        return True

    def _announce_ending(self) -> None:
        if not self.job.running:
            self.page.say(self.job.ending, self.job.failed)

    async def watch_run(self, run: Configuration, what: str) -> None:
        """In the live view, to its last period."""
        await self.action_page(PAGES[0])
        self.session.load(run, pauses=True)
        self.session.say(f"{what} It pauses at period {run.periods:,}; End jumps there.")

    async def open_model(self, name: str) -> None:
        await self.action_page(PAGES[0])
        self.session.load(configure(name, MODELS[name].best_reading))
        self.session.say(f"{self.session.model.source}.")

    async def start_tour(self) -> None:
        (await self.action_page(PAGES[0])).tour(0)

    async def choose_study(self) -> None:
        (await self.action_page("sweep")).action_studies()

    async def open_store(self, path: Path) -> None:
        from dpd_tui.study.sweeps import Kept

        try:
            kept = Kept.read(path)
        except InputError as error:
            return self.refuse(error)
        (await self.action_page("results" if kept.is_sweep else "search")).open_store(kept)

    def ask_for_file(self) -> None:
        def read(name: str) -> None:
            self._errand.run(
                lambda: Opening.of_file(name), lambda o: self.call_later(self._open, o)
            )

        self.open_dialog(Ask("Open a run's CSV or a store", "File", bool, files=True), read)

    async def _open(self, opening: Opening) -> None:
        if opening.store:
            self.call_later(self.open_store, opening.store)
        elif saved := opening.saved:
            self.session.load(saved.configuration, pauses=True)
            self.call_later(self.action_page, PAGES[0])
            self._check_replay(saved)
        else:
            self.session.load(opening.configuration, pauses=opening.pauses)
            self.session.say(" ".join(self.session.model.notices(self.session.values)))

    def _check_replay(self, saved: SavedRun) -> None:
        session, loaded, last = self.session, self.session.loaded, saved.configuration.periods
        same = f"The replay equals the file in all {last:,} periods. End jumps to the last."

        def stale() -> bool:
            return not self.is_running or session.loaded != loaded

        session.say("Checking the replay against the file…")
        Errand(self.post, self.refuse).run(
            lambda: saved.difference(stale) or same,
            lambda text: None if stale() else session.say(text),
        )
