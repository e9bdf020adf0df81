"""The Compare page, which tests whether two sets of runs agree."""

import functools
import threading
from collections.abc import Iterable
from typing import Any

import rich.console
import rich.table
from rich.text import Text
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from dpd_tui.analyses.options import ALPHA, DECIMAL, Option
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.comparisons import output
from dpd_tui.comparisons.charts import sample_charts, series_charts
from dpd_tui.comparisons.comparison import Comparison
from dpd_tui.comparisons.options import OPTIONS, READING, SET, SETTING, VARIANT, WHERE, WHERE_B
from dpd_tui.comparisons.over_time_data import series_table
from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import printable, sentence
from dpd_tui.published.targets import BUILT_IN, built_in_names_for, default_target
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

_SIDE_HELP = (
    "A file from NetLogo, Mesa, Repast, R or a spreadsheet, a store, a model, a published figure, "
    "or mean=784,sd=29,n=30. → completes a name."
)
_INTRODUCTION = (
    "This page tests whether two sets of runs agree, and finds where they part.",
    "",
    "Each side is a file (from NetLogo, Mesa, Repast, R or a spreadsheet), a kept sweep, a model, "
    "a published result such as epstein, or a summary such as mean=784,sd=29,n=30. The measure is "
    "the column to compare; leave it empty for all series. Tab goes to the form, and Enter "
    "compares.",
)

# An option for both sides, with another for side B alone, leaves nothing to say of side A.
# A model's presets are left out as well, since the field "Set" can give any of their values.
_FORM_OPTIONS = [
    option
    for option in OPTIONS
    if not option.name.endswith("_a") and option not in (READING, SETTING, VARIANT)
]
_FIELDS_WITH_SUGGESTIONS = ("a", "b", "measure", "where", "where_b")
_DECIMAL_MARK_LABELS = {None: "as in the file", "point": "1.5", "comma": "1,5"}
_OPENING_VALUES = {"measure": "cooperators", "alpha": ALPHA.default}
_HINTS = {
    "where": "setting=2; variant=68",
    "run_column": "found by its name",
    "period_column": "found by its name",
    "period": "each run's last",
    "margin": "none",
    "measure": "all shared series",
    "seed": "1, for a model",
    "periods": "the model's own",
    "set": "reward=2; mutation=0",
}


# The form


def _side_field(key: str, *, value: str = "", hint: str = "") -> Field:
    """Returns the field that names the runs of side "a" or side "b"."""
    return Field(key, f"Side {key.upper()}", entry(value, hint, Completer(BUILT_IN)), _SIDE_HELP)


def _option_field(option: Option[Any]) -> Field:
    """Returns the form's field for one option of a comparison."""
    if option is DECIMAL:
        return Field(option.name, option.label, Dropdown(_DECIMAL_MARK_LABELS), option.help)

    hint = "the same" if option.name.endswith("_b") else _HINTS.get(option.name, "")
    control = entry(_OPENING_VALUES.get(option.name, ""), hint)
    help_text = option.help
    if option.is_repeatable:
        help_text += " Put ; between several."
    return Field(option.name, option.label, control, help_text)


