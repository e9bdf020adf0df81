"""A Mesa model's parameters: its constructor's arguments, or the fields of its Scenario."""

import enum
import inspect
import re
import sys
import typing
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from engine.interface import names
from engine.interface.errors import plain
from engine.interface.parameters import Choice, Number, Parameter, Switch, Value, label_of
from engine.loading.mesa import source

SEEDS = ("seed", "rng")
REQUIRED = inspect.Parameter.empty
_NOT_PARAMETERS = (*SEEDS, "simulator", "scenario")
_LIMIT = 10**12


class Argument(NamedTuple):
    keyword: str
    parameter: Parameter | None
    """None for one that keeps its default, as it is no number, text, bool or Enum."""
    meanings: Mapping[str, object] = {}
    """What the model gets for an option of a Choice, where that is not the text itself."""
    is_required: bool = False
    of_scenario: bool = False

    def given(self, value: Value) -> object:
        """What the model gets for a value."""
        if isinstance(value, float) and getattr(self.parameter, "usually_whole", False):
            return int(value) if value.is_integer() else value
        return self.meanings.get(value, value) if isinstance(value, str) else value


def signatures(cls: type) -> Iterator[tuple[Any, Mapping[str, inspect.Parameter]]]:
    """Its constructor, and then those of its bases for as long as `**kwargs` passes keywords on."""
    for owner in source.own_classes(cls):
        if constructor := vars(owner).get("__init__"):
            taken = dict(list(inspect.signature(constructor).parameters.items())[1:])
            yield constructor, taken
            if not any(each.kind is each.VAR_KEYWORD for each in taken.values()):
                return


def _hints(owner: object) -> dict[str, Any]:
    try:
        return typing.get_type_hints(owner)
    except (NameError, TypeError):  # imported for type checkers only
        return {}


def scenario_of(cls: type) -> type | None:
    """The kind of Scenario that its constructor takes, if it takes one."""
    base = getattr(sys.modules.get("mesa.experimental.scenarios"), "Scenario", None)
    for constructor, taken in signatures(cls) if base else ():
        if "scenario" in taken:
            default, hint = taken["scenario"].default, _hints(constructor).get("scenario")
            named = (constructor.__globals__.get(name) for name in constructor.__code__.co_names)
            for kind in (default, type(default), hint, *typing.get_args(hint), *named):
                if base and inspect.isclass(kind) and issubclass(kind, base):
                    return kind
    return None


def _choice(cls: type, keyword: str, default: Any, hint: Any) -> tuple[dict[str, object], bool]:
    """The meaning of each option, the default first; and whether other texts will do too."""
    kinds, is_unset = (hint, *typing.get_args(hint)), default is None or default is REQUIRED
    first = {"none": None} if is_unset else {}
    enums = (k for k in (type(default), *kinds) if inspect.isclass(k) and issubclass(k, enum.Enum))
    if kind := next(enums, None):
        return first | {each.name: each for each in [default] * (not is_unset) + list(kind)}, False
    if typing.get_origin(hint) is typing.Literal and (is_unset or isinstance(default, str)):
        listed = [default] * (not is_unset) + list(typing.get_args(hint))
        return first | {str(each): each for each in listed}, False
    if is_unset and bool in kinds:
        return first | {"true": True, "false": False}, False
    texts = source.texts_for(cls, keyword)
    if isinstance(default, str) or (is_unset and (texts or str in kinds)):
        usable = {plain(text): text for text in texts if plain(text) and "," not in text}
        first = first or {default if plain(default) and "," not in default else "default": default}
        others = (text for key, text in usable.items() if key not in map(plain, first))
        return first | {text: text for text in others}, True
    return {}, False


def _parameter(cls: type, keyword: str, default: Any, hint: Any, help: str) -> Argument:
    name = f"model_{keyword}" if plain(keyword) in names.OF_PARAMETERS else keyword
    common: dict[str, Any] = {"label": label_of(keyword), "name": name, "live": False}
    default, kinds = (
        default.item() if isinstance(default, np.generic) else default,
        (hint, *typing.get_args(hint)),
    )
    meanings, is_open = _choice(cls, keyword, default, hint)
    if len(meanings) > 1 or is_open:
        return Argument(keyword, Choice(list(meanings), help, open=is_open, **common), meanings)
    if isinstance(default, bool):
        return Argument(keyword, Switch(default, help, **common))
    is_number = isinstance(default, int | float) and abs(default) <= _LIMIT
    may_be = int in kinds or float in kinds or (default is REQUIRED and hint is None)
    if not (is_number or (may_be and (default is None or default is REQUIRED))):
        return Argument(keyword, None)
    usual, is_whole = (
        float(default) if is_number else None,
        not (isinstance(default, float) or float in kinds),
    )
    optional = not is_number or type(None) in kinds
    return Argument(
        keyword,
        Number(
            usual, -float(_LIMIT), _LIMIT, help, optional=optional, usually_whole=is_whole, **common
        ),
    )


def _help(keyword: str, *owners: object) -> str:
    told = "\n".join(each.__doc__ or "" for each in owners)
    found = re.search(rf"^\s*{keyword}( \(.*\))?: (.+)", told, re.M)
    return f"{found[2].rstrip('.')}." if found else "An argument of the Mesa model."


def arguments_of(cls: type) -> list[Argument]:
    found: dict[str, Argument] = {}
    for level, (constructor, taken) in enumerate(signatures(cls)):
        hints, passed = _hints(constructor), source.passed_up(cls) if level else set()
        for keyword, each in taken.items():
            is_variadic = each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
            if not (is_variadic or keyword in (*_NOT_PARAMETERS, *found, *passed)):
                help = _help(keyword, constructor, cls)
                argument = _parameter(cls, keyword, each.default, hints.get(keyword), help)
                found[keyword] = argument._replace(is_required=each.default is REQUIRED)
    if scenario := scenario_of(cls):
        hints = _hints(scenario)
        for keyword, default in getattr(scenario, "_scenario_defaults", {}).items():
            if keyword not in (*_NOT_PARAMETERS, *found):
                argument = _parameter(
                    cls, keyword, default, hints.get(keyword), _help(keyword, scenario)
                )
                found[keyword] = argument._replace(of_scenario=True)
    return list(found.values())
