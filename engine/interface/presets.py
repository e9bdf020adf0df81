"""Readings, settings and variants: names for groups of values, in both directions."""

import math
from collections.abc import Mapping

from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, quoted
from engine.interface.parameters import Switch, Value, Values, decimal

NO_READING = "none"
"""Stands for the declared defaults, which seeds and stored files count from."""


def _bare(number: object) -> str:
    """pandas writes 2 as 2.0 in a column with gaps."""
    value = decimal(number)
    whole = value is not None and abs(value) < 10**9 and value == int(value)
    return str(int(value or 0)) if whole else str(number).strip()


def reading_values(model: Description, reading: object) -> Values:
    """None stands for the model's first reading."""
    known = {**model.readings, NO_READING: model.readings.get(NO_READING, {})}
    return known[
        lookup(next(iter(known)) if reading is None else reading, known, f"reading of {model.name}")
    ]


def first_reading(model: Description) -> str | None:
    """The name of the rules that apply when no reading is given."""
    return next(iter(model.readings), None)


def whole_reading(model: Description, reading: object) -> Values:
    """A reading with the defaults that it leaves alone, so that it can replace the first."""
    decided = (*reading_scope(model), *reading_values(model, None))
    return {**{name: model.defaults[name] for name in decided}, **reading_values(model, reading)}


def setting_values(model: Description, setting: object) -> Values:
    known = map(str, model.settings)
    return model.settings[int(lookup(_bare(setting), known, f"setting of {model.name}"))]


def variant_count(model: Description) -> int:
    return math.prod(len(switch.options) for switch in model.switches)


def _has_letters(model: Description) -> bool:
    return all(isinstance(switch, Switch) for switch in model.switches)


def variant_values(model: Description, variant: object) -> dict[str, Value]:
    """From a number, or from letters such as `TTTTTFF`."""
    text, switches = _bare(variant).upper(), model.switches
    if _has_letters(model) and len(text) == len(switches) and set(text) <= {"T", "F"}:
        return {switch.name: letter == "T" for switch, letter in zip(switches, text, strict=True)}
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= variant_count(model)):
        letters = f", or {len(switches)} letters T and F" if _has_letters(model) else ""
        raise InputError(
            f"variant must be a number from 1 to {variant_count(model)}{letters}, "
            f"not {quoted(variant)}"
        )
    rest, values = int(text) - 1, {}
    for switch in reversed(switches):
        rest, digit = divmod(rest, len(switch.options))
        values[switch.name] = switch.options[digit]
    return dict(reversed(values.items()))


def variant_of(model: Description, values: Values) -> int:
    number = 0
    for switch in model.switches:
        number = number * len(switch.options) + switch.options.index(values[switch.name])
    return number + 1


def letters_of(model: Description, values: Values) -> str:
    """The paper's notation, or nothing for a model whose switches are not all true or false."""
    if not _has_letters(model):
        return ""
    return "".join("T" if values[name] else "F" for name in model.switch_names)


def setting_of(model: Description, values: Values) -> int | None:
    return next((n for n, fixed in model.settings.items() if fixed.items() <= values.items()), None)


def reading_scope(model: Description) -> list[str]:
    """What every reading decides, if only by leaving it at its default."""
    return [p.name for p in model.parameters if not p.stated and p.name not in model.switch_names]


def reading_of(model: Description, values: Values) -> str | None:
    usual = {name: model.defaults[name] for name in reading_scope(model)}
    fitting = (n for n, own in model.readings.items() if {**usual, **own}.items() <= values.items())
    return max(fitting, key=lambda name: len(model.readings[name]), default=None)


def declared_reading(model: Description) -> str:
    """The name that gives the declared defaults."""
    same = (name for name, own in model.readings.items() if own.items() <= model.defaults.items())
    return next(same, NO_READING)


def nearest_reading(model: Description, values: Values) -> str | None:
    """The one that leaves the fewest rules to be set singly, the numbered switches aside."""

    def misses(name: str) -> int:
        own = {**model.defaults, **model.readings[name]}
        return sum(own[rule] != values[rule] for rule in reading_scope(model))

    return reading_of(model, values) or min(model.readings, key=misses, default=None)


def change_of_reading(model: Description, values: Values, reading: str) -> Values:
    """What to set in mid-run: it also undoes the switches that the present reading has set."""
    present = model.readings.get(reading_of(model, values) or "", {})
    undone = {name: model.defaults[name] for name in (*reading_scope(model), *present)}
    return {**undone, **model.readings[reading]}


def resolve(
    model: Description,
    reading: object = None,
    setting: object = None,
    variant: object = None,
    overrides: Mapping[str, object] | None = None,
) -> dict[str, Value]:
    """Every parameter's value: defaults, then reading, setting, variant and single parameters."""
    values = {**model.defaults, **reading_values(model, reading)}
    if setting is not None:
        values |= setting_values(model, setting)
    if variant is not None:
        values |= variant_values(model, variant)
    values |= parse_overrides(model, overrides or {})
    return values


def parse_overrides(model: Description, overrides: Mapping[str, object]) -> dict[str, Value]:
    parameters = [(model.parameter(name), raw) for name, raw in overrides.items()]
    return {parameter.name: parameter.parse(raw) for parameter, raw in parameters}
