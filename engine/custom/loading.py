"""From what a user names as a model to the model. Only this module runs code by its name."""

import contextlib
import functools
import hashlib
import importlib
import importlib.util
import inspect
import re
import sys
import types
import weakref
from collections.abc import Collection
from pathlib import Path

from engine.custom import interface
from engine.custom.described import IN_PYTHON, LOADED
from engine.custom.mesa_class import is_mesa_model
from engine.custom.source import (
    AS_RUN,
    Source,
    has_own_file,
    own_files,
    remember,
    source_of,
    users_code,
)
from engine.custom.user_model import UserModel, adapter_for, tried
from engine.errors import InputError, lookup, quoted
from engine.model import Model
from engine.models import MODELS, installed

_FILE = re.compile(r"(.+\.py)(?::(\w+))?", re.I | re.S)
_MODULE = re.compile(r"(\w+(?:\.\w+)*):(\w+)(?: *\[.*\])?")  # an entry point may have extras
_MOST_BYTES = 2**24
_FOLDERS_ADDED: set[str] = set()
_FILES_IMPORTED: set[str] = set()
_FIRST_HASHES: weakref.WeakKeyDictionary[type, str] = weakref.WeakKeyDictionary()


def _is_model(value: object) -> bool:
    if not inspect.isclass(value):
        return False
    return (issubclass(value, interface.Model) and value is not interface.Model) or is_mesa_model(
        value
    )


def _forget(files: Collection[str]) -> None:
    """The next import of these reads them anew."""
    for name, module in list(sys.modules.items()):
        if (path := getattr(module, "__dict__", {}).get("__file__")) in files:
            del sys.modules[name]
            # Python trusts its bytecode after an edit of the same length in the same second.
            with contextlib.suppress(OSError):
                Path(importlib.util.cache_from_source(str(path))).unlink()


def _search_also(folder: Path) -> None:
    """Last, so that a user's `stats.py` hides nothing of ours; and in place of an earlier model's
    folder, which may well have an `agents.py` too."""
    _forget(_FILES_IMPORTED)
    _FILES_IMPORTED.clear()
    sys.path[:] = [each for each in sys.path if each not in _FOLDERS_ADDED]
    _FOLDERS_ADDED.clear()
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
        _FOLDERS_ADDED.add(str(folder))
    importlib.invalidate_caches()


def _run_file(path: str, text: str) -> types.ModuleType:
    name = f"dpd_tui_model_{hashlib.sha256(path.encode(errors='replace')).hexdigest()[:12]}"
    _search_also(Path(path).parent)
    module = sys.modules[name] = types.ModuleType(name)
    vars(module).update({"__file__": path, AS_RUN: text})
    _FILES_IMPORTED.update(own_files(module).keys() - {path})
    remember(path, text)
    exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    return module


def _read(path: Path) -> str:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path} is past the limit of {_MOST_BYTES // 2**20} MB for a model")
        return importlib.util.decode_source(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the model {path}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"cannot read the model {path}: save it as UTF-8") from None


def _class_in(module: types.ModuleType, wanted: str | None, where: str) -> type:
    found: dict[str, type] = {n: each for n, each in vars(module).items() if _is_model(each)}
    if not found:
        raise InputError(f"{where} has no subclass of dpd_tui.Model or of mesa.Model")
    if wanted:
        return found[lookup(wanted, found, f"model in {where}:")]
    own = {n: each for n, each in found.items() if each.__module__ == module.__name__} or found
    bases = {base for each in own.values() for base in each.__mro__[1:]}
    if len(last := [name for name, each in own.items() if each not in bases]) > 1:
        raise InputError(
            f"{where} has the models {', '.join(last)}: name one, as {where}:{last[0]}"
        )
    return own[last[0]]


def _unchanged(cls: type, source: Source) -> type:
    if source_of(cls).hash != source.hash:
        raise InputError(f"the code of {cls.__name__} was edited after it was loaded: begin again")
    return cls


def _from_text(path: str, text: str, name: str, source: Source) -> type:
    return _unchanged(getattr(_run_file(path, text), name), source)


def _from_module(module: str, name: str, source: Source) -> type:
    return _unchanged(getattr(importlib.import_module(module), name), source)


def _model_of(cls: type, origin: str) -> UserModel:
    source = source_of(cls)
    if cls.__name__ in MODELS:
        raise InputError(f"{cls.__name__} is the name of a built-in model: rename the class")
    if not has_own_file(cls):
        find = functools.partial(lambda given: given, cls)
    elif cls.__module__.startswith("dpd_tui_model_"):
        path, text = next(iter(source.files.items()))
        find = functools.partial(_from_text, path, text, cls.__name__, source)
    else:
        if _FIRST_HASHES.setdefault(cls, source.hash) != source.hash:
            raise InputError(
                f"{cls.__module__} was edited after Python imported it: import it anew"
            )
        find = functools.partial(_from_module, cls.__module__, cls.__name__, source)
    try:
        model = tried(adapter_for(cls), origin, source, find)
    except InputError as error:
        if re.match(r".*, line \d+: ", str(error)):
            raise
        raise InputError(f"in the model {origin}: {error}") from error
    LOADED.pop(model.identity, None)
    LOADED[model.identity] = model
    return model


def _class_named(text: str) -> type:
    if found := _FILE.fullmatch(text):
        path = Path(found[1]).expanduser()
        code, whole = _read(path), str(path.resolve())
        with users_code([whole]):
            module = _run_file(whole, code)
        return _class_in(module, found[2], found[1])
    if not (found := _MODULE.fullmatch(text)):
        raise InputError(f"cannot read the model {quoted(text)}: write package.module:Class")
    _search_also(Path.cwd())
    with users_code():
        module = importlib.import_module(found[1])
    return _class_in(module, found[2], found[1])


def load_model(given: object) -> Model:
    """A built-in or installed name, FILE.py, FILE.py:Class, package.module:Class, or a class."""
    if isinstance(given, Model):
        return given
    if inspect.isclass(given):
        if not _is_model(given):
            raise InputError(f"{given.__name__} is no subclass of dpd_tui.Model or of mesa.Model")
        place = f"{given.__module__}:" if has_own_file(given) else IN_PYTHON
        return _model_of(given, f"{place}{given.__name__}")
    text = target = str(given).strip()
    if not (_FILE.fullmatch(text) or ":" in text):
        others = {} if text in MODELS else installed()
        if text not in {*others, *MODELS} and text.isidentifier() and Path(f"{text}.py").is_file():
            raise InputError(f"a model's file needs its whole name: {text}.py")
        text = lookup(text, [*others, *MODELS], "model")
        if text in MODELS:
            return MODELS[text]
        target = others[text]
    return _model_of(_class_named(target), text)


def reloaded(model: Model) -> Model:
    _forget(model.files)
    return load_model(str(model))
