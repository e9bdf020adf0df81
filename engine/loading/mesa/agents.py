"""A Mesa model's agents, as columns."""

import enum
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from engine.interface.types import Array
from engine.loading.mesa import spaces

_SIMPLE = (bool, int, float, str)
_NO_TRAITS = ("unique_id", "pos", "model")
_PLACE = ("id", "x", "y", "z", "node", "class")


def cell(value: object) -> object:
    """A value that fits a cell of a table, or None."""
    if isinstance(value, enum.Enum):
        return value.name.lower()
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, _SIMPLE) else None


def living(model: Any) -> list[Any]:
    """Under a scheduler of Mesa 2, an agent usually dies by leaving that and the space, and stays
    among `model.agents`.
    """
    known = model.agents
    known = list(known.values() if isinstance(known, dict) else known)
    base = getattr(sys.modules.get("mesa.time"), "BaseScheduler", ())
    schedules: list[Any] = [each for each in vars(model).values() if isinstance(each, base)]
    if not schedules:
        return known
    scheduled = [agent for schedule in schedules for agent in schedule.agents]
    placed = [agent for agent in known if getattr(agent, "pos", None) is not None]
    return list({id(agent): agent for agent in scheduled + placed}.values())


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


def _properties(agents: list[Any]) -> dict[str, list[Any]]:
    """Attributes that are kept behind a property of the same name, as `_state` is."""
    found = {}
    for kind, example in {type(agent): agent for agent in agents}.items():
        for name in (n[1:] for n in getattr(example, "__dict__", ()) if n.startswith("_")):
            if hasattr(getattr(kind, name, None), "__get__") and name not in ("cell", "position"):
                found[name] = [cell(getattr(agent, name, None)) for agent in agents]
    return found


def _reported(reporter: Callable[[Any], object], agent: Any) -> object:
    try:
        return cell(reporter(agent))
    except AttributeError:  # it is meant for agents of another type
        return None


def traits(agents: list[Any], collectors: list[Any]) -> dict[str, list[Any]]:
    """The reporters for all agents and for each type, and then their own attributes."""
    found: dict[str, list[Any]] = {}
    for collector in collectors:
        by_type: Mapping[type, Any] = getattr(collector, "agenttype_reporters", {})
        for kind, reporters in {object: collector.agent_reporters, **by_type}.items():
            for name, reporter in reporters.items():
                found[name] = [
                    _reported(reporter, agent) if isinstance(agent, kind) else earlier
                    for agent, earlier in zip(
                        agents, found.get(name, [None] * len(agents)), strict=True
                    )
                ]
    for name, column in (own_traits(agents) | _properties(agents)).items():
        found.setdefault(name, column)
    return {name: column for name, column in found.items() if any(v is not None for v in column)}


def columns(model: Any, collectors: list[Any]) -> dict[str, Array]:
    agents = living(model)
    ids = [agent.unique_id for agent in agents]
    numbered = all(isinstance(each, int | np.integer) for each in ids)
    found: dict[str, Any] = {"id": ids if numbered else range(1, len(ids) + 1)}
    found |= {} if numbered else {"unique_id": list(map(str, ids))}
    found |= spaces.coordinates(model, agents)
    found["class"] = [type(agent).__name__ for agent in agents]
    for name, column in traits(agents, collectors).items():
        found[f"own_{name}" if name in _PLACE else name] = column
    return {
        name: np.array(column, int if name == "id" else object) for name, column in found.items()
    }
