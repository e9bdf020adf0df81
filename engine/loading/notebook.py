"""The code of a class that is given as an object: from a notebook, a script or an import."""

import dis
import enum
import functools
import hashlib
import inspect
import io
import linecache
import pickle
import re
import sys
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from engine.compiler.frozen import nested_code_objects
from engine.interface.code import Code, File
from engine.interface.errors import InputError
from engine.interface.paths import is_installed
from engine.loading.files import with_neighbours
from engine.loading.program import program_of

_PLAIN = (str, bytes, int, float, type(None), enum.Enum)


def _is_users(path: Path) -> bool:
    return path.suffix == ".py" and not is_installed(str(path))


def _parts(value: Any) -> Mapping[Any, object]:
    """What an object consists of. One that hides that goes by its repr."""
    for wrapped in ("__func__", "fget", "py_func", "__wrapped__", "func"):
        if callable(inner := getattr(value, wrapped, None)):
            return {
                "": inner,
                "bound": [getattr(value, each, None) for each in ("args", "keywords")],
            }
    if isinstance(value, Mapping):
        return value
    if isinstance(value, list | tuple | set | frozenset):
        return dict(
            enumerate(value if isinstance(value, list | tuple) else sorted(value, key=repr))
        )
    if hasattr(value, "__array__"):
        return {"hash": hashlib.sha256(repr(np.asarray(value).tolist()).encode()).hexdigest()}
    home = getattr(sys.modules.get(type(value).__module__), "__file__", None)
    if hasattr(value, "__dict__") and (home is None or _is_users(Path(home))):
        return {"class": type(value), **vars(value)}
    return {"": re.sub(" at 0x[0-9a-fA-F]+", "", repr(value))}


class _Definition:
    """A class from a notebook or a script, with all that it uses from there and nothing else."""

    def __init__(self, cls: type) -> None:
        self.lines: list[str] = []
        self.files: dict[str, str] = {}
        self._module, self._seen = cls.__module__, dict[int, object]()
        self._add(cls.__name__, cls)

    def _add(self, name: str, value: Any) -> None:
        if inspect.ismodule(value):
            return self._add_module(value)
        if isinstance(value, _PLAIN):
            return self.lines.append(f"{name} = {value!r}")
        if id(value) in self._seen:
            return None
        self._seen[id(value)] = value  # kept, or its id could come round again
        defined = inspect.isclass(value) or inspect.isfunction(value)
        if defined and value.__module__ == self._module:
            return (self._add_class if inspect.isclass(value) else self._add_function)(value)
        if defined:
            self._add_module(sys.modules.get(value.__module__))
        parts = {"": getattr(value, "__qualname__", "")} if defined else _parts(value)
        for key, part in parts.items():
            self._add(f"{name}.{key}", part)
        return None

    def _add_module(self, module: types.ModuleType | None) -> None:
        if module and _is_users(Path(getattr(module, "__file__", None) or "")):
            first = Path(str(module.__file__))
            root = first.parents[module.__name__.count(".") + (first.stem == "__init__")]
            texts = with_neighbours(first, root).items()
            new = {str(path): text for path, text in texts if str(path) not in self.files}
            self.lines += new.values()
            self.files |= new

    def _add_class(self, cls: type) -> None:
        self.lines.append(f"class {cls.__name__}:")
        for name, value in vars(cls).items():
            if not name.startswith("__") or inspect.isfunction(value):
                self._add(name, value)
        for base in cls.__bases__:
            self._add("base", base)

    def _add_function(self, function: Any) -> None:
        codes = list(nested_code_objects(function.__code__))
        try:
            self.lines.append(inspect.getsource(function).rstrip())
            self.files[codes[0].co_filename] = "".join(linecache.getlines(codes[0].co_filename))
        except OSError:  # typed at Python's prompt
            for code in codes:
                constants = [each for each in code.co_consts if not inspect.iscode(each)]
                self._add(code.co_name, (code.co_code.hex(), code.co_names, constants))
        steps = (step for code in codes for step in dis.get_instructions(code))
        for name in dict.fromkeys(step.argval for step in steps if step.opname == "LOAD_GLOBAL"):
            self._add(name, function.__globals__.get(name))
        self._add("defaults", (function.__defaults__, function.__kwdefaults__))
        for name, cell in zip(codes[0].co_freevars, function.__closure__ or (), strict=True):
            self._add(name, cell.cell_contents)


def has_own_file(cls: type) -> bool:
    module = sys.modules.get(cls.__module__)
    on_file = cls.__module__ != "__main__" and str(getattr(module, "__file__", "")).endswith(".py")
    return on_file and getattr(module, cls.__qualname__, None) is cls


def definition_of(cls: type) -> str:
    return "\n".join(_Definition(cls).lines) + "\n"


def imported_definition(code: Code) -> str:
    """That of the class which a fresh import gives."""
    loaded = program_of(code).loaded()
    with loaded.modules.active():
        return definition_of(loaded.given)


def _cached(function: Any, options: Mapping[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A function under `functools.cache` would be pickled by a name that a worker lacks."""

    def reducer_override(self, value: Any) -> Any:
        if hasattr(type(value), "cache_clear") and value.__module__ == "__main__":
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def pickled_code(cls: type) -> Code:
    """The class as it is in this process, with all that it uses from its own module."""
    module = sys.modules[cls.__module__] if has_own_file(cls) else None
    try:
        if module:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(file := io.BytesIO()).dump(cls)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"the model {cls.__name__} cannot be sent to another process ({error}): put it in a "
            "file of its own, and name that file as the model"
        ) from None
    finally:
        if module:
            cloudpickle.unregister_pickle_by_value(module)
    files = {f"the class {cls.__name__}": File.of_source(definition_of(cls))}
    return Code(
        "", "", str(Path.cwd()), files, pickled=file.getvalue(), cells=_Definition(cls).files
    )
