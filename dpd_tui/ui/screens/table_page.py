"""The base class of the pages that show a table of a sweep or a search."""

import functools
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from textual.widgets import Static

from dpd_tui.analyses.agent_rows import FinalAgents
from dpd_tui.analyses.export import sweep_records
from dpd_tui.analyses.outcomes import why_no_agents
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.live.forecaster import STAGES
from dpd_tui.output.home import sweeps_folder
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import count_phrase, printable
from dpd_tui.sweeps.running import StoreInfo, saved_stores
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.exports import Export, table_export
from dpd_tui.ui.jobs import Background, Task, spare_cores
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import OpenStore, SharedState, WatchRun
from dpd_tui.ui.widgets.table_view import TableView
from engine.interface import interventions, presets
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError
from engine.store.design import Point
from engine.store.reader import Store
from engine.store.replays import check_replay
from engine.store.runner import Runner

_FIRST_RUN = 1
"""The number of a point's first run."""


def _values_in_words(subject: PointRuns | Configuration) -> str:
    """Returns the value of every switch, and of each other parameter that is not as usual."""
    model = subject.model
    values = subject.values if isinstance(subject, PointRuns) else subject.point_values
    usual_values = presets.resolve(model, presets.nearest_reading(model, values))

    parameters = list(model.switches)
    for parameter in model.parameters:
        is_unusual = values[parameter.name] != usual_values[parameter.name]
        if is_unusual and parameter not in model.switches:
            parameters.append(parameter)
    for intervention in interventions.among(model, values):
        parameters.append(interventions.parameter_named(model, intervention.name))
    return "; ".join(
        f"{parameter.label}: {parameter.phrase(values[parameter.name])}" for parameter in parameters
    )


def _row_in_words(subject: PointRuns | Configuration, row: Mapping[str, Any]) -> str:
    """Returns any warnings about a row's runs, followed by the values that they were made with."""
    remarks = []
    for population in subject.model.populations:
        extinct_runs = row.get(f"{population}_extinct")
        if extinct_runs:
            remarks.append(f"no {population} in {count_phrase(extinct_runs, 'run')}")
    if row.get("normal") is False:
        remarks.append("not normally distributed")
    remarks.append(_values_in_words(subject))
    return "; ".join(remarks)


def _check_first_run(path: Path, point: Point) -> None:
    """Raises InputError if a point's first run no longer comes out as it is stored."""
    with Store(path, trusted=True) as store, Runner(1) as runner:
        check_replay(store, runner, point, _FIRST_RUN)


def _stored_runs_as_csv(path: Path, _file_format: str, style: CsvStyle) -> Iterable[str]:
    """Yields the text of a CSV file with a row for each run in a store."""
    with Store(path) as store:
        yield from sweep_records(store).csv(style)


def _agents_as_csv(path: Path, _file_format: str, style: CsvStyle) -> Iterable[str]:
    """Yields the text of a CSV file with a row for each last agent of each run in a store."""
    with Store(path) as store, Runner(spare_cores()) as runner:
        agents = FinalAgents(store)
        for _ in agents.gather(runner):
            yield ""  # between two pieces, the dialog can cancel the export
        yield from agents.records().csv(style)


def _store_title(path: Path) -> str:
    """Returns the name to list a store by. A study's store goes by the name of its folder."""
    if path.parent.name == "sweeps":
        return path.stem
    return path.parent.name


def _store_detail(info: StoreInfo) -> str:
    """Returns a store's state, and the options of the command that made it."""
    _, _, options = info.command.partition(".db ")
    return f"{info.state}; {options or info.command}"


