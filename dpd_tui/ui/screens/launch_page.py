"""What the Sweep and Search pages share: a form that starts a job, and a table that fills."""

import re
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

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
from engine.store.progress import Progress
from engine.store.vary import Factor

RequestT = TypeVar("RequestT")

_PROGRESS_BAR_WIDTH = 16


def switches_field() -> Field:
    """Returns the field in which the user ticks the model's switches that are to be varied."""
    help_text = "Space ticks a switch, so that all its values are tried. Enter starts the runs."
    return Field("switches", "Switches to vary", Checklist(), help_text)


def vary_field() -> Field:
    """Returns the field in which the user types further parameters to vary."""
    help_text = (
        "More parameters to vary, with spaces between them. Write each as NAME=a,b,c or as "
        "NAME=from:to:step. For all the values of a switch, NAME is enough. NAME@PERIOD varies "
        "the value that a parameter gets in mid-run."
    )
    return Field("vary", "Also vary", entry(), help_text)


def scheduler_field() -> Field:
    """Returns the field for the address of a cluster."""
    help_text = (
        "To make the runs on a cluster, give the address of its Dask scheduler, which must be on "
        "a network that you trust. Leave it empty to use this machine."
    )
    return Field("scheduler", "Scheduler", entry(hint="this machine"), help_text)


def _vary_example(model: Description) -> str:
    """Returns an example for the field "Also vary": a number's default and its neighbours."""
    numbers = [parameter for parameter in model.parameters if isinstance(parameter, Number)]
    if not numbers:
        return ""

    # The best example is a number that the original study varied, and then one that acts at once.
    names_in_settings = set().union(*model.settings.values())
    number = min(
        numbers, key=lambda number: (number.name not in names_in_settings, not number.live)
    )

    neighbours = [number.after(number.default, steps) for steps in (-1, 0, 1)]
    values = ",".join(format_value(value) for value in dict.fromkeys(neighbours))
    return f"such as {number.name}={values}"


def _progress_bar(progress: Progress) -> str:
    filled = round(_PROGRESS_BAR_WIDTH * progress.done / max(1, progress.total))
    return "█" * filled + "░" * (_PROGRESS_BAR_WIDTH - filled)


class LaunchForm(Form):
    """A form whose checklists stand side by side, to the left of its other fields."""

    def __init__(
        self, title: str, checklists: list[Field], fields: list[Field], button_row: Widget
    ) -> None:
        for checklist in checklists:
            checklist.add_class("list")
        columns = (*checklists, Vertical(*fields))
        super().__init__(title, *checklists, *fields, below=(button_row,), arranged=columns)

    def action_move(self, down: bool) -> None:
        """Moves the focus to the next field or to the previous one, and passes over the buttons."""
        controls = [field.control for field in self if field.display]
        for index, control in enumerate(controls):
            if control is self.screen.focused:
                step = 1 if down else -1
                self.screen.set_focus(controls[(index + step) % len(controls)])
                return

        # The focus is on a button.
        self.screen.set_focus(controls[0] if down else controls[-1])


class CheckedRequest(NamedTuple, Generic[RequestT]):
    """A request for a job that has been found valid."""

    request: RequestT
    cost: str
    """A phrase that says how large the job is."""


