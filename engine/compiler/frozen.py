"""What numba freezes into compiled code, in a form that is the same in every process."""

import hashlib
import inspect
import re
import types
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from engine.interface.paths import is_installed


def nested_codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested_codes(constant)


def _function(function: Any, seen: tuple[int, ...]) -> object:
    codes = list(nested_codes(function.__code__))
    names = sorted({name for code in codes for name in code.co_names})
    parts = [[c for c in code.co_consts if not inspect.iscode(c)] for code in codes]
    parts += [[cell.cell_contents for cell in function.__closure__ or ()], [function.__defaults__]]
    parts += [[name, function.__globals__.get(name)] for name in names]
    return [code.co_code for code in codes], frozen(parts, names, seen)


def frozen(value: Any, attributes: Collection[str], seen: tuple[int, ...] = ()) -> object:
    """A global's value. Of a module, that is those of its `attributes` that the code names."""
    if id(value) in seen:
        return None
    seen = (*seen, id(value))
    if inspect.ismodule(value) or inspect.isclass(value):
        if is_installed(getattr(inspect.getmodule(value), "__file__", None) or "<built-in>"):
            return value.__name__
        known = sorted(set(attributes) & set(vars(value)))
        return {name: frozen(vars(value)[name], attributes, seen) for name in known}
    if inspect.isfunction(function := getattr(value, "py_func", value)):
        options = getattr(value, "targetoptions", None)
        ours = not is_installed(function.__code__.co_filename)
        return function.__qualname__, repr(options), ours and _function(function, seen)
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), [frozen(each, attributes, seen) for each in value]
    return re.sub(" at 0x[0-9a-fA-F]+", "", repr(getattr(value, "value", value)))
