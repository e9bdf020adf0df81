"""Recognises the library functions that a compiled model calls, and knows which are safe."""

import ast
import math
from typing import NamedTuple

import numpy as np

from engine.compiler.syntax import FunctionSource

_REDUCTIONS = ("sum", "mean", "var", "std")
_STABLE_SORTS = ("stable", "mergesort")
_SAFE_CALLS = {
    *("abs", "bool", "enumerate", "float", "int", "len", "max", "min", "range", "zip"),
    *("arange", "copy", "count_nonzero", "empty", "full", "ones", "zeros"),
    *("choice", "integers", "permutation", "random", "shuffle"),
    *_REDUCTIONS,
}
"""The functions and methods that are known to give the same compiled as in plain Python."""


class Reduction(NamedTuple):
    """A call that adds up a whole array, such as `a.sum()` or `np.mean(a)`."""

    name: str
    """The function's name: sum, mean, var or std."""
    array: ast.expr


def _last_name(function: ast.expr) -> str:
    """Returns the name after the last dot: `sort` for both `np.sort` and `self.ages.sort`."""
    if isinstance(function, ast.Attribute):
        return function.attr
    if isinstance(function, ast.Name):
        return function.id
    return ""


def is_math_call(source: FunctionSource, call: ast.Call) -> bool:
    """Returns whether the call is to a function of the module `math`."""
    function = source.global_value(call.func)
    return getattr(function, "__module__", "") == math.__name__


def as_reduction(source: FunctionSource, call: ast.Call) -> Reduction | None:
    """Returns the call as a reduction of a whole array, or None if it is anything else."""
    if call.keywords:
        return None

    function = source.global_value(call.func)
    is_numpy_reduction = any(function is getattr(np, name) for name in _REDUCTIONS)
    if is_numpy_reduction and len(call.args) == 1:
        return Reduction(function.__name__, call.args[0])

    if isinstance(call.func, ast.Attribute) and call.func.attr in _REDUCTIONS:
        is_array_method = not function and not source.name_on_self(call.func)
        if is_array_method and not call.args:
            return Reduction(call.func.attr, call.func.value)
    return None


def is_safe(source: FunctionSource, call: ast.Call) -> bool:
    """Returns whether the called function is known to give the same compiled as in plain Python.

    The model's own methods and helpers count as safe, since they get guards of their own.
    """
    if source.name_on_self(call.func) or source.is_helper(source.global_value(call.func)):
        return True
    name = _last_name(call.func)
    if name in _REDUCTIONS:
        return as_reduction(source, call) is not None
    return name in _SAFE_CALLS or is_math_call(source, call)


def is_unstable_argsort(call: ast.Call) -> bool:
    """Returns whether the call is to an `argsort` that may put equal values in any order."""
    if _last_name(call.func) != "argsort":
        return False
    for keyword in call.keywords:
        if keyword.arg == "kind" and isinstance(keyword.value, ast.Constant):
            return keyword.value.value not in _STABLE_SORTS
    return True
