"""What the Sweep and Search pages share: a form that starts a job, and a table that fills."""

import re
from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar

from textual.binding import Binding
from textual.containers import Vertical
from textual.widget import Widget
from textual.widgets import Button, Static

from dpd_tui.table import printable
from dpd_tui.ui.background import Errand
from dpd_tui.ui.explore.panes import pace
from dpd_tui.ui.explore.torus import Torus
from dpd_tui.ui.tabular import TablePage
from dpd_tui.ui.widgets.controls import Ticks, entry
from dpd_tui.ui.widgets.form import Field, Form, buttons
from engine.errors import InputError
from engine.model import Model

_BAR = 16


def vary_fields() -> list[Field]:
    specs = "More to vary, apart by spaces: NAME, NAME=a,b,c or NAME=from:to:step."
    return [
        Field("switches", "Switches", Ticks(), "The switches to vary. Space ticks; ← → move."),
        Field("vary", "Also vary", entry(hint="such as mutation=0:0.5:0.1"), specs),
    ]


def scheduler_field() -> Field:
    sentence = "The address of a Dask scheduler on a trusted network; empty for this machine."
    return Field("scheduler", "Scheduler", entry(hint="this machine"), sentence)


class Request(Protocol):
    def size(self) -> str:
        """Raises InputError for one that cannot be carried out."""


R = TypeVar("R", bound=Request)


class LaunchPage(TablePage, Generic[R]):
    AUTO_FOCUS = "#start"
    BINDINGS = [
        Binding("s", "start", "start", tooltip="Start it in the background"),
        Binding("c", "cancel", "cancel", tooltip="Cancel it; finished runs are kept"),
        Binding(
            "k", "kept", "kept", tooltip="List the kept sweeps and searches, to open or resume"
        ),
    ]

    def __init__(self, placeholder: str, *fields: Field, **more_buttons: str) -> None:
        super().__init__(placeholder)
        self._state, self._torus = Static(id="state", markup=False), Torus("glance")
        row = buttons(start="Start", cancel="Cancel", kept="Kept…", **more_buttons)
        self.form = Form(self.NAME.title(), *fields, below=(self._state, row))
        self.model: Model | None = None
        self._cost = ""
        # Apart, so that a newer estimate never takes the place of a start.
        self._estimates, self._starts = (Errand(self.explorer.post, self.reject) for _ in range(2))

    def body(self) -> Iterable[Widget]:
        return [Vertical(self.form, self._torus, id="left"), self.right()]

    def right(self) -> Widget:
        return self.table

    def on_mount(self) -> None:
        self.explorer.job.changed.listen(self._show_state)
        self.explorer.session.changed.listen(self._glance)

    def on_screen_resume(self) -> None:
        if (model := self.explorer.session.model) is not self.model:
            self.model = model
            switches = {s.name: (f"{n} {s.label}", s.help) for n, s in enumerate(model.switches, 1)}
            self.ticks("switches").offer(switches, switches)
            self.fit_to(model)
        self.estimate()
        self._show_state()
        self.call_after_refresh(self._glance)

    def ticks(self, key: str) -> Ticks:
        return self.form[key].query_one(Ticks)

    def fit_to(self, model: Model) -> None:
        raise NotImplementedError

    def request(self) -> R:
        raise NotImplementedError

    def begin(self, request: R) -> None:
        raise NotImplementedError

    def _check(self, errand: Errand, then: Callable[[R, str], object]) -> None:
        try:
            request = self.request()
        except InputError as error:
            return self.reject(error)
        errand.run(request.size, lambda size: then(request, size))

    def estimate(self) -> None:
        self._check(self._estimates, lambda _, size: self.show_cost(size))

    def action_start(self) -> None:
        self._check(self._starts, lambda request, _: self.begin(request))

    def _glance(self) -> None:
        session = self.explorer.session
        if self.is_current and self._torus.size and (frame := session.frame):
            shot = frame.shots[-1]
            self._torus.draw(shot, session.model.colourings[frame.colouring])
            self._torus.entitle(f"period {shot.period:,} · {pace(session, frame, shot)}")

    def varied(self) -> list[str]:
        ticked = self.form["switches"].value
        every = len(ticked) > 1 and len(ticked) == len(self.explorer.session.model.switches)
        typed = re.sub(r"\s*([=,:])\s*", r"\1", self.form["vary"].value).split()
        return [*(["switches"] if every else ticked), *typed]

    def show_cost(self, text: str) -> None:
        self._cost = text
        self.form.blame(None)
        self._show_state()

    def reject(self, error: InputError) -> None:
        self.show_cost("Mend the marked field first.")
        self.form.blame(error, otherwise="vary")

    def _show_state(self) -> None:
        job, text = self.explorer.job, self._cost
        if job.running and job.progress:
            done = round(_BAR * job.progress.done / max(1, job.progress.total))
            text = f"{'█' * done}{'░' * (_BAR - done)} {job.progress}"
        elif job.running:
            text = f"Starting the {job.name}…"
        self._state.update(printable(text), layout=False)
        start, cancel = (self.query_one(f"#{name}", Button) for name in ("start", "cancel"))
        if cancel.display != job.running:
            start.display, cancel.display = not job.running, job.running
            self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("start", "cancel"):
            return self.explorer.job.running == (action == "cancel")
        return super().check_action(action, parameters)

    async def on_field_changed(self, message: Field.Changed) -> None:
        self.estimate()
        if message.entered:
            await self.run_action("start")

    def action_cancel(self) -> None:
        self.explorer.job.cancel()
