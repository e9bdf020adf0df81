"""Makes the `Code` of a class that is given as an object: from a notebook, a script or an import.

Such a class reaches a worker as a pickle. It has no file whose hash could show that it was edited,
so its *definition* stands in for one: a text with its source and all that it uses. Stores keep the
hash of that text, so the way in which it is written must not change.
"""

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
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from engine.compiler.frozen import nested_code_objects
from engine.interface.code import Code, File
from engine.interface.errors import InputError
from engine.interface.paths import is_installed
from engine.loading.program import program_of
from engine.loading.source_text import import_root, read_with_neighbours

_SIMPLE_TYPES = (str, bytes, int, float, type(None), enum.Enum)
_ATTRIBUTES_OF_WRAPPERS = ("__func__", "fget", "py_func", "__wrapped__", "func")
"""Where a method, a property, numba, a decorator and `partial` keep the function that they wrap."""
_MEMORY_ADDRESS = re.compile(" at 0x[0-9a-fA-F]+")


def has_own_file(cls: type) -> bool:
    """Whether a class can be imported by its name from a Python file other than the script."""
    if cls.__module__ == "__main__":
        return False
    module = sys.modules.get(cls.__module__)
    file = str(getattr(module, "__file__", ""))
    return file.endswith(".py") and getattr(module, cls.__qualname__, None) is cls


def definition_of(cls: type) -> str:
    """Returns a text that changes whenever the class does, or anything that it uses."""
    return _Definition(cls).text


def imported_definition(code: Code) -> str:
    """Returns the definition of the class that a fresh import of this code gives."""
    loaded = program_of(code).loaded()
    with loaded.modules.active():
        return definition_of(loaded.original_class)


def pickled_code(cls: type) -> Code:
    """Returns the code of a class as it is in this process, with all it uses from its module."""
    pickled_class = _pickle_by_value(cls)
    definition = _Definition(cls)
    return Code(
        target="",
        folder=str(Path.cwd()),
        files={f"the class {cls.__name__}": File.of_source(definition.text)},
        pickled=pickled_class,
        cells=definition.sources,
    )


def _pickle_by_value(cls: type) -> bytes:
    """Returns a pickle that holds the class itself, and not only its name."""
    module = sys.modules[cls.__module__] if has_own_file(cls) else None
    buffer = io.BytesIO()
    try:
        if module:
            cloudpickle.register_pickle_by_value(module)
        _Pickler(buffer).dump(cls)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"the model {cls.__name__} cannot be sent to another process ({error}): put it in a "
            "file of its own, and name that file as the model"
        ) from None
    finally:
        if module:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickler that can also send a script's function that is under `functools.cache`.

    Such a function would otherwise be pickled by its name, which a worker lacks.
    """

    def reducer_override(self, value: Any) -> Any:
        """Returns how to make a value again when it is unpickled."""
        if hasattr(type(value), "cache_clear") and value.__module__ == "__main__":
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _with_cache(function: Any, options: Mapping[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Definition:
    """Writes out a class, with all that it uses from its notebook or script and nothing else."""

    def __init__(self, cls: type) -> None:
        self.sources: dict[str, str] = {}
        """The whole text of each cell and file that has a part in it, by Python's name for that."""
        self._lines: list[str] = []
        self._module_name = cls.__module__
        self._visited: dict[int, object] = {}
        """The objects that have been added, by id. They are kept so that no id is used again."""
        self._add(cls.__name__, cls)

    @property
    def text(self) -> str:
        """The whole definition."""
        return "\n".join(self._lines) + "\n"

    def _add(self, name: str, value: Any) -> None:
        """Adds a value that the class reaches by this name, with all that the value holds."""
        if inspect.ismodule(value):
            self._add_module(value)
            return
        if isinstance(value, _SIMPLE_TYPES):
            self._lines.append(f"{name} = {value!r}")
            return
        if id(value) in self._visited:
            return
        self._visited[id(value)] = value

        if not (inspect.isclass(value) or inspect.isfunction(value)):
            for key, part in _parts_of(value).items():
                self._add(f"{name}.{key}", part)
        elif value.__module__ != self._module_name:
            self._add_module(sys.modules.get(value.__module__))
            self._add(f"{name}.", getattr(value, "__qualname__", ""))
        elif inspect.isclass(value):
            self._add_class(value)
        else:
            self._add_function(value)

    def _add_module(self, module: types.ModuleType | None) -> None:
        """Adds the source of a user's module and of its neighbours. A library is left out."""
        if not module:
            return
        file = Path(getattr(module, "__file__", None) or "")
        if not _is_users_source(file):
            return

        texts = read_with_neighbours(file, import_root(module.__name__, file))
        for path, text in texts.items():
            if str(path) not in self.sources:
                self.sources[str(path)] = text
                self._lines.append(text)

    def _add_class(self, cls: type) -> None:
        self._lines.append(f"class {cls.__name__}:")
        for name, value in vars(cls).items():
            if not name.startswith("__") or inspect.isfunction(value):
                self._add(name, value)
        for base in cls.__bases__:
            self._add("base", base)

    def _add_function(self, function: Any) -> None:
        """Adds a function's source, and the globals, defaults and enclosed variables it uses."""
        code_objects = list(nested_code_objects(function.__code__))
        outer_code = code_objects[0]
        try:
            self._lines.append(inspect.getsource(function).rstrip())
            cell_name = outer_code.co_filename
            self.sources[cell_name] = "".join(linecache.getlines(cell_name))
        except OSError:  # it was typed at Python's prompt, so its bytecode must do
            for code in code_objects:
                constants = [value for value in code.co_consts if not inspect.iscode(value)]
                self._add(code.co_name, (code.co_code.hex(), code.co_names, constants))

        for name in _names_of_globals(code_objects):
            self._add(name, function.__globals__.get(name))
        self._add("defaults", (function.__defaults__, function.__kwdefaults__))
        for name, cell in zip(outer_code.co_freevars, function.__closure__ or (), strict=True):
            self._add(name, cell.cell_contents)


def _is_users_source(path: Path) -> bool:
    return path.suffix == ".py" and not is_installed(str(path))


def _names_of_globals(code_objects: Iterable[types.CodeType]) -> list[str]:
    """Returns the global names that this code reads, in the order of their first use."""
    names = []
    for code in code_objects:
        for instruction in dis.get_instructions(code):
            if instruction.opname == "LOAD_GLOBAL":
                names.append(instruction.argval)
    return list(dict.fromkeys(names))


def _parts_of(value: Any) -> Mapping[Any, object]:
    """Returns what an object consists of, by name. For one that hides that, it is its repr."""
    for attribute in _ATTRIBUTES_OF_WRAPPERS:
        function = getattr(value, attribute, None)
        if callable(function):
            bound_arguments = [getattr(value, "args", None), getattr(value, "keywords", None)]
            return {"": function, "bound": bound_arguments}

    if isinstance(value, Mapping):
        return value
    if isinstance(value, list | tuple):
        return dict(enumerate(value))
    if isinstance(value, set | frozenset):
        return dict(enumerate(sorted(value, key=repr)))
    if hasattr(value, "__array__"):
        elements = repr(np.asarray(value).tolist())
        return {"hash": hashlib.sha256(elements.encode()).hexdigest()}

    module_of_class = sys.modules.get(type(value).__module__)
    file_of_class = getattr(module_of_class, "__file__", None)
    is_users_class = file_of_class is None or _is_users_source(Path(file_of_class))
    if hasattr(value, "__dict__") and is_users_class:
        return {"class": type(value), **vars(value)}
    return {"": _MEMORY_ADDRESS.sub("", repr(value))}
