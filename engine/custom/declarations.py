"""A model class's declarations, checked, as the parameters that the product works with."""

import dataclasses
import numbers
from typing import Any

from engine import parameters
from engine.custom.interface import Choice, Declaration, Model, Number, Switch
from engine.errors import InputError, plain
from engine.parameters import Parameter, Values


def _spelled(number: object, what: str) -> Any:
    """5.0 is 5, as for any value that a user types."""
    if not isinstance(number, numbers.Real) or not abs(float(number)) <= 1e15:
        raise InputError(f"{what} must be a number from -1e15 to 1e15, not {number!r}")
    return int(float(number)) if float(number).is_integer() else float(number)


def is_fractional(declared: Declaration) -> bool:
    if not isinstance(declared, Number):
        return False
    example = declared.low if declared.default is None else declared.default
    return not isinstance(example, numbers.Integral) or bool(declared.decimals)


def _number(name: str, label: str, declared: Number, flags: Values) -> Parameter:
    low, high = (_spelled(end, f"each limit of {name}") for end in (declared.low, declared.high))
    if low > high:
        raise InputError(f"the lower limit of {name}, {low}, is above its upper one, {high}")
    decimals = declared.decimals if is_fractional(declared) else 0
    if decimals not in (None, *range(10)):
        raise InputError(f"the decimals of {name} must be from 0 to 9, or None")
    optional = declared.optional or declared.default is None
    made = parameters.Number(
        name, label, None, declared.help, low, high, decimals, optional, **flags
    )
    return dataclasses.replace(made, default=made.parse(declared.default))


def label_of(name: str) -> str:
    """A Greek letter keeps its case."""
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:] if words[:1].isascii() else words


def _parameter(name: str, declared: Declaration) -> Parameter:
    label = declared.label or label_of(name)
    stated = isinstance(declared, Number) if declared.stated is None else declared.stated
    flags: Values = {"live": declared.live, "unstated": not stated, "group": declared.group}
    if isinstance(declared, Number):
        return _number(name, label, declared, flags)
    if isinstance(declared, Switch):
        if not isinstance(declared.default, bool):
            raise InputError(f"the default of {name} must be True or False")
        if len({plain(str(word)) for word in declared.words}) != 2 or len(declared.words) != 2:
            raise InputError(f"the words of {name} must be two different texts")
        return parameters.Switch(
            name, label, declared.default, declared.help, *declared.words, **flags
        )
    assert isinstance(declared, Choice)
    options = declared.options if isinstance(declared.options, list | tuple) else ()
    if not all(isinstance(each, str) and plain(each) and "," not in each for each in options):
        raise InputError(f"each option of {name} must be a text without a comma")
    if len(options) < 2 or len(set(map(plain, options))) < len(options):
        raise InputError(f"{name} needs a list of two or more options that all differ")
    return parameters.Choice(name, label, options[0], declared.help, tuple(options[1:]), **flags)


def declarations_of(cls: type[Model]) -> dict[str, Declaration]:
    """In their order, a base class's first."""
    found: dict[str, Declaration] = {}
    for owner in reversed(cls.__mro__):
        for name, value in vars(owner).items():
            if isinstance(value, Declaration):
                found[name] = value
            elif name in found:
                raise InputError(
                    f"{owner.__name__} uses the name of the parameter {name} for something else: "
                    "declare it anew, or choose another name"
                )
    return found


def parameters_of(cls: type[Model]) -> tuple[Parameter, ...]:
    return tuple(_parameter(name, each) for name, each in declarations_of(cls).items())
