"""A Mesa model's parameters: its constructor's arguments, and the settings that they hold."""

import enum
import inspect
import re
import typing
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from engine.interface import names
from engine.interface.errors import plain
from engine.interface.parameters import (
    Choice,
    Number,
    Parameter,
    Switch,
    Value,
    format_value,
    label_of,
)
from engine.loading.mesa.holders import REQUIRED, Holder, holder_of, scenario_of
from engine.loading.mesa.signatures import passed_up, signatures, taken_from
from engine.loading.mesa.spies import Use

Key: TypeAlias = tuple[str, str]
"""The argument that holds a setting, if one does, and the setting's keyword."""

SEEDS = ("seed", "rng")
_SEED_NAMES = ("seed", "random_seed", "rng_seed", "rand_seed", "random_state")
_LIMIT = 10**12


class Argument(NamedTuple):
    keyword: str
    parameter: Parameter | None
    """None for one that keeps its default, as it is no number, text, bool or Enum."""
    meanings: Mapping[str, object] = {}
    """What the model gets for an option of a Choice, where that is not the text itself."""
    is_required: bool = False
    holder: str = ""
    """The argument that it is a field or an entry of."""
    is_seed: bool = False
    """It gets the run's seed, unless it is set."""

    def given(self, value: Value) -> object:
        """What the model gets for a value."""
        if isinstance(value, float) and getattr(self.parameter, "usually_whole", False):
            return int(value) if value.is_integer() else value
        return self.meanings.get(value, value) if isinstance(value, str) else value


class Declared(NamedTuple):
    """An argument, or a field of one, as it is written."""

    keyword: str
    default: Any
    hint: Any
    help: str
    holder: str = ""

    @property
    def key(self) -> Key:
        """What tells it from all others."""
        return self.holder, self.keyword

    @property
    def is_unset(self) -> bool:
        """Whether it lacks a default that shows its kind."""
        return self.default is None or self.default is REQUIRED

    @property
    def kinds(self) -> tuple[Any, ...]:
        """Its type hint, and the parts of that."""
        return self.hint, *typing.get_args(self.hint)

    @property
    def could_be_a_seed(self) -> bool:
        """By its name and its default."""
        is_whole = self.is_unset or type(self.default) is int
        return is_whole and self.keyword.lower() in _SEED_NAMES

    @property
    def listed_options(self) -> dict[str, object]:
        """The values of an Enum or a Literal by their names, the default first."""
        first = [] if self.is_unset else [self.default]
        for kind in (type(self.default), *self.kinds):
            if inspect.isclass(kind) and issubclass(kind, enum.Enum):
                return {member.name: member for member in (*first, *kind)}
        is_literal = typing.get_origin(self.hint) is typing.Literal
        if is_literal and (self.is_unset or isinstance(self.default, str)):
            return {str(value): value for value in (*first, *typing.get_args(self.hint))}
        return {}


def _hints(owner: object) -> dict[str, Any]:
    try:
        return typing.get_type_hints(owner)
    except (NameError, TypeError):  # imported for type checkers only
        return {}


def _is_an_option(text: str) -> bool:
    return bool(plain(text)) and "," not in text


def _choice(declared: Declared, use: Use) -> tuple[dict[str, object], bool]:
    """The meaning of each option, the default first; and whether other texts will do too."""
    default = declared.default
    meanings: dict[str, object] = {"none": None} if declared.is_unset else {}
    if declared.listed_options:
        return meanings | declared.listed_options, False
    is_untold = default is REQUIRED and declared.hint is None
    is_only_a_condition = use.as_a_condition and not (use.as_a_number or use.texts)
    is_flag = is_untold and (declared.keyword == "torus" or is_only_a_condition)
    if is_flag or (declared.is_unset and bool in declared.kinds):
        meanings |= {"true": True, "false": False}
        if not use.texts:
            return meanings, False
    elif isinstance(default, bool) and use.texts:
        meanings |= {format_value(default): default, format_value(not default): not default}
    elif isinstance(default, str):
        meanings[default if _is_an_option(default) else "default"] = default
    elif not (declared.is_unset and (use.texts or str in declared.kinds)):
        return {}, False
    for text in filter(_is_an_option, use.texts):
        if plain(text) not in map(plain, meanings):
            meanings[text] = text
        elif plain(text) in ("true", "false"):  # the model wants the word, and not the value
            meanings[plain(text)] = text
    return meanings, True


