"""A store's runs in memory, point by point, and the columns that name each point."""

import copy
import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from dpd_tui.analyses.outcomes import of_stored, parse_outcomes
from dpd_tui.output.tables.columns import column_name, parameter_column
from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, columns_of
from dpd_tui.output.wording import count_phrase, listing, two_groups_phrase
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import Outcome
from engine.interface import presets
from engine.interface.description import LEAVES_GAPS, Description
from engine.interface.parameters import Choice, Values, format_value
from engine.interface.types import Array
from engine.store.design import Design, Point
from engine.store.health import Health
from engine.store.reader import Store
from stats.diagnostics import split_into_two_groups
from stats.summary import Sample, Summary, Undefined, sample, summarise

_MOST_SWITCH_COLUMNS = 4


@dataclass(frozen=True, eq=False)
class PointRuns:
    model: Description
    point: Point
    outcomes: Array
    """The stored measures: a row a run."""
    chosen: Mapping[str, Array]
    """For each outcome that is wanted, a value a run."""
    times: Mapping[str, int]
    """Those that are times, each with the period at which it is censored."""
    seeds: int
    """How many were run. There is one outcome if they are all copies of one run."""
    seed_numbers: Array
    """The seed of each outcome."""

    @property
    def is_exact(self) -> bool:
        """Whether chance had no part in its runs."""
        return self.seeds > len(self.outcomes)

    @functools.cached_property
    def values(self) -> Values:
        return self.point.values(self.model)

    @functools.cached_property
    def setting(self) -> int | None:
        return presets.setting_of(self.model, self.values)

    @property
    def variant(self) -> int:
        return presets.variant_of(self.model, self.values)

    def sample(self, measure: str) -> Sample:
        """A censored time counts as the last period."""
        return sample(np.minimum(self.chosen[measure], self.times.get(measure, math.inf)))

    def sample_of_all_seeds(self, measure: str) -> Sample:
        """For a test against a point with chance, an exact value stands for each of its seeds."""
        return np.repeat(self.sample(measure), self.seeds if self.is_exact else 1)

    def defined(self, measure: str) -> Sample:
        """With censored times as infinity."""
        values = self.chosen[measure]
        return values[~np.isnan(values)] if measure in self.times else sample(values)

    @functools.cached_property
    def summaries(self) -> dict[str, Summary | Undefined]:
        return {name: summarise(self.sample(name)) for name in self.chosen}

    @property
    def remarks(self) -> list[str]:
        """On whatever would make its means mislead."""
        lacking = {name: len(self.outcomes) - len(self.sample(name)) for name in self.chosen}
        return [
            *self.splits.values(),
            *(
                f"{name} has no finite value in {count_phrase(count, 'run')}, left out of its figures"
                for name, count in lacking.items()
                if 0 < count < len(self.outcomes)
            ),
        ]

    @functools.cached_property
    def count(self) -> int:
        """Of the runs that have a value, for any of the outcomes."""
        ends = (np.minimum(x, self.times.get(name, math.inf)) for name, x in self.chosen.items())
        return int(np.any([np.isfinite(x) for x in ends], axis=0).sum())

    @property
    def extinct(self) -> int | None:
        died = self.model.died_out(self.outcomes)
        return None if died is None else int(died.sum())

    def runs_without(self, population: str) -> int:
        return int((self.outcomes[:, self.model.measure_names.index(population)] == 0).sum())

    @functools.cached_property
    def splits(self) -> dict[str, str]:
        """The measures whose mean and sd would mislead, each with a remark."""
        numbers = (n for n in self.chosen if n not in self.times and not n.startswith("extinct("))
        groups = {name: split_into_two_groups(self.sample(name)) for name in numbers}
        return {
            name: two_groups_phrase(name, *(half.tolist() for half in halves))
            for name, halves in groups.items()
            if halves
        }


