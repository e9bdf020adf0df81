"""Tests two implementations against each other."""

import threading
from collections.abc import Iterable
from typing import Any

from rich import console, table
from rich.text import Text
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from dpd_tui.analyses.options import ALPHA, DECIMAL, Option
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.comparisons import output
from dpd_tui.comparisons.charts import sample_charts, series_chart
from dpd_tui.comparisons.comparison import Comparison
from dpd_tui.comparisons.options import OPTIONS, WHERE, WHERE_B
from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import printable
from dpd_tui.published.targets import BUILT_IN, default_target, names_for
from dpd_tui.ui.exports import Export, table_export
from dpd_tui.ui.jobs import Background, spare_cores
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.choices import Dropdown
from dpd_tui.ui.widgets.entry import Completer, entry
from dpd_tui.ui.widgets.form import ColumnForm, Field, options_named_as_fields
from dpd_tui.ui.widgets.plot import Plot
from engine.interface.errors import InputError
from engine.interface.parameters import Values, format_value
from engine.store.runner import Runner

_SIDE = (
    "A file from NetLogo, Mesa, Repast, R or a spreadsheet, a store, a published figure, "
    "or mean=784,sd=29,n=30. → completes a name."
)
_EMPTY = (
    "This page tests whether two sets of runs agree, such as yours and a published result.",
    "",
    "Each side is a file (from NetLogo, Mesa, Repast, R or a spreadsheet), a kept sweep, a "
    "published result such as epstein, or a summary such as mean=784,sd=29,n=30. The measure is "
    "the column to compare. Tab goes to the form, and Enter compares.",
)
_SUGGESTED = ("a", "b", "measure", "where", "where_b")
_MARKS = {None: "as in the file", "point": "1.5", "comma": "1,5"}
# An option for both sides, with another for side B alone, leaves nothing to say of side A.
_FORM_OPTIONS = [option for option in OPTIONS if not option.name.endswith("_a")]
_OPENING_VALUES = {"measure": "cooperators", "alpha": ALPHA.default}
_HINTS = {
    "where": "setting=2; variant=68",
    "run_column": "found by its name",
    "period_column": "found by its name",
    "period": "each run's last",
    "margin": "none",
}


def _field(option: Option[Any]) -> Field:
    """Returns the form's field for one option of a comparison."""
    if option is DECIMAL:
        return Field(option.name, option.label, Dropdown(_MARKS), option.help)
    hint = "the same" if option.name.endswith("_b") else _HINTS.get(option.name, "")
    control = entry(_OPENING_VALUES.get(option.name, ""), hint)
    several = " Put ; between several." if option.is_repeatable else ""
    return Field(option.name, option.label, control, option.help + several)


def _where(results: Results, point: PointRuns) -> str:
    names, parts = results.design.varied, []
    if results.varies_many_switches:
        names = [name for name in names if name not in results.model.switch_names]
        parts = [f"variant={point.variant}"]
    return "; ".join(parts + [f"{column_name(n)}={format_value(point.values[n])}" for n in names])


def _about_sweep(results: Results, explored: Values) -> dict[str, str]:
    """Side A is the point on Explore, or the first. B is published, or else another point."""
    model, varied, path = results.model, results.design.varied, str(results.path)
    own, *others = sorted(
        results.points, key=lambda each: any(each.values[n] != explored.get(n) for n in varied)
    )
    fields = {"a": path, "measure": model.measure_names[0], "where": _where(results, own)}
    if default_target(model).figure_for(own.values, results.design.periods) and names_for(model):
        return fields | {"b": names_for(model)[0], "where_b": ""}
    other = _where(results, others[0]) if others else ""
    return fields | {"b": path if others else "", "where_b": other}


def _paragraphs(lines: Iterable[str], style: str = "") -> Static:
    return Static(Text("\n".join(printable(line) for line in lines), style))


def _laid_out(tests: Table) -> console.Group:
    cells = table.Table(box=None, pad_edge=False)
    for column in tests.shown:
        cells.add_column(column.heading, justify="right" if column.numeric else "left")
    for row in tests.rows:
        cells.add_row(*map(Text, tests.cells(row)))
    return console.Group(
        Text(f"\n{printable(tests.title)}", "bold"), cells, *map(Text, tests.notes)
    )


