"""The functions of `--measure` that look at a run's agents, or at its picture, in the last period.

A store keeps neither, so the run is made again. A statistic here is plain data, which goes to the
worker that makes the run. Only its number comes back.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np

from dpd_tui.output.wording import listing
from dpd_tui.selection.where import Condition
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.display import Colouring
from engine.interface.errors import InputError, lookup, normalise_name
from engine.interface.parameters import format_value
from engine.interface.types import Array
from engine.loading.simulation import Simulation
from engine.loading.views import has_invented_steps
from engine.workers.batch import Result, simulate
from stats import inequality, spatial
from stats.summary import without_overflow

AGENTS = "agents."
"""What stands before the name of a trait, as in mean(agents.wealth)."""


class AbsentError(InputError):
    """A run ends without the trait or the kind of agent in question, which other runs may have."""


class FinalState:
    """A run that has reached its last period."""

    def __init__(self, model: Description, simulation: Simulation) -> None:
        self.model = model
        self.simulation = simulation

    @functools.cached_property
    def _agents(self) -> dict[str, Array]:
        return self.simulation.agents()

    def trait(self, name: str) -> Array:
        """Returns each living agent's value of a trait. Raises InputError if they have none."""
        try:
            return self._agents[lookup(name, self._agents, "trait of the agents")]
        except InputError as error:
            # In a Mesa model, a trait comes and goes with the agents that have it.
            if self._is_in_source(name):
                raise AbsentError(str(error)) from None
            raise

    def _is_in_source(self, name: str) -> bool:
        files = self.model.require_code().files.values()
        word = normalise_name(name.removeprefix("own_"))
        return any(word in normalise_name(file.text or "") for file in files)


def _sample_sd(values: Array) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan


AGENT_FUNCTIONS: dict[str, Callable[[Array], float]] = {
    "mean": functools.partial(without_overflow, np.mean),
    "sd": functools.partial(without_overflow, _sample_sd),
    "min": functools.partial(without_overflow, np.min),
    "max": functools.partial(without_overflow, np.max),
    "gini": inequality.gini,
}
"""The functions of a trait, each of which makes one number of the agents' values."""


def _as_numbers(trait: str, cells: Array) -> Array:
    """Returns a trait's values as numbers, with nan for an agent that lacks the trait."""
    if cells.dtype.kind in "biuf":
        return cells.astype(float)
    for cell in cells.tolist():
        if not (cell is None or isinstance(cell, Real | np.bool_)):
            raise InputError(
                f"the agents' {trait} is no number, but has values such as {cell}: use it to "
                f"choose among the agents, as in mean({AGENTS}TRAIT,{trait}={cell})"
            )
    return np.array(cells.tolist(), float)


@dataclass(frozen=True)
class AgentStatistic:
    """One of the `AGENT_FUNCTIONS`, over the agents that meet some conditions."""

    function: str
    trait: str
    conditions: tuple[str, ...] = ()
    """Each is written as for `--where`, such as `strategy=defector` or `age>50`."""

    @property
    def name(self) -> str:
        """Its standard spelling."""
        arguments = [AGENTS + self.trait, *self.conditions]
        return f"{self.function}({','.join(arguments)})"

    def value(self, state: FinalState) -> float:
        """Returns its value for one run, which is nan if no agent has a value."""
        is_chosen = np.ones(len(state.trait(self.trait)), bool)
        for text in self.conditions:
            is_chosen &= _meet_condition(state, Condition.parse(text))

        values = _as_numbers(self.trait, state.trait(self.trait)[is_chosen])
        values = values[~np.isnan(values)]
        if not len(values) or np.isinf(values).any():
            return math.nan
        return AGENT_FUNCTIONS[self.function](values)


