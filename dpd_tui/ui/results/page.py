"""Every table of a sweep, and its charts."""

import functools
from collections.abc import Iterable

from rich.text import Text
from textual.binding import Binding
from textual.containers import Horizontal
from textual.widget import Widget

from dpd_tui.study.sweeps import Kept
from dpd_tui.study.tables import KINDS, TableRequest, tests_for
from dpd_tui.study.targets import BUILT_IN
from dpd_tui.table import printable
from dpd_tui.ui.background import Errand
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.dialogs.export import Offer
from dpd_tui.ui.results.view import View, Viewer
from dpd_tui.ui.sweep.jobs import resuming_job
from dpd_tui.ui.tabular import TablePage
from dpd_tui.ui.widgets.controls import Completer, Cycler, entry
from dpd_tui.ui.widgets.form import ColumnForm, Field
from dpd_tui.ui.widgets.notes import Notes
from dpd_tui.ui.widgets.plot import Plot
from dpd_tui.ui.widgets.table_view import TableView
from engine.errors import InputError

_EMPTY = "No sweep is open. Start one on the Sweep page, or press k for a kept one."


class Results(TablePage):
    NAME = "results"
    ABOUT = (
        "Tables of the open sweep. Summary: mean (sd) and range. Match: t and p against published "
        "figures. Influence: in how many pairs of points each factor matters; Enter shows those "
        "pairs. Effects: main effects and interactions. A study adds its own tables.\n\n"
        "The charts follow the row under the cursor. Tab moves to the form."
    )
    AUTO_FOCUS = "TableView"
    BINDINGS = [
        Binding("t", "kind(1)", "table", tooltip="Next table"),
        Binding("T", "kind(-1)", show=False, tooltip="Previous table"),
        Binding("c", "chart", "chart", tooltip="Next chart: the runs, the effects, the response"),
        Binding("r", "runs", "runs", tooltip="List this row's runs, to replay one; or go back"),
        Binding("k", "kept", "kept", tooltip="List the kept sweeps, to open or resume"),
        Binding("m", "measure", "measure", tooltip="Chart the next measure"),
    ]

    def __init__(self) -> None:
        super().__init__(_EMPTY)
        self._kind, self._test = Cycler({kind: kind for kind in KINDS}, "match"), Cycler({})
        target = entry(hint="the original's figures", completer=Completer(BUILT_IN))
        self.form = ColumnForm(
            "Results",
            Field("table", "Table", self._kind, "Which table to show; t does the same."),
            Field("test", "Test", self._test, "The test behind each p."),
            Field("alpha", "Alpha", entry(0.05), "The level of the tests. Enter applies it."),
            Field(
                "target", "Target", target, "Published figures, a CSV file, or mean=784,sd=29,n=30."
            ),
        )
        self._notes, self._plot = Notes(), Plot()
        self.errand = Errand(self.explorer.post, self._reject)
        self._viewer, self._chart, self._measure = Viewer(), 0, 0
        self._view: View | None = None

    def body(self) -> Iterable[Widget]:
        return [self.form, self.table, Horizontal(self._plot, self._notes, id="lower")]

    def on_mount(self) -> None:
        self.explorer.shelf.changed.listen(self._build)

    def on_screen_resume(self) -> None:
        self._build()

    def on_field_changed(self, message: Field.Changed) -> None:
        if message.final:
            self._build(forget=message.field.key == "table")

    def _build(self, forget: bool = False) -> None:
        if forget:
            self._viewer.narrow()
        if (known := tests_for(self._kind.value)) != tuple(self._test.options):
            self._test.set(known[0], {test: test for test in known})
        results, form = self.explorer.shelf.results, self.form
        if not results:
            self._view = None
            self.table.show(None, "Reading…" if self.explorer.shelf.path else _EMPTY)
            self._notes.show([])
        elif self.is_current:
            request = TableRequest(
                self._kind.value, form.given("alpha"), self._test.value, form.given("target")
            )
            self.errand.run(
                lambda: self._viewer.view(results, request), functools.partial(self._show, request)
            )

    def _show(self, asked: TableRequest, view: View) -> None:
        if asked.kind != self._kind.value:  # a newer one is on its way
            return
        self._view = view
        self.form.blame(None)
        self.form.border_title = Text(printable(f"Results of {view.results.path.name}"))
        self._kind.set(view.kind, {kind: kind for kind in view.kinds})
        self.table.show(view.table, view.notes[0] if view.refused else "No runs have finished yet.")
        self._notes.show(view.notes)

    def _reject(self, error: InputError) -> None:
        self.form.blame(error, otherwise="target")

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        self._draw()

    def _draw(self) -> None:
        view, subject, row = self._view, self.table.subject, self.table.row
        self._plot.draw(
            functools.partial(view.draw, self._chart, self._measure, subject, row) if view else None
        )

    async def on_table_view_opened(self, message: TableView.Opened) -> None:
        if self._view and self._view.kind == "influence":
            message.prevent_default()
            self._viewer.narrow(pairs_of=self.table.row)
            self._kind.set("pairs")
            self._build()
            self.say("The pairs of that row. T goes back.")

    def action_kind(self, step: int) -> None:
        self._kind.action_turn(step)

    def action_runs(self) -> None:
        self._viewer.narrow(runs_of=self.table.subject)
        self._build()

    def action_chart(self) -> None:
        """A low screen has room for a chart or the notes, which come round after the charts."""
        if self.has_class("low") and not self.has_class("charting"):
            self._chart = 0
            self.add_class("charting")
        else:
            self._chart = (self._chart + 1) % (self._view.charts if self._view else 1)
            self.set_class(bool(self._chart), "charting")
        self._draw()

    def action_measure(self) -> None:
        self._measure += 1
        self.add_class("charting")
        self._draw()

    def open_store(self, kept: Kept) -> None:
        explorer = self.explorer
        explorer.shelf.put(kept.path)
        if kept.done < kept.total and not explorer.job.running:
            resume = functools.partial(explorer.launch, functools.partial(resuming_job, kept.path))
            items = [Item("Resume", "in the background", resume), Item("Only look", "", bool)]
            explorer.choose(f"This sweep is {kept.state}", items)

    def offers(self) -> list[Offer]:
        offers = super().offers()
        if (view := self._view) and view.table.rows:
            report = Offer(
                "a report for a supplement", "report", lambda *_: [view.report()], ["markdown"]
            )
            offers.append(report)
        return offers
