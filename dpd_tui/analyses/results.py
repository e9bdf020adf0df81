"""Holds a store's runs in memory, point by point, for the analyses to work on.

A *factor* is something that the sweep varies, and a *level* is one of its values. A factor is a
parameter, or else "setting", which stands for all the parameters that a published experiment sets.
"""

import functools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dpd_tui.analyses import caveats
from dpd_tui.analyses.outcomes import parse_outcomes, values_from_stored_measures
from dpd_tui.analyses.point_runs import PointRuns
from dpd_tui.output.tables.columns import column_name, parameter_column
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, columns_of
from dpd_tui.output.wording import count_phrase
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import Outcome
from engine.interface import presets
from engine.interface.interventions import Intervention
from engine.interface.parameters import Choice, Values, format_value
from engine.interface.types import Array
from engine.store.design import Design, Point
from engine.store.health import Health
from engine.store.reader import Store
from stats.summary import without_rounding_noise

__all__ = ["PointGroup", "PointRuns", "Results"]

# If more switches than these are varied, the variant's number stands for them.
_MOST_SWITCH_COLUMNS = 4
_MOST_SWITCHES_IN_A_NAME = 2


class PointGroup(NamedTuple):
    """Points that are analysed together, apart from those of other settings."""

    cells: Row
    """The group's values for the `group_columns` of a table."""
    points: list[PointRuns]


