"""The part of the app that opens things: models, the tour, runs and stores."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

from dpd_tui.live import kept_runs
from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.opening import Opening
from dpd_tui.ui.app_pages import PagedApp
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.model_menu import ModelMenu
from dpd_tui.ui.own_model import ModelLoader
from dpd_tui.ui.screens.page import do_nothing
from dpd_tui.ui.shared import EXPLORE_PAGE, OpenStore, WatchRun
from engine.interface.description import Description
from engine.loading.registry import MODELS
from engine.store.options import Options
from engine.workers import queries

if TYPE_CHECKING:
    from dpd_tui.live.saved_run import SavedRun
    from dpd_tui.sweeps.running import StoreInfo

_UNDO_HINT = "u brings back the last run."


class OpeningApp(PagedApp):
    """An app that opens what the command line names, and whatever the user chooses later."""

    def __init__(self, opening: Opening, plain: bool = False) -> None:
        super().__init__(opening.configuration, plain)
        self._first_opening = opening
        self._file_reader = self.new_background()
        self._replay_checker = self.new_background()
        self.model_loader = ModelLoader(self, self.session, self._ask_on_page)

    def _ask_on_page(self, title: str, label: str, then: Callable[[str], object]) -> None:
        self.page.ask(title, label, then)

    # At launch

    def open_at_launch(self) -> None:
        """Opens what the command line named, and asks for anything that it lacks."""
        opening = self._first_opening
        if opening.store:  # the Explore page needs a run too
            self.session.load(opening.configuration)
        self._show_opening(opening)
        self.model_loader.watch()
        if not opening.store and not opening.saved:
            self._mention_kept_run()

        if opening.incomplete:
            self.call_after_refresh(self.model_loader.open_with_options, opening.incomplete)
        if opening.new_file:
            self.call_after_refresh(self._offer_to_make_model, opening.new_file)

    def _mention_kept_run(self) -> None:
        """Tells the user of the run that was kept when they last quit, if there is one."""
        kept_run = kept_runs.run_to_offer()
        if kept_run:
            offer = f"Your last run was kept: {kept_run.summary}. Press o to open it."
            self.session.say(f"{offer} {self.session.message}".strip())

    def _show_opening(self, opening: Opening) -> None:
        """Shows the store, the saved run or the new run that an opening holds."""
        if opening.store:
            self.post_message(OpenStore(opening.store))
        elif opening.saved:
            self._replay_saved_run(opening.saved)
        else:
            model = opening.configuration.model
            self.session.load(opening.configuration, pauses=opening.pauses)
            notices = queries.notices(model, opening.configuration.point_values)
            self.session.say(" ".join([*model.remarks, *notices]))

    # Models

    async def open_model(self, model: object) -> None:
        """Starts a run of a model, which is given by its description or by its name."""
        await self.action_page(EXPLORE_PAGE)
        if not isinstance(model, Description) or model.required:
            self.model_loader.open(model)  # it has to be loaded, or asked about, first
            return

        replaces_users_work = not self.session.is_as_loaded
        self.session.load(Options(model).configuration())
        self.session.say(_UNDO_HINT if replaces_users_work else "")

    def _model_menu(self) -> ModelMenu:
        open_model_soon = functools.partial(self.call_later, self.open_model)
        return ModelMenu(self.page, self.model_loader, open_model_soon)

    def _offer_to_make_model(self, file_name: str) -> None:
        self._model_menu().offer_to_make(file_name)

    def action_models(self) -> None:
        """Lets the user choose a model."""
        self._model_menu().show()

    def action_edit_rules(self) -> None:
        """Opens the present model's rules in the user's text editor."""
        self._model_menu().edit_rules()

    async def action_tour(self) -> None:
        """Starts the present model's tour. If it has none, offers that of another model."""
        page = await self.action_page(EXPLORE_PAGE)
        if self.session.model.display.tour:
            page.show_tour_stop(0)
            return

        model_with_tour = next(model for model in MODELS.values() if model.display.tour)
        start_tour = functools.partial(page.show_tour_stop, 0, model_with_tour)
        items = [
            Item("Take the tour", "u brings this run back afterwards", start_tour),
            Item("Stay here", self.session.model.title, do_nothing),
        ]
        page.choose(f"The tour is of another model: {model_with_tour.title}", items)

    # Files

    def action_open_file(self) -> None:
        """Asks for the name of a run's CSV file or of a store, and opens it."""
        self.page.ask("Open a run's CSV or a store", "File", self._read_file, files=True)

    def _read_file(self, name: str) -> None:
        self._file_reader.run(lambda: Opening.of_file(name), self._show_opening)

    def on_open_store(self, message: OpenStore) -> None:
        """Reads a store in the background, and then shows it."""
        from dpd_tui.sweeps.running import StoreInfo

        show_store_soon = functools.partial(self.call_later, self._show_store)
        self._file_reader.run(lambda: StoreInfo.read(message.path), show_store_soon)

    async def _show_store(self, info: "StoreInfo") -> None:
        page = await self.action_page("results" if info.is_sweep else "search")
        page.open_store(info)

    # Runs

    async def action_kept_runs(self) -> None:
        """Lets the user choose among the runs that were kept on quitting."""
        page = await self.action_page(EXPLORE_PAGE)
        items = []
        for kept_run in kept_runs.kept_runs():
            open_run = functools.partial(self.model_loader.open_kept, kept_run)
            items.append(Item(kept_run.date, kept_run.summary, open_run))
        items.append(Item("Another file…", "a run's CSV or a store", self.action_open_file))
        page.choose("The runs that you had edited or painted when you quit", items)

    async def on_watch_run(self, message: WatchRun) -> None:
        """Shows, on the Explore page, a run that the user has picked from a table."""
        run = message.run
        if not run.model.code:
            self.page.say(f"To watch a run, open the store with --model {run.model}.", error=True)
            return

        await self.action_page(EXPLORE_PAGE)
        self.session.load(run, pauses=True)
        remark = message.caveat or f"It pauses at period {run.periods:,}; End jumps there."
        self.session.say(f"{message.introduction} {remark} {_UNDO_HINT}")
        if message.check:
            self._replay_checker.run(message.check)

    def _replay_saved_run(self, saved_run: "SavedRun") -> None:
        """Loads a run from a CSV file, at the period that was on screen if the file names one."""
        run = saved_run.configuration
        if saved_run.shown_period is None:
            self.session.load(run, pauses=True)
        else:
            self.session.resume(Bookmark((run,), saved_run.shown_period, run.periods))
        self.call_later(self.action_page, EXPLORE_PAGE)
        self._check_replay(saved_run)

    def _check_replay(self, saved_run: "SavedRun") -> None:
        """Compares the replay with the file in the background, and says whether they agree."""
        session = self.session
        loaded_run = session.driver.last_load
        periods = saved_run.configuration.periods
        agreement = f"The replay equals the file in all {periods:,} periods. End jumps to the last."

        def is_stale() -> bool:
            return not self.is_running or session.driver.last_load != loaded_run

        def compare() -> str:
            return saved_run.difference(is_stale) or agreement

        def report(outcome: str) -> None:
            if not is_stale():
                session.say(outcome)

        session.say("Checking the replay against the file…")
        self._replay_checker.run(compare, report)
