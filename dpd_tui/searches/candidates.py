"""The rule sets of a search, with those merged that no figure could tell apart."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from dpd_tui.output.wording import listing
from dpd_tui.published.figure import Figure
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Value, Values
from engine.store.design import Point, varied_names
from engine.store.options import Options
from engine.store.vary import Factor, checked_point, combinations
from engine.workers import queries

MAX_CANDIDATES = 100_000


@dataclass(eq=False)
class Candidate:
    values: Values
    irrelevant: frozenset[str]
    """What is varied, but cannot matter to this candidate."""
    variants: set[int] = field(default_factory=set)
    """Of all the rule sets that it stands for."""


class SearchSpace:
    def __init__(
        self,
        model: Description,
        options: Options,
        vary: Sequence[Factor],
        figures: Sequence[Figure],
    ) -> None:
        self.model = model
        distinct: dict[Point, None] = {}
        for changes in combinations(model, options, vary):
            distinct[checked_point(model, changes)] = None
            if len(distinct) > MAX_CANDIDATES:
                raise InputError(f"this search is past the limit of {MAX_CANDIDATES:,} rule sets")
        self.rule_sets, self.varied = len(distinct), varied_names(model, list(distinct))
        fixed = [n for n in model.defaults if all(n in figure.conditions for figure in figures)]
        if self.varied and set(self.varied) <= set(fixed):
            raise InputError(f"the target itself fixes {listing(self.varied)}: vary something else")
        usual = set(Point.of(model, presets.resolve(model)).changes)
        given = {name for point in distinct for name, _ in set(point.changes) - usual}
        self.sets_variant = bool(set(model.switch_names) - set(fixed))
        self.overruled = [name for name in fixed if name in given]
        self.varied = [name for name in self.varied if name not in fixed]
        usual_where_fixed = {name: model.defaults[name] for name in fixed}
        merged: dict[Point, Candidate] = {}
        first = {name: figures[0].conditions[name] for name in fixed}
        for point in distinct:
            values = point.values(model) | usual_where_fixed
            irrelevant = self._irrelevant_throughout(values, figures)
            same = values | {name: model.defaults[name] for name in irrelevant}
            candidate = merged.setdefault(Point.of(model, same), Candidate(same, irrelevant))
            candidate.variants.add(presets.variant_of(model, {**values, **first}))
        self.candidates = list(merged.values())

    def _irrelevant_throughout(self, values: Values, figures: Sequence[Figure]) -> frozenset[str]:
        irrelevant = set(self.varied)
        for figure in figures:
            irrelevant &= {
                *figure.conditions,
                *queries.irrelevant_parameters(self.model, {**values, **figure.conditions}),
            }
        return frozenset(irrelevant)

    def values(self, candidate: Candidate, figure: Figure) -> dict[str, Value]:
        """A figure's own conditions win. What cannot matter under them takes its default, so
        that candidates share runs."""
        values = {**candidate.values, **figure.conditions}
        idle = set(queries.irrelevant_parameters(self.model, values)) & set(self.varied) - set(
            figure.conditions
        )
        return values | {name: self.model.defaults[name] for name in idle}

    def point(self, candidate: Candidate, figure: Figure) -> Point:
        return checked_point(self.model, self.values(candidate, figure))
