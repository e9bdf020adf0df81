"""Arguments that hold a Mesa model's settings: a Scenario, a dataclass or a dict."""

import dataclasses
import functools
import inspect
import sys
import typing
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from engine.loading.mesa import source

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


def holder_of(constructor: Any, default: Any, hint: Any) -> Holder | None:
    if type(default) is dict and default and all(map(_is_a_name, default)):
        return Holder(dict, default, functools.partial(dict, default))
    if dataclasses.is_dataclass(default) and not isinstance(default, type):
        defaults = {each.name: getattr(default, each.name) for each in _fields(default)}
        return Holder(type(default), defaults, functools.partial(dataclasses.replace, default))
    for kind in (hint, *typing.get_args(hint)):
        if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
            continue
        # None can mean that there is none, unless the model then makes one with its defaults.
        if default is REQUIRED or (default is None and source.makes_plain(constructor, kind)):
            return Holder(kind, {each.name: _default(each) for each in _fields(kind)}, kind)
    return None
