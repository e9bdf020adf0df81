"""What the pages with a table share: a row in words, opening it, and the kept stores."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path

from textual.widgets import Static

from dpd_tui.analyses.export import sweep_records
from dpd_tui.analyses.results import PointRuns
from dpd_tui.live.forecaster import STAGES
from dpd_tui.output.home import sweeps_folder
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import counted, printable
from dpd_tui.sweeps.running import StoreInfo, saved_stores
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.exports import Export, table_export
from dpd_tui.ui.jobs import Background, Task
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import OpenStore, Shared, WatchRun
from dpd_tui.ui.widgets.table_view import TableView
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError
from engine.store.design import Point
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.series import check_replay


def _in_words(subject: PointRuns | Configuration) -> str:
    model, values = subject.model, subject.values
    usual = presets.resolve(model, presets.nearest_reading(model, values))
    others = [
        p for p in model.parameters if values[p.name] != usual[p.name] and p not in model.switches
    ]
    return "; ".join(f"{p.label}: {p.phrase(values[p.name])}" for p in (*model.switches, *others))


def _check_first_run(path: Path, point: Point) -> None:
    """Raises an InputError if a point's first run no longer comes out as it is stored."""
    with Store(path, trusted=True) as store, Runner(1) as runner:
        check_replay(store, runner, point, 1)


class TablePage(Page):
    KEYS_OF: tuple[type, ...] = (TableView,)

    def __init__(self, shared: Shared, placeholder: str) -> None:
        super().__init__(shared)
        self.table = TableView(placeholder).add_class("main")
        self.headline = Static(id="headline", markup=False)
        self.background = Background(self, self.refuse)
        self._lister = Background(self, self.refuse)

    def show(self, table: Table | None, placeholder: str | None = None) -> None:
        self.table.show(table, placeholder)
        self.show_headline(table.lead if table else "")

    def show_headline(self, text: str) -> None:
        if printable(text) != self.headline.content:
            self.headline.update(printable(text))
        self.headline.display = bool(text)

    def headings(self) -> list[list[str]]:
        results = self.shared.sweep.results
        return [[results.model.title]] if results and self.NAME != "search" else super().headings()

    def follow_sweep(self, build: Callable[[], object]) -> None:
        """A slow table is let finish while its sweep goes on, or none would ever show."""
        results = self.shared.sweep.results
        if not (self.background.busy and self.shared.job.running and results and results.partial):
            build()

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        subject, row = self.table.subject, self.table.row
        if message.by_user and subject and row:
            gone = {name: row.get(f"{name}_extinct") for name in subject.model.populations}
            remarks = [f"no {name} in {counted(n, 'run')}" for name, n in gone.items() if n]
            remarks += ["not normal"] if row.get("normal") is False else []
            self.say("; ".join([*remarks, _in_words(subject)]))
        elif message.by_user and row:
            self.say("; ".join(self.table.row_in_full))

    def on_table_view_opened(self, message: TableView.Opened) -> None:
        if self.table.subject is None:
            self.say("This row sums up several combinations, so it has no single run to show.")
        self.open_run(self.table.subject)

    def _matched(self, subject: PointRuns) -> bool:
        rows = zip(self.table.table.subjects, self.table.table.rows, strict=False)
        return any(row.get("match") for each, row in rows if each is subject)

    def open_run(self, subject: PointRuns | Configuration | None) -> None:
        results = self.shared.sweep.results
        if isinstance(subject, Configuration):
            self.post_message(WatchRun(subject, f"Seed {subject.seed}."))
        elif subject and results:
            run = results.design.configuration(subject.point, 1)
            words = f"The first run of variant {subject.variant}."
            runs = results.design.runs[subject.point]
            caveat = ""
            if self._matched(subject) and runs < STAGES[-1]:
                caveat = (
                    f"It matched in {runs:,} runs; the verdict takes up to {STAGES[-1]} fresh "
                    "ones, so it may find a difference that they missed."
                )
            check = functools.partial(_check_first_run, results.path, subject.point)
            self.post_message(WatchRun(run, words, caveat, check))

    def exports(self) -> list[Export]:
        path, table = self.shared.sweep.path, self.table.as_shown()

        def runs(form: str, style: CsvStyle) -> Iterable[str]:
            assert path
            with Store(path) as store:
                yield from sweep_records(store).csv(style)

        exports = [table_export(table, "table")] if table.rows else []
        label = f"the sweep's runs{' so far' if table.partial else ''}, a row each"
        return [*exports, Export(label, "runs", runs)] if path else exports

    def launch(self, make: Callable[[], Task], scheduler: str = "") -> bool:
        try:
            self.shared.launch(make, scheduler)
        except InputError as error:
            self.refuse(error)
            return False
        return True

    def action_saved(self) -> None:
        self._lister.run(saved_stores, self._list_saved)

    def _list_saved(self, stores: list[StoreInfo]) -> None:
        items = [
            Item(
                each.path.stem if each.path.parent.name == "sweeps" else each.path.parent.name,
                f"{each.state}; {each.command.partition('.db ')[2] or each.command}",
                functools.partial(self.post_message, OpenStore(each.path)),
            )
            for each in stores
        ]
        ask = functools.partial(self.run_action, "app.open_file")
        items.append(Item("Another file…", "a store or a run's CSV", ask))
        self.choose(f"Kept in {sweeps_folder()}", items)
