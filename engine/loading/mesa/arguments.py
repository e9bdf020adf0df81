"""A Mesa model's parameters: its constructor's arguments, and the settings that they hold."""

import enum
import inspect
import re
import typing
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from engine.interface import names
from engine.interface.errors import plain
from engine.interface.parameters import Choice, Number, Parameter, Switch, Value, label_of
from engine.loading.mesa import source
from engine.loading.mesa.holders import REQUIRED, Holder, holder_of, scenario_of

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


class _Declared(NamedTuple):
    """An argument, or a field of one, as it is written."""

    keyword: str
    default: Any
    hint: Any
    help: str
    holder: str = ""

    @property
    def could_be_a_seed(self) -> bool:
        is_whole = self.default is None or self.default is REQUIRED or type(self.default) is int
        return is_whole and self.keyword.lower() in _SEED_NAMES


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
    is_untold = default is REQUIRED and hint is None
    is_flag = is_untold and (keyword == "torus" or source.is_only_a_condition(cls, keyword))
    if is_flag or (is_unset and bool in kinds):
        return first | {"true": True, "false": False}, False
    texts = source.texts_for(cls, keyword)
    if isinstance(default, str) or (is_unset and (texts or str in kinds)):
        usable = {plain(text): text for text in texts if plain(text) and "," not in text}
        first = first or {default if plain(default) and "," not in default else "default": default}
        others = (text for key, text in usable.items() if key not in map(plain, first))
        return first | {text: text for text in others}, True
    return {}, False


def _seed(keyword: str, name: str) -> Argument:
    help = "The seed of the Mesa model. With none, it gets the seed of each run."
    number = Number(None, 0, _LIMIT, help, label=label_of(keyword), name=name, live=False)
    return Argument(keyword, number, is_seed=True)


def _parameter(cls: type, declared: _Declared, name: str) -> Argument:
    keyword, default, hint, help, _ = declared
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
    may_be = int in kinds or float in kinds
    may_be |= hint is None and (default is REQUIRED or source.is_used_as_a_number(cls, keyword))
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
    found = re.search(rf"^\s*{keyword}( \(.*\))?: (.+)", told, re.M)
    return f"{found[2].rstrip('.')}." if found else "An argument of the Mesa model."


def _of_constructors(cls: type) -> dict[str, tuple[Any, _Declared]]:
    found: dict[str, tuple[Any, _Declared]] = {}
    for level, (constructor, taken) in enumerate(signatures(cls)):
        hints, passed = _hints(constructor), source.passed_up(cls) if level else set()
        defaults: dict[str, object] = {}
        for keyword, each in taken.items():
            if each.kind is each.VAR_KEYWORD:
                defaults |= source.taken_from(constructor, keyword) | defaults
            elif each.kind is not each.VAR_POSITIONAL:
                defaults[keyword] = each.default
        for keyword in (each for each in defaults if each not in (*found, *passed)):
            help = _help(keyword, constructor, cls)
            found[keyword] = (
                constructor,
                _Declared(keyword, defaults[keyword], hints.get(keyword), help),
            )
    return found


def _name(declared: _Declared, taken: Collection[str]) -> str:
    """Letter case does not count in a name, so the R of a model that has an r needs another."""
    keyword = declared.keyword
    if plain(keyword) in names.OF_PARAMETERS:
        return f"model_{keyword}"
    if plain(keyword) not in map(plain, taken):
        return keyword
    return f"{declared.holder or ('small' if keyword.islower() else 'capital')}_{keyword}"


class Arguments:
    """All that a model's constructor takes."""

    def __init__(self, cls: type) -> None:
        self.holders: dict[str, Holder] = {}
        self.scenario: Holder | None = None
        self.hints: dict[str, Any] = {}
        """For each keyword of the constructor."""
        own, held = list[_Declared](), list[_Declared]()
        for keyword, (constructor, each) in _of_constructors(cls).items():
            self.hints[keyword], holder = each.hint, None
            if keyword == "scenario":
                holder = self.scenario = scenario_of(constructor, each.default, each.hint)
            if holder := holder or holder_of(constructor, each.default, each.hint):
                self.holders[keyword], hints = holder, _hints(holder.kind)
                held += [
                    _Declared(name, default, hints.get(name), _help(name, holder.kind), keyword)
                    for name, default in holder.defaults.items()
                ]
            elif keyword not in (*SEEDS, "simulator"):
                own.append(each)
        is_seeded = self.scenario or any(name in self.hints for name in SEEDS)
        self.each: list[Argument] = []
        for each in own + held:
            name = _name(each, [made.parameter.name for made in self.each if made.parameter])
            is_seed = not is_seeded and each.could_be_a_seed
            argument = _seed(each.keyword, name) if is_seed else _parameter(cls, each, name)
            is_required = each.default is REQUIRED and not is_seed
            self.each.append(argument._replace(is_required=is_required, holder=each.holder))