class Results:
    """The runs of a store, with what all analyses need to compare its points and to name them."""

    def __init__(
        self,
        store: Store,
        earlier: "Results | None" = None,
        measures: Sequence[Outcome] = (),
        derived: Mapping[str, Array] | None = None,
        where: str = "",
    ) -> None:
        """Reads the runs of an open store.

        Points that were complete in the `earlier` results are not read again. `measures` are the
        outcomes to analyse, which by default are the model's own. For those that need a
        replay, `derived` has the value of every run, in the order of the store.
        """
        self.store = store
        """The store itself. It is open only while an analysis is being made."""
        self.path = store.path
        self.design: Design = store.design
        self.model = self.design.model
        self.metadata = store.metadata
        self.command = store.metadata.command
        """The command line that made the store."""
        self.where = where
        """The conditions that chose these points, in words, or nothing if all were chosen."""
        self.health = Health.of(store)

        outcomes = measures or parse_outcomes(self.design, self.model.measure_names)
        self.outcomes = {outcome.name: outcome for outcome in outcomes}
        """The outcomes to analyse, by name."""
        self.by_point = self._read_points(earlier, derived)
        """The runs of every point of the design, even of a point that has none yet."""
        self.points = [point for point in self.by_point.values() if len(point.stored_measures)]
        """The points that have at least one finished run."""
        self._idle_alerts = caveats.alerts_on_idle_interventions(store, self.points)
        self.partial = self._partial_phrase()
        """A phrase that says how many runs are done, or nothing if the sweep is complete."""

    @classmethod
    def read(cls, path: Path, earlier: "Results | None" = None) -> "Results":
        """Reads the store at this path, and reuses what is still right in the `earlier` results."""
        with Store(path, trusted=earlier is not None) as store:
            return cls(store, earlier)

    def _read_points(
        self, earlier: "Results | None", derived: Mapping[str, Array] | None
    ) -> dict[Point, PointRuns]:
        """Returns the runs of every point of the design, in its order."""
        earlier_points: Mapping[Point, PointRuns] = {}
        # If compiled code has since been found to differ from Python, the runs were made anew.
        if earlier and earlier.metadata.parted == self.metadata.parted:
            earlier_points = earlier.by_point

        by_point = {}
        first_run = 0
        for point, planned_runs in self.design.runs.items():
            earlier_runs = earlier_points.get(point)
            if earlier_runs and earlier_runs.seed_count == planned_runs:
                by_point[point] = earlier_runs
            else:
                by_point[point] = self._read_point(point, derived, first_run)
                first_run += by_point[point].seed_count
        return by_point

    def _read_point(
        self, point: Point, derived: Mapping[str, Array] | None, first_run: int
    ) -> PointRuns:
        """Reads one point's runs, whose values in `derived` begin at the index `first_run`."""
        seeds, stored_measures = self.store.seeds_and_outcomes(point)
        seed_count = len(stored_measures)
        distinct_count = 1 if self.store.is_one_run(point, stored_measures) else seed_count

        outcome_values = {}
        for name, outcome in self.outcomes.items():
            if derived and outcome.needs_replay:
                values = derived[name][first_run : first_run + seed_count]
            else:
                values = values_from_stored_measures(self.model, outcome, stored_measures)
            outcome_values[name] = without_rounding_noise(values[:distinct_count])

        return PointRuns(
            model=self.model,
            point=point,
            stored_measures=stored_measures[:distinct_count],
            outcome_values=outcome_values,
            censoring_periods=self._censoring_periods,
            seed_count=seed_count,
            seed_numbers=seeds[:distinct_count],
        )

    @functools.cached_property
    def _censoring_periods(self) -> dict[str, int]:
        """The period at which each outcome that is a time is censored, which is the last."""
        return dict.fromkeys(self.outcomes_on_scale(Scale.TIME), self.design.periods)

    def _partial_phrase(self) -> str:
        """Returns the value of `partial`. A run that failed counts as done."""
        done_count = sum(point.seed_count for point in self.points) + len(self.health.failures)
        planned_count = self.design.total
        if done_count >= planned_count:
            return ""
        return f"partial: {done_count:,} of {planned_count:,} runs"

    def point_with(self, values: Values) -> PointRuns:
        """Returns the runs of the point that has these values of the parameters."""
        return self.by_point[Point.of(self.model, values)]

    # Outcomes

    def outcomes_on_scale(self, scale: Scale) -> list[str]:
        """Returns the names of the outcomes that are on this scale: numbers, shares or times."""
        return [name for name, outcome in self.outcomes.items() if outcome.scale is scale]

    def is_share(self, measure: str) -> bool:
        """Returns whether an outcome is 0 or 1 in each run, so that its mean is a share of runs."""
        is_declared_as_share = self.outcomes[measure].scale is Scale.PROPORTION
        return is_declared_as_share or measure in self._numbers_of_zero_or_one

    @functools.cached_property
    def _numbers_of_zero_or_one(self) -> set[str]:
        """The outcomes that could be any number, but are 0 or 1 in all of these runs."""
        if all(point.is_exact for point in self.points):
            return set()  # without chance, there are no shares of runs

        names = set()
        for name in self.outcomes_on_scale(Scale.NUMBER):
            if all(np.isin(point.sample(name), (0, 1)).all() for point in self.points):
                names.add(name)
        return names

    # Factors and groups

    @functools.cached_property
    def _varied_by_setting(self) -> set[str]:
        """The varied parameters that the settings set, if the sweep is one over settings."""
        if not self.design.by_setting:
            return set()
        if any(point.setting is None for point in self.by_point.values()):
            return set()

        names: set[str] = set()
        for setting_values in self.model.settings.values():
            names.update(setting_values)
        return names & set(self.design.varied)

    @functools.cached_property
    def factors(self) -> list[str]:
        """The names of the factors that vary within one of the `groups`.

        The setting is a factor only if nothing else varies, and it changes several parameters.
        """
        varied = self.design.varied
        varied_within_settings = [name for name in varied if name not in self._varied_by_setting]
        if varied_within_settings:
            return varied_within_settings
        if len(self._varied_by_setting) > 1:
            return ["setting"]
        return varied

    def level(self, point: PointRuns, factor: str) -> Any:
        """Returns the value that a factor has at a point."""
        if factor == "setting":
            return point.setting
        return point.values[factor]

    def levels(self, factor: str, points: Sequence[PointRuns]) -> list[Any]:
        """Returns the values that a factor has at these points, in order.

        The order is from off to on, from low to high, or that in which a choice lists its options.
        Every change that an analysis reports goes in this direction.
        """
        levels = {self.level(point, factor) for point in points}
        parameter = self.design.parameters.get(factor)
        if isinstance(parameter, Choice):
            listed_levels = [option for option in parameter.options if option in levels]
            unlisted_levels = sorted(levels - set(listed_levels))
            return listed_levels + unlisted_levels
        # None means "no limit", so it comes after every number.
        return sorted(levels, key=lambda level: math.inf if level is None else level)

    @functools.cached_property
    def groups(self) -> list[PointGroup]:
        """The groups of points that are analysed separately.

        If the setting and something else are varied, each setting is a group, as in Radax and Rengs
        (2010). Otherwise all the points are one group.
        """
        points = list(self.by_point.values())
        settings = list(dict.fromkeys(point.setting for point in points))

        setting_names = {"setting", *self._varied_by_setting}
        if self._varied_by_setting and setting_names.isdisjoint(self.factors):
            groups = []
            for setting in settings:
                members = [point for point in points if point.setting == setting]
                groups.append(PointGroup({"setting": setting}, members))
            return groups

        if not self.model.settings:
            return [PointGroup({}, points)]
        shared_setting = settings[0] if len(settings) == 1 else None
        return [PointGroup({"setting": shared_setting}, points)]

    @property
    def varies_many_switches(self) -> bool:
        """Whether so many switches are varied that a table cannot show a column for each."""
        return len(self._varied_switches) > _MOST_SWITCH_COLUMNS

    @functools.cached_property
    def _varied_switches(self) -> list[str]:
        """The names of the model's numbered switches that the sweep varies."""
        return [name for name in self.design.varied if name in self.model.switch_names]

    # Words for factors and points

    def label(self, factor: str) -> str:
        """Returns a factor's name for people, such as "Maximum age"."""
        if factor == "setting":
            return "Setting"
        return self.design.parameters[factor].label

    def level_phrase(self, factor: str, level: Any) -> str:
        """Returns one level of a factor in words, such as "asynchronous"."""
        if factor == "setting":
            return format_value(level)
        return self.design.parameters[factor].phrase(level)

    def factor_phrase(self, factor: str, level: Any) -> str:
        """Returns a factor with one of its levels in words, such as "reward 5"."""
        if factor in self.design.interventions:
            intervention = Intervention.named(factor)
            new_value = self.factor_phrase(intervention.parameter, level)
            return f"{new_value} after period {intervention.period}"
        return f"{self.label(factor).lower()} {self.level_phrase(factor, level)}"

    def change_phrase(self, factor: str, first: Any, second: Any) -> str:
        """Returns the change from one level of a factor to another, such as "reward 2→5"."""
        levels = [self.level_phrase(factor, level) for level in (first, second)]
        label = self.label(factor).lower()
        if factor in self.design.interventions:
            label += ":"  # it ends in a number of its own
        return f"{label} {'→'.join(levels)}"

    def intervention_phrase(self, factor: str, first: Any, second: Any) -> str:
        """Returns a change between an intervention's levels: "reward 2 in place of 5 after..."."""
        intervention = Intervention.named(factor)
        return (
            f"{self.factor_phrase(intervention.parameter, second)} in place of "
            f"{self.level_phrase(factor, first)} after period {intervention.period}"
        )

    def name_of(self, point: PointRuns, names: Sequence[str] | None = None) -> str:
        """Returns the words that tell a point from the others, such as "variant 4, reward 5".

        They give its values of the parameters with these `names`, or else of all that are varied.
        """
        if names is None:
            names = self.design.varied
        if not names and not self.model.switches:
            return self.where or self.model.name

        parts = []
        if not names or len(self._varied_switches) > _MOST_SWITCHES_IN_A_NAME:
            parts.append(f"variant {point.variant}")
            names = [name for name in names if name not in self._varied_switches]
        parts += [self.factor_phrase(name, point.values[name]) for name in names]
        return ", ".join(parts)

    @property
    def fixed_interventions_phrase(self) -> str:
        """The interventions that all the points share, in words. It is empty if there are none."""
        phrases = []
        for name in self.design.interventions:
            if name not in self.design.varied:
                first_point = next(iter(self.by_point.values()))
                phrases.append(self.factor_phrase(name, first_point.values[name]))
        return " and ".join(phrases)

    # Columns and cells

    @property
    def group_columns(self) -> list[Column]:
        """The column that names a row's group by its setting, if the model has settings.

        People do not see it where the values of a varied number only happen to make settings.
        """
        if not self.model.settings:
            return []
        first_setting = self.groups[0].cells.get("setting")
        is_shown = bool(self._varied_by_setting) or first_setting is not None
        return [Column("setting", Kind.EXACT, shown=is_shown)]

    @property
    def varied_columns(self) -> list[Column]:
        """A column for each varied parameter.

        People do not see those whose values follow from the setting or the variant's number.
        """
        implied_names = self._varied_by_setting - set(self.factors)
        if self.varies_many_switches:
            implied_names |= set(self.model.switch_names)
        return [
            parameter_column(self.design.parameters[name], shown=name not in implied_names)
            for name in self.design.varied
        ]

    @property
    def point_columns(self) -> list[Column]:
        """The columns that say which point a row is about."""
        variant = Column("variant", Kind.EXACT, shown=len(self.model.switches) > 1)
        columns = [*self.group_columns, variant]
        if presets.letters_of(self.model, self.model.defaults):
            columns.append(Column("switches", shown=self.varies_many_switches))
        return columns + self.varied_columns

    @property
    def count_columns(self) -> list[Column]:
        """The columns that count a point's runs: all of them, the extinct, the failed and so on.

        People see the count for one outcome or population only if it differs from the overall one.
        """
        columns = [Column("n", Kind.EXACT)]
        if self.model.populations:
            columns.append(Column("extinct", Kind.EXACT))

        problem_names = [name for name, counts in self.health.counts.items() if counts]
        columns += columns_of(Kind.EXACT, *problem_names)

        if len(self.outcomes) > 1:
            for name in self.outcomes:
                differs = any(len(point.sample(name)) != point.run_count for point in self.points)
                columns.append(Column(f"{name}_n", Kind.EXACT, shown=differs, exported=differs))

        for name in self.model.populations:
            differs = any(
                point.count_runs_without(name) != point.extinct_count for point in self.points
            )
            columns.append(Column(f"{name}_extinct", Kind.EXACT, f"no {name}", shown=differs))
        return columns

    def point_cells(self, point: PointRuns) -> Row:
        """Returns a point's cells for the `point_columns` and the `count_columns`."""
        row: Row = {
            "setting": point.setting,
            "variant": point.variant,
            "switches": presets.letters_of(self.model, point.values),
            "n": point.run_count,
            "extinct": point.extinct_count,
        }
        for name, counts in self.health.counts.items():
            if counts:
                row[name] = counts[point.point]
        for name in self.outcomes:
            row[f"{name}_n"] = len(point.sample(name))
        for name in self.model.populations:
            row[f"{name}_extinct"] = point.count_runs_without(name)
        row["flagged"] = {f"{name}_mean" for name in point.bimodality_remarks}
        for name in self.design.varied:
            row[column_name(name)] = point.values[name]
        return row

    # Tables and their warnings

    def table(
        self,
        title: str,
        columns: Sequence[Column],
        rows: list[Row],
        notes: list[str],
        subjects: Sequence[object] = (),
    ) -> Table:
        """Returns a table of these runs, with the warnings that every such table must carry.

        It adds the model and the runs' length to the title, and a column for remarks on a row.
        """
        periods = count_phrase(self.design.periods, "period")
        full_title = f"{title}: {self.model.name} after {periods}"
        fixed_changes = self.fixed_interventions_phrase
        if fixed_changes:
            full_title += f", with {fixed_changes}"
        if self.where:
            full_title += f", where {self.where}"

        table = Table(
            title=full_title,
            columns=[*columns, NOTE],
            rows=rows,
            notes=notes,
            partial=self.partial,
            subjects=subjects,
            alerts=self.alerts,
        )
        return table.with_caveats(self.missing_value_notes)

    @functools.cached_property
    def alerts(self) -> list[str]:
        """The warnings that every table and figure of these runs must give first."""
        on_identical_runs = caveats.alerts_on_identical_runs(self.points)
        return [*self.health.alerts, *on_identical_runs, *self._idle_alerts]

    @functools.cached_property
    def missing_value_notes(self) -> list[str]:
        """The notes on runs that are left out because they have no value for an outcome."""
        return caveats.notes_on_missing_values(self.model, self.points, self.outcomes)

    @property
    def censoring_notes(self) -> list[str]:
        """The note on how means treat censored times, if any outcome is a time."""
        return caveats.notes_on_censoring(self.outcomes_on_scale(Scale.TIME), self.design.periods)
