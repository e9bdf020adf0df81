"""Reads and checks what a model's class declares."""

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
from engine.interface.parameters import Parameter, Values, whole
from engine.loading.endings import can_end_in_a_step

MOST_SWITCHES = 9
_NOT_RULES = ("__init__", "setup", "measure", *OPTIONAL_METHODS)
_READS_PERIODS = re.compile(r"""\.periods\b|getattr\(.*['"]periods['"]""")


def _parameter(parameters: Mapping[str, Parameter], name: object, where: str) -> Parameter:
    return parameters[lookup(name, parameters, f"parameter in {where}:")]


def _presets(cls: type, known: Mapping[str, Parameter], what: str, kind: type) -> dict[Any, Values]:
    given = getattr(cls, what)
    if not isinstance(given, Mapping) or not all(
        isinstance(key, kind) and isinstance(each, Mapping) for key, each in given.items()
    ):
        example = "1" if kind is int else '"name"'
        raise InputError(f'{what} must be a dict, such as {{{example}: {{"parameter": 2}}}}')
    return {
        key: {(p := _parameter(known, n, what)).name: p.parse(raw) for n, raw in each.items()}
        for key, each in given.items()
    }


def _in_plain_words(parameter: Parameter, display: Display) -> Parameter:
    """The parameter under the label and the words that the display gives it, if it gives any."""
    if not (parameter.options and display.plain_words.get(parameter.name)):
        return parameter
    label, *words = display.plain_words[parameter.name]
    renamed = copy.copy(parameter)
    vars(renamed).update(label=label, words=tuple(words))
    return renamed.declared_as(parameter.name)


def _is_closed(parameter: Parameter) -> bool:
    return bool(parameter.options) and not getattr(parameter, "open", False)


def _switches(cls: type[Model], parameters: Mapping[str, Parameter]) -> list[str]:
    if cls.switches is None:
        return [name for name, each in parameters.items() if _is_closed(each)][:MOST_SWITCHES]
    named = [_parameter(parameters, name, "switches") for name in cls.switches]
    if len(set(named)) < len(named) or not all(map(_is_closed, named)):
        raise InputError("switches must name each Switch or Choice once, and no Number")
    return [each.name for each in named]


def _published(cls: type[Model], code: Code) -> str:
    """A file's name counts from the model's own folder."""
    if not isinstance(text := cls.published, str):
        raise InputError('published must be a text, such as "mean=784,sd=29,n=30"')
    if code.files and re.fullmatch(r"[^=]+\.\w+", text):
        return str(Path(code.folder, next(iter(code.files))).parent / text)
    return text


def rule_lines(cls: type) -> list[str]:
    """The methods that make up a period, as they are written."""
    lines = []
    for name, method in {"step": getattr(cls, "step", None), **vars(cls)}.items():
        if inspect.isfunction(method) and name not in _NOT_RULES:
            try:
                lines += textwrap.dedent(inspect.getsource(method)).splitlines()
            except OSError:
                lines.append(f"def {name}(...): ...")
    return lines


def offered_in(sources: Sequence[str]) -> list[str]:
    """Those of a model's offers that only the text of its files tells."""
    offers = []
    if any(map(can_end_in_a_step, sources)):
        offers.append(ENDS_ITSELF)
    if any(map(_READS_PERIODS.search, sources)):
        offers.append(READS_PERIODS)
    return offers


def declared(cls: type[Model], name: str, origin: str, code: Code) -> Description:
    """All that can be said of a model without running it."""
    by_attribute = parameters_of(cls)
    parameters = {each.name: each for each in by_attribute.values()}
    names.check_names("parameter", by_attribute, names.RESERVED_ATTRIBUTES)
    names.check_names("parameter", (p.name for p in by_attribute.values()), names.OF_PARAMETERS)
    for method in ("setup", "step", "measure"):
        if getattr(cls, method) is getattr(Model, method):
            raise InputError(f"a model needs the method {method}")
    appearance = getattr(cls, "appearance", None)
    display = appearance if isinstance(appearance, Display) else Display()
    return Description(
        name=name,
        origin=origin,
        caption=" ".join((cls.__doc__ or "").strip().partition("\n\n")[0].split()),
        parameters=[_in_plain_words(each, display) for each in parameters.values()],
        switch_names=_switches(cls, parameters),
        settings=_presets(cls, parameters, "settings", int),
        readings=_presets(cls, parameters, "readings", str),
        periods=whole("periods", cls.periods, 1, MAX_PERIODS),
        series_names=[each.name for each in display.series],
        display=display,
        published=_published(cls, code),
        offers=[method for method in OPTIONAL_METHODS if defines(cls, method)]
        + [COMPILED] * bool(cls.compiled),
        code=code,
    )
