"""Races rule sets against a target, with a live leaderboard."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from textual.widget import Widget

from dpd_tui.output.home import new_store_path
from dpd_tui.output.tables.table import Table
from dpd_tui.published import targets
from dpd_tui.searches.request import FINAL_RUNS, SearchRequest
from dpd_tui.sweeps.running import StoreInfo, around
from dpd_tui.ui.exports import Export, table_export
from dpd_tui.ui.jobs import Task, call_soon
from dpd_tui.ui.screens.launch_page import LaunchPage, scheduler_field, switches_field, vary_field
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.entry import Completer, entry
from dpd_tui.ui.widgets.form import Field
from dpd_tui.ui.widgets.notes import Notes
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.store.reader import Store
from engine.store.runner import Runner

_EMPTY = (
    "A search asks which rules could have produced a set of published figures, the target. It "
    "tries every combination of what is ticked above, drops the hopeless ones early, and ranks the "
    "rest here by how well they fit. Press Enter to start."
)
_COLUMNS = "The misfit (rms t) is about 1 for the true rules; rejected counts the figures missed."
_STOPPED = "The search was stopped, so this ranking is provisional. k resumes it."


class SearchPage(LaunchPage[SearchRequest]):
    NAME = "search"
    JOBS = ("search",)
    ABOUT = (
        "Which rules fit a set of published figures? Every candidate gets a few runs, and the "
        "hopeful ones more. The finalists run again on fresh seeds and on figures held back, and "
        "only that counts as their fit: the rms of Welch's t, about 1 for the true model.\n\n"
        "Open rules that are not varied stay as on the Explore page; the target gives the rest."
    )

    def __init__(self, shared: SharedState) -> None:
        fields = [
            Field("target", "Target", entry(completer=Completer(targets.BUILT_IN))),
            vary_field(),
            Field(
                "budget", "Budget", entry(hint="no limit"), "The most runs that it may use in all."
            ),
            Field("runs", "Runs", entry(FINAL_RUNS), "Runs for each figure in the final check."),
            scheduler_field(),
        ]
        super().__init__(shared, _EMPTY, [switches_field()], fields)
        self._notes = Notes()

    def on_mount(self) -> None:
        self.shared.job.changed.subscribe(self, lambda _: self._mark_if_stopped())

    def _mark_if_stopped(self) -> None:
        table = self.table.table
        if self.has_class("started") and not self.is_working and (table.partial or not table.rows):
            self.show(replace(table, headline=_STOPPED), "No candidate had finished its runs.")

    def body(self) -> Iterable[Widget]:
        return [self.form, self.headline, self.table, self._notes]

    def fit_to(self, model: Description) -> None:
        names = targets.names_for(model)
        self.form["target"].put(next(iter(names), ""))
        self.form["target"].help = f"A CSV file of your own, or one of: {', '.join(names)}."

    def request(self) -> Callable[[], tuple[SearchRequest, str]]:
        form, vary, model = self.form, self.varied(), self.session.model
        if not vary:
            raise InputError("a search needs something to vary")
        options = around(self.session.wanted, vary)
        rules = {n: value for n, value in options.overrides.items() if not model.by_name[n].stated}
        given = (
            replace(options, overrides=rules),
            form.value_or_none("budget"),
            form.value_or_none("runs"),
        )
        request = SearchRequest(form["target"].value, vary, *given)
        return lambda: (request, request.size())

    def _task_for(self, request: SearchRequest, path: Path | None) -> Task:
        store, show = (
            path or new_store_path("search"),
            functools.partial(call_soon, self, self._show),
        )

        def work(runner: Runner) -> str:
            show(request.run(store, runner, show))
            return "The search is complete. On its page, ↑ ↓ put a row in words and Enter runs it."

        return Task("search", store, work)

    def begin(self, request: SearchRequest, path: Path | None = None) -> None:
        make = functools.partial(self._task_for, request, path)
        if self.launch(make, self.form["scheduler"].value):
            self._show(None)
            self.started()
            self.say("Poor fits drop out as the runs come in. Enter shows a row live.")

    def _show(self, table: Table | None) -> None:
        explained = table and replace(table, headline=f"{table.headline} {_COLUMNS}")
        self.show(explained, "The first candidates are running…")
        self._notes.display = bool(table and table.notes)
        self._notes.show(table.notes if table else [])
        self._mark_if_stopped()  # a last ranking can arrive after the job's end

    def open_store(self, info: StoreInfo) -> None:
        """A finished search has all its runs, so racing it again takes a moment."""
        try:
            with Store(info.path) as store:
                self.begin(SearchRequest.stored(store), info.path)
        except InputError as error:
            self.refuse(error)

    def exports(self) -> list[Export]:
        return [table_export(self.table.as_shown(), "search")] if self.table.table.rows else []
