"""The explorer: it turns the pages, and opens models and files."""

import asyncio
import functools
import gc
import importlib
import os
import signal
import sys
import threading
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from textual.actions import SkipAction
from textual.app import SystemCommand
from textual.binding import Binding
from textual.command import CommandPalette
from textual.filter import LineFilter
from textual.screen import Screen
from textual.widgets import OptionList

from dpd_tui.live import kept_runs
from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.opening import Opening
from dpd_tui.ui import appearance
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.jobs import Background
from dpd_tui.ui.keys import described
from dpd_tui.ui.model_menu import ModelMenu
from dpd_tui.ui.ordered_input import OrderedInputApp
from dpd_tui.ui.own_model import ModelLoader
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import PAGES, OpenStore, Shared, WatchRun
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.loading.options import Options
from engine.loading.registry import MODELS
from engine.workers.process import BEHIND_A_SCREEN

if TYPE_CHECKING:
    from dpd_tui.live.saved_run import SavedRun
    from dpd_tui.sweeps.running import StoreInfo

_PRELOAD_SECONDS = 4.0
_ENDING_SECONDS = 3.0
_UNDO = "u brings back the last run."


def page_class(name: str) -> type[Page]:
    """A page loads when it is first opened, so that the first paint waits for no other."""
    module = importlib.import_module(f"dpd_tui.ui.screens.{name}")
    found: type[Page] = getattr(module, f"{name.title()}Page")
    return found


def _preload() -> None:
    """So that no key has to wait for it later."""
    for name in PAGES:
        page_class(name)
    for name in ("ask", "export", "help"):
        importlib.import_module(f"dpd_tui.ui.dialogs.{name}")


