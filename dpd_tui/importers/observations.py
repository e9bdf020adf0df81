"""From anyone's file to one value a run, at one parameter point."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dpd_tui.importers.ambiguity import (
    as_numbers,
    is_grid,
    numeric_columns,
    ordered_column,
    runs_or_periods,
)
from dpd_tui.importers.columns import level_of
from dpd_tui.importers.conditions import chosen_by
from dpd_tui.importers.copies import are_all_equal, could_be_no_coincidence
from dpd_tui.importers.dataset import BARE_COLUMN, Dataset, Wanted
from dpd_tui.importers.derived import derived_measure, values_of
from dpd_tui.importers.footer import unlabelled_mean
from dpd_tui.importers.grouping import group
from dpd_tui.importers.roles import Named, Roles
from dpd_tui.importers.runs import Runs, find_parameters, is_factorial, is_unique, run_keys
from dpd_tui.output.wording import counted, listing, shell_word
from dpd_tui.selection.measures import Outcome
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import ANY, Condition
from engine.interface.errors import InputError, option, quoted
from engine.interface.parameters import Value, format_value
from engine.interface.types import Array
from stats.order import depends_on_order

_MOST_POINTS_LISTED = 12
_PERCENT = ". That is ambiguous, as 50% could be 50 or 0.5: save the column as plain numbers"


@dataclass(frozen=True)
class MeanSeries:
    """A measure period by period, over the runs."""

    periods: Array
    n: Array
    mean: Array
    sd: Array


@dataclass(frozen=True)
class Observations:
    names: list[str]
    values: Array
    """A row a run, a column a measure; nan where there is no number."""
    series: list[MeanSeries | None]
    period: float | None
    parameters: dict[str, Value]
    seeds: list[Value]
    taken: str
    warnings: list[str]
    is_exact: bool = False
    """It has one run, in which chance had no part."""


def _mean_series(periods: Array, values: Array) -> MeanSeries | None:
    known = ~np.isnan(values)
    distinct, index, n = np.unique(periods[known], return_inverse=True, return_counts=True)
    if len(distinct) < 2:
        return None
    origin = np.zeros(len(distinct))
    origin[index] = values[known]  # so that equal values have no variance at all
    shifts = values[known] - origin[index]
    mean = np.bincount(index, shifts) / n
    squares = np.bincount(index, (shifts - mean[index]) ** 2)
    return MeanSeries(distinct, n, origin + mean, np.sqrt(squares / np.maximum(n - 1, 1)))


def _condition(sheet: Dataset, name: str) -> int:
    """BehaviorSpace can have a parameter and a reporter of one name; this means the parameter."""
    return sheet.header.index(name) if name in sheet.header else sheet.column(name)


def _counts(values: Array, rows: Array) -> bool:
    """Such a column numbers runs as well as it does periods, so it tells nothing."""
    return bool((np.diff(values[rows[rows < len(values)]]) == 1).all())


class _Reading:
    def __init__(
        self, sheet: Dataset, names: Sequence[str], where: Sequence[Condition], named: Named
    ) -> None:
        self.sheet, self.warnings = sheet, list(sheet.remarks)
        self.left_out: list[str] = []
        bare = sheet.header == [BARE_COLUMN] and len(names) == 1
        self.measures = [0] if bare else [sheet.column(name) for name in names]
        self.roles = roles = Roles.of(sheet, self.measures, named)
        self.conditions = [(_condition(sheet, c.name), c) for c in where if sheet.has(c.name)]
        self.where = {column for column, _ in self.conditions}
        parameters = sheet.layout.parameters
        others = {*(range(len(sheet.header)) if parameters is None else ()), roles.seed}
        wanted = Wanted(
            numbers={*self.measures, *roles.periods},
            keys={n for n in (*roles.run, roles.seed, roles.agent) if n is not None},
            labels={*self.where, *(set(parameters or ()) - roles.counters)},
            seeds=roles.seed,
            labels_if_few={n for n in others if n is not None} - {*self.measures, *roles.periods},
            numbering=roles.numbering,
        )
        self.columns = sheet.read(wanted)
        if self.columns.footer and not self.columns.count:
            raise InputError(
                f"{sheet.path} holds summaries, not runs: give them as mean=784,sd=29,n=30"
            )
        if not self.columns.count:
            raise InputError(f"{sheet.path} has a header but no rows of data")
        if (rule := sheet.layout.period_rule) and named.period is None and roles.periods:
            numbers, agents = self.columns.numbers, self.columns.keys.get(roles.agent or -1)
            measured = np.stack([numbers[n] for n in self.measures], axis=1)
            given = numbers[roles.periods[0]], run_keys(self.columns, roles), agents, measured
            if not np.isnan(given[0]).all():
                numbers[roles.periods[0]], doubt = rule(*given)
                self.warnings += filter(None, [doubt])
        self.grouping = group(sheet, self.columns, roles, named, self.where)
        self.told = sheet.layout.sure or named.period is not None
        """Whether rows are runs or periods is not for us to guess."""

    def leave_out(self, count: object, noun: str, why: str) -> None:
        if count:
            self.left_out.append(f"{counted(int(str(count)), noun)} {why}")

    def runs(self) -> Runs:
        runs, periods, footer = self.grouping.runs, self.grouping.periods, self.columns.footer
        self.leave_out(len(footer), "row", f"of summaries ({listing(footer)})")
        if periods is not None:
            self.leave_out(np.isnan(periods).sum(), "row", "without a period")
        for n in self.measures:
            first, again = self.columns.numbers[n][runs.repeated]
            differing = (first != again) & ~(np.isnan(first) & np.isnan(again))
            if differing.any():
                raise self._several_values(n, runs.repeated[0][differing][0])
        self.leave_out(runs.repeated.shape[1], "row", "repeating a run and period")
        return runs

    def _several_values(self, column: int, row: int) -> InputError:
        start = f"{self.sheet.header[column]} in {self.sheet.path} has several values for one run"
        if self.roles.agent is not None or self.grouping.periods is None:
            return InputError(
                f"{start} and period, as an agent's trait does: name a measure of the whole model"
            )
        return InputError(
            f"{start} at {self.grouping.period_name} {self.grouping.periods[row]:g}, which is "
            "repeated. Save one row for each run and period, with measures of the whole model"
        )

    def chosen(self, runs: Runs) -> Array:
        """Which runs `--where` lets through."""
        keep = np.ones(len(runs.starts), bool)
        for n, condition in self.conditions:
            labels = self.columns.labels[n]
            present = np.unique(labels.codes[runs.lasts[keep]])
            holds, passed_over = chosen_by(condition, labels)
            keep &= holds[labels.codes[runs.lasts]]
            if passed_over:
                others = listing(map(quoted, passed_over))
                self.warnings.append(
                    f"{self.sheet.header[n]} also has {others}, which is kept apart"
                )
            if not keep.any():
                wanted = f"{self.sheet.header[n]}{condition.sign}{quoted(condition.text)}"
                raise InputError(
                    f"no run of {self.sheet.path} has {wanted}; "
                    f"there are: {listing(labels.texts[code] for code in present)}"
                )
        self.leave_out((~keep).sum(), "run", f"that {option('where')} excludes")
        return keep

    @property
    def knows_parameters(self) -> bool:
        return self.sheet.layout.parameters is not None or bool(self.sheet.layout.parameter_rule)

    def _parameter_or_result(self, column: int, if_parameter: str) -> InputError:
        name = self.sheet.name_of(column)
        pooling = shell_word(f"{self.sheet.header[column] or column + 1}={ANY}")
        return InputError(
            f"{self.sheet.path} is ambiguous: is {name} a parameter, or a result? {if_parameter}, "
            f"if it is a parameter. If it is a result, give {option('where', pooling)}. "
            f"If it counts periods, name it with {option('period_column')}"
        )

    def _check_other_columns(self, lasts: Array, parameters: Collection[int]) -> None:
        """A parameter that has another value in every run would pass for a result."""
        if self.knows_parameters:
            return
        known = {*self.roles.counters, *self.columns.numbers, *self.where, *parameters}
        results = []
        for n in sorted({*self.columns.labels, *self.columns.starts} - known - {self.roles.agent}):
            labels = self.columns.labels.get(n) or self.columns.starts[n]
            values = as_numbers(labels)[lasts[lasts < len(labels.codes)]]
            if is_grid(values):
                first = shell_word(
                    f"{self.sheet.name_of(n)}={format_value(level_of(float(values[0])))}"
                )
                example = option("where", first)
                steps = f"It differs in every run, in even steps. Choose one, as with {example}"
                raise self._parameter_or_result(n, steps)
            if len(np.unique(values[~np.isnan(values)])) > 1:
                results.append(self.sheet.name_of(n))
        if results:
            verb = "is a result" if len(results) == 1 else "are results"
            self.grouping.assumed.append(f"{listing(results, 5)} {verb}")

    def _check_rows_are_runs(self, rows: Array, design: Mapping[int, Array]) -> None:
        """`design` has each row's code in the columns that look like parameters."""
        if self.told or self.grouping.periods is not None:
            return
        groups = np.zeros(len(rows), np.int64)
        for codes in design.values():
            groups = np.unique(groups * (int(codes.max()) + 1) + codes, return_inverse=True)[1]
        if run := self.roles.run:
            keys = run_keys(self.columns, self.roles)[rows]
            if run == (self.roles.seed,) or is_unique(keys[keys != -1], groups[keys != -1]):
                return
            if not any(each.is_any for _, each in self.conditions):
                why = f"The values of {self.sheet.name_of(run[0])} repeat"
                raise runs_or_periods(self.sheet, len(rows), why)
        elif self.sheet.header != [BARE_COLUMN] or isinstance(self.sheet.path, Path):
            numbers = dict(numeric_columns(self.columns, {*self.roles.counters, *design}))
            counting = [n for n in numbers if n not in self.measures and _counts(numbers[n], rows)]
            numbers = {n: values for n, values in numbers.items() if n not in counting}
            if (n := ordered_column(numbers, rows, groups)) is not None:
                why = f"{self.sheet.name_of(n)} follows their order"
                raise runs_or_periods(self.sheet, len(rows), why)

    def _are_surely_parameters(self, columns: Collection[int], lasts: Array) -> bool:
        """Unless a format lists them, they must form a grid and be needed to tell runs apart."""
        if not self.sheet.layout.parameter_rule:
            return self.sheet.layout.parameters is not None
        labels = self.columns.labels
        counters = [labels[n] for n in self.sheet.find_all("iteration") if n in labels]
        numbers = [counter.codes[lasts] for counter in counters]
        if self.roles.seed is not None:
            numbers.append(self.columns.keys[self.roles.seed][lasts])
        codes = [labels[n].codes[lasts] for n in columns if n not in self.roles.counters]
        are_needed = not (numbers and is_unique(*numbers))
        return are_needed and is_unique(*numbers, *codes) and is_factorial(codes)

    def _choices(self, telling: Sequence[int], codes: Mapping[int, Array]) -> tuple[int, str]:
        """How many points these columns tell apart, and a list of them with an example."""
        header, labels = self.sheet.header, self.columns.labels
        together = np.stack([codes[n] for n in telling])
        _, firsts, counts = np.unique(together, axis=1, return_index=True, return_counts=True)
        points = [
            [f"{header[n] or n + 1}={labels[n].texts[codes[n][first]]}" for n in telling]
            for first in firsts[:_MOST_POINTS_LISTED]
        ]
        shown = [
            f"{' '.join(point)} ({counted(count, 'run')})"
            for point, count in zip(points, counts, strict=False)
        ]
        listed = "; ".join(shown) + "; ..." * (len(firsts) > _MOST_POINTS_LISTED)
        example = " ".join(option("where", shell_word(word)) for word in points[0])
        return len(firsts), f"{listed}. Choose one, as with {example}"

    def point(self, runs: Runs, keep: Array) -> dict[str, Value]:
        """The parameters that the runs share. Refuses runs that differ in any."""
        header, labels, lasts = self.sheet.header, self.columns.labels, runs.lasts[keep]
        parameters = find_parameters(self.sheet, self.columns, self.roles, runs)
        codes = {n: labels[n].codes[lasts] for n in parameters}
        self._check_rows_are_runs(lasts, codes)
        shared = {n for n, each in codes.items() if each.min() == each.max()}
        pooled = [n for n in codes if n in self.where and n not in shared]
        self.warnings += [f"runs are pooled over {header[n]}, as asked" for n in pooled]
        # Name only as many columns as it takes to tell the points apart.
        telling: list[int] = []
        groups = np.zeros(len(lasts), np.int64)
        naming = [n for n in codes if n not in shared and n not in pooled]
        naming.sort(key=lambda n: header[n] == "setting" and None in labels[n].levels)
        for n in (*pooled, *naming):
            finer = np.unique(groups * len(labels[n].levels) + codes[n], return_inverse=True)[1]
            if finer.max() > groups.max():
                groups = finer
                telling += [] if n in pooled else [n]
        if not telling:
            self._check_other_columns(lasts, parameters)
        elif self._are_surely_parameters(parameters, runs.lasts):
            count, choose = self._choices(telling, codes)
            raise InputError(
                f"{self.sheet.path} holds {count:,} parameter points: {choose}; "
                f"{option('where_b')} chooses another for side B"
            )
        else:  # one question at a time, so that no advice rests on a guess
            _, choose = self._choices(telling[:1], codes)
            raise self._parameter_or_result(telling[0], f"The runs have {choose}")
        return {header[n]: labels[n].levels[codes[n][0]] for n in parameters if n in shared}

    def check_independence(self, rows: Array) -> None:
        """For runs that are named as such, or given as a list, and so were not asked about."""
        for n in () if self.told else self.measures:
            if depends_on_order([self.columns.numbers[n][rows]]):
                self.warnings.append(
                    f"{self.sheet.header[n]} depends strongly on the order of its runs. Unless "
                    "you sorted them, they are not independent, and no p here can be trusted"
                )

    def final_rows(self, runs: Runs, keep: Array, rows: Array, period: float | None) -> Array:
        if (periods := self.grouping.periods) is None:
            return rows
        if period is None:
            lasts: Array = runs.lasts[keep]
            self.leave_out(len(rows) - len(lasts), "row", "of earlier periods")
            if early := int((periods[lasts] < periods[lasts].max()).sum()):
                self.warnings.append(
                    f"{counted(early, 'run')} ended early, from period {periods[lasts].min():g} "
                    f"on, where the longest reached {periods[lasts].max():g}"
                )
            return lasts
        wanted: Array = rows[periods[rows] == period]
        if not len(wanted):
            span = f"{periods[rows].min():g} to {periods[rows].max():g}"
            raise InputError(f"{self.sheet.path} has no period {period:g}; it has {span}")
        self.leave_out(len(rows) - len(wanted), "row", "of other periods")
        if lacking := int(keep.sum()) - len(wanted):
            self.warnings.append(f"{counted(lacking, 'run')} ended early or lack period {period:g}")
        return wanted

    def _check_for_a_mean(self, name: str, values: Array) -> None:
        bare = not self.roles.counters and self.grouping.periods is None and not self.columns.footer
        if bare and (mean := unlabelled_mean(values[~np.isnan(values)])) is not None:
            self.warnings.append(
                f"{mean:g}, near the end of {name}, is the mean of the values above it. "
                "It counts as a run: if it is a summary, delete it or write Mean before it"
            )

    def values(self, rows: Array) -> Array:
        for n in self.measures:
            name, errors = self.sheet.header[n], self.columns.errors[n]
            found = listing(map(quoted, errors), 3)
            gaps = int(np.isnan(self.columns.numbers[n][rows]).sum())
            if gaps == len(rows):
                holds = f": it holds {found}" if errors else ""
                holds += _PERCENT if any(cell.endswith("%") for cell in errors) else ""
                raise InputError(
                    f"the column {name} of {self.sheet.path} has no number for any run{holds}"
                )
            self.leave_out(gaps, "run", f"with no number for {name}")
            if errors:
                self.warnings.append(f"{name} has {counted(errors.total(), 'error cell')}: {found}")
            self._check_for_a_mean(name, self.columns.numbers[n][rows])
        return np.stack([self.columns.numbers[n][rows] for n in self.measures], axis=1)

    def derive(self, outcome: Outcome, runs: Runs, finals: Array) -> Array:
        names, periods = outcome.finals | outcome.series, self.grouping.periods
        columns = {name: self.columns.numbers[self.sheet.column(name)] for name in names}
        own, is_final = [], np.isin(np.arange(self.columns.count), finals)
        for rows in np.split(runs.rows, runs.starts[1:]) if outcome.series else ():
            own += [rows[: place + 1] for place in np.flatnonzero(is_final[rows])]
        values = values_of(outcome, columns, finals, own, periods)
        if not np.isfinite(values).any():
            raise InputError(f"{outcome.name} is undefined for every run of {self.sheet.path}")
        if gaps := int((~np.isfinite(values)).sum()):
            self.warnings.append(f"{outcome.name} is undefined in {counted(gaps, 'run')}, left out")
        return np.where(np.isfinite(values), values, np.nan)

    def are_all_equal(self, finals: Array) -> bool:
        """Whether no number in the file tells these runs apart. A store knows why that is."""
        if self.sheet.without_chance is not None:
            return False
        skipped = {*self.roles.counters, *self.roles.periods, *self.where}
        others = dict(numeric_columns(self.columns, skipped))
        columns = [self.columns.numbers[n] for n in self.measures] + list(others.values())
        return are_all_equal([values[finals[finals < len(values)]] for values in columns])

    def seeds(self, rows: Array) -> list[Value]:
        if self.roles.seed is None:
            return []
        keys = self.columns.keys[self.roles.seed][rows]
        keys = keys[keys != -1]
        if (distinct := len(np.unique(keys))) < len(keys):
            self.warnings.append(
                f"repeated seeds: {counted(len(keys), 'run')} have {counted(distinct, 'seed')}, "
                "so they are not independent and no test can be trusted"
            )
        labels = self.columns.labels.get(self.roles.seed)
        return [labels.levels[code] for code in labels.codes[rows]] if labels else []


