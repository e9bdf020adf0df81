"""Makes the keywords of `table`, `plot` and `compare` from the options that analyses declare."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from dpd_tui.analyses import register
from dpd_tui.analyses.options import Option

Function = TypeVar("Function", bound=Callable[..., Any])


def with_keywords(
    options: Iterable[Option[Any]], optional: Iterable[str] = ()
) -> Callable[[Function], Function]:
    """Returns a decorator that spells out a function's `**options`, for `help` and notebooks.

    Each of the `options` is shown with its default. The `optional` names are shown with None, as
    their defaults depend on the analysis.
    """
    defaults = dict.fromkeys(optional) | {option.name: option.default for option in options}

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *parameters, _ = signature.parameters.values()
        for name, default in defaults.items():
            if name not in signature.parameters:
                keyword = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
                parameters.append(keyword)
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        return function

    return decorate


def from_register(is_chart: bool) -> Callable[[Function], Function]:
    """Returns a decorator that shows the options of all charts, or of all tables, as keywords."""
    return with_keywords(register.common_options(is_chart), register.own_options(is_chart))
