"""A comparison, from what the user asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dpd_tui.command_line import command
from dpd_tui.comparisons.comparison import Comparison, MeasureComparison
from dpd_tui.comparisons.sources import Selection, Source, is_published, read_source
from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.numbers import decimal_mark
from dpd_tui.importers.roles import Named
from dpd_tui.published.target_files import Reported
from engine.configuration import MAX_PERIODS
from engine.errors import InputError, quoted
from engine.parameters import positive, significance_level, whole

COLUMNS = [f"{role}_column{side}" for role in Named._fields for side in ("", "_a", "_b")]


def parse_conditions(conditions: Sequence[str]) -> dict[str, str]:
    parsed: dict[str, str] = {}
    for condition in conditions:
        column, equals, value = condition.rpartition("=")
        if not equals or not column.strip():
            raise InputError(f"--where takes COLUMN=VALUE, not {quoted(condition)}")
        if parsed.setdefault(column.strip(), value) != value:
            raise InputError(f"--where gives {column} two values; --where-b is for side B alone")
    return parsed


@dataclass(frozen=True)
class CompareRequest:
    a: str | Dataset | Reported
    b: str | Dataset | Reported
    measure: Sequence[str]
    measure_b: Sequence[str] = ()
    where: Mapping[str, object] = field(default_factory=dict)
    where_a: Mapping[str, object] = field(default_factory=dict)
    where_b: Mapping[str, object] = field(default_factory=dict)
    period: object = None
    margin: Sequence[object] = ()
    alpha: object = None
    decimal: str | None = None
    run_column: str | None = None
    run_column_a: str | None = None
    run_column_b: str | None = None
    period_column: str | None = None
    period_column_a: str | None = None
    period_column_b: str | None = None

    def command(self) -> str:
        sides = (each if isinstance(each, str) else "DATA" for each in (self.a, self.b))
        flags = {"measure": self.measure, "margin": self.margin, "measure_b": self.measure_b}
        flags |= {name: [getattr(self, name)] for name in ("period", "alpha", "decimal", *COLUMNS)}
        for name in ("where", "where_a", "where_b"):
            flags[name] = [f"{column}={value}" for column, value in getattr(self, name).items()]
        return command("compare", *sides, **flags)

    def _sources(self) -> tuple[Source, Source]:
        period = None if self.period is None else whole("period", self.period, 0, MAX_PERIODS)
        mark = decimal_mark(self.decimal)
        texts, own = (self.a, self.b), (self.where_a, self.where_b)
        names = self.measure, self.measure_b or self.measure
        shared = Named(self.run_column, self.period_column)
        columns = [
            Named(self.run_column_a, self.period_column_a),
            Named(self.run_column_b, self.period_column_b),
        ]
        sides: dict[int, Source] = {}
        for n in sorted((0, 1), key=lambda n: is_published(texts[n])):
            wanted = Selection(names[n], {**self.where, **own[n]}, period, mark, columns[n], shared)
            sides[n] = read_source(texts[n], wanted, sides.get(1 - n))
            if columns[n] != Named() and not sides[n].observed:
                raise InputError(f"side {'AB'[n]} is a single figure, so it has no columns to name")
        for role, name in shared._asdict().items():
            if name is not None and f"--{role}-column" not in sides[0].used | sides[1].used:
                problem = f"--{role}-column names {quoted(name)}, but there is no such column"
                raise InputError(problem, f"{role}_column")
        unused = set(self.where) - sides[0].used - sides[1].used
        if unused := unused | (set(own[0]) - sides[0].used) | (set(own[1]) - sides[1].used):
            raise InputError(f"--where names {quoted(min(unused))}, but there is no such column")
        return sides[0], sides[1]

    def run(self) -> Comparison:
        count = len(self.measure)
        if not count:
            raise InputError("name a column to compare, with --measure", "measure")
        if len(self.measure_b) not in (0, count):
            raise InputError(
                "give --measure-b once for each --measure, in the same order", "measure_b"
            )
        if len(self.margin) not in (0, 1, count):
            raise InputError("give --margin once, or once for each --measure", "margin")
        margins = [positive("margin", margin) for margin in self.margin]
        alpha, (a, b) = significance_level(self.alpha), self._sources()
        contrasts = [
            MeasureComparison(a, b, n, margins[n % len(margins)] if margins else None, alpha)
            for n in range(count)
        ]
        return Comparison(a, b, contrasts, self.command())
