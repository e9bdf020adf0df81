"""The source of a user's model: what a store keeps and hashes, and where in it an error lies."""

import ast
import contextlib
import dis
import enum
import hashlib
import importlib.util
import inspect
import linecache
import re
import sys
import sysconfig
import traceback
import types
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError, explained

_PLAIN = (str, bytes, int, float, type(None), enum.Enum)
_OUR_FOLDERS = [Path(__file__).parents[2] / name for name in ("dpd_tui", "engine", "stats")]
_LIBRARY_FOLDERS = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
AS_RUN = "__dpd_tui_text__"
"""Where a module that we ran from a file keeps that file's text."""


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


def _is_users(path: Path) -> bool:
    return path.suffix == ".py" and not _lies_in(path, _OUR_FOLDERS + _LIBRARY_FOLDERS)


def _imported_files(path: Path, text: str, root: Path) -> Iterator[Path]:
    """What its imports could mean, also those inside a method."""
    for node in ast.walk(ast.parse(text, path)):
        if isinstance(node, ast.Import):
            stems = [root.joinpath(*each.name.split(".")) for each in node.names]
        elif isinstance(node, ast.ImportFrom) and node.level <= len(path.parents):
            start = path.parents[node.level - 1] if node.level else root
            base = start.joinpath(*(node.module or "").split("."))
            stems = [base, *(base / each.name for each in node.names)]
        else:
            continue
        yield from (each for stem in stems for each in (stem / "__init__.py", Path(f"{stem}.py")))


def own_files(module: types.ModuleType) -> dict[str, str]:
    """The text of a module, and of those that it imports from its own folder."""
    first = Path(str(module.__file__))
    root = first.parents[module.__name__.count(".") + (first.stem == "__init__")]
    others = [each for each in _OUR_FOLDERS + _LIBRARY_FOLDERS if not first.is_relative_to(each)]
    paths, files = [first], {}
    for path in paths:
        with users_code([str(path)]):
            text = vars(module).get(AS_RUN) if path is first else None
            files[str(path)] = text = text or importlib.util.decode_source(path.read_bytes())
            for each in _imported_files(path, text, root):
                beside = each.is_relative_to(first.parent) and not _lies_in(each, others)
                if beside and each not in paths and each.is_file():
                    paths.append(each)
    return files


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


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
            new = {path: text for path, text in own_files(module).items() if path not in self.files}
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
        codes = list(_codes(function.__code__))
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


def source_of(cls: type) -> Source:
    if not has_own_file(cls):
        definition = _Definition(cls)
        return Source("\n".join(definition.lines) + "\n", definition.files)
    files = own_files(sys.modules[cls.__module__])
    first, *others = files
    more = "".join(f"\n# {Path(path).name}\n{files[path]}" for path in others)
    return Source(files[first] + more, files)


def shown_path(path: str) -> str:
    here = Path.cwd()
    return str(Path(path).relative_to(here)) if Path(path).is_relative_to(here) else path


def users_line(places: Iterable[tuple[str, int]], files: Collection[str]) -> str:
    """The last of these files and lines that is in a user's code, or nothing."""
    own = [
        f"{shown_path(path)}, line {line}"
        for path, line in places
        if path in files
        or not (path.startswith("<frozen") or _lies_in(Path(path), _OUR_FOLDERS + _LIBRARY_FOLDERS))
    ]
    return own[-1] if own else ""


def located(error: BaseException, files: Collection[str] = ()) -> InputError:
    """An error in a user's code, as one line that begins with their own file and line."""
    places = [(f.f_code.co_filename, n) for f, n in traceback.walk_tb(error.__traceback__)]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places, cause = [*places, (error.filename, error.lineno or 1)], error.msg
    if isinstance(error, MemoryError):
        return explained(error)
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    where = f"{line}: " if (line := users_line(places, files)) else ""
    return InputError(f"{where}{kind}{' '.join(cause.split())[:400]}".rstrip(": "))


@contextlib.contextmanager
def users_code(files: Collection[str] = ()) -> Iterator[None]:
    """What it prints stays out of our data, and what it raises becomes an InputError."""
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise located(error, files) from error
