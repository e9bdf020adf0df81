"""Every table of a sweep, and its charts."""

import functools
from collections.abc import Iterable
from dataclasses import replace

from rich.text import Text
from textual.binding import Binding
from textual.containers import Horizontal
from textual.widget import Widget

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.register import TABLES
from dpd_tui.output.wording import printable
from dpd_tui.published.targets import BUILT_IN
from dpd_tui.selection.selection import Selection
from dpd_tui.sweeps.running import StoreInfo
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.exports import Export
from dpd_tui.ui.jobs import Background
from dpd_tui.ui.screens.results.view import View, Viewer
from dpd_tui.ui.screens.table_page import TablePage
from dpd_tui.ui.shared import Shared
from dpd_tui.ui.tasks import resuming_task
from dpd_tui.ui.widgets.choices import Choice
from dpd_tui.ui.widgets.entry import Completer, entry
from dpd_tui.ui.widgets.form import ColumnForm, Field
from dpd_tui.ui.widgets.notes import Notes
from dpd_tui.ui.widgets.plot import Plot
from dpd_tui.ui.widgets.table_view import TableView
from engine.interface.errors import InputError

_EMPTY = (
    "This page has every table and chart of a sweep, but no sweep is open. Start one on the Sweep "
    "page, or press k for one that was kept."
)


class Results(TablePage):
    NAME = "results"
    ABOUT = (
        "Tables of the open sweep. Summary: mean (sd) and range. Match: t and p against published "
        "figures. Influence: in how many pairs of points each factor matters; Enter shows those "
        "pairs. Effects: main effects and interactions. "
        "Claim and threshold: whether a parameter's effect survives all else that "
        "was varied, and where the outcome crosses a level. "
        "Fit: a verdict over a whole target. A study adds its own tables.\n\n"
        "The charts follow the row under the cursor. Tab moves to the form."
    )
    AUTO_FOCUS = "TableView"
    BINDINGS = [
        Binding("t", "kind(1)", "table", tooltip="Next table"),
        Binding("T", "kind(-1)", show=False, tooltip="Previous table"),
        Binding("c", "chart", "chart", tooltip="Next chart: the runs, the effects, the response"),
        Binding("r", "runs", "runs", tooltip="List this row's runs, to replay one; or go back"),
        Binding("k", "saved", "kept", tooltip="List the kept sweeps, to open or resume"),
        Binding("m", "measure", "measure", tooltip="Chart the next measure"),
    ]

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared, _EMPTY)
        self._kind, self._test = (
            Choice({kind: kind for kind in TABLES}, "match"),
            Choice({test: test for test in TABLES["match"].tests}),
        )
        target = entry(hint="the original's figures", completer=Completer(BUILT_IN))
        self.form = ColumnForm(
            "Results",
            Field("table", "Table", self._kind, "Which table to show; t does the same."),
            Field(
                "measure",
                "Outcome",
                entry(hint="the model's measures"),
                "A measure, or such as extinct(x), mean(x,400,500) or a/(a+b). Enter applies it.",
            ),
            Field(
                "x",
                "Against",
                entry(hint="the first number"),
                "The parameter of the claim, the threshold and the response.",
            ),
            Field("test", "Test", self._test, "The test behind each p."),
            Field("alpha", "Alpha", entry(0.05), "The level of the tests. Enter applies it."),
            Field(
                "target", "Target", target, "Published figures, a CSV file, or mean=784,sd=29,n=30."
            ),
        )
        self._notes, self._plot = Notes(), Plot()
        self.background = Background(self, self._reject)
        self._viewer, self._chart, self._measure = Viewer(), 0, 0
        self._view: View | None = None
        self._asked: object = None
        self._chosen = False
        """Until a table is chosen or shown, the sweep decides which comes first."""

    def body(self) -> Iterable[Widget]:
        return [
            self.form,
            self.headline,
            self.table,
            Horizontal(self._plot, self._notes, id="lower"),
        ]

    def on_mount(self) -> None:
        self.shared.sweep.changed.subscribe(self, lambda _: self.follow_sweep(self._build))

    def on_screen_resume(self) -> None:
        self._build()

    def on_field_changed(self, message: Field.Changed) -> None:
        if message.entered and isinstance(choice := message.field.control, Choice):
            choice.action_turn(1)
        elif message.final:
            self._build(forget=message.field.key == "table")

    def _build(self, forget: bool = False) -> None:
        if forget:
            self._chosen = True
            self._viewer.narrow()
        analysis = TABLES.get(self._kind.value)
        known = tuple(analysis.tests if analysis else ()) or ("its own",)
        if known != tuple(self._test.options):
            self._test.set(known[0], {test: test for test in known})
        results, form = self.shared.sweep.results, self.form
        if not results:
            self.background.cancel()
            self._view, self._chosen = None, False
            self.show(None, "Reading…" if self.shared.sweep.path else _EMPTY)
            self._notes.show([])
        elif self.is_current:
            request = Request(
                self._kind.value if self._chosen else "",
                Selection(
                    measures=[each for each in form["measure"].value.split(";") if each.strip()]
                ),
                x=form.given("x"),
                alpha=form.given("alpha"),
                test=None if self._test.value == known[0] else self._test.value,
                target=form.given("target"),
            )
            if (asked := (results.path, request, self._viewer.narrowed)) != self._asked:
                self._asked = asked
                self.show(None, "Working out the table…")
                self._notes.show([])
            self.background.run(lambda: self._viewer.view(results, request), self._show)

    def _show(self, view: View) -> None:
        self._view, self._chosen = view, True
        self._asked = view.results.path, replace(view.request, only=None), self._viewer.narrowed
        self.form.blame(None)
        self.form.border_title = Text(printable(f"Results of {view.results.path.name}"))
        self._kind.set(view.kind, {kind: kind for kind in view.kinds})
        self.show(view.table, view.notes[0] if view.refused else "No runs have finished yet.")
        self._notes.show(view.notes)

    def _reject(self, error: InputError) -> None:
        self.form.blame(error, otherwise="target")
        self.show(None, "Mend the marked field first.")

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        self._draw()

    def _draw(self) -> None:
        view, subject, row = self._view, self.table.subject, self.table.row
        self._plot.draw(view.chart(self._chart, self._measure, subject, row) if view else None)

    def on_table_view_opened(self, message: TableView.Opened) -> None:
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

    def open_store(self, info: StoreInfo) -> None:
        self.shared.sweep.open(info.path)
        if info.done < info.total and not self.shared.job.running:
            resume = functools.partial(self.launch, functools.partial(resuming_task, info.path))
            items = [Item("Resume", "in the background", resume), Item("Only look", "", bool)]
            self.choose(f"This sweep is {info.state}", items)

    def exports(self) -> list[Export]:
        exports = super().exports()
        if (view := self._view) and view.table.rows:
            report = Export(
                "a report for a supplement", "report", lambda *_: [view.report()], ["markdown"]
            )
            exports.append(report)
        return exports
