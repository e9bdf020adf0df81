"""Interventions, which give a parameter a new value in the middle of a run.

An intervention has a name such as `reward@200`. Its value is the one that the reward gets once
period 200 has been measured, so it governs period 201 and those after it. Among a point's values,
an intervention stands beside the parameters, under that name.
"""

import copy
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, normalise_name, option
from engine.interface.parameters import Parameter, Value, Values, parse_whole_number

_SIGN = "@"
_LATEST_PERIOD = 10**8


class Intervention(NamedTuple):
    """When a parameter changes, and which. Interventions sort by their periods."""

    period: int
    """The last period before the change."""
    parameter: str

    @classmethod
    def named(cls, name: str) -> "Intervention":
        """Returns the intervention that has this name, in its standard spelling."""
        parameter, _, period = name.rpartition(_SIGN)
        return cls(int(period), parameter)

    @property
    def name(self) -> str:
        """Its name in commands, files and tables."""
        return f"{self.parameter}{_SIGN}{self.period}"


def is_intervention(model: Description, typed_name: object) -> bool:
    """Returns whether a name that a user has typed is meant as that of an intervention."""
    text = str(typed_name)
    if _SIGN not in text:
        return False
    return normalise_name(text) not in map(normalise_name, model.by_name)


def parameter_named(model: Description, typed_name: object, what: str = "parameter") -> Parameter:
    """Returns the model's parameter of this name, or a copy of it that stands for an intervention.

    Raises InputError for an unknown name, and for a parameter that cannot change in mid-run.
    `what` says in the first of those errors what the name is for.
    """
    if not is_intervention(model, typed_name):
        return model.by_name[lookup(typed_name, model.by_name, what)]

    parameter_name, _, period_text = str(typed_name).rpartition(_SIGN)
    parameter = model.parameter(parameter_name)
    period = parse_whole_number(
        f"the period after {parameter.name}{_SIGN}", period_text, 0, _LATEST_PERIOD
    )
    if not parameter.live:
        raise InputError(
            f"{parameter.name} cannot change in mid-run, since the model takes its value only "
            f"when a run begins: leave out {_SIGN}{period}"
        )

    stand_in = copy.copy(parameter)
    name = Intervention(period, parameter.name).name
    vars(stand_in).update(name=name, label=f"{parameter.label} after period {period}")
    return stand_in


def among(model: Description, names: Iterable[str]) -> list[Intervention]:
    """Returns the interventions among the names of a point's values, the earliest first."""
    return sorted(Intervention.named(name) for name in names if name not in model.by_name)


def check_periods(model: Description, names: Iterable[str], last_period: int) -> None:
    """Raises InputError if an intervention among these names is too late to govern any period."""
    for intervention in among(model, names):
        if intervention.period >= last_period:
            raise InputError(
                f"{intervention.name} would apply from period {intervention.period + 1:,} on, and "
                f"a run ends with period {last_period:,}: choose an earlier period, or lengthen "
                f"the run with {option('periods')}"
            )


def starting_values(model: Description, values: Values) -> Values:
    """Returns a point's values without its interventions."""
    if len(values) == len(model.defaults):
        return values
    return {name: values[name] for name in model.defaults}


def edits_of(model: Description, values: Values) -> dict[int, Values]:
    """Returns the value of every parameter after each change, by the first period that it governs.

    An intervention that gives a parameter the value that it has already is no change.
    """
    edits: dict[int, Values] = {}
    present_values = starting_values(model, values)
    for intervention in among(model, values):
        new_value = values[intervention.name]
        if new_value != present_values[intervention.parameter]:
            present_values = {**present_values, intervention.parameter: new_value}
            edits[intervention.period + 1] = present_values
    return edits


def from_edits(first_values: Values, edits: Mapping[int, Values]) -> dict[str, Value]:
    """Returns the interventions that make these edits, with their values. It undoes `edits_of`."""
    interventions = {}
    before = first_values
    for first_period, after in sorted(edits.items()):
        for name, value in after.items():
            if value != before[name]:
                interventions[Intervention(first_period - 1, name).name] = value
        before = after
    return interventions


def completed(model: Description, values: Values, names: Iterable[str]) -> Values:
    """Returns a point's values with all these interventions. Any that it lacks changes nothing."""
    all_values = dict(starting_values(model, values))
    present_values = dict(all_values)
    for intervention in among(model, {*values, *names}):
        value = values.get(intervention.name, present_values[intervention.parameter])
        present_values[intervention.parameter] = value
        all_values[intervention.name] = value
    return all_values
