"""A comparison, from what the user asked for."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from dpd_tui.comparisons.by_point import by_point
from dpd_tui.comparisons.comparison import Comparison, MeasureComparison
from dpd_tui.comparisons.sources import Side, Source, is_published, read_source
from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.numbers import decimal_mark
from dpd_tui.importers.roles import Named
from dpd_tui.output.commands import recorded
from dpd_tui.output.tables.saving import user_path
from dpd_tui.output.tables.table import Table
from dpd_tui.published.target_files import Reported
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from engine.interface.configuration import MAX_PERIODS
from engine.interface.errors import InputError, option, quoted
from engine.interface.parameters import positive, significance_level, whole
from engine.store.connection import looks_like_store

COLUMNS = [f"{role}_column{side}" for role in Named._fields for side in ("", "_a", "_b")]


def _joined(shared: Sequence[Condition], own: Sequence[Condition]) -> list[Condition]:
    """A side's own conditions replace the shared ones on the same column."""
    joined = [*(each for each in shared if each.name not in {o.name for o in own}), *own]
    for one, other in itertools.combinations((each for each in joined if each.sign == "="), 2):
        if one.name == other.name and one != other:
            raise InputError(
                f"{option('where')} gives {one.name} two values; "
                f"{option('where_b')} is for side B alone"
            )
    return joined


@dataclass(frozen=True)
class CompareRequest:
    a: str | Dataset | Reported
    b: str | Dataset | Reported
    measure: Sequence[str]
    measure_b: Sequence[str] = ()
    where: Sequence[Condition] = ()
    where_a: Sequence[Condition] = ()
    where_b: Sequence[Condition] = ()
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
            flags[name] = getattr(self, name)
        return recorded("compare", *sides, **flags)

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
            wanted = Side(
                Selection(_joined(self.where, own[n]), names[n]), period, mark, columns[n], shared
            )
            sides[n] = read_source(texts[n], wanted, sides.get(1 - n))
            if columns[n] != Named() and not sides[n].observed:
                raise InputError(f"side {'AB'[n]} is a single figure, so it has no columns to name")
        for role, name in shared._asdict().items():
            if name is not None and f"--{role}-column" not in sides[0].used | sides[1].used:
                problem = (
                    f"{option(f'{role}_column')} names {quoted(name)}, but there is no such column"
                )
                raise InputError(problem, f"{role}_column")
        used = sides[0].used | sides[1].used, sides[0].used, sides[1].used
        for conditions, names_used in zip((self.where, *own), used, strict=True):
            for name in (each.name for each in conditions if each.name not in names_used):
                raise InputError(
                    f"{option('where')} names {quoted(name)}, but there is no such column"
                )
        return sides[0], sides[1]

    def by_point(self) -> Table | None:
        """A row for each point, if both sides are stores with the same several."""
        margins, sides = self._checked_margins(), (self.a, self.b)
        paths = [user_path(each[:4000]) for each in sides if isinstance(each, str)]
        conditions = [_joined(self.where, own) for own in (self.where_a, self.where_b)]
        pools = any(each.is_any for own in conditions for each in own)
        if (
            len(paths) < 2
            or pools
            or self.period is not None
            or not all(map(looks_like_store, paths))
        ):
            return None
        selections = list(
            map(Selection, conditions, (self.measure, self.measure_b or self.measure))
        )
        return by_point(paths, selections, margins, significance_level(self.alpha))

    def _checked_margins(self) -> list[float]:
        count = len(self.measure)
        if not count:
            raise InputError(f"name a column to compare, with {option('measure')}", "measure")
        if len(self.measure_b) not in (0, count):
            raise InputError(
                f"give {option('measure_b')} once for each {option('measure')}, in the same order",
                "measure_b",
            )
        if len(self.margin) not in (0, 1, count):
            raise InputError(
                f"give {option('margin')} once, or once for each {option('measure')}", "margin"
            )
        return [positive("margin", margin) for margin in self.margin]

    def run(self) -> Comparison:
        margins, count = self._checked_margins(), len(self.measure)
        alpha, (a, b) = significance_level(self.alpha), self._sources()
        contrasts = [
            MeasureComparison(a, b, n, margins[n % len(margins)] if margins else None, alpha)
            for n in range(count)
        ]
        return Comparison(a, b, contrasts, self.command())
