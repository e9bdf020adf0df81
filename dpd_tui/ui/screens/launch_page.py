"""What the Sweep and Search pages share: a form that starts a job, and a table that fills."""

import re
from collections.abc import Callable
from typing import Generic, TypeVar

from textual.binding import Binding
from textual.containers import Vertical
from textual.widget import Widget
from textual.widgets import Button, Static

from dpd_tui.output.wording import printable
from dpd_tui.ui.jobs import Background
from dpd_tui.ui.screens.table_page import TablePage
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.choices import Checklist
from dpd_tui.ui.widgets.entry import entry
from dpd_tui.ui.widgets.form import Field, Form, buttons
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Number, format_value
from engine.store.vary import Factor

_BAR = 16


def switches_field() -> Field:
    return Field("switches", "Switches to vary", Checklist(), "Space ticks a switch; Enter starts.")


def vary_field() -> Field:
    specs = "More to vary, apart by spaces: NAME, NAME=a,b,c or NAME=from:to:step."
    return Field("vary", "Also vary", entry(), specs)


def _example(model: Description) -> str:
    """Of what to vary: a number of the model, with two values that it takes."""
    numbers = [each for each in model.parameters if isinstance(each, Number)]
    of_settings = {name for values in model.settings.values() for name in values}
    numbers.sort(key=lambda each: (each.name not in of_settings, not each.live))
    for number in numbers:
        values = {number.after(number.default, steps): None for steps in (-1, 0, 1)}
        return f"such as {number.name}={','.join(map(format_value, values))}"
    return ""


def scheduler_field() -> Field:
    sentence = "The address of a Dask scheduler on a trusted network; empty for this machine."
    return Field("scheduler", "Scheduler", entry(hint="this machine"), sentence)


class LaunchForm(Form):
    """Its lists stand side by side, left of its other fields. The arrows pass over its buttons."""

    def __init__(self, title: str, lists: list[Field], fields: list[Field], row: Widget) -> None:
        columns = *(each.add_class("list") for each in lists), Vertical(*fields)
        super().__init__(title, *lists, *fields, below=(row,), arranged=columns)

    def action_move(self, down: bool) -> None:
        controls = [each.control for each in self if each.display]
        focused = self.screen.focused
        place = next((n for n, each in enumerate(controls) if each is focused), -1 if down else 0)
        self.screen.set_focus(controls[(place + (1 if down else -1)) % len(controls)])


R = TypeVar("R")


class LaunchPage(TablePage, Generic[R]):
    JOBS: tuple[str, ...]
    """The names of the jobs that it starts."""
    AUTO_FOCUS = "#start"
    BINDINGS = [
        Binding("enter", "start", show=False),
        Binding("s", "start", "start", tooltip="Start it in the background"),
        Binding("c", "cancel", "cancel", tooltip="Cancel it; finished runs are kept"),
        Binding(
            "k", "saved", "kept", tooltip="List the kept sweeps and searches, to open or resume"
        ),
    ]

    def __init__(
        self,
        shared: SharedState,
        placeholder: str,
        lists: list[Field],
        fields: list[Field],
        **more_buttons: str,
    ) -> None:
        super().__init__(shared, placeholder)
        self._state = Static(id="state", markup=False)
        row = buttons(self._state, start="Start", cancel="Cancel", saved="Kept…", **more_buttons)
        self.form = LaunchForm(self.NAME.title(), lists, fields, row)
        self.model: Description | None = None
        self._cost = ""
        # Apart, so that a newer estimate never takes the place of a start.
        self._estimates, self._starts = (Background(self, self.reject) for _ in range(2))

    def on_mount(self) -> None:
        self.shared.job.changed.subscribe(self, lambda _: self._show_state())

    def started(self) -> None:
        """The form then folds away, until it has the focus again."""
        self.table.focus()
        self.add_class("started")

    def on_screen_resume(self) -> None:
        if (model := self.session.model) is not self.model:
            self.model = model
            switches = {s.name: (f"{n} {s.label}", s.help) for n, s in enumerate(model.switches, 1)}
            self.checklist("switches").offer(switches, switches)
            self.form["switches"].display = bool(switches)
            self.form["vary"].set_placeholder(_example(model))
            self.fit_to(model)
        self.estimate()
        self._show_state()

    def checklist(self, key: str) -> Checklist:
        return self.form[key].query_one(Checklist)

    def fit_to(self, model: Description) -> None:
        raise NotImplementedError

    def request(self) -> Callable[[], tuple[R, str]]:
        """Reads the form. What it returns checks the request off the UI's thread, and sizes it."""
        raise NotImplementedError

    def begin(self, request: R) -> None:
        raise NotImplementedError

    def _check(self, background: Background, then: Callable[[R, str], object]) -> None:
        try:
            request = self.request()
        except InputError as error:
            return self.reject(error)
        background.run(request, lambda checked: then(*checked))

    def estimate(self) -> None:
        self._check(self._estimates, lambda _, size: self.show_cost(size))

    def action_start(self) -> None:
        self._check(self._starts, lambda request, _: self.begin(request))

    def varied(self) -> list[Factor]:
        ticked = self.form["switches"].value
        every = len(ticked) > 1 and len(ticked) == len(self.session.model.switches)
        typed = re.sub(r"\s*([=,:])\s*", r"\1", self.form["vary"].value).split()
        return list(map(Factor.parse, [*(["switches"] if every else ticked), *typed]))

    def show_cost(self, text: str) -> None:
        self._cost = text
        self.form.show_error(None)
        self._show_state()

    def reject(self, error: InputError) -> None:
        self.show_cost("Mend the marked field first.")
        self.form.show_error(error, otherwise="vary")

    @property
    def is_working(self) -> bool:
        return self.shared.job.running and self.shared.job.name in self.JOBS

    def _show_state(self) -> None:
        job, text = self.shared.job, self._cost
        if job.running and not self.is_working:
            text = f"A {job.name} is running; this must wait for it."
        elif job.running and job.progress:
            done = round(_BAR * job.progress.done / max(1, job.progress.total))
            text = f"{'█' * done}{'░' * (_BAR - done)} {job.progress}"
        elif job.running:
            text = f"Starting the {job.name}…"
        self._state.update(printable(text), layout=False)
        start, cancel = (self.query_one(f"#{name}", Button) for name in ("start", "cancel"))
        if cancel.display != self.is_working:
            start.display, cancel.display = not self.is_working, self.is_working
            self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("start", "cancel"):
            return self.is_working == (action == "cancel")
        return super().check_action(action, parameters)

    async def on_field_changed(self, message: Field.Changed) -> None:
        self.estimate()
        if message.entered:
            await self.run_action("start")

    def action_cancel(self) -> None:
        self.shared.job.cancel()
