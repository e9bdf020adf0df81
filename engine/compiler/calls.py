"""What is known of the library functions that a compiled model calls."""

import ast
import math

import numpy as np

from engine.compiler.syntax import FunctionSource

_SUMS = ("sum", "mean", "var", "std")
_STABLE_SORTS = ("stable", "mergesort")
_SURE_CALLS = {
    *("abs", "bool", "enumerate", "float", "int", "len", "max", "min", "range", "zip"),
    *("arange", "copy", "count_nonzero", "empty", "full", "ones", "zeros"),
    *("choice", "integers", "permutation", "random", "shuffle"),
    *_SUMS,
}
"""The functions and methods of libraries that are known to be equal both ways."""


def _last_name(function: ast.expr) -> str:
    """Returns `sort`, say, for `np.sort` and for `self.ages.sort`."""
    return str(getattr(function, "attr", None) or getattr(function, "id", ""))


def is_of_math(source: FunctionSource, call: ast.Call) -> bool:
    """Whether it calls a function of the module `math`."""
    return getattr(source.global_value(call.func), "__module__", "") == math.__name__


def summed(source: FunctionSource, call: ast.Call) -> tuple[str, ast.expr] | None:
    """Returns the function's name and the array, for a call such as `a.sum()` or `np.mean(a)`."""
    function = source.global_value(call.func)
    if call.keywords:
        return None
    if len(call.args) == 1 and any(function is getattr(np, name) for name in _SUMS):
        return function.__name__, call.args[0]
    if isinstance(call.func, ast.Attribute) and call.func.attr in _SUMS:
        is_of_an_array = not (call.args or function or source.own(call.func))
        return (call.func.attr, call.func.value) if is_of_an_array else None
    return None


def is_sure(source: FunctionSource, call: ast.Call) -> bool:
    """Whether it calls what is translated too, or what is known to be equal both ways."""
    if source.own(call.func) or source.is_helper(source.global_value(call.func)):
        return True
    name = _last_name(call.func)
    if name in _SUMS:
        return summed(source, call) is not None
    return name in _SURE_CALLS or is_of_math(source, call)


def is_an_unstable_argsort(call: ast.Call) -> bool:
    """Whether it is an `argsort` that may put equal values in any order."""
    kinds = (keyword.value for keyword in call.keywords if keyword.arg == "kind")
    is_stable = any(getattr(kind, "value", "") in _STABLE_SORTS for kind in kinds)
    return _last_name(call.func) == "argsort" and not is_stable
