"""Opens the arguments that hold a Mesa model's settings, so that each setting can be a parameter.

Such a *holder* is a Scenario, a dataclass, a dict or an instance of a plain class.
"""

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
"""Stands for the default of an argument that has none."""


class Holder(NamedTuple):
    """The settings that one argument holds, and the way to make a value for that argument."""

    cls: type
    defaults: Mapping[str, Any]
    """The default of each setting, by the setting's name."""
    make: Callable[..., object]
    """Makes the argument's value. Its keywords are the settings that are not at their defaults."""


def scenario_holder(constructor: Any, default: Any, hint: Any) -> Holder | None:
    """Returns the holder for a constructor's argument `scenario`, or None if that is no Scenario.

    The subclass of Scenario may show in the default, in the type hint or in the constructor's body.
    """
    mesa_scenario = getattr(sys.modules.get("mesa.experimental.scenarios"), "Scenario", None)
    named_in_body = [constructor.__globals__.get(name) for name in constructor.__code__.co_names]
    for cls in (default, type(default), hint, *typing.get_args(hint), *named_in_body):
        if mesa_scenario and inspect.isclass(cls) and issubclass(cls, mesa_scenario):
            defaults = dict(getattr(cls, "_scenario_defaults", {}))
            defaults.pop("rng", None)  # it gets the run's seed
            return Holder(cls, defaults, make=cls)
    return None


def holder_of(default: Any, hint: Any, *, is_made_if_absent: bool) -> Holder | None:
    """Returns the holder for an argument, or None if the argument holds no settings.

    `is_made_if_absent` says that the model makes its settings itself when it is given None.
    Otherwise a default of None may mean that there are to be none, and so it is left alone.
    """
    if _is_dict_of_settings(default):
        return Holder(dict, default, make=functools.partial(dict, default))

    if dataclasses.is_dataclass(default) and not isinstance(default, type):
        defaults = {field.name: getattr(default, field.name) for field in _init_fields(default)}
        return Holder(type(default), defaults, make=functools.partial(dataclasses.replace, default))

    if default is REQUIRED:
        return _hinted_dataclass_holder(hint) or _plain_class_holder(hint)
    if default is None and is_made_if_absent:
        return _hinted_dataclass_holder(hint)
    return None


def _is_dict_of_settings(value: object) -> bool:
    """Returns whether a value is a dict with entries, whose keys could all be keywords."""
    if type(value) is not dict or not value:
        return False
    return all(isinstance(key, str) and key.isidentifier() for key in value)


def _init_fields(dataclass: Any) -> list["dataclasses.Field[Any]"]:
    """Returns the fields that a dataclass's constructor takes."""
    return [field for field in dataclasses.fields(dataclass) if field.init]


def _default_of(field: "dataclasses.Field[Any]") -> object:
    if field.default_factory is not dataclasses.MISSING:
        return field.default_factory()
    if field.default is not dataclasses.MISSING:
        return field.default
    return REQUIRED


def _hinted_dataclass_holder(hint: Any) -> Holder | None:
    """Returns the holder for the dataclass that a type hint names, if it names one."""
    for cls in (hint, *typing.get_args(hint)):
        if isinstance(cls, type) and dataclasses.is_dataclass(cls):
            defaults = {field.name: _default_of(field) for field in _init_fields(cls)}
            return Holder(cls, defaults, make=cls)
    return None


def _is_from_a_library(cls: type) -> bool:
    # The user's own modules are in sys.modules only while the model's code runs.
    module = sys.modules.get(cls.__module__)
    if not module or cls.__module__ == "__main__":
        return False
    return is_installed(getattr(module, "__file__", None) or "<built-in>")


def _plain_class_holder(cls: Any) -> Holder | None:
    """Returns the holder for a plain class that the user has written, or None for anything else.

    The settings are the class's simple public attributes and its constructor's arguments.
    """
    if not inspect.isclass(cls) or issubclass(cls, enum.Enum) or _is_from_a_library(cls):
        return None

    attributes = {}
    for name, value in inspect.getmembers_static(cls):
        if not name.startswith("_") and isinstance(value, bool | int | float | str):
            attributes[name] = value

    arguments = {}
    for name, argument in inspect.signature(cls).parameters.items():
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
            arguments[name] = argument.default

    def make(**settings: object) -> object:
        keywords = {name: value for name, value in settings.items() if name in arguments}
        new_attributes = {name: value for name, value in settings.items() if name not in arguments}
        if not new_attributes:
            return cls(**keywords)

        # With a subclass, the constructor too sees the new values.
        subclass = type(cls.__name__, (cls,), new_attributes)
        instance = subclass(**keywords)
        for name, value in new_attributes.items():
            setattr(instance, name, value)
        return instance

    return Holder(cls, attributes | arguments, make)
