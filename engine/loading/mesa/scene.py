"""Keeps all that can be shown of a Mesa model in one period: its agents, places and layers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from engine.interface.types import Array, Size
from engine.loading.mesa import agents, layouts, series, spaces

_RESERVED_COLUMNS = ("id", "x", "y", "z", "node", "class")


def _latest_records(records_by_step: dict[Any, Any]) -> Any:
    """Returns the records of a DataCollector's latest collection, or None if it has made none."""
    return next(reversed(records_by_step.values()), None)


def agent_records(model: Any) -> Iterator[tuple[Mapping[str, Any], Sequence[Any] | None]]:
    """Yields each group of agent reporters, with the records that it has last collected, if any.

    A group is a DataCollector's `agent_reporters`, or its `agenttype_reporters` for one class. A
    record has the step, the agent's `unique_id`, and then a value for each reporter.
    """
    for collector in series.collectors(model):
        yield collector.agent_reporters, _latest_records(collector._agent_records)
        records_by_class = _latest_records(getattr(collector, "_agenttype_records", {})) or {}
        for cls, reporters in getattr(collector, "agenttype_reporters", {}).items():
            yield reporters, records_by_class.get(cls)


def _attribute_read_by(reporter: Any) -> str:
    """Returns the attribute that an agent reporter reads, or "" if it was not given as a name.

    Mesa wraps such a name in a function, and each version keeps it there in another way.
    """
    if isinstance(reporter, str):
        return reporter
    if getattr(reporter, "__module__", "") == "mesa.datacollection":
        for cell in reporter.__closure__ or ():
            if isinstance(cell.cell_contents, str):
                return cell.cell_contents
        return ""
    return str(getattr(reporter, "attribute_name", ""))


class Scene:
    """A model's agents and space in one period. It stays as it is when the model goes on."""

    def __init__(self, model: Any) -> None:
        living = agents.living_agents(model)
        self.ids = [getattr(agent, "unique_id", None) for agent in living]
        self.classes = [type(agent).__name__ for agent in living]
        self.layers = {name: layer.copy() for name, layer in spaces.property_layers(model).items()}
        self._attributes = agents.attribute_columns(living) | agents.property_columns(living)
        self._places = spaces.Places.of(model, living)
        self._reported: dict[str, list[Any]] = {}
        """A column for each agent reporter that has values for this period."""
        self.unreported: set[str] = set()
        """The agent reporters that have given no values for this period."""

    def add_reports(self, model: Any, stale_records: Sequence[object]) -> None:
        """Adds the values of the agent reporters, without calling any of them.

        `stale_records` are the lists of records that belong to other periods than this one.
        """
        for reporters, records in agent_records(model):
            if records is None or any(records is stale for stale in stale_records):
                self._report_from_attributes(reporters)
            else:
                self._report_from_records(reporters, records)

    def _report_from_records(self, reporters: Mapping[str, Any], records: Sequence[Any]) -> None:
        """Fills the reporters' columns for those agents that have a record."""
        values_by_id = {record[1]: record[2:] for record in records}
        for reporter_index, name in enumerate(reporters):
            # The reporters for several classes of agent may share a name, and so a column.
            column = list(self._reported.get(name, [None] * len(self.ids)))
            for agent_index, unique_id in enumerate(self.ids):
                if unique_id in values_by_id:
                    value = values_by_id[unique_id][reporter_index]
                    column[agent_index] = agents.simple_value(value)
            self._reported[name] = column

    def _report_from_attributes(self, reporters: Mapping[str, Any]) -> None:
        """Fills the columns of the reporters that just name an attribute. Others are unreported."""
        for name, reporter in reporters.items():
            attribute = _attribute_read_by(reporter)
            if attribute in self._attributes:
                self._reported[name] = list(self._attributes[attribute])
            else:
                self.unreported.add(name)

    @property
    def traits(self) -> dict[str, list[Any]]:
        """The columns of the agent reporters and then of the attributes, without empty ones."""
        columns = dict(self._reported)
        for name, column in self._attributes.items():
            columns.setdefault(name, column)
        return {
            name: column
            for name, column in columns.items()
            if any(value is not None for value in column)
        }

    def layout(self, size: Size) -> layouts.SpaceLayout | None:
        """Returns the space in pixels, or None for a model without a space."""
        return layouts.lay_out(self._places, self.layers, size)

    def columns(self) -> dict[str, Array]:
        """Returns the table of the living agents: their ids, coordinates, classes and traits."""
        columns: dict[str, Any] = {}
        if all(isinstance(unique_id, int | np.integer) for unique_id in self.ids):
            columns["id"] = self.ids
        else:
            columns["id"] = range(1, len(self.ids) + 1)
            columns["unique_id"] = [str(unique_id) for unique_id in self.ids]

        columns |= spaces.coordinate_columns(self._places)
        columns["class"] = self.classes
        for name, column in self.traits.items():
            heading = f"own_{name}" if name in _RESERVED_COLUMNS else name
            columns[heading] = column

        return {
            name: np.array(column, dtype=int if name == "id" else object)
            for name, column in columns.items()
        }
