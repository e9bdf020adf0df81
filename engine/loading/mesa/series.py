"""Reads a Mesa model's series from its DataCollectors, or else from its agents and attributes."""

import contextlib
import copy
import numbers
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from engine.interface.errors import normalise_name
from engine.loading.generators import preserve_global_states
from engine.loading.mesa import spaces
from engine.loading.mesa.agents import attribute_columns, living_agents

# When a model calls `DataCollector.collect`. These are the values of `Description.collects`.
FIRST = "first"
"""The model collects at the start of a step, before its agents act."""
LAST = "last"
"""The model collects at the end of a step."""
NEVER = "never"
"""The model has reporters, but leaves the collecting to its caller."""
NOTHING = "nothing"
"""The model has no reporter that gives a number, so it gets the fallback series."""

_MESAS_ATTRIBUTES = ("running", "steps", "time", "current_id", "agent_id_counter", "seed", "rng")
_MOST_STATES = 8
"""An attribute with more different texts than this is no state, and its texts are not counted."""


def is_number(value: object) -> bool:
    """Returns whether a value is one number or bool, of Python's or of NumPy's."""
    if isinstance(value, np.ndarray):
        value = value[()]  # this gives the number in an array without axes
    return isinstance(value, numbers.Real | np.bool_ | Decimal)


def is_number_or_none(value: object) -> bool:
    """Returns whether a series can hold this value of a reporter. None leaves a gap in it."""
    return value is None or is_number(value)


# What the model has collected


def collectors(model: Any) -> list[Any]:
    """Returns the DataCollectors among a model's attributes, whatever their names."""
    return [
        attribute
        for attribute in vars(model).values()
        if hasattr(type(attribute), "collect") and hasattr(attribute, "model_vars")
    ]


def collection_counts(model: Any) -> dict[str, int]:
    """Returns the name of each model reporter, with the number of values that it has given."""
    counts = {}
    for collector in collectors(model):
        for name, values in collector.model_vars.items():
            counts[name] = len(values)
    return counts


def collected_since(model: Any, earlier_counts: dict[str, int]) -> dict[str, list[Any]]:
    """Returns the values that each model reporter has given since the `earlier_counts`."""
    collected = {}
    for collector in collectors(model):
        for name, values in collector.model_vars.items():
            collected[name] = values[earlier_counts.get(name, 0) :]
    return collected


def first_values(collected: dict[str, list[Any]]) -> dict[str, Any]:
    """Returns each reporter's first value, or None if it has none."""
    return {name: values[0] if values else None for name, values in collected.items()}


def last_values(collected: dict[str, list[Any]]) -> dict[str, Any]:
    """Returns each reporter's last value, or None if it has none."""
    return {name: values[-1] if values else None for name, values in collected.items()}


# Calling the reporters ourselves


@contextlib.contextmanager
def _restoring_generators(model: Any) -> Iterator[None]:
    """Undoes the draws that the block makes from the model's generators and the global ones."""
    python_generator = getattr(model, "random", None)
    python_state = python_generator.getstate() if python_generator else None
    numpy_generator = getattr(getattr(model, "rng", None), "bit_generator", None)
    numpy_state = numpy_generator.state if numpy_generator else None
    try:
        with preserve_global_states():
            yield
    finally:
        if python_generator:
            python_generator.setstate(python_state)
        if numpy_generator:
            numpy_generator.state = numpy_state


def _empty_copy(collector: Any) -> Any:
    """Returns a DataCollector with the same model reporters, no agent reporters and no data."""
    spare = copy.copy(collector)
    spare.model_vars = {name: [] for name in collector.model_vars}
    spare.agent_reporters = {}
    spare.agenttype_reporters = {}
    spare._collection_steps = []
    spare._validated = True  # to validate the reporters, Mesa would call them once more
    return spare


def call_reporters(model: Any) -> dict[str, Any]:
    """Returns each model reporter's present value, and leaves collectors and generators alone."""
    reported = {}
    with _restoring_generators(model):
        for collector in collectors(model):
            spare = _empty_copy(collector)
            spare.collect(model)
            for name, values in spare.model_vars.items():
                reported[name] = values[-1]
    return reported


def try_reporters(model: Any) -> dict[str, Any]:
    """Returns what `call_reporters` does, or None for all reporters if one of them fails.

    A sound reporter can fail at a moment at which the model itself would never collect.
    """
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        return call_reporters(model)
    return dict.fromkeys(collection_counts(model))


# The series of a model without reporters


def fallback_series(model: Any, argument_names: Collection[str]) -> dict[str, Any]:
    """Returns the present values of the series that a model gets if no reporter gives a number.

    They are the count of each class of agent, the model's numeric attributes, the total of each
    property layer, and summaries of the agents' attributes. An attribute that is named like one of
    the model's arguments is left out, since it most likely just keeps that argument.
    """
    agents = living_agents(model)
    values: dict[str, Any] = dict(Counter(f"{type(agent).__name__} agents" for agent in agents))

    for name, value in vars(model).items():
        if is_number(value) and not name.startswith("_"):
            plain_name = normalise_name(name)
            if plain_name not in argument_names and plain_name not in _MESAS_ATTRIBUTES:
                values[name] = value

    for name, layer in spaces.property_layers(model).items():
        values[f"total {name}"] = layer.sum()

    values.update(_attribute_summaries(agents, argument_names))
    return values or {"agents": 0}


def _attribute_summaries(
    agents: list[Any], argument_names: Collection[str]
) -> Iterator[tuple[str, float]]:
    """Yields the mean of each numeric attribute, and the count of agents in each state, by name."""
    for name, column in attribute_columns(agents).items():
        values = [value for value in column if value is not None]
        if normalise_name(name) in argument_names or not values:
            continue

        if all(map(is_number, values)):
            yield f"mean {name}", float(np.mean(values))
            continue

        state_counts = Counter(map(str, values))
        if len(state_counts) <= _MOST_STATES:
            for state in sorted(state_counts):
                yield f"{name} {state}", state_counts[state]


def value_when_absent(name: str) -> float | None:
    """Returns the value of a fallback series in a period that lacks it.

    The count of something that has died out is 0. A mean, or an attribute of the model, is None.
    """
    is_mean = name.startswith("mean ")
    is_model_attribute = " " not in name
    return None if is_mean or is_model_attribute else 0