class Results:
    def __init__(
        self,
        store: Store,
        earlier: "Results | None" = None,
        measures: Sequence[Outcome] = (),
        derived: Mapping[str, Array] | None = None,
        where: str = "",
    ) -> None:
        """Points that were complete in `earlier` are not read again."""
        self.design: Design = store.design
        self.model, self.metadata, self.path = self.design.model, store.metadata, store.path
        self.command, self.where = store.metadata.command, where
        self.store, self.health = store, Health.of(store)
        """The store is open only while an analysis is being made."""
        measures = measures or parse_outcomes(self.design, self.model.measure_names)
        self.measures = {each.name: each for each in measures}
        times = {n: self.design.periods for n, m in self.measures.items() if m.scale is Scale.TIME}
        still_holds = earlier and earlier.metadata.parted == self.metadata.parted
        known = earlier.by_point if earlier and still_holds else {}
        first = 0
        self.by_point: dict[Point, PointRuns] = {}
        for point, runs in self.design.runs.items():
            if point in known and known[point].seeds == runs:
                self.by_point[point] = known[point]
                continue
            seeds, stored = store.seeds_and_outcomes(point)
            own, first = slice(first, first + len(stored)), first + len(stored)
            chosen = {
                name: derived[name][own]
                if derived and each.series
                else of_stored(self.model, each, stored)
                for name, each in self.measures.items()
            }
            kept = slice(1 if store.is_one_run(point, stored) else None)
            chosen = {name: values[kept] for name, values in chosen.items()}
            self.by_point[point] = PointRuns(
                self.model, point, stored[kept], chosen, times, len(stored), seeds[kept]
            )
        self.points = [each for each in self.by_point.values() if len(each.outcomes)]
        done, total = sum(each.seeds for each in self.points), self.design.total
        done += len(self.health.failures)
        self.partial = f"partial: {done:,} of {total:,} runs" if done < total else ""

    @classmethod
    def read(cls, path: Path, earlier: "Results | None" = None) -> "Results":
        with Store(path, trusted=earlier is not None) as store:
            return cls(store, earlier)

    def only(self, measure: str) -> "Results":
        """The same runs, with this outcome alone."""
        other = copy.copy(self)
        other.measures = {measure: self.measures[measure]}
        return other

    def at(self, values: Values) -> PointRuns:
        return self.by_point[Point.of(self.model, values)]

    @functools.cached_property
    def _by_setting(self) -> set[str]:
        """The varied parameters that a column of settings accounts for."""
        settings = (each.setting for each in self.by_point.values())
        if not self.design.by_setting or None in settings:
            return set()
        names = {name for fixed in self.model.settings.values() for name in fixed}
        return names & set(self.design.varied)

    @functools.cached_property
    def factors(self) -> list[str]:
        """What is varied within a group."""
        others = [name for name in self.design.varied if name not in self._by_setting]
        return others or (["setting"] if len(self._by_setting) > 1 else self.design.varied)

    def level(self, each: PointRuns, factor: str) -> Any:
        return each.setting if factor == "setting" else each.values[factor]

    def levels(self, factor: str, points: Sequence[PointRuns]) -> list[Any]:
        """From off to on, from low to high, or as a choice lists them. Changes go this way."""
        found = {self.level(each, factor) for each in points}
        if isinstance(choice := self.model.by_name.get(factor), Choice):
            listed = [option for option in choice.options if option in found]
            return listed + sorted(found - set(listed))
        return sorted(found, key=lambda level: math.inf if level is None else level)

    @functools.cached_property
    def groups(self) -> list[tuple[Row, list[PointRuns]]]:
        """Settings are analysed apart, as in the paper, where anything else is varied."""
        points = list(self.by_point.values())
        settings = list(dict.fromkeys(each.setting for each in points))
        apart = self._by_setting and not {"setting", *self._by_setting} & set(self.factors)
        if not apart:
            only = settings[0] if len(settings) == 1 else None
            return [({"setting": only} if self.model.settings else {}, points)]
        return [({"setting": s}, [each for each in points if each.setting == s]) for s in settings]

    @property
    def group_columns(self) -> list[Column]:
        """Values of a number that happen to make a setting are not shown as one."""
        named = bool(self._by_setting) or self.groups[0][0].get("setting") is not None
        return [Column("setting", Kind.EXACT, shown=named)] if self.model.settings else []

    @property
    def varied_columns(self) -> list[Column]:
        """What the setting or the variant's number tells is not shown again."""
        implied = set(self._by_setting) - set(self.factors)
        if self.varies_many_switches:
            implied |= set(self.model.switch_names)
        return [
            parameter_column(self.model.by_name[n], n not in implied) for n in self.design.varied
        ]

    @property
    def varies_many_switches(self) -> bool:
        return len(set(self.design.varied) & set(self.model.switch_names)) > _MOST_SWITCH_COLUMNS

    @property
    def point_columns(self) -> list[Column]:
        columns = [
            *self.group_columns,
            Column("variant", Kind.EXACT, shown=len(self.model.switches) > 1),
        ]
        if presets.letters_of(self.model, self.model.defaults):
            columns.append(Column("switches", shown=self.varies_many_switches))
        return columns + self.varied_columns

    def label(self, factor: str) -> str:
        return "Setting" if factor == "setting" else self.model.by_name[factor].label

    def words(self, factor: str, level: Any) -> str:
        return (
            format_value(level) if factor == "setting" else self.model.by_name[factor].phrase(level)
        )

    def step(self, factor: str, first: Any, second: Any) -> str:
        """A change of a factor, as in `reward 2→5`."""
        levels = "→".join(self.words(factor, level) for level in (first, second))
        return f"{self.label(factor).lower()} {levels}"

    @property
    def count_columns(self) -> list[Column]:
        can_die_out = self.model.died_out(np.zeros((0, len(self.model.measures)))) is not None
        columns = columns_of(Kind.EXACT, "n", *(["extinct"] if can_die_out else []))
        columns += columns_of(Kind.EXACT, *(name for name, n in self.health.counts.items() if n))
        for name in self.measures if len(self.measures) > 1 else ():
            differs = any(len(each.sample(name)) != each.count for each in self.points)
            columns.append(Column(f"{name}_n", Kind.EXACT, shown=differs, exported=differs))
        for name in self.model.populations:
            differs = any(each.runs_without(name) != each.extinct for each in self.points)
            columns.append(Column(f"{name}_extinct", Kind.EXACT, f"no {name}", differs))
        return columns

    def flagged(self, table: Table) -> Table:
        """With a key to the marks on its means."""
        if not (count := sum(bool(each.splits) for each in self.points)):
            return table
        where = f"At {count_phrase(count, 'point')} (!) the runs fall into two groups far apart"
        return table.with_caveats([f"{where}, so the mean and sd mislead. See the column note."])

    def point_cells(self, each: PointRuns) -> Row:
        row: Row = {"setting": each.setting, "variant": each.variant}
        row |= {"switches": presets.letters_of(self.model, each.values)}
        row |= {"n": each.count, "extinct": each.extinct}
        row |= {name: counts[each.point] for name, counts in self.health.counts.items() if counts}
        row |= {f"{name}_n": len(each.sample(name)) for name in self.measures}
        row |= {f"{name}_extinct": each.runs_without(name) for name in self.model.populations}
        row["flagged"] = {f"{name}_mean" for name in each.splits}
        return row | {column_name(name): each.values[name] for name in self.design.varied}

    def name_of(self, each: PointRuns) -> str:
        switches = [name for name in self.design.varied if name in self.model.switch_names]
        by_number = len(switches) > 2 or not self.design.varied
        if not (self.design.varied or self.model.switches):
            return self.where or self.model.name
        names = [name for name in self.design.varied if not (by_number and name in switches)]
        parts = [
            f"{self.label(name).lower()} {self.words(name, each.values[name])}" for name in names
        ]
        return ", ".join([f"variant {each.variant}", *parts] if by_number else parts)

    def table(
        self,
        title: str,
        columns: Sequence[Column],
        rows: list[Row],
        notes: list[str],
        subjects: Sequence[object] = (),
    ) -> Table:
        title = f"{title}: {self.model.name} after {count_phrase(self.design.periods, 'period')}"
        title += f", where {self.where}" if self.where else ""
        table = Table(
            title, [*columns, NOTE], rows, notes, self.partial, subjects, alerts=self.alerts
        )
        return table.with_caveats(self.left_out)

    @functools.cached_property
    def alerts(self) -> list[str]:
        """What every table and figure of these runs must say first."""
        if not (same := [each for each in self.points if each.is_exact]):
            return self.health.alerts
        where = (
            f"At {len(same):,} of {len(self.points):,} points, all"
            if len(self.points) > 1
            else "All"
        )
        return [
            *self.health.alerts,
            f"{where} {max(each.seeds for each in same):,} seeds gave one and the same run without "
            "drawing on their seed, so it counts as one run. If the model is meant to be "
            "random, see that it uses its seed.",
        ]

    def is_share(self, measure: str) -> bool:
        """Whether each run has 0 or 1, so that a mean is a share of runs."""
        return self.measures[measure].scale is Scale.PROPORTION or measure in self._zero_or_one

    @functools.cached_property
    def _zero_or_one(self) -> set[str]:
        if all(point.is_exact for point in self.points):
            return set()
        return {
            name
            for name in self.named(Scale.NUMBER)
            if all(np.isin(point.sample(name), (0, 1)).all() for point in self.points)
        }

    def named(self, scale: Scale) -> list[str]:
        return [name for name, each in self.measures.items() if each.scale is scale]

    @functools.cached_property
    def left_out(self) -> list[str]:
        runs = sum(len(each.outcomes) for each in self.points)
        known = {
            name: sum(len(each.sample(name)) for each in self.points) for name in self.measures
        }
        lacking = [
            f"{runs - count:,} of {count_phrase(runs, 'run')} have no finite {name}, and are left out."
            for name, count in known.items()
            if count < runs
        ]
        if (
            LEAVES_GAPS in self.model.offers
            and lacking
            and any(np.isnan(p.outcomes).any() for p in self.points)
        ):
            lacking.append(
                "A Mesa model has no value in a period in which it collected nothing. Choose "
                "other periods, or a measure such as at(NAME,PERIOD)."
            )
        return lacking

    @property
    def censoring_notes(self) -> list[str]:
        note = (
            f"A run that never reached its {listing(self.named(Scale.TIME))} is censored. In a "
            f"mean it counts as {self.design.periods:,}, so that mean is a lower bound."
        )
        return [note] if self.named(Scale.TIME) else []