class ComparePage(Page):
    NAME = "compare"
    ABOUT = (
        "Do two implementations agree? Name both sides and a measure, and press Enter. It makes "
        "every test that the data allow. Not rejected is not the same as equivalent: give a "
        "margin to test for that.\n\nSeveral measures or conditions go apart by semicolons."
    )
    AUTO_FOCUS = ""  # a field would take the keys of someone who only turns the pages
    BINDINGS = [
        Binding(
            "enter", "enter", "compare", key_display="enter", tooltip="Go to side A, or compare"
        )
    ]

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.form = ColumnForm(
            "Compare",
            Field("a", "Side A", entry("", "a file or a store", Completer(BUILT_IN)), _SIDE),
            Field("b", "Side B", entry("epstein", "", Completer(BUILT_IN)), _SIDE),
            *map(_field, _FORM_OPTIONS),
        )
        self.form.border_subtitle = "enter compares"
        self._answer = VerticalScroll(_paragraphs(_EMPTY, "dim"), id="answer", classes="pane main")
        self._background = Background(self, self._reject)
        self._comparison: Comparison | Table | None = None
        self._superseded = threading.Event()
        """Cancels the comparison that is under way."""
        self._suggested = {key: self.form[key].value for key in _SUGGESTED}

    def body(self) -> Iterable[Widget]:
        return [self.form, self._answer]

    def on_screen_resume(self) -> None:
        """Until side A is the user's own, the form is ready to compare the open sweep."""
        results = self.shared.sweep.results
        if results and results.points and self.form["a"].value == self._suggested["a"]:
            for key, text in _about_sweep(results, self.session.values).items():
                if self.form[key].value == self._suggested[key]:
                    self.form[key].put(text)
                    self._suggested[key] = text

    def _listed(self, key: str) -> list[str]:
        return [part.strip() for part in self.form[key].value.split(";") if part.strip()]

    def _conditions(self, key: str) -> list[str]:
        """Returns the conditions in a field. Spaces part them too, where that is plain."""
        conditions = []
        for part in self._listed(key):
            conditions += part.split() if part.count("=") > 1 else [part]
        return conditions

    def _given(self, option: Option[Any]) -> object:
        """Returns what the user has put in an option's field."""
        if option in (WHERE, WHERE_B):
            return self._conditions(option.name)
        if option.is_repeatable:
            return self._listed(option.name)
        return self.form[option.name].value or None

    @options_named_as_fields()
    def _request(self, runner: Runner) -> CompareRequest:
        form = self.form
        for side in "ab":
            if not form[side].value:
                raise InputError(f"Side {side.upper()} is empty: name a file, a store or a figure")
        given = {option.name: self._given(option) for option in _FORM_OPTIONS}
        return CompareRequest.parse(form["a"].value, form["b"].value, given, runner)

    def on_field_changed(self, message: Field.Changed) -> None:
        if message.entered:
            self._compare()

    def action_enter(self) -> None:
        if self.form["a"].value:
            self._compare()
        else:
            self.set_focus(self.form["a"].control)

    def _compare(self) -> None:
        self.form.show_error(None)
        self._superseded.set()
        self._superseded = threading.Event()
        runner = Runner(spare_cores(), cancelled=self._superseded.is_set)
        try:
            request = self._request(runner)
        except InputError as error:
            self._reject(error)
            return

        @options_named_as_fields()
        def compare() -> Comparison | Table:
            with runner:
                return request.by_point() or request.run()

        self._replace(_paragraphs(["Reading…"], "dim"))
        self._background.run(compare, self._show)

    def on_unmount(self) -> None:
        """Cancels a comparison that is still replaying runs, as the explorer closes."""
        self._superseded.set()

    def _replace(self, *widgets: Widget) -> None:
        self._answer.remove_children()
        self._answer.mount_all(widgets)
        self._answer.scroll_home(animate=False)

    def _reject(self, error: InputError) -> None:
        self._comparison = None
        self._replace(
            *([] if self.form.show_error(error) else [_paragraphs([str(error)]).add_class("error")])
        )

    def _show(self, comparison: Comparison | Table) -> None:
        self._comparison = comparison
        if isinstance(comparison, Table):
            return self._replace(
                _paragraphs([comparison.lead], "bold"), Static(_laid_out(comparison))
            )
        parts: list[Widget] = [_paragraphs(output.verdict_lines(comparison), "bold")]
        parts.append(_paragraphs(output.taken_lines(comparison)))
        for each in comparison.measures:
            parts.append(Static(_laid_out(output.tests_table(each))))
            parts += [Plot(chart=chart).add_class("half") for chart in sample_charts(each)]
            if each.divergence:
                parts.append(Plot(chart=series_chart(each)))
        self._replace(*parts)
        self._answer.focus()
        self.say("↑ ↓ scroll to the tests and charts; Tab goes back to the form; e exports.")

    def exports(self) -> list[Export]:
        if not (found := self._comparison):
            return []
        if isinstance(found, Table):
            return [table_export(found, "comparison")]
        formats = ("csv", "json", "markdown", "latex")
        return [
            Export(
                "the tests",
                "comparison",
                lambda *how: [output.render_comparison(found, *how)],
                formats,
            ),
            Export(
                "a report for a supplement",
                "report",
                lambda *_: [output.comparison_report(found).markdown()],
                ["markdown"],
            ),
        ]
