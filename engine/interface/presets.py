"""Turns readings, settings and variants into parameter values, and values back into those names.

A reading is a named set of answers to what a model's paper leaves open. A setting is one of the
paper's numbered experiments. A variant is one combination of the values of the numbered switches.
"""

import math
from collections.abc import Iterable, Mapping

from engine.interface import interventions
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, quoted
from engine.interface.parameters import Switch, Value, Values, parse_decimal

NO_READING = "none"
"""The name that stands for the declared defaults, on which seeds and stored files are based."""

_MOST_DIGITS = 9
"""The length of the longest number that is read as a setting or a variant."""


def _number_as_text(raw: object) -> str:
    """Returns a text without spaces around it, and a whole number without its decimal point.

    pandas writes 2 as 2.0 in a column with gaps.
    """
    number = parse_decimal(raw)
    if number is not None and abs(number) < 10**_MOST_DIGITS and number == int(number):
        return str(int(number))
    return str(raw).strip()


def _includes(values: Values, part: Values) -> bool:
    """Whether each parameter in `part` has the same value in `values`."""
    return part.items() <= values.items()


def _defaults_of(model: Description, names: Iterable[str]) -> dict[str, Value]:
    return {name: model.defaults[name] for name in names}


# Readings


def first_reading(model: Description) -> str | None:
    """Returns the name of the reading that applies when none is given, if the model has any."""
    return next(iter(model.readings), None)


def reading_values(model: Description, reading: object) -> Values:
    """Returns the values that a reading sets. None stands for the model's first reading."""
    readings = dict(model.readings)
    readings.setdefault(NO_READING, {})
    if reading is None:
        reading = next(iter(readings))
    return readings[lookup(reading, readings, f"reading of {model.name}")]


def reading_scope(model: Description) -> list[str]:
    """Returns the parameters that every reading decides, if only by leaving their defaults.

    These are all that the paper does not state, apart from the numbered switches.
    """
    return [
        parameter.name
        for parameter in model.parameters
        if not parameter.stated and parameter.name not in model.switch_names
    ]


def reading_with_defaults(model: Description, reading: object) -> Values:
    """Returns a reading's values, together with the defaults that it leaves alone.

    Setting all of these leaves nothing of the first reading, which applies otherwise.
    """
    first_values = reading_values(model, None)
    defaults = _defaults_of(model, [*reading_scope(model), *first_values])
    return {**defaults, **reading_values(model, reading)}


def reading_of(model: Description, values: Values) -> str | None:
    """Returns the reading that these values follow, or None if they follow none.

    If they follow several, it returns the one that sets the most parameters.
    """
    defaults = _defaults_of(model, reading_scope(model))
    matching_readings = []
    for name, values_of_reading in model.readings.items():
        if _includes(values, {**defaults, **values_of_reading}):
            matching_readings.append(name)
    return max(matching_readings, key=lambda name: len(model.readings[name]), default=None)


def declared_reading(model: Description) -> str:
    """Returns the name of a reading that gives the declared defaults."""
    for name, values_of_reading in model.readings.items():
        if _includes(model.defaults, values_of_reading):
            return name
    return NO_READING


def nearest_reading(model: Description, values: Values) -> str | None:
    """Returns the reading from which these values differ least, or None if the model has none.

    Only the parameters in `reading_scope` count.
    """

    def count_differences(reading: str) -> int:
        values_of_reading = {**model.defaults, **model.readings[reading]}
        return sum(values_of_reading[name] != values[name] for name in reading_scope(model))

    exact_reading = reading_of(model, values)
    if exact_reading:
        return exact_reading
    return min(model.readings, key=count_differences, default=None)


def change_of_reading(model: Description, values: Values, reading: str) -> Values:
    """Returns the values to set in a run that has `values`, so that it follows another reading.

    They also undo any numbered switch that the present reading has set.
    """
    present_reading = reading_of(model, values) or ""
    set_by_present_reading = model.readings.get(present_reading, {})
    defaults = _defaults_of(model, [*reading_scope(model), *set_by_present_reading])
    return {**defaults, **model.readings[reading]}


# Settings


def setting_values(model: Description, setting: object) -> Values:
    """Returns the values that the setting of this number sets."""
    numbers = [str(number) for number in model.settings]
    number = lookup(_number_as_text(setting), numbers, f"setting of {model.name}")
    return model.settings[int(number)]


def setting_of(model: Description, values: Values) -> int | None:
    """Returns the number of the first setting that these values agree with, or None."""
    for number, values_of_setting in model.settings.items():
        if _includes(values, values_of_setting):
            return number
    return None


# Variants. They are numbered from 1, as if each switch were a digit and the last changed fastest.


def variant_count(model: Description) -> int:
    """Returns how many variants a model has."""
    return math.prod(len(switch.options) for switch in model.switches)


def _has_letters(model: Description) -> bool:
    """Whether all the numbered switches are true or false, so that T and F can spell a variant."""
    return all(isinstance(switch, Switch) for switch in model.switches)


def variant_values(model: Description, variant: object) -> dict[str, Value]:
    """Returns the switches' values in a variant, given as a number or as letters such as `TTF`."""
    text = _number_as_text(variant).upper()
    switches = model.switches

    if _has_letters(model) and len(text) == len(switches) and set(text) <= {"T", "F"}:
        return {switch.name: letter == "T" for switch, letter in zip(switches, text, strict=True)}

    is_a_number = text.isdecimal() and len(text) <= _MOST_DIGITS
    if is_a_number and 1 <= int(text) <= variant_count(model):
        return _values_of_variant_number(model, int(text))

    allowed = f"a number from 1 to {variant_count(model)}"
    if _has_letters(model):
        allowed += f", or {len(switches)} letters T and F"
    raise InputError(f"variant must be {allowed}, not {quoted(variant)}")


def _values_of_variant_number(model: Description, number: int) -> dict[str, Value]:
    remaining_digits = number - 1
    values_last_first = {}
    for switch in reversed(model.switches):
        remaining_digits, digit = divmod(remaining_digits, len(switch.options))
        values_last_first[switch.name] = switch.options[digit]
    return dict(reversed(values_last_first.items()))


def variant_of(model: Description, values: Values) -> int:
    """Returns the number of the variant that these values belong to."""
    index = 0
    for switch in model.switches:
        digit = switch.options.index(values[switch.name])
        index = index * len(switch.options) + digit
    return index + 1


def letters_of(model: Description, values: Values) -> str:
    """Returns the variant as letters such as `TTF`. It is empty if a switch is a Choice."""
    if not _has_letters(model):
        return ""
    return "".join("T" if values[name] else "F" for name in model.switch_names)


# All of them together


def resolve(
    model: Description,
    reading: object = None,
    setting: object = None,
    variant: object = None,
    overrides: Mapping[str, object] | None = None,
) -> dict[str, Value]:
    """Returns the value of every parameter.

    It starts from the defaults, and applies the reading, the setting, the variant and then the
    `overrides`, which are values for single parameters and for interventions.
    """
    values = {**model.defaults, **reading_values(model, reading)}
    if setting is not None:
        values |= setting_values(model, setting)
    if variant is not None:
        values |= variant_values(model, variant)
    values |= parse_overrides(model, overrides or {})
    return values


def parse_overrides(model: Description, overrides: Mapping[str, object]) -> dict[str, Value]:
    """Returns the values that a user gave for single parameters, parsed and under their true names.

    An unknown name is reported before a wrong value.
    """
    parameters_and_values = [
        (interventions.parameter_named(model, name), raw) for name, raw in overrides.items()
    ]
    return {parameter.name: parameter.parse(raw) for parameter, raw in parameters_and_values}
