"""The Sweep page, which starts a sweep or a published study, and shows its table as it fills."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import replace

from textual.binding import Binding
from textual.widget import Widget

from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.requests import first_table_kind, table_of
from dpd_tui.analyses.results import Results
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import count_phrase
from dpd_tui.studies.register import STUDIES
from dpd_tui.studies.replication import Replication
from dpd_tui.sweeps.running import StoreInfo, SweepRequest, options_around, saved_stores
from dpd_tui.ui import tasks
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.jobs import Task
from dpd_tui.ui.screens.launch_page import (
    CheckedRequest,
    LaunchPage,
    scheduler_field,
    switches_field,
    vary_field,
)
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.widgets.choices import Checklist
from dpd_tui.ui.widgets.entry import entry
from dpd_tui.ui.widgets.form import Field
from dpd_tui.ui.widgets.table_view import TableView
from dpd_tui.ui.widgets.variant_map import VariantMap
from engine.interface import presets
from engine.interface.description import Description
from engine.store.design import Design
from engine.store.vary import Factor

_MOST_VARIANTS_IN_MAP = 128
_INTRODUCTION = (
    "A sweep makes many runs of every combination of what is ticked above, and tests each against "
    "the published result. Press Enter to start; the table fills here as runs finish."
)
_NO_FIGURE = "No published figure applies to these values, so there is no t or p."


def _first_table(results: Results) -> Table:
    """Returns the table that a sweep opens with. It says so if no published figure applies."""
    kind = first_table_kind(results, Request())
    table = table_of(results, Request(kind))
    if kind != "match" and Request().find_target(results).figures:
        return replace(table, headline=f"{table.headline} {_NO_FIGURE}".strip())
    return table


def _size_phrase(design: Design, setting_count: int, *, varies_only_switches: bool) -> str:
    """Returns the number of a sweep's points in words, as in "128 variants in 2 settings"."""
    point_count = len(design.runs)
    if not varies_only_switches:
        return count_phrase(point_count, "combination")
    if setting_count <= 1:
        return count_phrase(point_count, "variant")
    return f"{count_phrase(point_count // setting_count, 'variant')} in {setting_count} settings"


