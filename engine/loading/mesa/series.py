"""A Mesa model's series: from its DataCollectors, or else from whatever it has."""

import contextlib
import copy
import numbers
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from engine.interface.errors import plain
from engine.loading.generators import put_back
from engine.loading.mesa import spaces
from engine.loading.mesa.agents import living, own_traits

FIRST, LAST, NEVER, NOTHING = "first", "last", "never", "nothing"
"""When in a step a model collects. NEVER is for one that leaves collecting to its caller, and
NOTHING for one without a reporter that gives a number.
"""
_MESAS_OWN = ("running", "steps", "time", "current_id", "agent_id_counter", "seed", "rng")
_MOST_STATES = 8


def is_number(value: object) -> bool:
    value = value[()] if isinstance(value, np.ndarray) else value  # an array without axes is one
    return isinstance(value, numbers.Real | np.bool_ | Decimal)


def collectors(model: Any) -> list[Any]:
    found = (each for each in vars(model).values() if hasattr(type(each), "collect"))
    return [each for each in found if hasattr(each, "model_vars")]


def lengths(model: Any) -> dict[str, int]:
    return {name: len(got) for each in collectors(model) for name, got in each.model_vars.items()}


def collected_since(model: Any, before: dict[str, int]) -> dict[str, list[Any]]:
    """The values that each reporter has given since `lengths` gave `before`."""
    return {
        name: values[before.get(name, 0) :]
        for collector in collectors(model)
        for name, values in collector.model_vars.items()
    }


def one_of_each(collected: dict[str, list[Any]], place: int) -> dict[str, Any]:
    """Each reporter's value at this place, or None if it has none."""
    return {name: values[place] if values else None for name, values in collected.items()}


@contextlib.contextmanager
def _without_drawing(model: Any) -> Iterator[None]:
    generator = getattr(getattr(model, "rng", None), "bit_generator", None)
    own = getattr(model, "random", None)
    states = own and own.getstate(), generator and generator.state
    try:
        with put_back():
            yield
    finally:
        if own:
            own.setstate(states[0])
        if generator:
            generator.state = states[1]


def reported_now(model: Any) -> dict[str, Any]:
    """What a collection would give. It leaves no trace in the model's collectors or generators."""
    found: dict[str, Any] = {}
    with _without_drawing(model):
        for collector in collectors(model):
            spare = copy.copy(collector)
            spare.model_vars = {name: [] for name in collector.model_vars}
            spare.agent_reporters, spare.agenttype_reporters, spare._collection_steps = {}, {}, []
            spare._validated = True
            spare.collect(model)
            found |= {name: got[-1] for name, got in spare.model_vars.items()}
    return found


def reported_if_possible(model: Any) -> dict[str, Any]:
    """At a moment at which the model itself may never collect, a reporter can fail."""
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        return reported_now(model)
    return dict.fromkeys(lengths(model))


def _of_traits(agents: list[Any], parameters: Collection[str]) -> Iterator[tuple[str, float]]:
    for name, column in own_traits(agents).items():
        values = [each for each in column if each is not None]
        if plain(name) in parameters or not values:
            continue
        if all(map(is_number, values)):
            yield f"mean {name}", float(np.mean(values))
        elif len(states := Counter(map(str, values))) <= _MOST_STATES:
            yield from ((f"{name} {state}", states[state]) for state in sorted(states))


def what_there_is(model: Any, parameters: Collection[str]) -> dict[str, Any]:
    """The agents of each type, the model's numbers, its layers' sums and its agents' traits."""
    agents = living(model)
    found: dict[str, Any] = dict(Counter(f"{type(each).__name__} agents" for each in agents))
    for name, value in vars(model).items():
        if (
            is_number(value)
            and not name.startswith("_")
            and plain(name) not in (*parameters, *_MESAS_OWN)
        ):
            found[name] = value
    found |= {f"total {name}": layer.sum() for name, layer in spaces.layers(model).items()}
    return found | dict(_of_traits(agents, parameters)) or {"agents": 0}


def value_when_absent(name: str) -> float | None:
    """For a series of `what_there_is`: a count of something that has died out is 0."""
    return None if name.startswith("mean ") or " " not in name else 0