class LaunchPage(TablePage, Generic[RequestT]):
    """A page with a form that starts a job, above a table of that job's results.

    Beside the form's buttons, a line shows what the job would cost, or how far it has come.
    `more_buttons` are further buttons, as `buttons` takes them.
    """

    JOBS: tuple[str, ...]
    """The names of the jobs that the page starts."""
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
        checklists: list[Field],
        fields: list[Field],
        **more_buttons: str,
    ) -> None:
        super().__init__(shared, placeholder)
        self._state_line = Static(id="state", markup=False)
        button_row = buttons(
            self._state_line, start="Start", cancel="Cancel", saved="Kept…", **more_buttons
        )
        self.form = LaunchForm(self.NAME.title(), checklists, fields, button_row)
        self.model: Description | None = None
        """The model that the form was last fitted to."""
        self._cost = ""
        # These are two threads, so that a newer estimate never supersedes a start.
        self._estimator = Background(self, self.reject)
        self._starter = Background(self, self.reject)

    # What a subclass provides

    def fit_form_to(self, model: Description) -> None:
        """Fits the subclass's own fields to a model, whenever the explorer has a new one."""
        raise NotImplementedError

    def read_form(self) -> Callable[[], CheckedRequest[RequestT]]:
        """Reads the form, and returns a function that makes and checks the request.

        That function may be slow, and is called in the background. Either may raise InputError.
        """
        raise NotImplementedError

    def start_job(self, request: RequestT) -> None:
        """Starts the job for a request that has been checked."""
        raise NotImplementedError

    # The form

    def on_screen_resume(self) -> None:
        """Brings the form and its estimate up to date with the Explore page."""
        model = self.session.model
        if model is not self.model:
            self.model = model
            self._offer_switches(model)
            self.form["vary"].set_placeholder(_vary_example(model))
            self.fit_form_to(model)
        self._estimate_cost()
        self._show_job_state()

    def _offer_switches(self, model: Description) -> None:
        """Lists a model's switches with all of them ticked, or hides the list if it has none."""
        options = {
            switch.name: (f"{number} {switch.label}", switch.help)
            for number, switch in enumerate(model.switches, start=1)
        }
        self.checklist("switches").offer(options, ticked=options.keys())
        self.form["switches"].display = bool(options)

    def checklist(self, key: str) -> Checklist:
        """Returns the checklist of the field with this key."""
        return self.form[key].query_one(Checklist)

    def factors_to_vary(self) -> list[Factor]:
        """Returns the switches that are ticked, followed by what is typed under "Also vary"."""
        ticked = self.form["switches"].value
        if len(ticked) > 1 and len(ticked) == len(self.session.model.switches):
            ticked = ["switches"]  # this is how --vary names all of them

        # Spaces part one factor from the next, except round the signs within a factor.
        typed = re.sub(r"\s*([=,:@])\s*", r"\1", self.form["vary"].value).split()
        return [Factor.parse(text) for text in (*ticked, *typed)]

    async def on_field_changed(self, message: Field.Changed) -> None:
        """Renews the estimate, and starts the job if the user has pressed Enter."""
        self._estimate_cost()
        if message.entered:
            await self.run_action("start")

    def _check_request(
        self, background: Background, then: Callable[[CheckedRequest[RequestT]], object]
    ) -> None:
        """Checks the form's request in a thread, and passes it on or marks the faulty field."""
        try:
            check = self.read_form()
        except InputError as error:
            self.reject(error)
        else:
            background.run(check, then)

    def _estimate_cost(self) -> None:
        self._check_request(self._estimator, lambda checked: self.show_cost(checked.cost))

    def show_cost(self, text: str) -> None:
        """Shows what the job would cost, and clears the remarks in the form."""
        self._cost = text
        self.form.show_error(None)
        self._show_job_state()

    def reject(self, error: InputError) -> None:
        """Shows an error below its field, or below "Also vary" if it names none."""
        self.show_cost("Mend the marked field first.")
        self.form.show_error(error, otherwise="vary")

    # The job

    def on_mount(self) -> None:
        """Has the line beside the buttons follow the job."""
        self.shared.job.changed.subscribe(self, lambda _: self._show_job_state())

    @property
    def is_working(self) -> bool:
        """Whether a job is running that belongs to this page."""
        return self.shared.job.running and self.shared.job.name in self.JOBS

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        """Tells Textual whether a key applies: either starting or cancelling does, never both."""
        if action == "start":
            return not self.is_working
        if action == "cancel":
            return self.is_working
        return super().check_action(action, parameters)

    def action_start(self) -> None:
        """Starts the job that the form describes, if the form is valid."""
        self._check_request(self._starter, lambda checked: self.start_job(checked.request))

    def action_cancel(self) -> None:
        """Cancels the job. Its finished runs are kept."""
        self.shared.job.cancel()

    def fold_form_away(self) -> None:
        """Gives the focus and the room to the table. The form unfolds whenever it has the focus."""
        self.table.focus()
        self.add_class("started")

    def _job_state_text(self) -> str:
        """Returns the text beside the buttons: the job's progress, or else the estimated cost."""
        job = self.shared.job
        if not job.running:
            return self._cost
        if not self.is_working:
            return f"A {job.name} is running; this must wait for it."
        if not job.progress:
            return f"Starting the {job.name}…"
        return f"{_progress_bar(job.progress)} {job.progress}"

    def _show_job_state(self) -> None:
        """Updates the text beside the buttons, and shows either Start or Cancel."""
        self._state_line.update(printable(self._job_state_text()), layout=False)

        start_button = self.query_one("#start", Button)
        cancel_button = self.query_one("#cancel", Button)
        if cancel_button.display != self.is_working:
            start_button.display = not self.is_working
            cancel_button.display = self.is_working
            self.refresh_bindings()