def _seed(keyword: str, name: str) -> Argument:
    help = "The seed of the Mesa model. With none, it gets the seed of each run."
    number = Number(None, 0, _LIMIT, help, label=label_of(keyword), name=name, live=False)
    return Argument(keyword, number, is_seed=True)


def _parameter(declared: Declared, use: Use, name: str) -> Argument:
    keyword, default, hint, help, _ = declared
    common: dict[str, Any] = {"label": label_of(keyword), "name": name, "live": False}
    default = default.item() if isinstance(default, np.generic) else default
    kinds = declared.kinds
    meanings, is_open = _choice(declared._replace(default=default), use)
    if len(meanings) > 1 or is_open:
        return Argument(keyword, Choice(list(meanings), help, open=is_open, **common), meanings)
    if isinstance(default, bool):
        return Argument(keyword, Switch(default, help, **common))
    is_number = isinstance(default, int | float) and abs(default) <= _LIMIT
    may_be = int in kinds or float in kinds
    may_be |= hint is None and (default is REQUIRED or not use.as_an_object)
    if isinstance(default, int | float) and not is_number:  # such as infinity, for no limit
        help += f" With none, it is {default}."
    elif not (is_number or (may_be and (default is None or default is REQUIRED))):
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
    found = re.search(rf"^\s*{keyword}( \(.*\))?: (.+)", told, re.MULTILINE)
    return f"{found[2].rstrip('.')}." if found else "An argument of the Mesa model."


def _of_constructors(cls: type) -> dict[str, tuple[Any, Declared]]:
    found: dict[str, tuple[Any, Declared]] = {}
    for level, (constructor, taken) in enumerate(signatures(cls)):
        hints, passed = _hints(constructor), passed_up(cls) if level else set()
        defaults: dict[str, object] = {}
        for keyword, each in taken.items():
            if each.kind is each.VAR_KEYWORD:
                defaults |= taken_from(constructor, keyword) | defaults
            elif each.kind is not each.VAR_POSITIONAL:
                defaults[keyword] = each.default
        for keyword in (each for each in defaults if each not in (*found, *passed)):
            help = _help(keyword, constructor, cls)
            found[keyword] = (
                constructor,
                Declared(keyword, defaults[keyword], hints.get(keyword), help),
            )
    return found


def _name(declared: Declared, taken: Collection[str]) -> str:
    """Letter case does not count in a name, so the R of a model that has an r needs another."""
    keyword = declared.keyword
    if plain(keyword) in names.OF_PARAMETERS:
        return f"model_{keyword}"
    if plain(keyword) not in map(plain, taken):
        return keyword
    return f"{declared.holder or ('small' if keyword.islower() else 'capital')}_{keyword}"


class Arguments:
    """All that a model's constructor takes. `uses` is what the model has been seen to do."""

    def __init__(self, cls: type, uses: Mapping[Key, Use]) -> None:
        self.holders: dict[str, Holder] = {}
        self.scenario: Holder | None = None
        self.hints: dict[str, Any] = {}
        """For each keyword of the constructor."""
        own, held = list[Declared](), list[Declared]()
        for keyword, (constructor, each) in _of_constructors(cls).items():
            self.hints[keyword], holder = each.hint, None
            if keyword == "scenario":
                holder = self.scenario = scenario_of(constructor, each.default, each.hint)
            is_made = uses.get(each.key, Use()).is_made_if_absent
            if holder := holder or holder_of(each.default, each.hint, is_made):
                self.holders[keyword], hints = holder, _hints(holder.kind)
                held += [
                    Declared(name, default, hints.get(name), _help(name, holder.kind), keyword)
                    for name, default in holder.defaults.items()
                ]
            elif keyword not in (*SEEDS, "simulator"):
                own.append(each)
        is_seeded = self.scenario or any(name in self.hints for name in SEEDS)
        self.each: list[Argument] = []
        self.declared = own + held
        for each in self.declared:
            name = _name(each, [made.parameter.name for made in self.each if made.parameter])
            is_seed = not is_seeded and each.could_be_a_seed
            use = uses.get(each.key, Use())
            argument = _seed(each.keyword, name) if is_seed else _parameter(each, use, name)
            is_required = each.default is REQUIRED and not is_seed
            self.each.append(argument._replace(is_required=is_required, holder=each.holder))
