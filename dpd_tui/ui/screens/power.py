"""How many runs a test needs."""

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


class PowerPage(Page):
    NAME = "power"
    ABOUT = (
        "The runs that a two-sided t-test needs to find a difference, or the power of a given "
        "number. If the original has few runs, no number of yours gets past a ceiling."
    )
    AUTO_FOCUS = ""
    BINDINGS = [Binding("enter", "app.focus_next", show=False)]

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.form = ColumnForm(
            "Power of a two-sided t-test",
            Field("delta", "Difference", entry(9), "The difference in means to find."),
            Field("sd", "Sd", entry(25), "The standard deviation of a run."),
            Field("power", "Power", entry(0.9), "The power wanted; it gives the runs needed."),
            Field("n", "Runs", entry(hint="as needed"), "A number of runs; it gives their power."),
            Field("alpha", "Alpha", entry(0.05), "The level of the test."),
            Field(
                "n_original",
                "Their runs",
                entry(hint="as many as ours"),
                "Fixes the runs on the other side: Epstein had 30.",
            ),
        )
        self._answer, self._plot = Static(id="plan", markup=False), Plot()
        self._plan: PowerPlan | None = None

    def body(self) -> Iterable[Widget]:
        return [self.form, self._answer, self._plot]

    def on_mount(self) -> None:
        self.say("Tab goes to the form, and the answer follows as you type.")
        self.on_field_changed()

    def on_field_changed(self) -> None:
        form = self.form
        wanted = None if form.value_or_none("n") else form.value_or_none("power")
        others = map(form.value_or_none, ("n", "n_original", "alpha"))
        try:
            self._plan = plan = PowerPlan.parse(
                form["delta"].value, form["sd"].value, wanted, *others
            )
        except InputError as error:
            form.show_error(error, otherwise="delta")
            self._plan = None
            self._answer.update("Mend the marked field first.")
            self._plot.draw(None)
        else:
            form.show_error(None)
            self._answer.update("\n".join(plan.sentences))
            self._plot.draw(power_chart(plan))

    def exports(self) -> list[Export]:
        return [table_export(self._plan.table(), "power")] if self._plan else []
