"""Starts a sweep or a published study, and shows its match table as it fills."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import replace

from textual.binding import Binding
from textual.widget import Widget

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.requests import opening_kind, table_of
from dpd_tui.analyses.results import Results
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import count_phrase
from dpd_tui.studies.register import STUDIES
from dpd_tui.studies.replication import Replication
from dpd_tui.sweeps.running import StoreInfo, SweepRequest, around, saved_stores
from dpd_tui.ui import tasks
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.jobs import Task
from dpd_tui.ui.screens.launch_page import LaunchPage, scheduler_field, switches_field, vary_field
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.choices import Checklist
from dpd_tui.ui.widgets.entry import entry
from dpd_tui.ui.widgets.form import Field
from dpd_tui.ui.widgets.table_view import TableView
from dpd_tui.ui.widgets.variant_map import VariantMap
from engine.interface import presets
from engine.interface.description import Description
from engine.store.vary import Factor

_MOST_VARIANTS = 128
_EMPTY = (
    "A sweep makes many runs of every combination of what is ticked above, and tests each against "
    "the published result. Press Enter to start; the table fills here as runs finish."
)
_NO_FIGURE = "No published figure applies to these values, so there is no t or p."


def _first_table(results: Results) -> Table:
    """The table to show first. It says so where the model's published figures do not apply."""
    kind = opening_kind(results, Request())
    table = table_of(results, Request(kind))
    if kind != "match" and Request().find_target(results).figures:
        return replace(table, headline=f"{table.headline} {_NO_FIGURE}".strip())
    return table


class SweepPage(LaunchPage[SweepRequest]):
    NAME = "sweep"
    JOBS = ("sweep", "study")
    ABOUT = (
        "Many runs of many variants, in the background. Whatever is not varied stays as it is on "
        "the Explore page. Every sweep is kept, and resumes where it was stopped.\n\n"
        "The table has mean (sd), and Welch's t and p against the published figure; the Results "
        "page has the other tables. Tab moves between the form and the table."
    )
    BINDINGS = [Binding("r", "studies", "study", tooltip="Replicate a published study, whole")]

    def __init__(self, shared: SharedState) -> None:
        settings = Field(
            "settings", "Settings", Checklist(), "Space ticks a setting; Enter starts."
        )
        fields = [
            Field("runs", "Runs", entry(30), "Runs of each combination."),
            vary_field(),
            Field("periods", "Periods", entry(), "The length of a run."),
            Field("seed", "Seed", entry(1), "The sweep's seed, from which each run's is made."),
            scheduler_field(),
        ]
        super().__init__(shared, _EMPTY, [settings, switches_field()], fields, studies="Studies…")
        self._map = VariantMap()
        self._explored: tuple[Description, int | None] | None = None

    def body(self) -> Iterable[Widget]:
        return [self.form, self.headline, self._map, self.table]

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        results, table = self.shared.sweep.results, self.table.table
        count = presets.variant_count(results.model) if results else 0
        whole = results and set(results.factors) == set(results.model.switch_names)
        self._map.display = self.has_class("tall") and bool(
            whole and count <= _MOST_VARIANTS and "match" in table.exported
        )
        if self._map.display:
            self._map.fill(table, count, self.table.row)

    def on_variant_map_picked(self, message: VariantMap.Picked) -> None:
        self.open_run(message.subject)

    def on_mount(self) -> None:
        self.shared.sweep.changed.subscribe(self, lambda _: self.follow_sweep(self._build))
        self.store_lister.run(saved_stores, self._mention_unfinished)

    def on_screen_resume(self) -> None:
        """The ticks follow the Explore page whenever its setting has changed."""
        model, values = self.session.model, self.session.values
        if (explored := (model, presets.setting_of(model, values))) != self._explored:
            self._explored = explored
            settings = {
                n: (f"{n} {model.setting_help.get(n, '')}", "an experiment of the original study")
                for n in model.settings
            }
            self.checklist("settings").offer(settings, explored[1:])
        self._build()

    def _mention_unfinished(self, stores: list[StoreInfo]) -> None:
        running = self.shared.job.path if self.shared.job.running else None
        if count := sum(kept.done < kept.total and kept.path != running for kept in stores):
            self.say(f"Unfinished: {count_phrase(count, 'kept sweep')}. Press k to resume.")
        elif not running:
            self.say(
                "Enter starts. The arrows and Tab reach the fields, and Space ticks a box. What is "
                "not varied stays as it is on the Explore page."
            )

    def fit_to(self, model: Description) -> None:
        self.form["settings"].display = bool(model.settings)
        self.form["periods"].put(model.periods)

    def request(self) -> Callable[[], tuple[SweepRequest, str]]:
        settings, form, centre = self.form["settings"].value, self.form, self.session.wanted
        vary = [Factor("setting", settings), *self.varied()] if settings else self.varied()
        seed, periods, runs = (
            form.value_or_none("seed"),
            form.value_or_none("periods"),
            form["runs"].value,
        )
        noun, groups = ("combination", 1) if form["vary"].value else ("variant", len(settings) or 1)

        def checked() -> tuple[SweepRequest, str]:
            request = SweepRequest(
                replace(around(centre, vary), seed=seed, periods=periods), vary, runs
            )
            size = count_phrase(len(request.design.runs) // groups, noun)
            size += f" in {groups} settings" if groups > 1 else ""
            return request, f"{size}, {tasks.cost(request.design)}"

        return checked

    def show_cost(self, text: str) -> None:
        super().show_cost(text)
        if not self.form["settings"].value:
            self.form["settings"].show_remark("None is ticked, so it runs the values on Explore.")

    def begin(self, request: SweepRequest) -> None:
        self._launch(functools.partial(tasks.sweep_task, request))

    def _launch(self, make: Callable[[], Task]) -> None:
        if self.launch(make, self.form["scheduler"].value):
            self.started()
            self.say("↑ ↓ put a row in words, and Enter shows it live. Tab opens the form again.")

    def action_studies(self) -> None:
        items = [
            Item(
                study.title,
                f"({tasks.cost(Replication(name).design)})",
                functools.partial(self._launch, functools.partial(tasks.study_task, name)),
            )
            for name, study in STUDIES.items()
        ]
        self.choose("Replicate a published study", items)

    def _build(self) -> None:
        if not self.is_current:
            return
        if results := self.shared.sweep.results:
            self.background.run(lambda: _first_table(results), self.show)
        else:
            self.background.cancel()
            self.show(None, "Reading the runs…" if self.shared.sweep.path else _EMPTY)
