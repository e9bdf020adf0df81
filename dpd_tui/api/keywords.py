"""Makes the keywords of `table`, `plot` and `compare` from the options that analyses declare."""

import inspect
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from dpd_tui.analyses import register
from dpd_tui.analyses.options import Option

Function = TypeVar("Function", bound=Callable[..., Any])

_DOCSTRING_WIDTH = 96


def with_keywords(
    options: Iterable[Option[Any]], optional: Iterable[str] = ()
) -> Callable[[Function], Function]:
    """Returns a decorator that spells out a function's `**options`, for `help` and notebooks.

    Each of the `options` is shown with its default. The `optional` names are shown with None, as
    their defaults depend on the analysis.
    """
    defaults = dict.fromkeys(optional)
    for option in options:
        defaults[option.name] = option.default

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        parameters = list(signature.parameters.values())
        parameters.pop()  # the last one is `**options`
        for name, default in defaults.items():
            if name not in signature.parameters:
                keyword = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
                parameters.append(keyword)
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        return function

    return decorate


def from_register(is_chart: bool) -> Callable[[Function], Function]:
    """Returns a decorator that shows the options of all charts, or of all tables, as keywords.

    It also explains them, and lists the kinds of chart or table, in the function's docstring.
    """
    add_keywords = with_keywords(
        register.common_options(is_chart), register.specific_options(is_chart)
    )

    def decorate(function: Function) -> Function:
        function.__doc__ = f"{inspect.getdoc(function)}\n\n{_kinds_and_options(is_chart)}"
        return add_keywords(function)

    return decorate


def _kinds_and_options(is_chart: bool) -> str:
    """Returns the end of a docstring, which lists the kinds and explains their options."""
    lines = ["`kind` is one of:"]
    for name, analysis in register.analyses(is_chart).items():
        lines.append(_list_item(f"{name}: {analysis.help}"))

    lines += ["", "The other keywords, some of which are only for the kinds in brackets, are:"]
    for option in register.common_options(is_chart):
        lines.append(_list_item(f"`{option.name}`: {option.help}"))
    for name, declarations in register.specific_options(is_chart).items():
        kinds_by_help = defaultdict(list)
        for kind, option in declarations.items():
            kinds_by_help[option.help].append(kind)
        for help_text, kinds in kinds_by_help.items():
            lines.append(_list_item(f"`{name}` ({', '.join(kinds)}): {help_text}"))
    return "\n".join(lines)


def _list_item(text: str) -> str:
    return textwrap.fill(text, _DOCSTRING_WIDTH, initial_indent="- ", subsequent_indent="  ")
