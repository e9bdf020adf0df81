"""The explorer's app: how it starts and closes, its keys, its help and its command palette.

The rest of the app's work is in its base classes, which have one job each:

- `app_theme.py`: the dark and light themes, and drawing without colour or Unicode
- `app_pages.py`: turning the pages
- `app_opening.py`: opening models, runs and stores
- `app_quitting.py`: keeping the user's runs on quitting, and ending on a signal

They are base classes because Textual looks for `action_*` and `on_*` methods on the app itself.
"""

import functools
import gc
import importlib
from collections.abc import Iterable, Iterator
from typing import Any

from textual.actions import SkipAction
from textual.app import SystemCommand
from textual.binding import Binding
from textual.command import CommandPalette
from textual.dom import DOMNode
from textual.screen import Screen
from textual.widgets import OptionList

from dpd_tui.ui.app_opening import OpeningApp
from dpd_tui.ui.app_pages import page_class
from dpd_tui.ui.app_quitting import QuittingApp
from dpd_tui.ui.keys import MOST_NUMBERED_SWITCHES, documented_bindings
from dpd_tui.ui.shared import EXPLORE_PAGE, PAGES
from engine.loading.registry import MODELS
from engine.workers.process import BEHIND_A_SCREEN

_PRELOAD_DELAY_SECONDS = 4.0
_ACTIONS_LEFT_OUT_OF_PALETTE = ("flip(", "arrow(", "page(", "command_palette")
"""How those actions begin that have better entries in the palette, or make no sense there."""


def _preload_pages_and_dialogs() -> None:
    """Imports every page and dialog, so that no key has to wait for that later."""
    for name in PAGES:
        page_class(name)
    for name in ("ask", "export", "help"):
        importlib.import_module(f"dpd_tui.ui.dialogs.{name}")


class Explorer(OpeningApp, QuittingApp, inherit_bindings=False):
    """The app that `dpd-tui` and `dpd-tui open` start."""

    TITLE = "dpd-tui"
    CSS_PATH = "app.tcss"
    DEFAULT_MODE = EXPLORE_PAGE
    BINDINGS = [
        Binding("right_square_bracket", "turn_page(1)", "page", tooltip="Next page"),
        Binding("left_square_bracket", "turn_page(-1)", show=False, tooltip="Previous page"),
        Binding("f1", "page('explore')", show=False, key_display="F1-F6", tooltip="Go to a page"),
        *(
            Binding(f"f{number}", f"page('{name}')", show=False)
            for number, name in enumerate(PAGES[1:], start=2)
        ),
        Binding(
            "colon",
            "command_palette",
            show=False,
            key_display=": ctrl+p",
            tooltip="Open the palette, which finds any command by its name",
        ),
        Binding("ctrl+p", "command_palette", show=False, priority=True),
        Binding("w", "tour", show=False, tooltip="Take the tour"),
        Binding("M", "models", show=False, tooltip="Choose a model"),
        Binding("d", "theme", show=False, tooltip="Dark or light theme"),
        Binding("x", "glyphs", show=False, tooltip="Draw with letters as well as colours"),
        Binding("question_mark", "help", "help", tooltip="Help"),
        Binding("q", "quit", show=False, key_display="q ctrl+c", tooltip="Quit"),
        Binding("ctrl+c,ctrl+q", "quit", show=False, priority=True),
        Binding("pageup,pagedown", "guard_paging", show=False, priority=True),
    ]

    # Starting and closing

    def on_mount(self) -> None:
        """Opens what the user asked for, and leaves all else until after the first paint."""
        BEHIND_A_SCREEN.set()
        self.report_on_jobs()
        self.open_at_launch()
        self.call_after_refresh(self._start_background_work)
        self.quit_on_signals()

    def _start_background_work(self) -> None:
        """Starts the live run, and all else that would have delayed the first paint."""
        self.has_painted = True
        gc.enable()  # `interpreter.tune` turned it off
        self.shared.start()
        self.set_timer(_PRELOAD_DELAY_SECONDS, self._preload)

    def _preload(self) -> None:
        self.new_background().run(_preload_pages_and_dialogs)

    def on_unmount(self) -> None:
        """Keeps the user's runs, and then ends all work in the background."""
        self.keep_runs()
        self.model_loader.close()
        self.shared.close()
        BEHIND_A_SCREEN.clear()

    # Keys and help

    def get_key_display(self, binding: Binding) -> str:
        """Returns a key as it is written on screen. The keys for switches are a range, as `1-7`."""
        if binding.action != "flip(0)":
            return super().get_key_display(binding)
        last_key = min(MOST_NUMBERED_SWITCHES, len(self.session.model.switches))
        return "1" if last_key == 1 else f"1-{last_key}"

    def _usable_bindings(self, *owners: type) -> list[Binding]:
        """Returns the documented keys of these classes that do something for the present model."""
        return [
            binding for binding in documented_bindings(*owners) if self.page.offers(binding.action)
        ]

    def action_help(self) -> None:
        """Opens the help of the page in view."""
        from dpd_tui.ui.dialogs.help import Help

        page = self.page
        bindings = self._usable_bindings(type(page), *page.WIDGETS_WITH_KEYS, Explorer)
        page.open_dialog(Help(page.NAME.title(), page.ABOUT, bindings))

    def action_guard_paging(self) -> None:
        """Swallows PgUp and PgDn if they would reach a list that has no room on screen.

        Textual's lists crash if they are paged in that state. At any other time the action is
        skipped, so that the key goes on to whatever else is bound to it.
        """
        is_in_palette = isinstance(self.screen, CommandPalette)
        for option_list in self.screen.query(OptionList):
            gets_the_key = option_list.has_focus or is_in_palette
            if gets_the_key and not option_list.scrollable_content_region:
                return
        raise SkipAction

    # The command palette

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        """Yields the entries of the command palette."""
        yield SystemCommand("A tour", "The main findings, step by step", self.action_tour)
        yield SystemCommand("Replicate a published study", "In the background", self._choose_study)
        yield SystemCommand("Open a file", "A run's CSV or a store", self.action_open_file)
        for model in MODELS.values():
            open_model = functools.partial(self.open_model, model)
            yield SystemCommand(f"Model: {model.title}", model.source, open_model)
        for name in PAGES:
            go_to_page = functools.partial(self.action_page, name)
            yield SystemCommand(f"Go to {name.title()}", "", go_to_page)
        for item in self.page.commands():
            yield SystemCommand(*item)
        yield from self._commands_for_keys(self.page)
        yield from self._commands_for_keys(self)

    def _commands_for_keys(self, owner: DOMNode) -> Iterator[SystemCommand]:
        """Yields an entry of the palette for each documented key of a page, or of the app."""
        for binding in self._usable_bindings(type(owner)):
            if binding.action.startswith(_ACTIONS_LEFT_OUT_OF_PALETTE):
                continue
            run_action = functools.partial(self.run_action, binding.action, owner)
            key = self.get_key_display(binding)
            yield SystemCommand(binding.tooltip, f"Key: {key}", run_action)

    async def _choose_study(self) -> None:
        sweep_page = await self.action_page("sweep")
        sweep_page.action_studies()
