"""All that can be shown of a Mesa model in one period, as it stood then."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from engine.interface.types import Array, Size
from engine.loading.mesa import agents, series, spaces

_PLACE = ("id", "x", "y", "z", "node", "class")


def _latest(records: dict[Any, Any]) -> Any:
    return next(reversed(records.values()), None)


def agent_records(model: Any) -> Iterator[tuple[Mapping[str, Any], Sequence[Any] | None]]:
    """Each group of agent reporters, with the rows that it has last collected."""
    for collector in series.collectors(model):
        yield collector.agent_reporters, _latest(collector._agent_records)
        by_type = _latest(getattr(collector, "_agenttype_records", {})) or {}
        for kind, reporters in getattr(collector, "agenttype_reporters", {}).items():
            yield reporters, by_type.get(kind)


def _attribute_of(reporter: Any) -> str:
    """The attribute that a reporter reads, if it was given as a name."""
    if isinstance(reporter, str):
        return reporter
    if getattr(reporter, "__module__", "") == "mesa.datacollection":
        cells = (cell.cell_contents for cell in reporter.__closure__ or ())
        return next((name for name in cells if isinstance(name, str)), "")
    return str(getattr(reporter, "attribute_name", ""))


class Scene:
    """It stays as it is when the model goes on."""

    def __init__(self, model: Any) -> None:
        living = agents.living(model)
        self.ids = [getattr(agent, "unique_id", None) for agent in living]
        self.classes = [type(agent).__name__ for agent in living]
        self.layers = {name: layer.copy() for name, layer in spaces.layers(model).items()}
        self._own = agents.own_traits(living) | agents.kept_behind_properties(living)
        self._places = spaces.Places.of(model, living)
        self._reported: dict[str, list[Any]] = {}
        self.unreported: set[str] = set()
        """The agent reporters that have given no values for this period."""

    def add_reports(self, model: Any, earlier: Sequence[object]) -> None:
        """Takes what the agent reporters have collected since they had the `earlier` rows."""
        nobody = [None] * len(self.ids)
        for reporters, rows in agent_records(model):
            is_new = rows is not None and not any(rows is old for old in earlier)
            by_id = {row[1]: row[2:] for row in rows or ()} if is_new else {}
            for place, (name, reporter) in enumerate(reporters.items()):
                attribute = _attribute_of(reporter)
                if not (is_new or attribute in self._own):
                    self.unreported.add(name)
                    continue
                column = list(self._reported.get(name, nobody))
                for number, unique_id in enumerate(self.ids):
                    if unique_id in by_id:
                        column[number] = agents.cell(by_id[unique_id][place])
                    elif not is_new:
                        column[number] = self._own[attribute][number]
                self._reported[name] = column

    @property
    def traits(self) -> dict[str, list[Any]]:
        """The agent reporters, and then the agents' own attributes."""
        found = dict(self._reported)
        for name, column in self._own.items():
            found.setdefault(name, column)
        return {
            name: column
            for name, column in found.items()
            if any(value is not None for value in column)
        }

    def layout(self, size: Size) -> spaces.SpaceLayout | None:
        """None for a model without a space."""
        return spaces.layout(self._places, self.layers, size)

    def columns(self) -> dict[str, Array]:
        """A column for each trait of the living agents."""
        found: dict[str, Any] = {"id": self.ids}
        if not all(isinstance(unique_id, int | np.integer) for unique_id in self.ids):
            found = {"id": range(1, len(self.ids) + 1), "unique_id": list(map(str, self.ids))}
        found |= spaces.coordinates(self._places)
        found["class"] = self.classes
        for name, column in self.traits.items():
            found[f"own_{name}" if name in _PLACE else name] = column
        return {
            name: np.array(column, int if name == "id" else object)
            for name, column in found.items()
        }
