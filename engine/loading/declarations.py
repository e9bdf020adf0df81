"""Reads and checks what a model's class declares, without running the model."""

import copy
import inspect
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.interface import names
from engine.interface.code import Code
from engine.interface.configuration import MAX_PERIODS
from engine.interface.description import COMPILED, ENDS_ITSELF, READS_PERIODS, Description
from engine.interface.display import Display
from engine.interface.errors import InputError, lookup
from engine.interface.model import OPTIONAL_METHODS, Model, defines, parameters_of
from engine.interface.parameters import Choice, Parameter, Values, parse_whole_number
from engine.loading.endings import can_end_in_a_step

_MOST_DEFAULT_SWITCHES = 9
"""There are so many number keys to flip them with."""
_REQUIRED_METHODS = ("setup", "step", "measure")
_METHODS_THAT_ARE_NO_RULES = ("__init__", "setup", "measure", *OPTIONAL_METHODS)
_USE_OF_PERIODS = re.compile(r"""\.periods\b|getattr\(.*['"]periods['"]""")
_FILE_NAME = re.compile(r"[^=]+\.\w+")


def read_declarations(cls: type[Model], name: str, origin: str, code: Code) -> Description:
    """Returns all that can be said of a model without running it.

    It raises InputError if the class declares something wrongly.
    """
    parameters = _parameters_by_name(cls)
    _check_required_methods(cls)

    appearance = getattr(cls, "appearance", None)
    display = appearance if isinstance(appearance, Display) else Display()

    offers = [method for method in OPTIONAL_METHODS if defines(cls, method)]
    if cls.compiled:
        offers.append(COMPILED)

    return Description(
        name=name,
        origin=origin,
        caption=_caption(cls),
        parameters=[_with_plain_words(parameter, display) for parameter in parameters.values()],
        switch_names=_switch_names(cls, parameters),
        settings=_read_presets(cls, "settings", int, parameters),
        readings=_read_presets(cls, "readings", str, parameters),
        periods=parse_whole_number("periods", cls.periods, 1, MAX_PERIODS),
        series_names=[series.name for series in display.series],
        display=display,
        published=_published_target(cls, code),
        offers=offers,
        code=code,
    )


def _parameters_by_name(cls: type[Model]) -> dict[str, Parameter]:
    """Returns the parameters by their names in commands, once all their names are checked."""
    by_attribute = parameters_of(cls)
    names.check_names("parameter", by_attribute, names.RESERVED_ATTRIBUTES)
    names_in_commands = [parameter.name for parameter in by_attribute.values()]
    names.check_names("parameter", names_in_commands, names.RESERVED_PARAMETER_NAMES)
    return {parameter.name: parameter for parameter in by_attribute.values()}


def _check_required_methods(cls: type[Model]) -> None:
    for method in _REQUIRED_METHODS:
        if getattr(cls, method) is getattr(Model, method):
            raise InputError(
                f"a model needs the method {method}: add `def {method}(self):` to its class"
            )


def _caption(cls: type) -> str:
    """Returns the first paragraph of the class's own docstring, as one line."""
    docstring = cls.__doc__ or ""  # `inspect.getdoc` would inherit that of a base class
    first_paragraph = docstring.strip().partition("\n\n")[0]
    return " ".join(first_paragraph.split())


def _with_plain_words(parameter: Parameter, display: Display) -> Parameter:
    """Returns the parameter with the label and the words that the display gives it, if any."""
    if not (parameter.options and display.plain_words.get(parameter.name)):
        return parameter
    label, *words = display.plain_words[parameter.name]
    reworded = copy.copy(parameter)
    vars(reworded).update(label=label, words=tuple(words))
    return reworded.declared_as(parameter.name)


def _find_parameter(parameters: Mapping[str, Parameter], name: object, attribute: str) -> Parameter:
    """Returns the parameter that an attribute of the class names, or raises InputError."""
    return parameters[lookup(name, parameters, f"parameter in {attribute}:")]


def _can_be_numbered(parameter: Parameter) -> bool:
    """Whether a parameter's values can all be listed, as those of a numbered switch must."""
    is_open = isinstance(parameter, Choice) and parameter.open
    return bool(parameter.options) and not is_open


def _switch_names(cls: type[Model], parameters: Mapping[str, Parameter]) -> list[str]:
    """Returns the names of the numbered switches."""
    if cls.switches is None:
        candidates = [name for name, parameter in parameters.items() if _can_be_numbered(parameter)]
        return candidates[:_MOST_DEFAULT_SWITCHES]

    switches = [_find_parameter(parameters, name, "switches") for name in cls.switches]
    has_duplicates = len(set(switches)) < len(switches)
    if has_duplicates or not all(_can_be_numbered(switch) for switch in switches):
        raise InputError(
            "switches may list each parameter only once, and each must be a Switch, or a Choice "
            "without open=True"
        )
    return [switch.name for switch in switches]


def _read_presets(
    cls: type, attribute: str, key_type: type, parameters: Mapping[str, Parameter]
) -> dict[Any, Values]:
    """Returns the class's `settings` or `readings`, with their values parsed."""
    declared_presets = getattr(cls, attribute)
    if not _is_a_dict_of_dicts(declared_presets, key_type):
        key = "1" if key_type is int else '"name"'
        raise InputError(f'{attribute} must be a dict, such as {{{key}: {{"parameter": 2}}}}')

    presets: dict[Any, Values] = {}
    for preset, raw_values in declared_presets.items():
        values = {}
        for name, raw in raw_values.items():
            parameter = _find_parameter(parameters, name, attribute)
            values[parameter.name] = parameter.parse(raw)
        presets[preset] = values
    return presets


def _is_a_dict_of_dicts(value: object, key_type: type) -> bool:
    if not isinstance(value, Mapping):
        return False
    return all(
        isinstance(key, key_type) and isinstance(inner, Mapping) for key, inner in value.items()
    )


def _published_target(cls: type[Model], code: Code) -> str:
    """Returns the class's `published`. The name of a file counts from the model's own folder."""
    target = cls.published
    if not isinstance(target, str):
        raise InputError('published must be a text, such as "mean=784,sd=29,n=30"')
    if code.files and _FILE_NAME.fullmatch(target):
        main_file = Path(code.folder, next(iter(code.files)))
        return str(main_file.parent / target)
    return target


def rule_lines(cls: type) -> list[str]:
    """Returns the source of the methods that make up a period, line by line, with `step` first."""
    members = {"step": getattr(cls, "step", None), **vars(cls)}
    lines = []
    for name, member in members.items():
        if not inspect.isfunction(member) or name in _METHODS_THAT_ARE_NO_RULES:
            continue
        try:
            lines += textwrap.dedent(inspect.getsource(member)).splitlines()
        except OSError:  # its source is not at hand
            lines.append(f"def {name}(...): ...")
    return lines


def offers_in_source(sources: Sequence[str]) -> list[str]:
    """Returns those of a model's `offers` that only the text of its files can tell."""
    offers = []
    if any(can_end_in_a_step(source) for source in sources):
        offers.append(ENDS_ITSELF)
    if any(_USE_OF_PERIODS.search(source) for source in sources):
        offers.append(READS_PERIODS)
    return offers