class TablePage(Page):
    """A page with a table, whose rows can be explained in words and opened as live runs.

    `placeholder` is the text that stands in the table's place until there is a table.
    """

    WIDGETS_WITH_KEYS: tuple[type, ...] = (TableView,)

    def __init__(self, shared: SharedState, placeholder: str) -> None:
        super().__init__(shared)
        self.table = TableView(placeholder).add_class("main")
        self.headline = Static(id="headline", markup=False)
        self.background = Background(self, self.refuse)
        """The thread in which a subclass builds its table."""
        self.store_lister = Background(self, self.refuse)
        """The thread that reads the list of stores."""

    # Showing the table

    def show(self, table: Table | None, placeholder: str | None = None) -> None:
        """Shows a table under its headline. Without a table, it shows the placeholder."""
        self.table.show(table, placeholder)
        self.show_headline(table.lead if table else "")

    def show_headline(self, text: str) -> None:
        """Shows a sentence above the table. An empty text removes the line."""
        headline = printable(text)
        if headline != self.headline.content:
            self.headline.update(headline)
        self.headline.display = bool(text)

    def headings(self) -> list[list[str]]:
        """Returns the title of the open sweep's model, or else that of the live run's."""
        results = self.shared.sweep.results
        if results and self.NAME != "search":
            return [[results.model.title]]
        return super().headings()

    def follow_sweep(self, build: Callable[[], object]) -> None:
        """Calls `build` to renew the table after the open sweep has changed.

        While the sweep goes on, a table that is still being built is left to finish. Otherwise a
        slow one would be begun again and again, and never shown.
        """
        results = self.shared.sweep.results
        is_sweep_growing = self.shared.job.running and results and results.partial
        if is_sweep_growing and self.background.busy:
            return
        build()

    # The row under the cursor

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        """Explains the row to which the user has moved the cursor."""
        subject = self.table.subject
        row = self.table.row
        if not message.by_user or not row:
            return
        if subject:
            self.say(_row_in_words(subject, row))
        else:
            self.say("; ".join(self.table.full_row_texts))

    def on_table_view_opened(self, message: TableView.Opened) -> None:
        """Shows a run of the row that the user has opened."""
        if self.table.subject is None:
            self.say("This row sums up several combinations, so it has no single run to show.")
        self.open_run(self.table.subject)

    def open_run(self, subject: PointRuns | Configuration | None) -> None:
        """Shows a run on the Explore page. Of a point in the open sweep, that is its first run."""
        results = self.shared.sweep.results
        if isinstance(subject, Configuration):
            self.post_message(WatchRun(subject, f"Seed {subject.seed}."))
        elif subject and results:
            self._open_first_run(results, subject)

    def _open_first_run(self, results: Results, point_runs: PointRuns) -> None:
        point = point_runs.point
        run_count = results.design.runs[point]
        verdict_runs = STAGES[-1]
        caveat = ""
        if self._is_marked_as_match(point_runs) and run_count < verdict_runs:
            caveat = (
                f"It matched in {run_count:,} runs; the verdict takes up to {verdict_runs} fresh "
                "ones, so it may find a difference that they missed."
            )

        message = WatchRun(
            run=results.design.configuration(point, _FIRST_RUN),
            introduction=f"The first run of variant {point_runs.variant}.",
            caveat=caveat,
            check=functools.partial(_check_first_run, results.path, point),
        )
        self.post_message(message)

    def _is_marked_as_match(self, point_runs: PointRuns) -> bool:
        """Returns whether the table says that a point's runs match their target."""
        table = self.table.table
        for subject, row in zip(table.subjects, table.rows, strict=False):
            if subject is point_runs and row.get("match"):
                return True
        return False

    # Saving, starting and reopening

    def exports(self) -> list[Export]:
        """Returns the offers to save the table as it is shown, and the open sweep's runs."""
        table = self.table.as_shown()
        store_path = self.shared.sweep.path
        exports = []
        if table.rows:
            exports.append(table_export(table, "table"))
        if store_path:
            runs = "the sweep's runs so far" if table.partial else "the sweep's runs"
            contents = functools.partial(_stored_runs_as_csv, store_path)
            exports.append(Export(f"{runs}, a row each", "runs", contents))

            results = self.shared.sweep.results
            if results and not why_no_agents(results.model):
                agents = functools.partial(_agents_as_csv, store_path)
                exports.append(Export("the last agents of each run, a row each", "agents", agents))
        return exports

    def launch(self, make: Callable[[], Task], scheduler: str = "") -> bool:
        """Starts the task that `make` returns, or says why it cannot. Returns whether it did."""
        try:
            self.shared.launch(make, scheduler)
        except InputError as error:
            self.refuse(error)
            return False
        return True

    def action_saved(self) -> None:
        """Lets the user choose among the stores of earlier sweeps, studies and searches."""
        self.store_lister.run(saved_stores, self._choose_store)

    def _choose_store(self, stores: list[StoreInfo]) -> None:
        items = []
        for info in stores:
            open_store = functools.partial(self.post_message, OpenStore(info.path))
            items.append(Item(_store_title(info.path), _store_detail(info), open_store))
        ask_for_file = functools.partial(self.run_action, "app.open_file")
        items.append(Item("Another file…", "a store or a run's CSV", ask_for_file))
        self.choose(f"Kept in {sweeps_folder()}", items)
