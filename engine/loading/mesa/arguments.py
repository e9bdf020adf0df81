"""Makes our parameters from a Mesa model's arguments, and from the settings that those hold."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from engine.interface import names
from engine.interface.errors import normalise_name
from engine.interface.parameters import (
    Choice,
    Number,
    Parameter,
    Switch,
    Value,
    format_value,
    label_of,
)
from engine.loading.mesa.declared import (
    NO_HOLDER,
    ArgumentKey,
    DeclaredArgument,
    constructor_arguments,
    held_settings,
)
from engine.loading.mesa.holders import REQUIRED, Holder, holder_of, scenario_holder
from engine.loading.mesa.spies import Use

MESA_SEED_KEYWORDS = ("seed", "rng")
"""The keywords by which `mesa.Model` takes its seed."""

_LARGEST_NUMBER = 10**12
"""A Mesa model states no limits for its numbers, so each may go this far from zero."""


class Argument(NamedTuple):
    """An argument of a Mesa model, or a setting in a holder, with the parameter that sets it."""

    keyword: str
    parameter: Parameter | None
    """Its parameter, or None if it is no number, text, bool or Enum, and so keeps its default."""
    meanings: Mapping[str, object] = {}
    """For a Choice, the value that the model gets for each option."""
    is_required: bool = False
    """Whether the user has to give it a value."""
    holder: str = NO_HOLDER
    """The argument of which it is a field or an entry."""
    is_seed: bool = False
    """Whether it gets the run's seed, unless the user sets it."""

    @property
    def key(self) -> ArgumentKey:
        """The key that tells it from all the model's other arguments and settings."""
        return self.holder, self.keyword

    def value_for_model(self, value: Value) -> object:
        """Returns what the Mesa model gets when the parameter has this value."""
        if isinstance(value, str):
            return self.meanings.get(value, value)

        is_usually_whole = getattr(self.parameter, "usually_whole", False)
        if is_usually_whole and isinstance(value, float) and value.is_integer():
            return int(value)
        return value


class Arguments:
    """All that a model's constructor takes.

    `uses` is what the model has been seen to do with those arguments whose types are in doubt.
    """

    def __init__(self, cls: type, uses: Mapping[ArgumentKey, Use]) -> None:
        self.hints: dict[str, Any] = {}
        """Every keyword of the constructor, with its type hint or None."""
        self.holders: dict[str, Holder] = {}
        """The arguments that hold settings, by their keywords."""
        self.has_scenario = False
        """Whether the argument `scenario` is a Scenario of Mesa's."""
        self.declared = self._read_declarations(cls, uses)
        """What a user might set: the constructor's own arguments, and then the held settings."""
        self.settable = self._make_arguments(uses)
        """The same, each with its parameter."""

    def _read_declarations(
        self, cls: type, uses: Mapping[ArgumentKey, Use]
    ) -> list[DeclaredArgument]:
        """Returns what a user might set, and notes the hints and the holders on the way."""
        direct_arguments = []
        settings = []
        for constructor, declared in constructor_arguments(cls):
            keyword = declared.keyword
            self.hints[keyword] = declared.hint

            holder = None
            if keyword == "scenario":
                holder = scenario_holder(constructor, declared.default, declared.hint)
                self.has_scenario = holder is not None
            if holder is None:
                use = uses.get(declared.key, Use())
                holder = holder_of(
                    declared.default, declared.hint, is_made_if_absent=use.is_made_if_absent
                )

            if holder is not None:
                self.holders[keyword] = holder
                settings += held_settings(holder, keyword)
            elif keyword not in (*MESA_SEED_KEYWORDS, "simulator"):  # `Constructor` supplies these
                direct_arguments.append(declared)
        return direct_arguments + settings

    def _make_arguments(self, uses: Mapping[ArgumentKey, Use]) -> list[Argument]:
        """Returns an `Argument` for each of the declared ones."""
        has_seed_keyword = any(keyword in self.hints for keyword in MESA_SEED_KEYWORDS)
        takes_mesas_seed = self.has_scenario or has_seed_keyword

        arguments = []
        names_in_use: list[str] = []
        for declared in self.declared:
            name = _parameter_name(declared, names_in_use)
            if declared.could_be_a_seed and not takes_mesas_seed:
                argument = _seed_argument(declared, name)
            else:
                argument = _ordinary_argument(declared, uses.get(declared.key, Use()), name)

            arguments.append(argument)
            if argument.parameter:
                names_in_use.append(argument.parameter.name)
        return arguments


def _parameter_name(declared: DeclaredArgument, names_in_use: Collection[str]) -> str:
    """Returns the keyword, with a prefix if that is reserved or in use.

    Letter case does not count in a name, so the `R` of a model that has an `r` needs a prefix too.
    """
    keyword = declared.keyword
    if normalise_name(keyword) in names.RESERVED_PARAMETER_NAMES:
        return f"model_{keyword}"
    if normalise_name(keyword) not in map(normalise_name, names_in_use):
        return keyword
    if declared.holder:
        return f"{declared.holder}_{keyword}"
    return f"small_{keyword}" if keyword.islower() else f"capital_{keyword}"


