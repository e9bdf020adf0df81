"""A Mesa model's agents, as columns. None of the model's own code is run for that."""

import ast
import contextlib
import enum
import inspect
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from engine.loading.mesa import spaces

_SIMPLE = (bool, int, float, str)
_NO_TRAITS = ("unique_id", "pos", "model")


def cell(value: object) -> object:
    """A value that fits a cell of a table, or None."""
    if isinstance(value, enum.Enum):
        return value.name.lower()
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, _SIMPLE) else None


def _known_agents(model: Any) -> list[Any]:
    """Before Mesa 2.2, or without Mesa's constructor, a model has no list of its agents."""
    known = getattr(model, "agents", None)
    if isinstance(known, dict):
        return list(known.values())
    if isinstance(known, Iterable):
        return list(known)
    return spaces.occupants(model)


def living(model: Any) -> list[Any]:
    """Under a scheduler of Mesa 2, an agent usually dies by leaving that and the space, and stays
    among `model.agents`.
    """
    known = _known_agents(model)
    base = getattr(sys.modules.get("mesa.time"), "BaseScheduler", ())
    schedules: list[Any] = [each for each in vars(model).values() if isinstance(each, base)]
    if not schedules:
        return known
    scheduled = [agent for schedule in schedules for agent in schedule.agents]
    placed = [agent for agent in known if getattr(agent, "pos", None) is not None]
    return list({id(agent): agent for agent in scheduled + placed}.values())


def agent_classes(namespaces: Iterable[Mapping[str, Any]]) -> list[type]:
    """The model's own types of agent, without those that are only the base of another."""
    base = sys.modules["mesa"].Agent
    found: dict[type, None] = {}
    for namespace in namespaces:
        for value in namespace.values():
            if inspect.isclass(value) and base in value.__mro__:
                module = value.__module__
                if not module.startswith("mesa.") or module.startswith("mesa.examples"):
                    found[value] = None
    bases = {owner for kind in found for owner in kind.__mro__[1:]}
    return [kind for kind in found if kind not in bases]


def late_agent_classes(sources: Iterable[str], known: Collection[str]) -> list[str]:
    """The names of further types of agent, which will exist only once a step has defined them."""
    bases: dict[str, list[str]] = {}
    for source in sources:
        with contextlib.suppress(SyntaxError, ValueError):
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.ClassDef):
                    bases[node.name] = [ast.unparse(base).rpartition(".")[2] for base in node.bases]
    inherited = {base for names in bases.values() for base in names}

    def is_an_agent(name: str, depth: int = 0) -> bool:
        if name in known or (name.endswith("Agent") and name not in bases):
            return True
        return depth < len(bases) and any(is_an_agent(b, depth + 1) for b in bases.get(name, ()))

    return [name for name in bases if name not in (*known, *inherited) and is_an_agent(name)]


def own_traits(agents: list[Any]) -> dict[str, list[Any]]:
    """Their attributes, with None for an agent that lacks one."""
    owned = [getattr(agent, "__dict__", {}) for agent in agents]
    names = dict.fromkeys(name for each in owned for name in each)
    public = (name for name in names if not name.startswith("_") and name not in _NO_TRAITS)
    return {name: [cell(each.get(name)) for each in owned] for name in public}


def enum_members(agents: list[Any]) -> Iterator[tuple[str, str, object]]:
    """For each class and each of its attributes that is an Enum: every value that it can have."""
    for kind, example in {type(agent): agent for agent in agents}.items():
        for name, value in getattr(example, "__dict__", {}).items():
            if isinstance(value, enum.Enum) and not name.startswith("_"):
                yield from ((kind.__name__, name, cell(each)) for each in type(value))


def kept_behind_properties(agents: list[Any]) -> dict[str, list[Any]]:
    """Attributes that a property of the same name stands for, as `state` does for `_state`."""
    found = {}
    for kind, example in {type(agent): agent for agent in agents}.items():
        for hidden in getattr(example, "__dict__", ()):
            name = hidden.removeprefix("_")
            is_property = name != hidden and hasattr(getattr(kind, name, None), "__get__")
            if is_property and name not in ("cell", "position"):
                found[name] = [cell(getattr(agent, hidden, None)) for agent in agents]
    return found