def _meet_condition(state: FinalState, condition: Condition) -> Array:
    """Returns whether each agent meets a condition. Raises AbsentError if some live and none do."""
    cells = state.trait(condition.name)
    if condition.is_inequality:
        return condition.number_verdicts(_as_numbers(condition.name, cells))

    is_met = np.array(condition.cell_verdicts(cells.tolist()), bool)
    if len(cells) and not is_met.any():
        present_values = listing(sorted(set(map(format_value, cells.tolist()))))
        raise AbsentError(
            f"no run ends with an agent that has {condition}; their {condition.name} has values "
            f"such as {present_values}"
        )
    return is_met


def _count_clusters(is_member: Array, wraps: bool) -> int:
    return len(spatial.cluster_sizes(is_member, wraps))


def _size_of_largest_cluster(is_member: Array, wraps: bool) -> int:
    return int(spatial.cluster_sizes(is_member, wraps).max(initial=0))


COLOUR_FUNCTIONS: dict[str, Callable[[Array, bool], int]] = {
    "clusters": _count_clusters,
    "largest_cluster": _size_of_largest_cluster,
    "surrounded": spatial.count_surrounded,
}
"""The functions of one colour. Each is given the sites of that colour, and whether they wrap."""

LIKE_NEIGHBOURS = "like_neighbours"
"""The function of the whole picture."""


def _find_colour(model: Description, label: str) -> tuple[Colouring, list[int]]:
    """Returns the first colouring that has a label, and the numbers of its shades that have it."""
    colourings_by_label: dict[str, Colouring] = {}
    for colouring in model.colourings:
        for number, shade in enumerate(colouring.shades, start=1):
            if shade.label:
                colourings_by_label.setdefault(shade.label, colouring)
            elif label == str(number):  # a colour without a name goes by its number
                return colouring, [number]

    known_label = lookup(label, colourings_by_label, "colour of the picture")
    colouring = colourings_by_label[known_label]
    shades = enumerate(colouring.shades, start=1)
    return colouring, [number for number, shade in shades if shade.label == known_label]


def _check_colours_are_kinds(model: Description) -> None:
    """Raises InputError if the picture's colours are steps of a number, and not the model's own."""
    colouring = model.colourings[0]
    if has_invented_steps(colouring):
        raise InputError(
            f"{LIKE_NEIGHBOURS}() needs colours that stand for kinds of agent, and the picture of "
            f"{model.name} shades {colouring.name} in steps that dpd-tui has chosen"
        )


@dataclass(frozen=True)
class PictureStatistic:
    """One of the `COLOUR_FUNCTIONS` with its colour, or else `LIKE_NEIGHBOURS`."""

    function: str
    colour: str = ""
    """A label of the picture's legend."""

    @property
    def name(self) -> str:
        """Its standard spelling."""
        return f"{self.function}({self.colour})"

    def value(self, state: FinalState) -> float:
        """Returns its value for one run. Raises InputError unless the picture is a square grid."""
        simulation = state.simulation
        if not simulation.has_square_grid:
            raise InputError(
                f"{self.name} needs a picture that is a grid of squares, and that of "
                f"{state.model.name} is none"
            )

        if self.function == LIKE_NEIGHBOURS:
            _check_colours_are_kinds(state.model)
            return spatial.share_of_like_neighbours(simulation.picture(), simulation.wraps)
        colouring, shade_numbers = _find_colour(state.model, self.colour)
        is_member = np.isin(simulation.picture(colouring), shade_numbers)
        return COLOUR_FUNCTIONS[self.function](is_member, simulation.wraps)


FinalStatistic: TypeAlias = AgentStatistic | PictureStatistic


def run_and_look(
    statistics: Sequence[FinalStatistic], with_series: bool, run: Configuration
) -> tuple[Result, Simulation]:
    """Makes a run in a worker. The result's details have each statistic's value, or its error."""
    result, simulation = simulate(run, with_series, watched=True)
    state = FinalState(run.model, simulation)

    findings: list[float | InputError] = []
    for statistic in statistics:
        try:
            findings.append(statistic.value(state))
        except InputError as error:
            findings.append(error)
    return result._replace(details=findings), simulation
