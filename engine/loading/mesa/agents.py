"""Finds a Mesa model's agents, and reads their attributes without running the model's code.

A *trait* is an attribute or an agent reporter. Its *column* has one value for each agent.
"""

import ast
import enum
import inspect
import itertools
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from engine.loading.mesa import spaces

_SIMPLE_TYPES = (bool, int, float, str)
_MESAS_ATTRIBUTES = ("unique_id", "pos", "model")
_MESAS_PROPERTIES = ("cell", "position")


def simple_value(value: object) -> object:
    """Returns a value as a plain bool, number or text for a table, or None if it is no such thing.

    A member of an Enum gives its name.
    """
    if isinstance(value, enum.Enum):
        return value.name.lower()
    if isinstance(value, np.generic):
        value = value.item()
    return value if isinstance(value, _SIMPLE_TYPES) else None


# The agents


def _registered_agents(model: Any) -> list[Any]:
    """Returns `model.agents` as a list, or else the agents in the model's space.

    A model has no `agents` before Mesa 2.2, or if it never calls Mesa's constructor.
    """
    agents = getattr(model, "agents", None)
    if isinstance(agents, dict):
        return list(agents.values())
    if isinstance(agents, Iterable):
        return list(agents)
    return spaces.occupants(model)


def living_agents(model: Any) -> list[Any]:
    """Returns the agents that still take part in a model.

    Under a scheduler of Mesa 2, an agent usually dies by leaving the schedule and the space, and
    stays among `model.agents`.
    """
    registered = _registered_agents(model)
    base_scheduler = getattr(sys.modules.get("mesa.time"), "BaseScheduler", ())
    schedules: list[Any] = [
        attribute for attribute in vars(model).values() if isinstance(attribute, base_scheduler)
    ]
    if not schedules:
        return registered

    agents = []
    for schedule in schedules:
        agents.extend(schedule.agents)
    agents += [agent for agent in registered if getattr(agent, "pos", None) is not None]
    without_repeats = {id(agent): agent for agent in agents}
    return list(without_repeats.values())


# Their classes


def is_mesas_module(name: str) -> bool:
    """Returns whether a module is part of Mesa itself. Mesa's examples count as users' models."""
    return name.startswith("mesa.") and not name.startswith("mesa.examples")


def agent_classes(namespaces: Iterable[Mapping[str, Any]]) -> list[type]:
    """Returns the user's classes of agent in these namespaces, except bases of other ones."""
    mesa_agent = sys.modules["mesa"].Agent
    classes: list[type] = []
    for namespace in namespaces:
        for value in namespace.values():
            is_agent_class = inspect.isclass(value) and mesa_agent in value.__mro__
            if is_agent_class and not is_mesas_module(value.__module__) and value not in classes:
                classes.append(value)

    bases: set[type] = set()
    for cls in classes:
        bases.update(cls.__mro__[1:])
    return [cls for cls in classes if cls not in bases]


def _base_names_by_class(sources: Iterable[str]) -> dict[str, list[str]]:
    """Returns the name of each class in these source texts, with the bare names of its bases."""
    base_names = {}
    for source in sources:
        try:
            tree = ast.parse(source)
        except (SyntaxError, ValueError):
            continue
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                dotted_names = map(ast.unparse, node.bases)
                base_names[node.name] = [name.rpartition(".")[2] for name in dotted_names]
    return base_names


def late_agent_class_names(sources: Iterable[str], known_names: Collection[str]) -> list[str]:
    """Returns the names of further classes of agent in these source texts, except bases of others.

    Such a class exists only once a step has defined or imported it.
    """
    base_names = _base_names_by_class(sources)

    def is_agent_class(name: str, depth: int = 0) -> bool:
        is_from_mesa = name.endswith("Agent") and name not in base_names
        if is_from_mesa or name in known_names:
            return True
        if depth >= len(base_names):  # bare names can form a cycle, as in `class Ant(old.Ant)`
            return False
        return any(is_agent_class(base, depth + 1) for base in base_names.get(name, ()))

    excluded = set(known_names).union(*base_names.values())
    return [name for name in base_names if name not in excluded and is_agent_class(name)]


# Their attributes


def attribute_columns(agents: list[Any]) -> dict[str, list[Any]]:
    """Returns a column for each public attribute of the agents, with None where one lacks it."""
    attributes_by_agent = [getattr(agent, "__dict__", {}) for agent in agents]
    names = dict.fromkeys(itertools.chain.from_iterable(attributes_by_agent))

    columns = {}
    for name in names:
        if not name.startswith("_") and name not in _MESAS_ATTRIBUTES:
            columns[name] = [
                simple_value(attributes.get(name)) for attributes in attributes_by_agent
            ]
    return columns


def _example_by_class(agents: list[Any]) -> dict[type, Any]:
    """Returns one agent of each class."""
    return {type(agent): agent for agent in agents}


def property_columns(agents: list[Any]) -> dict[str, list[Any]]:
    """Returns a column for each property that has a private attribute, as `state` has `_state`.

    The values are those of the attribute, since reading the property would run the model's code.
    """
    columns = {}
    for cls, example in _example_by_class(agents).items():
        for attribute in getattr(example, "__dict__", ()):
            name = attribute.removeprefix("_")
            is_property = name != attribute and hasattr(getattr(cls, name, None), "__get__")
            if is_property and name not in _MESAS_PROPERTIES:
                columns[name] = [simple_value(getattr(agent, attribute, None)) for agent in agents]
    return columns


def enum_members(agents: list[Any]) -> Iterator[tuple[str, str, object]]:
    """Yields every value that the agents' Enum attributes can have, whether or not any has it.

    Each comes after the name of the agent's class and the name of the attribute.
    """
    for cls, example in _example_by_class(agents).items():
        for name, value in getattr(example, "__dict__", {}).items():
            if isinstance(value, enum.Enum) and not name.startswith("_"):
                for member in type(value):
                    yield cls.__name__, name, simple_value(member)
