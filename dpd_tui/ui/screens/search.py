"""The Search page, which looks for the rules that fit a target, and ranks them as it goes."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from textual.widget import Widget

from dpd_tui.output.home import new_store_path
from dpd_tui.output.tables.table import Table
from dpd_tui.published import targets
from dpd_tui.searches.request import FINAL_RUNS, SearchRequest
from dpd_tui.sweeps.running import StoreInfo, options_around
from dpd_tui.ui.exports import Export, table_export
from dpd_tui.ui.jobs import Task, call_soon
from dpd_tui.ui.screens.launch_page import (
    CheckedRequest,
    LaunchPage,
    scheduler_field,
    switches_field,
    vary_field,
)
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.entry import Completer, entry
from dpd_tui.ui.widgets.form import Field
from dpd_tui.ui.widgets.notes import Notes
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.store.reader import Store
from engine.store.runner import Runner

_INTRODUCTION = (
    "A search asks which rules could have produced a set of published figures, the target. It "
    "tries every combination of what is ticked above, soon drops those that clearly do not fit, "
    "and ranks the rest here by how well they fit. Press Enter to start."
)
_COLUMN_GUIDE = (
    'The misfit (rms t) is about 1 for the true rules, and "rejected" counts the figures missed.'
)
_RMS_T_GUIDE = "The misfit (rms t) is about 1 for the true rules."
_STOPPED = "The search was stopped, so this ranking is provisional. Press k to resume it."
_COMPLETE = (
    "The search is complete. On its page, ↑ ↓ choose a row and describe it, and Enter shows a run "
    "of it live."
)


class SearchPage(LaunchPage[SearchRequest]):
    """The page that starts a search, and shows its ranking of the candidates."""

    NAME = "search"
    JOBS = ("search",)
    ABOUT = (
        "A search asks which rules fit a set of published figures, the target. Each combination "
        "of rules is a candidate. Every candidate gets a few runs, and the promising ones get "
        "more. The best then run again with fresh seeds, also against figures that were held "
        "back, and only that counts as their fit. Its measure is the rms t, the root mean square "
        "of the figures' t-tests, which is about 1 for the true rules.\n\n"
        "A rule that the paper leaves open stays as it is on the Explore page, unless you vary "
        "it. The target gives all other values.\n\n"
        "The target may also be a CSV file of one observed series, with a column of periods. All "
        "values that you do not vary then stay as they are on the Explore page."
    )

    def __init__(self, shared: SharedState) -> None:
        budget_help = "The most runs that the search may make in all."
        runs_help = "The number of runs for each figure in the final check of the best candidates."
        fields = [
            Field("target", "Target", entry(completer=Completer(targets.BUILT_IN))),
            vary_field(),
            Field("budget", "Budget", entry(hint="no limit"), budget_help),
            Field("runs", "Runs", entry(FINAL_RUNS), runs_help),
            scheduler_field(),
        ]
        super().__init__(shared, _INTRODUCTION, [switches_field()], fields)
        self._notes = Notes()

    def body(self) -> Iterable[Widget]:
        """Returns the form, the headline, the ranking and its notes."""
        return [self.form, self.headline, self.table, self._notes]

    def on_mount(self) -> None:
        """Has the page notice when its search is stopped."""
        self.shared.job.changed.subscribe(self, lambda _: self._mark_if_stopped())

    # The form

    def fit_form_to(self, model: Description) -> None:
        """Puts in the model's first built-in target, and names all of them in the field's help."""
        names = targets.built_in_names_for(model)
        field = self.form["target"]
        field.put(names[0] if names else "")
        field.help = "What to fit: a CSV file of means or of one observed series"
        field.help += f", or one of: {', '.join(names)}." if names else "."

    def read_form(self) -> Callable[[], CheckedRequest[SearchRequest]]:
        """Reads the form, and returns the function that checks the search and finds its size."""
        factors = self.factors_to_vary()
        if not factors:
            raise InputError("a search needs something to vary")

        # The target gives the values that the paper states, so the live run gives only the others.
        model = self.session.model
        options = options_around(self.session.next_start, factors)
        open_rules = {
            name: value
            for name, value in options.overrides.items()
            if not model.by_name[name].stated
        }
        request = SearchRequest(
            target=self.form["target"].value,
            vary=factors,
            options=replace(options, overrides=open_rules),
            budget=self.form.value_or_none("budget"),
            runs=self.form.value_or_none("runs"),
        )

        def check() -> CheckedRequest[SearchRequest]:
            # An observed series states no values, so they all stay as they are in the live run.
            chosen = replace(request, options=options) if request.has_observed_series() else request
            return CheckedRequest(chosen, chosen.size_phrase())

        return check

    # Starting

    def start_job(self, request: SearchRequest, path: Path | None = None) -> None:
        """Starts a search in the store at `path`, or else in a new one."""
        make_task = functools.partial(self._make_search_task, request, path)
        if self.launch(make_task, self.form["scheduler"].value):
            self._show_ranking(None)
            self.fold_form_away()
            self.say(
                "Candidates that fit poorly drop out as the runs come in. Enter shows a run of "
                "the chosen row live."
            )

    def _make_search_task(self, request: SearchRequest, path: Path | None) -> Task:
        """Returns the task that runs a search, and sends each new ranking to this page."""
        store_path = path or new_store_path("search")
        show_ranking = functools.partial(call_soon, self, self._show_ranking)

        def work(runner: Runner) -> str:
            final_ranking = request.run(store_path, runner, show_ranking)
            show_ranking(final_ranking)
            return _COMPLETE

        return Task("search", store_path, work)

    def open_store(self, info: StoreInfo) -> None:
        """Resumes a kept search. A finished one has all its runs, so that takes only a moment."""
        try:
            with Store(info.path) as store:
                self.start_job(SearchRequest.stored(store), info.path)
        except InputError as error:
            self.refuse(error)

    # The ranking

    def _show_ranking(self, ranking: Table | None) -> None:
        """Shows a ranking with its notes. None stands for a search that has none yet."""
        notes = []
        if ranking:
            notes = ranking.notes
            counts_figures = any(column.name == "rejected" for column in ranking.columns)
            guide = _COLUMN_GUIDE if counts_figures else _RMS_T_GUIDE
            ranking = replace(ranking, headline=f"{ranking.headline} {guide}")

        self.show(ranking, "The first candidates are running…")
        self._notes.display = bool(notes)
        self._notes.show(notes)
        self._mark_if_stopped()  # a last ranking can arrive after the job's end

    def _mark_if_stopped(self) -> None:
        """Says in the headline that the ranking is provisional, if the search has ended early."""
        ranking = self.table.table
        has_ended = self.has_class("started") and not self.is_working
        is_unfinished = ranking.partial or not ranking.rows
        if has_ended and is_unfinished:
            self.show(replace(ranking, headline=_STOPPED), "No candidate had finished its runs.")

    def exports(self) -> list[Export]:
        """Returns the offer to save the ranking, if there is one."""
        if not self.table.table.rows:
            return []
        return [table_export(self.table.as_shown(), "search")]
