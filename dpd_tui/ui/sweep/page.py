"""Starts a sweep or a published study, and shows its match table as it fills."""

import functools
from dataclasses import replace

from textual.binding import Binding

from dpd_tui.study import sweeps
from dpd_tui.study.replication import Replication
from dpd_tui.study.studies import STUDIES
from dpd_tui.study.tables import TableRequest
from dpd_tui.table import counted
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.launching import LaunchPage, scheduler_field, vary_fields
from dpd_tui.ui.sweep import jobs
from dpd_tui.ui.widgets.controls import Ticks, entry
from dpd_tui.ui.widgets.form import Field
from engine import presets
from engine.model import Model


class Sweep(LaunchPage[jobs.SweepRequest]):
    NAME = "sweep"
    ABOUT = (
        "Many runs of many variants, in the background. Whatever is not varied stays as it is on "
        "the Explore page. Every sweep is kept, and resumes where it was stopped.\n\n"
        "The table has mean (sd), and Welch's t and p against the published figure; the Results "
        "page has the other tables. Tab moves between the form and the table."
    )
    BINDINGS = [Binding("r", "studies", "study", tooltip="Replicate a published study, whole")]

    def __init__(self) -> None:
        switches, also = vary_fields()
        super().__init__(
            "The table fills here as runs finish.",
            Field("settings", "Settings", Ticks(), "The settings to run. Space ticks; ← → move."),
            switches,
            Field("runs", "Runs", entry(30), "Runs of each point."),
            also,
            Field("periods", "Periods", entry(), "The length of a run."),
            Field("seed", "Seed", entry(1), "The sweep's seed, from which each run's is made."),
            scheduler_field(),
            studies="Studies…",
        )
        self._explored: tuple[Model, int | None] | None = None

    def on_mount(self) -> None:
        self.explorer.shelf.changed.listen(self._build)
        self.errand.run(sweeps.kept_stores, self._mention_unfinished)

    def on_screen_resume(self) -> None:
        """The ticks follow the Explore page whenever its setting has changed."""
        model, values = self.explorer.session.model, self.explorer.session.values
        if (explored := (model, presets.setting_of(model, values))) != self._explored:
            self._explored = explored
            settings = {n: (str(n), model.setting_help[n]) for n in model.settings}
            self.ticks("settings").offer(settings, explored[1:])
        self._build()

    def _mention_unfinished(self, stores: list[sweeps.Kept]) -> None:
        running = self.explorer.job.path if self.explorer.job.running else None
        if count := sum(kept.done < kept.total and kept.path != running for kept in stores):
            self.say(f"Unfinished: {counted(count, 'kept sweep')}. Press k to resume.")
        elif not running:
            self.say("Enter starts. ↑ ↓ reach more fields; other parameters are as on Explore.")

    def fit_to(self, model: Model) -> None:
        self.form["settings"].display = bool(model.settings)
        self.form["periods"].put(model.periods)

    def request(self) -> jobs.SweepRequest:
        settings = ",".join(map(str, self.form["settings"].value))
        vary = [f"setting={settings}"] * bool(settings) + self.varied()
        options = sweeps.around(self.explorer.session.wanted, vary)
        options = replace(options, seed=self.form.given("seed"), periods=self.form.given("periods"))
        return jobs.SweepRequest(options, vary, self.form["runs"].value)

    def begin(self, request: jobs.SweepRequest) -> None:
        self._launch(request.job)

    def _launch(self, make: jobs.Maker) -> None:
        if self.explorer.launch(make, self.form["scheduler"].value):
            self.table.focus()
            self.say("Running. Enter opens a row in the live view; o sorts; e exports.")

    def action_studies(self) -> None:
        items = [
            Item(
                study.title,
                f"({jobs.cost(Replication(name).design)})",
                functools.partial(self._launch, functools.partial(jobs.study_job, name)),
            )
            for name, study in STUDIES.items()
        ]
        self.explorer.choose("Replicate a published study", items)

    def _build(self) -> None:
        if not self.is_current:
            return
        if results := self.explorer.shelf.results:
            self.errand.run(lambda: TableRequest().build(results), self.table.show)
        else:
            self.table.show(None)