class SweepPage(LaunchPage[SweepRequest]):
    """The page that starts a sweep round the values of the live run, and shows the open sweep."""

    NAME = "sweep"
    JOBS = ("sweep", "study")
    ABOUT = (
        "A sweep makes many runs of every combination of the values that you vary, in the "
        "background. Whatever is not varied stays as it is on the Explore page. Every sweep is "
        "kept, and can resume where it was stopped.\n\n"
        "The table gives each mean with its standard deviation in brackets. Its t and p are from "
        "Welch's test of the runs against the published figure. The Results page has the other "
        "tables. Tab moves between the form and the table."
    )
    BINDINGS = [Binding("r", "studies", "study", tooltip="Replicate a published study, whole")]

    def __init__(self, shared: SharedState) -> None:
        settings_help = (
            "A setting is an experiment of the original study. Space ticks one, and Enter starts "
            "the runs."
        )
        checklists = [Field("settings", "Settings", Checklist(), settings_help), switches_field()]
        fields = [
            Field("runs", "Runs", entry(30), "The number of runs of each combination."),
            vary_field(),
            Field("periods", "Periods", entry(), "The length of a run."),
            Field(
                "seed", "Seed", entry(1), "The sweep's seed, from which each run's seed is made."
            ),
            scheduler_field(),
        ]
        super().__init__(shared, _INTRODUCTION, checklists, fields, studies="Studies…")
        self._variant_map = VariantMap()
        self._model_and_setting: tuple[Description, int | None] | None = None
        """What the Explore page had when the settings were last listed."""

    def body(self) -> Iterable[Widget]:
        """Returns the form, the headline, the map of variants and the table."""
        return [self.form, self.headline, self._variant_map, self.table]

    def on_mount(self) -> None:
        """Has the table follow the open sweep, and looks for sweeps that are unfinished."""
        self.shared.sweep.changed.subscribe(self, lambda _: self.follow_sweep(self._build_table))
        self.store_lister.run(saved_stores, self._say_how_to_begin)

    def on_screen_resume(self) -> None:
        """Brings the list of settings and the table up to date."""
        self._offer_settings()
        self._build_table()

    def _say_how_to_begin(self, stores: list[StoreInfo]) -> None:
        """Points to any unfinished sweeps among the stores, or else explains the form's keys."""
        job = self.shared.job
        store_in_use = job.path if job.running else None
        unfinished = [
            info for info in stores if info.done < info.total and info.path != store_in_use
        ]
        if unfinished:
            sweeps = count_phrase(len(unfinished), "kept sweep")
            self.say(f"Unfinished: {sweeps}. Press k to resume.")
        elif not store_in_use:
            self.say(
                "Enter starts. The arrows and Tab reach the fields, and Space ticks a box. What is "
                "not varied stays as it is on the Explore page."
            )

    # The form

    def _offer_settings(self) -> None:
        """Lists the settings with that of the Explore page ticked, whenever that has changed."""
        model = self.session.model
        setting = presets.setting_of(model, self.session.values)
        if (model, setting) == self._model_and_setting:
            return

        self._model_and_setting = (model, setting)
        options = {}
        for number in model.settings:
            label = f"{number} {model.setting_help.get(number, '')}"
            options[number] = (label, "an experiment of the original study")
        self.checklist("settings").offer(options, ticked=[setting])

    def fit_form_to(self, model: Description) -> None:
        """Hides the settings if the model has none, and puts in its usual number of periods."""
        self.form["settings"].display = bool(model.settings)
        self.form["periods"].put(model.periods)

    def read_form(self) -> Callable[[], CheckedRequest[SweepRequest]]:
        """Reads the form, and returns the function that makes and checks the sweep's request."""
        form = self.form
        settings = form["settings"].value
        factors = self.factors_to_vary()
        if settings:
            factors.insert(0, Factor("setting", settings))
        varies_only_switches = not form["vary"].value
        runs = form["runs"].value
        seed = form.value_or_none("seed")
        periods = form.value_or_none("periods")
        live_run = self.session.next_start

        def check() -> CheckedRequest[SweepRequest]:
            options = replace(options_around(live_run, factors), seed=seed, periods=periods)
            request = SweepRequest(options, factors, runs)
            design = request.design
            size = _size_phrase(design, len(settings), varies_only_switches=varies_only_switches)
            return CheckedRequest(request, f"{size}, {tasks.cost_phrase(design)}")

        return check

    def show_cost(self, text: str) -> None:
        """Shows what the sweep would cost, and what it does if no setting is ticked."""
        super().show_cost(text)
        if not self.form["settings"].value:
            self.form["settings"].show_remark("None is ticked, so it runs the values on Explore.")

    # Starting

    def start_job(self, request: SweepRequest) -> None:
        """Starts a sweep into a new store."""
        self._start_task(functools.partial(tasks.sweep_task, request))

    def _start_study(self, name: str) -> None:
        self._start_task(functools.partial(tasks.study_task, name))

    def _start_task(self, make_task: Callable[[], Task]) -> None:
        """Starts a task, and turns the page over to its table. If it cannot start, says why."""
        if self.launch(make_task, self.form["scheduler"].value):
            self.fold_form_away()
            self.say(
                "↑ ↓ choose a row and describe it here, and Enter shows one of its runs live. Tab "
                "opens the form again."
            )

    def action_studies(self) -> None:
        """Lets the user choose a published study to replicate."""
        items = []
        for name, study in STUDIES.items():
            cost = tasks.cost_phrase(Replication(name).design)
            items.append(Item(study.title, f"({cost})", functools.partial(self._start_study, name)))
        self.choose("Replicate a published study", items)

    # The table and the map of variants

    def _build_table(self) -> None:
        """Makes the open sweep's table in the background, if the page is in view."""
        if not self.is_current:
            return

        results = self.shared.sweep.results
        if results:
            self.background.run(lambda: _first_table(results), self.show)
        else:
            self.background.cancel()
            self.show(None, "Reading the runs…" if self.shared.sweep.path else _INTRODUCTION)

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        """Draws the map of variants with the cursor's row marked, if that suits the table."""
        results = self.shared.sweep.results
        if results and self._suits_variant_map(results):
            self._variant_map.display = True
            variant_count = presets.variant_count(results.model)
            self._variant_map.fill(self.table.table, variant_count, self.table.row)
        else:
            self._variant_map.display = False

    def _suits_variant_map(self, results: Results) -> bool:
        """Returns whether there is room for the map, and the table says which variants match."""
        varies_all_switches = set(results.factors) == set(results.model.switch_names)
        return (
            self.has_class("tall")
            and varies_all_switches
            and presets.variant_count(results.model) <= _MOST_VARIANTS_IN_MAP
            and "match" in self.table.table.exported
        )

    def on_variant_map_picked(self, message: VariantMap.Picked) -> None:
        """Shows a run of the variant that the user has picked on the map."""
        self.open_run(message.subject)
