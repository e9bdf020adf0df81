"""Lists the sets of rules that a search tries, and merges those that no figure could tell apart."""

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
    """One set of rules to try. It also stands for those that differ only in irrelevant values."""

    values: Values
    """The value of every parameter. An irrelevant parameter has its default."""
    irrelevant: frozenset[str]
    """The parameters that the search varies, but that cannot affect this candidate's results."""
    variants: set[int] = field(default_factory=set)
    """The variant numbers of all the sets of rules that this candidate stands for."""


def is_fixed_by(figures: Sequence[Figure], parameter: str) -> bool:
    """Returns whether every figure gives its own value for this parameter."""
    return all(parameter in figure.conditions for figure in figures)


def _distinct_rule_sets(
    model: Description, options: Options, vary: Sequence[Factor]
) -> list[Point]:
    """Returns each combination of the varied values once. Raises InputError for too many."""
    rule_sets: dict[Point, None] = {}
    for changes in combinations(model, options, vary):
        rule_sets[checked_point(model, changes)] = None
        if len(rule_sets) > MAX_CANDIDATES:
            raise InputError(
                f"this search is past the limit of {MAX_CANDIDATES:,} sets of rules: "
                "vary fewer values"
            )
    return list(rule_sets)


def _parameters_set_by_user(model: Description, rule_sets: Sequence[Point]) -> set[str]:
    """Returns the parameters that some set of rules changes, beyond the model's usual reading."""
    usual_changes = set(Point.of(model, presets.resolve(model)).changes)
    names: set[str] = set()
    for rule_set in rule_sets:
        changes = set(rule_set.changes) - usual_changes
        names.update(name for name, _ in changes)
    return names


class SearchSpace:
    """The candidates of a search, and the point at which each is run for each figure.

    It raises InputError if the figures themselves fix every parameter that is varied.
    """

    def __init__(
        self,
        model: Description,
        options: Options,
        vary: Sequence[Factor],
        figures: Sequence[Figure],
    ) -> None:
        rule_sets = _distinct_rule_sets(model, options, vary)
        varied = varied_names(model, rule_sets)
        fixed = [name for name in model.defaults if is_fixed_by(figures, name)]
        if varied and set(varied) <= set(fixed):
            raise InputError(f"the target itself fixes {listing(varied)}: vary something else")
        set_by_user = _parameters_set_by_user(model, rule_sets)

        self.model = model
        self.rule_set_count = len(rule_sets)
        """The number of sets of rules before any were merged."""
        self.varied = [name for name in varied if name not in fixed]
        """The parameters that the search varies, apart from those that the figures fix."""
        self.overruled = [name for name in fixed if name in set_by_user]
        """The parameters that the user set or varied in vain, since the figures fix them."""
        self.sets_variant = bool(set(model.switch_names) - set(fixed))
        """Whether the figures leave a numbered switch open, so that candidates have variants."""
        self.candidates = self._merge(rule_sets, figures, fixed)

    def _merge(
        self, rule_sets: Sequence[Point], figures: Sequence[Figure], fixed: Sequence[str]
    ) -> list[Candidate]:
        """Returns one candidate for each group of sets of rules that must give the same results."""
        model = self.model
        fixed_at_defaults = {name: model.defaults[name] for name in fixed}
        fixed_by_first_figure = {name: figures[0].conditions[name] for name in fixed}

        candidates: dict[Point, Candidate] = {}
        for rule_set in rule_sets:
            values = rule_set.values(model) | fixed_at_defaults
            irrelevant = self._irrelevant_to_all_figures(values, figures)
            shared_values = values | {name: model.defaults[name] for name in irrelevant}

            key = Point.of(model, shared_values)
            candidate = candidates.setdefault(key, Candidate(shared_values, irrelevant))
            candidate.variants.add(presets.variant_of(model, values | fixed_by_first_figure))
        return list(candidates.values())

    def _irrelevant_to_all_figures(
        self, values: Values, figures: Sequence[Figure]
    ) -> frozenset[str]:
        """Returns the varied parameters that each figure either fixes or leaves without effect."""
        irrelevant = set(self.varied)
        for figure in figures:
            figure_values = {**values, **figure.conditions}
            without_effect = queries.irrelevant_parameters(self.model, figure_values)
            irrelevant &= {*figure.conditions, *without_effect}
        return frozenset(irrelevant)

    def values(self, candidate: Candidate, figure: Figure) -> dict[str, Value]:
        """Returns the values with which a candidate is run for a figure.

        The figure's own conditions override the candidate's. A varied parameter that has no effect
        under them takes its default, so that candidates can share runs.
        """
        values = {**candidate.values, **figure.conditions}
        without_effect = queries.irrelevant_parameters(self.model, values)
        for name in without_effect:
            if name in self.varied and name not in figure.conditions:
                values[name] = self.model.defaults[name]
        return values

    def point(self, candidate: Candidate, figure: Figure) -> Point:
        """Returns the point of the store that holds a candidate's runs for a figure."""
        return checked_point(self.model, self.values(candidate, figure))
