"""Arguments that hold a Mesa model's settings: a Scenario, a dataclass, a dict or a plain class."""

import dataclasses
import enum
import functools
import inspect
import sys
import typing
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from engine.interface.paths import is_installed

REQUIRED = inspect.Parameter.empty


class Holder(NamedTuple):
    kind: type
    defaults: Mapping[str, Any]
    make: Callable[..., object]
    """Takes the settings that are not at their defaults."""


def _is_a_name(key: object) -> bool:
    return isinstance(key, str) and key.isidentifier()


def _fields(kind: Any) -> list["dataclasses.Field[Any]"]:
    return [each for each in dataclasses.fields(kind) if each.init]


def _default(field: "dataclasses.Field[Any]") -> object:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    return REQUIRED if field.default is dataclasses.MISSING else field.default


def scenario_of(constructor: Any, default: Any, hint: Any) -> Holder | None:
    base = getattr(sys.modules.get("mesa.experimental.scenarios"), "Scenario", None)
    named = (constructor.__globals__.get(name) for name in constructor.__code__.co_names)
    for kind in (default, type(default), hint, *typing.get_args(hint), *named):
        if base and inspect.isclass(kind) and issubclass(kind, base):
            defaults = getattr(kind, "_scenario_defaults", {})
            return Holder(kind, {n: each for n, each in defaults.items() if n != "rng"}, kind)
    return None


def _plain_holder(kind: Any) -> Holder | None:
    """For a class of the user's, whose settings are its arguments and its own attributes."""
    if not inspect.isclass(kind) or issubclass(kind, enum.Enum):
        return None
    module = sys.modules.get(kind.__module__)  # a user's own is there only while it runs
    file = getattr(module, "__file__", None) or "<built-in>"
    if module and is_installed(file) and kind.__module__ != "__main__":
        return None
    attributes = {}
    for name, value in inspect.getmembers_static(kind):
        if not name.startswith("_") and isinstance(value, bool | int | float | str):
            attributes[name] = value
    arguments = {}
    for name, argument in inspect.signature(kind).parameters.items():
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
            arguments[name] = argument.default

    def make(**given: object) -> object:
        changed = {name: value for name, value in given.items() if name not in arguments}
        # By a subclass, so that its constructor too sees the new values.
        made = type(kind.__name__, (kind,), changed) if changed else kind
        instance = made(**{name: value for name, value in given.items() if name in arguments})
        for name, value in changed.items():
            setattr(instance, name, value)
        return instance

    return Holder(kind, attributes | arguments, make)


def holder_of(default: Any, hint: Any, is_made_if_absent: bool) -> Holder | None:
    """None for an argument that holds no settings."""
    if type(default) is dict and default and all(map(_is_a_name, default)):
        return Holder(dict, default, functools.partial(dict, default))
    if dataclasses.is_dataclass(default) and not isinstance(default, type):
        defaults = {each.name: getattr(default, each.name) for each in _fields(default)}
        return Holder(type(default), defaults, functools.partial(dataclasses.replace, default))
    for kind in (hint, *typing.get_args(hint)):
        if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
            continue
        # None can mean that there is none, unless the model then makes one with its defaults.
        if default is REQUIRED or (default is None and is_made_if_absent):
            return Holder(kind, {each.name: _default(each) for each in _fields(kind)}, kind)
    return _plain_holder(hint) if default is REQUIRED else None