def observe(
    sheet: Dataset, selection: Selection, period: float | None, named: Named
) -> Observations:
    """Conditions on columns that the sheet lacks are ignored."""
    derived = {text: each for text in selection.measures if (each := derived_measure(sheet, text))}
    names = [text for text in selection.measures if text not in derived]
    names += sorted(
        {n for each in derived.values() for n in each.finals | each.series} - set(names)
    )
    reading = _Reading(sheet, names, selection.where, named)
    runs = reading.runs()
    keep = reading.chosen(runs)
    parameters = reading.point(runs, keep)
    rows = runs.rows[np.repeat(keep, np.diff(runs.starts, append=len(runs.rows)))]
    finals = reading.final_rows(runs, keep, rows, period)
    values, numbers = reading.values(finals), reading.columns.numbers
    series: list[MeanSeries | None] = [None] * len(names)
    length = parameters.get("periods")
    when, ended = "", float(length) if isinstance(length, int) else None
    reading.check_independence(finals)
    if (periods := reading.grouping.periods) is not None:
        ended = float(periods[finals].max())
        same = periods[finals].min() == ended
        when = f" at period {ended:g}" if same else ", each at its last period"
        if len(rows) > keep.sum():
            series = [_mean_series(periods[rows], numbers[n][rows]) for n in reading.measures]
    elif ended is not None:
        when = f" at period {ended:g}"
        if period not in (None, ended):
            raise InputError(f"{sheet.path} has only period {ended:g}, not {period:g}")
    elif period is not None:
        reading.warnings.append(
            f"it has no column of periods, so {option('period')} does not apply to it"
        )
    left_out = f"; left out: {', '.join(reading.left_out)}" if reading.left_out else ""
    taken = f"{sheet.kind}; {counted(len(finals), 'run')}{when}{left_out}"
    is_exact = sheet.without_chance is not None and bool(sheet.without_chance[finals].all())
    if reading.are_all_equal(finals):
        shared = [each.mean for each in series if each and not each.sd.any()]
        is_exact = could_be_no_coincidence(values[0], shared)
        if is_exact:
            taken = f"its {len(finals):,} runs are copies of one run, which counts once; {taken}"
            finals = finals[:1]
            values = values[:1]
            series = [each and replace(each, n=np.ones_like(each.n)) for each in series]
        else:
            taken = f"are its runs copies of one? All are equal, yet each counts here; {taken}"
    if reading.grouping.assumed:
        taken += f"; assumed: {', and '.join(reading.grouping.assumed)}"
    seeds = reading.seeds(finals)
    bare = sheet.header == [BARE_COLUMN]
    found = [
        name if bare or sheet.find(name) is not None else sheet.name_of(n)
        for name, n in zip(names, reading.measures, strict=True)
    ]
    taken_of = dict(zip(names, zip(found, values.T, series, strict=True), strict=True))
    for text, outcome in derived.items():
        taken_of[text] = outcome.name, reading.derive(outcome, runs, finals), None
    found, columns, series = map(list, zip(*(taken_of[n] for n in selection.measures), strict=True))
    values = np.stack(columns, axis=1)
    is_exact &= len(values) == 1
    warnings = reading.warnings
    return Observations(found, values, series, ended, parameters, seeds, taken, warnings, is_exact)
