"""Tests two implementations against each other."""

import functools
import re
from collections.abc import Iterable

from rich import console, table
from rich.text import Text
from textual.containers import VerticalScroll
from textual.widget import Widget
from textual.widgets import Input, Static

from dpd_tui.study import comparison_output as output
from dpd_tui.study.comparison import CompareRequest, Comparison, parse_conditions
from dpd_tui.study.targets import BUILT_IN
from dpd_tui.table import Table, printable
from dpd_tui.ui.background import Errand
from dpd_tui.ui.dialogs.export import Offer
from dpd_tui.ui.page import Page
from dpd_tui.ui.plots.comparing import draw_courses, draw_samples
from dpd_tui.ui.widgets.controls import Completer, Cycler, entry
from dpd_tui.ui.widgets.form import ColumnForm, Field
from dpd_tui.ui.widgets.plot import Plot
from engine.errors import InputError

_SIDE = (
    "A file from NetLogo, Mesa, Repast, R or a spreadsheet, a store, a published figure, "
    "or mean=784,sd=29,n=30. → completes a name."
)
_MARKS = {None: "as in the file", "point": "1.5", "comma": "1,5"}
_FIELD_NAMES = {"--where-b": "Where, B", "--where": "Where", "--measure-b": "Named in B"}
_FIELD_NAMES |= {"--measure": "Measure", "--decimal": "Decimals", "--period": "Period"}


def _in_fields(message: str) -> str:
    """A message that names the command line's flags, with the fields' names for them."""
    message = re.sub(r"(=\S+) --where ", r"\1; ", message)
    return re.sub(
        r"--[a-z-]+", lambda flag: _FIELD_NAMES.get(flag[0], flag[0][2:].title()), message
    )


def _paragraphs(lines: Iterable[str], style: str = "") -> Static:
    return Static(Text("\n".join(_in_fields(printable(line)) for line in lines), style))


def _laid_out(tests: Table) -> console.Group:
    grid = table.Table(box=None, pad_edge=False)
    for name, heading in tests.shown.items():
        justify: console.JustifyMethod = "right" if tests.is_numeric(name) else "left"
        grid.add_column(heading, justify=justify, no_wrap=name != "note")
    for row in tests.rows:
        grid.add_row(*map(Text, tests.cells(row)))
    return console.Group(Text(f"\n{printable(tests.title)}", "bold"), grid, *map(Text, tests.notes))


class Compare(Page):
    NAME = "compare"
    ABOUT = (
        "Do two implementations agree? Name both sides and a measure, and press Enter. It makes "
        "every test that the data allow. Not rejected is not the same as equivalent: give a "
        "margin to test for that.\n\nSeveral measures or conditions go apart by semicolons."
    )
    AUTO_FOCUS = "Input"

    def __init__(self) -> None:
        super().__init__()
        self.form = ColumnForm(
            "Compare",
            Field(
                "a", "Side A", entry(hint="a file or a store", completer=Completer(BUILT_IN)), _SIDE
            ),
            Field("b", "Side B", entry("epstein", completer=Completer(BUILT_IN)), _SIDE),
            Field(
                "measure",
                "Measure",
                entry("cooperators"),
                "The column to compare; several go apart by semicolons.",
            ),
            Field(
                "measure-b", "Named in B", entry(hint="the same"), "The measure's name on side B."
            ),
            Field(
                "where",
                "Where",
                entry(hint="setting=2; variant=68"),
                "Chooses a parameter point; COLUMN=* pools over a column.",
            ),
            Field("where-b", "Where, B", entry(), "Conditions for side B alone."),
            Field(
                "period",
                "Period",
                entry(hint="each run's last"),
                "The period to take from a file with a row for each.",
            ),
            Field(
                "margin",
                "Margin",
                entry(hint="none"),
                "Test for equivalence within this difference.",
            ),
            Field("alpha", "Alpha", entry(0.05), "The level of the tests."),
            Field(
                "decimal",
                "Decimals",
                Cycler(_MARKS),
                "For a file in which 1,234 could be read in two ways.",
            ),
        )
        self.form.border_subtitle = "enter compares"
        self._answer = VerticalScroll(id="answer", classes="pane main")
        self._errand = Errand(self.explorer.post, self._reject)
        self._comparison: Comparison | None = None

    def body(self) -> Iterable[Widget]:
        return [self.form, self._answer]

    def on_screen_resume(self) -> None:
        if (path := self.explorer.shelf.path) and not self.form["a"].value:
            self.form["a"].put(path)
            self.form["a"].query_one(Input).select_all()  # so that typing replaces it

    def _listed(self, key: str) -> list[str]:
        return [part.strip() for part in self.form[key].value.split(";") if part.strip()]

    def _conditions(self, key: str) -> dict[str, str]:
        """Spaces part them too, where that is plain."""
        parts = (part.split() if part.count("=") > 1 else [part] for part in self._listed(key))
        return parse_conditions([condition for part in parts for condition in part])

    def _request(self) -> CompareRequest:
        form = self.form
        if empty := [key for key in "ab" if not form[key].value]:
            raise InputError(f"name side {empty[0].upper()}")
        return CompareRequest(
            form["a"].value,
            form["b"].value,
            self._listed("measure"),
            self._listed("measure-b"),
            where=self._conditions("where"),
            where_b=self._conditions("where-b"),
            period=form.given("period"),
            margins=self._listed("margin"),
            alpha=form.given("alpha"),
            decimal=form["decimal"].value,
        )

    def on_field_changed(self, message: Field.Changed) -> None:
        if message.entered:
            self.form.blame(None)
            try:
                request = self._request()
            except InputError as error:
                return self._reject(error)
            self._replace(_paragraphs(["Reading…"], "dim"))
            self._errand.run(request.run, self._show)

    def _replace(self, *widgets: Widget) -> None:
        self._answer.remove_children()
        self._answer.mount_all(widgets)
        self._answer.scroll_home(animate=False)

    def _reject(self, error: InputError) -> None:
        self._comparison = None
        beside = str(error).startswith(("alpha", "period", "margin")) and self.form.blame(error)
        self._replace(*[_paragraphs([str(error)]).add_class("error")] * (not beside))

    def _show(self, comparison: Comparison) -> None:
        self._comparison = comparison
        parts: list[Widget] = [_paragraphs(output.verdict_lines(comparison), "bold")]
        parts.append(_paragraphs(output.taken_lines(comparison)))
        for each in comparison.contrasts:
            parts.append(Static(_laid_out(output.contrast_table(each))))
            parts.append(Plot(draw=functools.partial(draw_samples, contrast=each)))
            if each.parting:
                parts.append(Plot(draw=functools.partial(draw_courses, contrast=each)))
        self._replace(*parts)
        self._answer.focus()
        self.say("↑ ↓ scroll to the tests and charts; Tab goes back to the form; e exports.")

    def offers(self) -> list[Offer]:
        if not (found := self._comparison):
            return []
        formats = ("csv", "json", "markdown", "latex")
        return [
            Offer(
                "the tests",
                "comparison",
                lambda *how: [output.render_comparison(found, *how)],
                formats,
            ),
            Offer(
                "a report for a supplement",
                "report",
                lambda *_: [output.comparison_report(found).markdown()],
                ["markdown"],
            ),
        ]
