"""The source of a user's model: what a store keeps and hashes, and where in it an error lies."""

import ast
import contextlib
import hashlib
import importlib.util
import inspect
import linecache
import re
import sys
import sysconfig
import traceback
import types
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError, explained

_OUR_FOLDERS = [Path(__file__).parents[2] / name for name in ("dpd_tui", "engine", "stats")]
_LIBRARY_FOLDERS = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]


@dataclass(frozen=True)
class Source:
    text: str
    files: Mapping[str, str]
    """The text of each file, or cell of a notebook, that it comes from."""

    @property
    def hash(self) -> str:
        return hashlib.sha256(self.text.encode(errors="replace")).hexdigest()


def remember(path: str, text: str) -> None:
    """So that `inspect` sees this text, whatever the file on disk has by then."""
    linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path


def _lies_in(path: Path, folders: Collection[Path]) -> bool:
    return any(path.is_relative_to(folder) for folder in folders)


def _imported_names(module: types.ModuleType, text: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            with contextlib.suppress(ImportError):
                relative = "." * node.level + (node.module or "")
                name = importlib.util.resolve_name(relative, module.__package__)
                yield from (name, *(f"{name}.{each.name}" for each in node.names))


def _text_of(module: types.ModuleType) -> str:
    linecache.checkcache(str(module.__file__))
    return "".join(linecache.getlines(str(module.__file__), vars(module)))


def _own_modules(first: types.ModuleType) -> list[types.ModuleType]:
    """A module, and those that it imports from its own folder."""
    folder, found = Path(str(first.__file__)).parent, [first]
    others = [each for each in _OUR_FOLDERS + _LIBRARY_FOLDERS if not folder.is_relative_to(each)]
    for module in found:
        for name in _imported_names(module, _text_of(module)):
            path = Path(getattr(each := sys.modules.get(name), "__file__", None) or "")
            beside = path.suffix == ".py" and path.is_relative_to(folder)
            if each and beside and each not in found and not _lies_in(path, others):
                found.append(each)
    return found


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


class _Definition:
    """A class from a notebook or a script, with all that it uses from there and nothing else."""

    def __init__(self, cls: type) -> None:
        self.lines: list[str] = []
        self.files: dict[str, str] = {}
        self._module, self._seen = cls.__module__, set[int]()
        self._add(cls.__name__, cls)

    def _add(self, name: str, value: Any) -> None:
        value = getattr(value, "__func__", value.fget if isinstance(value, property) else value)
        defined = inspect.isclass(value) or inspect.isfunction(value)
        if not (defined and value.__module__ == self._module):
            if isinstance(value, set | frozenset):
                value = sorted(value, key=repr)
            shown = repr(value.tolist() if isinstance(value, np.ndarray) else value)
            if not inspect.ismodule(value):
                self.lines.append(f"{name} = {re.sub(' at 0x[0-9a-fA-F]+', '', shown)}")
        elif id(value) not in self._seen:
            self._seen.add(id(value))
            (self._add_class if inspect.isclass(value) else self._add_function)(value)

    def _add_class(self, cls: type) -> None:
        self.lines.append(f"class {cls.__name__}:")
        for name, value in vars(cls).items():
            if not name.startswith("__") or inspect.isfunction(value):
                self._add(name, value)
        for base in cls.__bases__:
            self._add("base", base)

    def _add_function(self, function: Any) -> None:
        codes = list(_codes(function.__code__))
        try:
            self.lines.append(inspect.getsource(function).rstrip())
            self.files[codes[0].co_filename] = "".join(linecache.getlines(codes[0].co_filename))
        except OSError:  # typed at Python's prompt
            for code in codes:
                constants = [each for each in code.co_consts if not inspect.iscode(each)]
                self._add(code.co_name, (code.co_code.hex(), code.co_names, constants))
        used = (name for code in codes for name in code.co_names if name in function.__globals__)
        for name in dict.fromkeys(used):
            self._add(name, function.__globals__[name])
        for name, cell in zip(codes[0].co_freevars, function.__closure__ or (), strict=True):
            self._add(name, cell.cell_contents)


def has_own_file(cls: type) -> bool:
    module = sys.modules.get(cls.__module__)
    on_file = cls.__module__ != "__main__" and str(getattr(module, "__file__", "")).endswith(".py")
    return on_file and getattr(module, cls.__qualname__, None) is cls


def source_of(cls: type) -> Source:
    if not has_own_file(cls):
        definition = _Definition(cls)
        return Source("\n".join(definition.lines) + "\n", definition.files)
    files = {
        str(each.__file__): _text_of(each) for each in _own_modules(sys.modules[cls.__module__])
    }
    first, *others = files
    more = "".join(f"\n# {Path(path).name}\n{files[path]}" for path in others)
    return Source(files[first] + more, files)


def shown_path(path: str) -> str:
    here = Path.cwd()
    return str(Path(path).relative_to(here)) if Path(path).is_relative_to(here) else path


def located(error: BaseException, files: Collection[str] = ()) -> InputError:
    """An error in a user's code, as one line that begins with their own file and line."""
    places = [(f.f_code.co_filename, n) for f, n in traceback.walk_tb(error.__traceback__)]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places, cause = [*places, (error.filename, error.lineno or 1)], error.msg
    own = [
        f"{shown_path(path)}, line {line}: "
        for path, line in places
        if path in files
        or not (path.startswith("<frozen") or _lies_in(Path(path), _OUR_FOLDERS + _LIBRARY_FOLDERS))
    ]
    if isinstance(error, MemoryError):
        return explained(error)
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return InputError(f"{''.join(own[-1:])}{kind}{' '.join(cause.split())[:400]}".rstrip(": "))


@contextlib.contextmanager
def users_code(files: Collection[str] = ()) -> Iterator[None]:
    """What it prints stays out of our data, and what it raises becomes an InputError."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise located(error, files) from error
