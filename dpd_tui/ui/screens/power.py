"""The Power page, which works out how many runs a test needs to find a difference."""

from collections.abc import Iterable

from textual.binding import Binding
from textual.widget import Widget
from textual.widgets import Static

from dpd_tui.comparisons.charts import power_chart
from dpd_tui.comparisons.power import PowerPlan
from dpd_tui.ui.exports import Export, table_export
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.entry import entry
from dpd_tui.ui.widgets.form import ColumnForm, Field
from dpd_tui.ui.widgets.plot import Plot
from engine.interface.errors import InputError


def _power_form() -> ColumnForm:
    """Returns the page's form, filled in with an example."""
    return ColumnForm(
        "Power of a two-sided t-test",
        Field(
            "delta",
            "Difference",
            entry(9),
            "The difference between the two sides' means that the test should find.",
        ),
        Field("sd", "Sd", entry(25), "The standard deviation of the result from run to run."),
        Field(
            "power",
            "Power",
            entry(0.9),
            "The chance that you want the test to have of finding the difference. The answer is "
            "the number of runs that this needs.",
        ),
        Field(
            "n",
            "Runs",
            entry(hint="as needed"),
            "If you give a number of runs here, the answer is their power, and the field Power is "
            "not used.",
        ),
        Field(
            "alpha",
            "Alpha",
            entry(0.05),
            "The significance level, which is the chance of finding a difference where there is "
            "none.",
        ),
        Field(
            "n_original",
            "Their runs",
            entry(hint="as many as ours"),
            "The number of runs on the other side, if that is fixed. For example, Epstein had 30.",
        ),
    )


class PowerPage(Page):
    """The page with a form for a t-test, and under it the answer in words and as a chart."""

    NAME = "power"
    ABOUT = (
        "The power of a test is its chance of finding a difference that is really there. This "
        "page gives the number of runs that a two-sided t-test needs for a certain power, or the "
        "power that a certain number of runs has. If the original study had few runs, the power "
        "has a ceiling, which no number of your own runs can pass."
    )
    AUTO_FOCUS = ""  # a field would take the keys of someone who only turns the pages
    BINDINGS = [Binding("enter", "app.focus_next", show=False)]

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.form = _power_form()
        self._answer = Static(id="plan", markup=False)
        self._plot = Plot()
        self._plan: PowerPlan | None = None
        """The plan that is on screen, or None while the form has an error."""

    def body(self) -> Iterable[Widget]:
        """Returns the form, the answer in words, and the chart."""
        return [self.form, self._answer, self._plot]

    def on_mount(self) -> None:
        """Shows the answer for the example that the form begins with."""
        self.say("Tab goes to the form, and the answer follows as you type.")
        self._show_answer()

    def on_field_changed(self) -> None:
        """Renews the answer while the user types."""
        self._show_answer()

    def _read_plan(self) -> PowerPlan:
        """Returns the plan that the form describes. Raises InputError if a field is faulty."""
        form = self.form
        runs = form.value_or_none("n")
        return PowerPlan.parse(
            delta=form["delta"].value,
            sd=form["sd"].value,
            power=None if runs else form.value_or_none("power"),
            n=runs,
            n_original=form.value_or_none("n_original"),
            alpha=form.value_or_none("alpha"),
        )

    def _show_answer(self) -> None:
        """Shows the form's plan in words and as a chart, or else marks the faulty field."""
        try:
            self._plan = self._read_plan()
        except InputError as error:
            self._plan = None
            self.form.show_error(error, otherwise="delta")
            self._answer.update("Mend the marked field first.")
            self._plot.draw(None)
        else:
            self.form.show_error(None)
            self._answer.update("\n".join(self._plan.sentences))
            self._plot.draw(power_chart(self._plan))

    def exports(self) -> list[Export]:
        """Returns the offer to save the plan as a table, if there is a plan."""
        if not self._plan:
            return []
        return [table_export(self._plan.table(), "power")]