class Explorer(OrderedInputApp, inherit_bindings=False):
    TITLE = "dpd-tui"
    CSS_PATH = "app.tcss"
    DEFAULT_MODE = PAGES[0]
    BINDINGS = [
        Binding("right_square_bracket", "turn_page(1)", "page", tooltip="Next page"),
        Binding("left_square_bracket", "turn_page(-1)", show=False, tooltip="Previous page"),
        Binding("f1", "page('explore')", show=False, key_display="F1-F6", tooltip="Go to a page"),
        *(Binding(f"f{n}", f"page('{name}')", show=False) for n, name in enumerate(PAGES[1:], 2)),
        Binding("colon", "command_palette", show=False, key_display=": ctrl+p",
                tooltip="The palette, which has every command by its name"),
        Binding("ctrl+p", "command_palette", show=False, priority=True),
        Binding("w", "tour", show=False, tooltip="Take the tour"),
        Binding("M", "models", show=False, tooltip="Choose a model"),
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
        self._has_painted = False
        self.farewell = ""
        """What to tell the user once the screen is gone."""
        super().__init__()
        self.shared = Shared(self, opening.configuration, self._refuse)
        self._session, self._opening = self.shared.session, opening
        self._opener, self._checker = Background(self, self._refuse), Background(self, self._refuse)
        self._loader = ModelLoader(self, self._session, lambda *question: self.page.ask(*question))
        for name in PAGES:
            self.add_mode(name, functools.partial(self._new_page, name))
        self.set_class(self._plain or self.no_color, "glyphs", update=False)
        self.animation_level = "none"
        for theme in (appearance.DARK, appearance.LIGHT):
            self.register_theme(theme)
        light = appearance.remembered_theme() == appearance.LIGHT.name
        self.theme = (appearance.LIGHT if light else appearance.DARK).name
        self.stylesheet = appearance.Styles(variables=self.get_css_variables())

    def refresh_css(self, animate: bool = True) -> None:
        if self._has_painted:  # until then the theme is the one that all was styled in
            super().refresh_css(animate)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._ascii]

    def get_key_display(self, binding: Binding) -> str:
        if binding.action == "flip(0)":
            return f"1-{min(9, len(self._session.model.switches))}".removesuffix("-1")
        return super().get_key_display(binding)

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        yield SystemCommand("A tour", "The main findings, step by step", self.action_tour)
        yield SystemCommand("Replicate a published study", "In the background", self._choose_study)
        yield SystemCommand("Open a file", "A run's CSV or a store", self.action_open_file)
        for model in MODELS.values():
            opening = functools.partial(self._open_model, model)
            yield SystemCommand(f"Model: {model.title}", model.source, opening)
        for name in PAGES:
            yield SystemCommand(
                f"Go to {name.title()}", "", functools.partial(self.action_page, name)
            )
        yield from (SystemCommand(*item) for item in self.page.commands())
        for owner in (self.page, self):
            for binding in (b for b in described(type(owner)) if self.page.offers(b.action)):
                if not binding.action.startswith(("flip(", "arrow(", "page(", "command_palette")):
                    run = functools.partial(self.run_action, binding.action, owner)
                    yield SystemCommand(
                        binding.tooltip, f"Key: {self.get_key_display(binding)}", run
                    )

    def _new_page(self, name: str) -> Page:
        return page_class(name)(self.shared)

    def on_mount(self) -> None:
        BEHIND_A_SCREEN.set()
        self.shared.job.changed.subscribe(self, self._follow_job)
        self.shared.job.said.subscribe(self, lambda message: self.page.say(message))
        if self._opening.store:
            self._session.load(self._opening.configuration)
        self._open(self._opening)
        self._loader.watch()
        self._offer_kept_run()
        if incomplete := self._opening.incomplete:
            self.call_after_refresh(self._loader.complete, incomplete)
        if new_file := self._opening.new_file:
            self.call_after_refresh(lambda: self._model_menu.offer_to_make(new_file))
        self.call_after_refresh(self._start)
        if sys.platform != "win32" and not self.is_headless:
            for ending in (signal.SIGTERM, signal.SIGHUP):
                signal.signal(ending, functools.partial(self._end, asyncio.get_running_loop()))

    def _start(self) -> None:
        self._has_painted = True
        gc.enable()
        self.shared.start()
        self.set_timer(_PRELOAD_SECONDS, lambda: Background(self, self._refuse).run(_preload))

    def _end(self, loop: asyncio.AbstractEventLoop, ending: int, _: object) -> None:
        """Leaving restores the terminal. If that is gone, Textual waits for it for good."""
        loop.call_soon_threadsafe(self._keep_runs)
        loop.call_soon_threadsafe(self.exit, None, 128 + ending)
        last_resort = threading.Timer(_ENDING_SECONDS, os._exit, [128 + ending])
        last_resort.daemon = True
        last_resort.start()

    def _keep_runs(self) -> None:
        """Keeps every run that the user has edited or painted, for a later launch."""
        bookmarks = self._session.work_to_keep()
        try:
            kept_runs.keep(bookmarks)
        except InputError as error:
            self.farewell = f"Your run could not be kept: {error}."
        else:
            if bookmarks:
                self.farewell = "Your run is kept. To open it again, press o in the explorer."

    def _offer_kept_run(self) -> None:
        is_free = not (self._opening.store or self._opening.saved)
        if is_free and (kept := kept_runs.run_to_offer()):
            offer = f"Your last run was kept: {kept.summary}. Press o to open it."
            self._session.say(f"{offer} {self._session.message}".strip())

    async def action_kept_runs(self) -> None:
        page = await self.action_page(PAGES[0])
        items = [
            Item(kept.date, kept.summary, functools.partial(self._loader.open_kept, kept))
            for kept in kept_runs.kept_runs()
        ]
        items.append(Item("Another file…", "a run's CSV or a store", self.action_open_file))
        page.choose("The runs that you had edited or painted when you quit", items)

    def on_unmount(self) -> None:
        self._keep_runs()
        self._loader.close()
        self.shared.close()
        BEHIND_A_SCREEN.clear()

    @property
    def page(self) -> Page:
        page = self.screen_stack[0]
        assert isinstance(page, Page)
        return page

    def _refuse(self, error: InputError) -> None:
        self.page.refuse(error)

    def _follow_job(self, _: None) -> None:
        self.shared.sweep.follow(job := self.shared.job)
        if not job.running and self.is_running:
            self.page.say(job.ending, job.failed)

    async def action_page(self, name: str) -> Any:
        """Returns the page."""
        while len(self.screen_stack) > 1:
            await self.pop_screen()
        await self.switch_mode(name)
        # Tables will need it. On the Explore page its seconds of loading would cost frames.
        if name != PAGES[0] and "scipy.stats" not in sys.modules:
            Background(self, self._refuse).run(lambda: importlib.import_module("scipy.stats"))
        return self.page

    async def action_turn_page(self, step: int) -> None:
        await self.action_page(PAGES[(PAGES.index(self.page.NAME) + step) % len(PAGES)])

    def action_help(self) -> None:
        from dpd_tui.ui.dialogs.help import Help

        page = self.page
        keys = [k for k in described(type(page), *page.KEYS_OF, Explorer) if page.offers(k.action)]
        page.open_dialog(Help(page.NAME.title(), page.ABOUT, keys))

    def action_guard_paging(self) -> None:
        """Textual's lists crash if they are paged while they have no room; else the key goes on."""
        in_palette = isinstance(self.screen, CommandPalette)
        lists = (each for each in self.screen.query(OptionList) if each.has_focus or in_palette)
        if all(each.scrollable_content_region for each in lists):
            raise SkipAction

    def action_theme(self) -> None:
        self.theme = (appearance.LIGHT if self.current_theme.dark else appearance.DARK).name
        appearance.remember_theme(self.theme)

    def action_glyphs(self) -> None:
        self.set_class(not self.has_class("glyphs") or self._plain or self.no_color, "glyphs")
        self.theme_changed_signal.publish(self.current_theme)

    async def on_watch_run(self, message: WatchRun) -> None:
        model = message.run.model
        if not model.code:
            return self.page.say(f"To watch a run, open the store with --model {model}.", True)
        await self.action_page(PAGES[0])
        self._session.load(message.run, pauses=True)
        ending = f"It pauses at period {message.run.periods:,}; End jumps there."
        self._session.say(f"{message.introduction} {message.caveat or ending} {_UNDO}")
        if message.check:
            self._checker.run(message.check)

    async def _open_model(self, model: object) -> None:
        await self.action_page(PAGES[0])
        if isinstance(model, Description) and not model.required:
            is_own = not self._session.is_as_given
            self._session.load(Options(model).configuration())
            self._session.say(_UNDO if is_own else "")
        else:
            self._loader.open(model)

    @property
    def _model_menu(self) -> ModelMenu:
        return ModelMenu(
            self.page, self._loader, functools.partial(self.call_later, self._open_model)
        )

    def action_models(self) -> None:
        self._model_menu.show()

    def action_edit_rules(self) -> None:
        self._model_menu.edit_rules()

    async def action_tour(self) -> None:
        page, model = await self.action_page(PAGES[0]), self._session.model
        if model.display.tour:
            page.tour(0)
        else:
            toured = next(each for each in MODELS.values() if each.display.tour)
            start = functools.partial(page.tour, 0, toured)
            take = Item("Take the tour", "u brings this run back afterwards", start)
            stay = Item("Stay here", model.title, bool)
            page.choose(f"The tour is of another model: {toured.title}", [take, stay])

    async def _choose_study(self) -> None:
        (await self.action_page("sweep")).action_studies()

    def on_open_store(self, message: OpenStore) -> None:
        from dpd_tui.sweeps.running import StoreInfo

        self._opener.run(
            lambda: StoreInfo.read(message.path),
            functools.partial(self.call_later, self._show_store),
        )

    async def _show_store(self, info: "StoreInfo") -> None:
        (await self.action_page("results" if info.is_sweep else "search")).open_store(info)

    def action_open_file(self) -> None:
        def read(name: str) -> None:
            self._opener.run(lambda: Opening.of_file(name), self._open)

        self.page.ask("Open a run's CSV or a store", "File", read, files=True)

    def _open(self, opening: Opening) -> None:
        if opening.store:
            self.post_message(OpenStore(opening.store))
        elif saved := opening.saved:
            run = saved.configuration
            if saved.shown is None:
                self._session.load(run, pauses=True)
            else:
                self._session.resume(Bookmark((run,), saved.shown, run.periods))
            self.call_later(self.action_page, PAGES[0])
            self._check_replay(saved)
        else:
            model = opening.configuration.model
            self._session.load(opening.configuration, pauses=opening.pauses)
            self._session.say(" ".join([*model.remarks, *model.notices(self._session.values)]))

    def _check_replay(self, saved: "SavedRun") -> None:
        session, last = self._session, saved.configuration.periods
        loaded = session.driver.loaded
        same = f"The replay equals the file in all {last:,} periods. End jumps to the last."

        def stale() -> bool:
            return not self.is_running or session.driver.loaded != loaded

        session.say("Checking the replay against the file…")
        self._checker.run(
            lambda: saved.difference(stale) or same,
            lambda text: None if stale() else session.say(text),
        )