def _common_fields(keyword: str, name: str) -> dict[str, Any]:
    """Returns the fields that all kinds of parameter get. None can change in the midst of a run."""
    return {"label": label_of(keyword), "name": name, "live": False}


def _seed_argument(declared: DeclaredArgument, name: str) -> Argument:
    """Returns the argument for a seed that goes by another name than Mesa's."""
    parameter = Number(
        default=None,
        low=0,
        high=_LARGEST_NUMBER,
        help="The seed of the Mesa model. With none, it gets the seed of each run.",
        **_common_fields(declared.keyword, name),
    )
    return Argument(declared.keyword, parameter, holder=declared.holder, is_seed=True)


def _ordinary_argument(declared: DeclaredArgument, use: Use, name: str) -> Argument:
    """Returns an argument with a Choice, a Switch or a Number, or else without a parameter."""
    if isinstance(declared.default, np.generic):
        declared = declared._replace(default=declared.default.item())
    common_fields = _common_fields(declared.keyword, name)

    parameter: Parameter | None
    meanings, is_open = _choice_options(declared, use)
    if len(meanings) > 1 or is_open:
        parameter = Choice(list(meanings), declared.help, open=is_open, **common_fields)
    elif isinstance(declared.default, bool):
        parameter = Switch(declared.default, declared.help, **common_fields)
    elif _could_be_a_number(declared, use):
        parameter = _number_parameter(declared, common_fields)
    else:
        parameter = None

    return Argument(
        declared.keyword,
        parameter,
        meanings=meanings if isinstance(parameter, Choice) else {},
        is_required=declared.default is REQUIRED,
        holder=declared.holder,
    )


def _could_be_a_number(declared: DeclaredArgument, use: Use) -> bool:
    """Returns whether an argument is to be a Number, which is also the guess in case of doubt."""
    if not declared.is_unset:
        return isinstance(declared.default, int | float)
    if declared.hint is not None:
        return int in declared.hinted_types or float in declared.hinted_types
    return declared.default is REQUIRED or not use.as_an_object


def _number_parameter(declared: DeclaredArgument, common_fields: Mapping[str, Any]) -> Number:
    """Returns the Number for an argument. Its value none stands for a default that is no value."""
    default = None
    help_text = declared.help
    if isinstance(declared.default, int | float):
        if abs(declared.default) <= _LARGEST_NUMBER:
            default = float(declared.default)
        else:  # such as infinity, for no limit
            help_text += f" With none, it is {declared.default}."

    is_float = isinstance(declared.default, float) or float in declared.hinted_types
    return Number(
        default=default,
        low=-float(_LARGEST_NUMBER),
        high=_LARGEST_NUMBER,
        help=help_text,
        optional=default is None or type(None) in declared.hinted_types,
        usually_whole=not is_float,
        **common_fields,
    )


class _ChoiceOptions(NamedTuple):
    """The options that an argument has as a Choice."""

    meanings: dict[str, object]
    """The value that the model gets for each option. The default comes first."""
    is_open: bool
    """Whether any other text will do too."""


def _choice_options(declared: DeclaredArgument, use: Use) -> _ChoiceOptions:
    """Returns the options of an argument. There are none if it is neither a text nor a list."""
    default = declared.default
    meanings: dict[str, object] = {"none": None} if declared.is_unset else {}
    if declared.listed_options:
        return _ChoiceOptions(meanings | declared.listed_options, is_open=False)

    is_unset_text = declared.is_unset and (use.texts or str in declared.hinted_types)
    if _is_unset_flag(declared, use):
        meanings["true"] = True
        meanings["false"] = False
        if not use.texts:
            return _ChoiceOptions(meanings, is_open=False)
    elif isinstance(default, bool) and use.texts:
        meanings[format_value(default)] = default
        meanings[format_value(not default)] = not default
    elif isinstance(default, str):
        option = default if _could_be_an_option(default) else "default"
        meanings[option] = default
    elif not is_unset_text:
        return _ChoiceOptions({}, is_open=False)

    _add_texts(meanings, use.texts)
    return _ChoiceOptions(meanings, is_open=True)


def _is_unset_flag(declared: DeclaredArgument, use: Use) -> bool:
    """Returns whether an argument takes True or False, although its default is neither."""
    if declared.default is REQUIRED and declared.hint is None:
        is_only_a_condition = use.as_a_condition and not (use.as_a_number or use.texts)
        # A model passes `torus` on to its space, which may not test it during a short probe.
        return is_only_a_condition or declared.keyword == "torus"
    return declared.is_unset and bool in declared.hinted_types


def _add_texts(meanings: dict[str, object], texts: Collection[str]) -> None:
    """Adds an option for each of the texts that the model has compared an argument with."""
    for text in filter(_could_be_an_option, texts):
        if normalise_name(text) not in map(normalise_name, meanings):
            meanings[text] = text
        elif normalise_name(text) in (
            "true",
            "false",
        ):  # the model wants the word, and not the bool
            meanings[normalise_name(text)] = text


def _could_be_an_option(text: str) -> bool:
    """Returns whether a Choice allows this text as the name of an option."""
    return bool(normalise_name(text)) and "," not in text