def _split_at_semicolons(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def _split_conditions(text: str) -> list[str]:
    """Returns the conditions in a text. Spaces part them too, if a part has several `=`."""
    conditions = []
    for part in _split_at_semicolons(text):
        if part.count("=") > 1:
            conditions.extend(part.split())
        else:
            conditions.append(part)
    return conditions


def _conditions_for(results: Results, point: PointRuns) -> str:
    """Returns the text for the field "Where" that picks one point out of a sweep."""
    names = results.design.varied
    conditions = []
    if results.varies_many_switches:
        conditions.append(f"variant={point.variant}")
        names = [name for name in names if name not in results.model.switch_names]
    for name in names:
        conditions.append(f"{column_name(name)}={format_value(point.values[name])}")
    return "; ".join(conditions)


def _suggestions_for(results: Results, live_values: Values) -> dict[str, str]:
    """Returns texts for the form's fields, by their keys, that compare a point of a sweep.

    Side A is the point that the Explore page shows, or else the first. Side B is the published
    figure for that point if there is one, and otherwise another point.
    """
    model = results.model
    path = str(results.path)

    def differs_from_live_run(point: PointRuns) -> bool:
        return any(point.values[name] != live_values.get(name) for name in results.design.varied)

    point_a, *other_points = sorted(results.points, key=differs_from_live_run)
    suggestions = {
        "a": path,
        "measure": model.measure_names[0],
        "where": _conditions_for(results, point_a),
        "b": "",
        "where_b": "",
    }

    published_figure = default_target(model).figure_for(point_a.values, results.design.periods)
    target_names = built_in_names_for(model)
    if published_figure and target_names:
        suggestions["b"] = target_names[0]
    elif other_points:
        suggestions["b"] = path
        suggestions["where_b"] = _conditions_for(results, other_points[0])
    return suggestions


# The answer


def _text_widget(lines: Iterable[str], style: str = "") -> Static:
    text = "\n".join(printable(line) for line in lines)
    return Static(Text(text, style))


def _table_widget(table: Table) -> Static:
    """Returns a widget that shows a whole table, with its title and its notes."""
    grid = rich.table.Table(box=None, pad_edge=False)
    for column in table.shown:
        grid.add_column(column.heading, justify="right" if column.numeric else "left")
    for row in table.rows:
        grid.add_row(*map(Text, table.cells(row)))

    title = Text(f"\n{printable(table.title)}", "bold")
    notes = [Text(note) for note in table.notes]
    return Static(rich.console.Group(title, grid, *notes))


def _comparison_widgets(comparison: Comparison) -> list[Widget]:
    """Returns the verdict, what was read on each side, and each measure's tests and charts."""
    widgets: list[Widget] = [
        _text_widget(output.verdict_lines(comparison), "bold"),
        _text_widget(output.side_description_lines(comparison)),
    ]
    for measure in comparison.tested_measures:
        widgets.append(_table_widget(output.tests_table(measure)))
        for chart in sample_charts(measure):
            widgets.append(Plot(chart=chart).add_class("half"))
    if comparison.series:
        widgets.append(_table_widget(series_table(comparison.series)))
        widgets += [Plot(chart=chart) for chart in series_charts(comparison.series)]
    return widgets


def _comparison_exports(comparison: Comparison) -> list[Export]:
    """Returns the offers to save a comparison's tests, and a report on it."""

    def tests_text(file_format: str, style: CsvStyle) -> list[str]:
        return [output.render_comparison(comparison, file_format, style)]

    def report_text(_file_format: str, _style: CsvStyle) -> list[str]:
        return [output.comparison_report(comparison).markdown()]

    return [
        Export("the tests", "comparison", tests_text, ("csv", "json", "markdown", "latex")),
        Export("a report for a supplement", "report", report_text, ["markdown"]),
    ]


def _run_comparison(request: CompareRequest, runner: Runner) -> Comparison | Table:
    """Returns a table with a row for each point if the sides share several, else a comparison."""
    with options_named_as_fields(), runner:
        return request.by_point() or request.run()


class ComparePage(Page):
    """The page with a form that names two sides, and a pane for the tests between them."""

    NAME = "compare"
    ABOUT = (
        "This page tests whether two implementations of a model agree. Name both sides and a "
        "measure, and press Enter. It makes every test that the data allow.\n\n"
        "A test that finds no difference does not show that the sides are equivalent. To test for "
        "that, give a margin, which is the largest difference that would not matter to you.\n\n"
        "To give several measures or conditions, put semicolons between them."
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
            _side_field("a", hint="a file or a store"),
            _side_field("b", value="epstein"),
            *map(_option_field, _FORM_OPTIONS),
        )
        self.form.border_subtitle = "enter compares"
        introduction = _text_widget(_INTRODUCTION, "dim")
        self._answer_pane = VerticalScroll(introduction, id="answer", classes="pane main")
        self._background = Background(self, self._show_error)
        self._comparison: Comparison | Table | None = None
        """The latest result. It is a table if the sides were compared point by point."""
        self._cancel_comparison = threading.Event()
        """Setting this cancels the comparison that is under way."""
        self._suggestions = {key: self.form[key].value for key in _FIELDS_WITH_SUGGESTIONS}
        """What the page itself last put in these fields. Any other text there is the user's."""

    def body(self) -> Iterable[Widget]:
        """Returns the form and the pane for the answer."""
        return [self.form, self._answer_pane]

    def on_screen_resume(self) -> None:
        """Makes the form ready to compare the open sweep, unless the user has named a side A."""
        results = self.shared.sweep.results
        if not (results and results.points) or self._has_user_edited("a"):
            return

        for key, text in _suggestions_for(results, self.session.values).items():
            if not self._has_user_edited(key):
                self.form[key].put(text)
                self._suggestions[key] = text

    def _has_user_edited(self, key: str) -> bool:
        return bool(self.form[key].value != self._suggestions[key])

    def on_field_changed(self, message: Field.Changed) -> None:
        """Compares the sides when the user presses Enter in a field."""
        if message.entered:
            self._compare()

    def action_enter(self) -> None:
        """Compares the sides, or moves the focus to side A if that is still empty."""
        if self.form["a"].value:
            self._compare()
        else:
            self.set_focus(self.form["a"].control)

    def on_unmount(self) -> None:
        """Cancels a comparison that is still replaying runs, as the explorer closes."""
        self._cancel_comparison.set()

    # Comparing

    def _value_for(self, option: Option[Any]) -> object:
        """Returns what the user has put in an option's field."""
        if option in (WHERE, WHERE_B, SET):
            return _split_conditions(self.form[option.name].value)
        if option.is_repeatable:
            return _split_at_semicolons(self.form[option.name].value)
        return self.form.value_or_none(option.name)

    @options_named_as_fields()
    def _read_request(self, runner: Runner) -> CompareRequest:
        """Returns the request that the form describes. Raises InputError if a field is faulty."""
        form = self.form
        for side in ("a", "b"):
            if not form[side].value:
                raise InputError(f"side {side.upper()} is empty: name a file, a store or a figure")

        values = {option.name: self._value_for(option) for option in _FORM_OPTIONS}
        return CompareRequest.parse(form["a"].value, form["b"].value, values, runner)

    def _compare(self) -> None:
        """Starts the form's comparison in the background, in place of any that is under way."""
        self.form.show_error(None)
        self._cancel_comparison.set()
        self._cancel_comparison = threading.Event()
        runner = Runner(spare_cores(), cancelled=self._cancel_comparison.is_set)
        try:
            request = self._read_request(runner)
        except InputError as error:
            self._show_error(error)
            return

        self._fill_answer_pane(_text_widget(["Reading…"], "dim"))
        work = functools.partial(_run_comparison, request, runner)
        self._background.run(work, self._show_comparison)

    # Showing the answer

    def _fill_answer_pane(self, *widgets: Widget) -> None:
        """Replaces all that the pane holds with these widgets."""
        self._answer_pane.remove_children()
        self._answer_pane.mount_all(widgets)
        self._answer_pane.scroll_home(animate=False)

    def _show_error(self, error: InputError) -> None:
        """Shows an error below its field, or in the answer's place if it names no field."""
        self._comparison = None
        has_field = self.form.show_error(error)
        if has_field:
            self._fill_answer_pane()
        else:
            self._fill_answer_pane(_text_widget([sentence(error)]).add_class("error"))

    def _show_comparison(self, comparison: Comparison | Table) -> None:
        self._comparison = comparison
        if isinstance(comparison, Table):
            headline = _text_widget([comparison.lead], "bold")
            self._fill_answer_pane(headline, _table_widget(comparison))
            return

        self._fill_answer_pane(*_comparison_widgets(comparison))
        self._answer_pane.focus()
        self.say("↑ ↓ scroll to the tests and charts; Tab goes back to the form; e exports.")

    def exports(self) -> list[Export]:
        """Returns the offers to save the latest comparison, if there is one."""
        if self._comparison is None:
            return []
        if isinstance(self._comparison, Table):
            return [table_export(self._comparison, "comparison")]
        return _comparison_exports(self._comparison)
