"""From anyone's file to one value a run, at one parameter point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dpd_tui.importers.columns import level_key, level_of
from dpd_tui.importers.dataset import BARE_COLUMN, Dataset, Wanted
from dpd_tui.importers.footer import unlabelled_mean
from dpd_tui.importers.grouping import group
from dpd_tui.importers.numbers import Notation
from dpd_tui.importers.roles import Named, Roles
from dpd_tui.importers.runs import Runs, find_parameters, run_keys
from dpd_tui.wording import counted, listing, shell_word
from engine.errors import InputError, quoted
from engine.model import Array
from engine.parameters import Value, spell
from stats.order import depends_on_order

ANY = "*"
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
    values: Array
    """A row a run, a column a measure; nan where there is no number."""
    series: list[MeanSeries | None]
    period: float | None
    parameters: dict[str, Value]
    seeds: list[Value]
    taken: str
    warnings: list[str]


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


class _Reading:
    def __init__(
        self, sheet: Dataset, names: Sequence[str], where: Mapping[str, object], named: Named
    ) -> None:
        self.sheet, self.warnings = sheet, list(sheet.remarks)
        self.left_out: list[str] = []
        bare = sheet.header == [BARE_COLUMN] and len(names) == 1
        self.measures = [0] if bare else [sheet.column(name) for name in names]
        self.roles = roles = Roles.of(sheet, self.measures, named)
        self.where = {
            _condition(sheet, name): v for name, v in where.items() if sheet.find_all(name)
        }
        parameters = sheet.layout.parameters
        others = {*(range(len(sheet.header)) if parameters is None else ()), roles.seed}
        wanted = Wanted(
            numbers={*self.measures, *roles.periods},
            keys={n for n in (*roles.run, roles.seed, roles.agent) if n is not None},
            labels={*self.where, *(set(parameters or ()) - roles.counters)},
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
        self.grouping = group(sheet, self.columns, roles, named, self.measures[0])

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
        for n, wanted in self.where.items():
            if str(wanted).strip() != ANY:
                labels = self.columns.labels[n]
                given = (
                    Notation("--where", list).normal(wanted) if isinstance(wanted, str) else wanted
                )
                key = level_key(level_of(given))
                codes = [c for c, level in enumerate(labels.levels) if level_key(level) == key]
                present = np.unique(labels.codes[runs.lasts[keep]])
                keep &= np.isin(labels.codes[runs.lasts], codes)
                if not keep.any():
                    raise InputError(
                        f"no run of {self.sheet.path} has {self.sheet.header[n]}={quoted(wanted)}; "
                        f"there are: {listing(spell(labels.levels[code]) for code in present)}"
                    )
        self.leave_out((~keep).sum(), "run", "that --where excludes")
        return keep

    def point(self, runs: Runs, keep: Array) -> dict[str, Value]:
        """The parameters that the runs share. Refuses runs that differ in any."""
        header, labels, lasts = self.sheet.header, self.columns.labels, runs.lasts[keep]
        parameters = find_parameters(self.sheet, self.columns, self.roles, runs)
        codes = {n: labels[n].codes[lasts] for n in parameters}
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
        if telling:
            _, firsts, counts = np.unique(groups, return_index=True, return_counts=True)
            points = [
                [f"{header[n]}={spell(labels[n].levels[codes[n][first]])}" for n in telling]
                for first in firsts[:13]
            ]
            shown = [
                f"{' '.join(p)} ({counted(c, 'run')})" for p, c in zip(points, counts, strict=False)
            ]
            example = " ".join(f"--where {shell_word(each)}" for each in points[0])
            raise InputError(
                f"{self.sheet.path} holds {len(firsts):,} parameter points: {'; '.join(shown[:12])}"
                f"{'; ...' if len(shown) > 12 else ''}. Choose one, as with {example}; "
                "--where-b chooses another for side B. "
                f"If a column counts periods, name it with --period-column; if it is a result, "
                f"pool over it with --where {shell_word(f'COLUMN={ANY}')}"
            )
        return {header[n]: labels[n].levels[codes[n][0]] for n in parameters if n in shared}

    def _check_one_row_a_run(self, rows: Array) -> None:
        run = self.roles.run
        if run not in ((), (self.roles.seed,)) and ANY not in self.where.values():
            keys = run_keys(self.columns, self.roles)[rows]
            if 0 < (distinct := len(np.unique(keys[keys != -1]))) < (keys != -1).sum():
                self.warnings.append(
                    f"{counted(len(keys), 'row')} count as runs, but {self.sheet.name_of(run[0])} "
                    f"has only {counted(distinct, 'value')}. If they are periods, say so with "
                    "--period-column or --run-column"
                )

    def check_independence(self, rows: Array) -> None:
        """Whatever the columns are called."""
        if self.sheet.layout.sure:
            return
        ordered = (n for n in self.measures if depends_on_order([self.columns.numbers[n][rows]]))
        if (n := next(ordered, None)) is not None:
            which = "1" if self.sheet.header[0] in ("", "Unnamed: 0") else "NAME"
            self.warnings.append(
                f"its {counted(len(rows), 'row')} count as runs, but {self.sheet.header[n]} "
                "depends strongly on their order, so they look like the periods of one run. "
                f"Unless you sorted them, no p here can be trusted: give --period-column {which}"
            )

    def final_rows(self, runs: Runs, keep: Array, rows: Array, period: float | None) -> Array:
        if (periods := self.grouping.periods) is None:
            self._check_one_row_a_run(rows)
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
    sheet: Dataset,
    names: Sequence[str],
    where: Mapping[str, object],
    period: float | None,
    named: Named,
) -> Observations:
    """Conditions on columns that the sheet lacks are ignored."""
    reading = _Reading(sheet, names, where, named)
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
        reading.warnings.append("it has no column of periods, so --period does not apply to it")
    left_out = f"; left out: {', '.join(reading.left_out)}" if reading.left_out else ""
    taken = f"{sheet.kind}; {counted(len(finals), 'run')}{when}{left_out}"
    if reading.grouping.assumed:
        taken += f"; assumed: {', and '.join(reading.grouping.assumed)}"
    seeds = reading.seeds(finals)
    return Observations(values, series, ended, parameters, seeds, taken, reading.warnings)
