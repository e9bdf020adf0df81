"""The part of the app that holds the pages and turns them."""

import functools
import importlib
import sys
from typing import Any

from dpd_tui.ui.app_theme import ThemedApp
from dpd_tui.ui.jobs import Background
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import EXPLORE_PAGE, PAGES, SharedState, neighbouring_page
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError


def page_class(name: str) -> type[Page]:
    """Imports the page with this name, and returns its class.

    A page is imported when it is first needed, so that the first paint waits for no other page.
    """
    module = importlib.import_module(f"dpd_tui.ui.screens.{name}")
    page_type: type[Page] = getattr(module, f"{name.title()}Page")
    return page_type


def _import_scipy() -> None:
    importlib.import_module("scipy.stats")


class PagedApp(ThemedApp):
    """An app that shows one page at a time, and holds the state that the pages share.

    Each page is one of Textual's modes. It is built when it is first opened, and then kept.
    """

    def __init__(self, first_run: Configuration, plain: bool) -> None:
        super().__init__(plain)
        self.shared = SharedState(self, first_run, self._show_input_error)
        self.session = self.shared.session
        for name in PAGES:
            self.add_mode(name, functools.partial(self._build_page, name))

    def _build_page(self, name: str) -> Page:
        return page_class(name)(self.shared)

    @property
    def page(self) -> Page:
        """The page in view. There may be a dialog over it."""
        page = self.screen_stack[0]
        assert isinstance(page, Page)
        return page

    async def action_page(self, name: str) -> Any:
        """Closes any dialogs, goes to the page with this name, and returns that page."""
        while len(self.screen_stack) > 1:
            await self.pop_screen()
        await self.switch_mode(name)

        # Tables will need SciPy. On the Explore page, its seconds of loading would cost frames.
        if name != EXPLORE_PAGE and "scipy.stats" not in sys.modules:
            self.new_background().run(_import_scipy)
        return self.page

    async def action_turn_page(self, step: int) -> None:
        """Goes to the next page if `step` is 1, and to the previous one if it is -1."""
        await self.action_page(neighbouring_page(self.page.NAME, step))

    def new_background(self) -> Background:
        """Returns a new thread for slow work, whose errors are shown on the page in view."""
        return Background(self, self._show_input_error)

    def _show_input_error(self, error: InputError) -> None:
        self.page.refuse(error)

    def report_on_jobs(self) -> None:
        """From here on, shows what a sweep, study or search says on whichever page is in view."""
        self.shared.job.changed.subscribe(self, self._follow_job)
        self.shared.job.message_sent.subscribe(self, self._show_job_message)

    def _follow_job(self, _: None) -> None:
        """Keeps the open sweep up to date with the job, and says so when the job has ended."""
        job = self.shared.job
        self.shared.sweep.follow(job)
        if not job.running and self.is_running:
            self.page.say(job.ending, error=job.failed)

    def _show_job_message(self, message: str) -> None:
        self.page.say(message)
