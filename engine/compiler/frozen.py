"""Takes fingerprints of the global values that numba freezes into compiled code.

numba reads a global once, when it compiles. So the code in the cache is stale if a global has been
edited since, and compiled code is wrong for a run whose `setup` changes one. A *fingerprint* is
plain data that changes with the value, and is the same in every process.
"""

import hashlib
import inspect
import re
import sys
import types
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.interface.paths import is_installed

_MEMORY_ADDRESS = " at 0x[0-9a-fA-F]+"


class GlobalReference(NamedTuple):
    """A global variable, as the namespace of its module and its name there."""

    namespace: dict[str, Any]
    name: str


class _WatchedGlobal(NamedTuple):
    """A global that a run's `setup` could change, with its fingerprint when it was frozen."""

    module_name: str
    name: str
    fingerprint: object


def nested_code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    """Yields a code object, and those of all functions and comprehensions that are inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from nested_code_objects(constant)


def _is_library_module(module: types.ModuleType | None) -> bool:
    """Returns whether a module is installed or built in, and so not the user's own."""
    path = getattr(module, "__file__", None) or "<built-in>"
    return is_installed(path)


def _is_from_a_library(value: Any) -> bool:
    """Returns whether a value is an installed module, or a class or a function from one."""
    if not (inspect.ismodule(value) or callable(value)):
        return False
    module = inspect.getmodule(value)
    return module is not None and _is_library_module(module)


def _fingerprint_of_code(function: Any, ancestors: tuple[int, ...]) -> object:
    """Returns the fingerprint of a function's bytecode, and of all the values that it reads."""
    codes = list(nested_code_objects(function.__code__))
    names_used: set[str] = set()
    values: list[list[object]] = []
    for code in codes:
        names_used.update(code.co_names)
        values.append([constant for constant in code.co_consts if not inspect.iscode(constant)])

    values.append([cell.cell_contents for cell in function.__closure__ or ()])
    values.append([function.__defaults__])
    for name in sorted(names_used):
        values.append([name, function.__globals__.get(name)])

    bytecodes = [code.co_code for code in codes]
    return bytecodes, fingerprint_of(values, names_used, ancestors)


def fingerprint_of(
    value: Any, attribute_names: Collection[str], ancestors: tuple[int, ...] = ()
) -> object:
    """Returns the fingerprint of a global's value.

    Of a user's module or class, it covers only those `attribute_names` that the code mentions.
    `ancestors` holds the ids of the values that contain this one, so that a cycle ends.
    """
    if id(value) in ancestors:
        return None
    ancestors = (*ancestors, id(value))

    if inspect.ismodule(value) or inspect.isclass(value):
        if _is_library_module(inspect.getmodule(value)):
            return value.__name__
        members = vars(value)
        names = sorted(set(attribute_names) & set(members))
        return {name: fingerprint_of(members[name], attribute_names, ancestors) for name in names}

    function = getattr(value, "py_func", value)  # the function inside a numba decorator
    if inspect.isfunction(function):
        numba_options = repr(getattr(value, "targetoptions", None))
        if is_installed(function.__code__.co_filename):
            return function.__qualname__, numba_options
        return function.__qualname__, numba_options, _fingerprint_of_code(function, ancestors)

    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()

    if isinstance(value, tuple | list):
        field_names = getattr(value, "_fields", ())
        return field_names, [fingerprint_of(item, attribute_names, ancestors) for item in value]

    plain_value = getattr(value, "value", value)  # the value of an enum's member
    return re.sub(_MEMORY_ADDRESS, "", repr(plain_value))


class FrozenGlobals:
    """The globals that a model's compiled code reads, as they were when it was translated."""

    def __init__(
        self, references: Iterable[GlobalReference], attribute_names: Collection[str]
    ) -> None:
        self._attribute_names = attribute_names
        self._watched: list[_WatchedGlobal] = []
        self.fingerprint = []
        """The fingerprint of each global."""
        for namespace, name in references:
            fingerprint = fingerprint_of(namespace[name], attribute_names)
            self.fingerprint.append(fingerprint)
            if not _is_from_a_library(namespace[name]):
                self._watched.append(_WatchedGlobal(namespace["__name__"], name, fingerprint))

    def find_changed_global(
        self, own_namespace: dict[str, Any], arrays: Collection[Any]
    ) -> str | None:
        """Returns the name of a global that has changed since it was frozen, or None if none has.

        A global array that shares memory with one of the model's `arrays` counts as changed,
        since a period may write to it. `own_namespace` holds the globals of the model's module.
        """
        for module_name, name, fingerprint in self._watched:
            if module_name == own_namespace["__name__"]:
                namespace = own_namespace
            else:
                namespace = getattr(sys.modules.get(module_name), "__dict__", {})

            value: Any = namespace.get(name)
            if fingerprint_of(value, self._attribute_names) != fingerprint:
                return name
            is_array = isinstance(value, np.ndarray)
            if is_array and any(np.may_share_memory(value, array) for array in arrays):
                return name
        return None
