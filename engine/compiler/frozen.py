"""What numba freezes into compiled code, in a form that is the same in every process."""

import hashlib
import inspect
import re
import sys
import types
from collections.abc import Collection, Iterable, Iterator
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


def _is_of_a_library(value: Any) -> bool:
    """Whether it is an installed module, or a class or function from one."""
    if not (inspect.ismodule(value) or callable(value)):
        return False
    module = inspect.getmodule(value)
    return module is not None and is_installed(getattr(module, "__file__", None) or "<built-in>")


class FrozenGlobals:
    """The globals that compiled code reads, each as its module's namespace and its name there."""

    def __init__(
        self, used: Iterable[tuple[dict[str, Any], str]], attributes: Collection[str]
    ) -> None:
        self._attributes = attributes
        self._changeable: list[tuple[str, str, object]] = []
        """The module, the name and the frozen value of each that a run's `setup` could change."""
        self.fingerprint = []
        for namespace, name in used:
            value = frozen(namespace[name], attributes)
            self.fingerprint.append(value)
            if not _is_of_a_library(namespace[name]):
                self._changeable.append((namespace["__name__"], name, value))

    def changed(self, own_namespace: dict[str, Any], arrays: Collection[Any]) -> str | None:
        """The name of one that is no longer as it was frozen, or is among a model's `arrays`."""
        for module, name, as_frozen in self._changeable:
            namespace = own_namespace
            if module != namespace["__name__"]:
                namespace = getattr(sys.modules.get(module), "__dict__", {})
            value: Any = namespace.get(name)
            if frozen(value, self._attributes) != as_frozen:
                return name
            is_array = isinstance(value, np.ndarray)
            if is_array and any(np.may_share_memory(value, array) for array in arrays):
                return name
        return None
