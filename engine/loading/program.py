"""A model's code, loaded in this process."""

import contextlib
import functools
import importlib
import inspect
import sys
import types
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from engine.interface.code import Code
from engine.interface.errors import InputError, lookup
from engine.interface.model import Model, parameters_of
from engine.interface.parameters import Number, Values
from engine.interface.paths import is_installed
from engine.loading.endings import IdleAttributes
from engine.loading.faults import located, users_code
from engine.loading.files import Files, module_of
from engine.loading.mesa.wrapper import is_mesa_model, wrapped
from engine.loading.modules import Modules

_KEPT = 8
_PROGRAMS: dict[tuple[str, str], "Program"] = {}


def is_model(value: object) -> bool:
    if not inspect.isclass(value):
        return False
    return (issubclass(value, Model) and value is not Model) or is_mesa_model(value)


def _class_in(module: types.ModuleType, wanted: str, where: str) -> type:
    found: dict[str, type] = {n: each for n, each in vars(module).items() if is_model(each)}
    if not found:
        raise InputError(f"{where} has no subclass of dpd_tui.Model or of mesa.Model")
    if wanted:
        return found[lookup(wanted, found, f"model in {where}:")]
    own = {n: each for n, each in found.items() if each.__module__ == module.__name__} or found
    bases = {base for each in own.values() for base in each.__mro__[1:]}
    if len(last := list({each: n for n, each in own.items() if each not in bases}.values())) > 1:
        raise InputError(
            f"{where} has the models {', '.join(last)}: name one, as {where}:{last[0]}"
        )
    return own[last[0]]


class Loaded:
    """A model's class, with the modules that it came in."""

    def __init__(self, code: Code, modules: Modules) -> None:
        self.modules = modules
        with users_code():
            found = modules.load()
        self.given = (
            found if isinstance(found, type) else _class_in(found, code.class_name, code.target)
        )
        """The class as it is written."""
        self.cls: type[Model] = self.given
        if not issubclass(self.given, Model):
            self.cls = wrapped(self.given, code.uses)

    @functools.cached_property
    def parameters(self) -> dict[str, tuple[str, bool]]:
        """For each name, its attribute and whether that holds a float."""
        return {
            each.name: (attribute, isinstance(each, Number) and each.decimals != 0)
            for attribute, each in parameters_of(self.cls).items()
        }

    def edit(self, model: Model, values: Values) -> None:
        for name, value in values.items():
            attribute, is_float = self.parameters[name]
            setattr(model, attribute, float(value) if is_float and value is not None else value)

    def instance(self, values: Values) -> Any:
        self.edit(model := self.cls(), values)
        return model


def _import_as_a_library(code: Code) -> None:
    """An installed package may import the model itself, and would then keep a run's own copy."""
    if code.folder and code.target and is_installed(str(path := Path(code.folder, code.target))):
        name = module_of(path)[1].rpartition(".")[0] if path.suffix == ".py" else code.target
        with contextlib.suppress(Exception):  # loading it will say what is wrong
            importlib.import_module(name)


class Program:
    def __init__(self, code: Code) -> None:
        self.code, self.files = code, Files(code)
        self.compiled: Any = None
        """Its compiled rules, which outlast any one import."""
        self.idle_attributes = IdleAttributes(code)
        self.is_changed_by_looking = False
        """Whether a method such as `picture` has been seen to change the model."""
        self.collects_late = False
        """Whether a Mesa model's latest run made a collection, though its trial made none."""
        self._latest: Loaded | None = None
        self._attributes: set[str] = set()
        importlib.invalidate_caches()
        _import_as_a_library(code)
        self._imported = [name for name, path in self._module_files() if self.files.is_own(path)]

    def _module_files(self) -> Iterable[tuple[str, str]]:
        for name, module in list(sys.modules.items()) if self.code.folder else ():
            if isinstance(path := getattr(module, "__dict__", {}).get("__file__"), str):
                yield from [(name, path)] if name != "__main__" else []

    def loaded(self) -> Loaded:
        """As a fresh process would have it. It is imported anew if a run has left its mark."""
        if self._latest and self._latest.modules.is_untouched:
            return self._latest
        if self._latest and self.code.pickled:  # unpickling gives the same class once more
            for name in set(vars(self._latest.given)) - self._attributes:
                delattr(self._latest.given, name)
        self._latest = Loaded(self.code, Modules(self.code, self.files, self._imported))
        self._attributes = set(vars(self._latest.given))
        return self._latest


def program_of(code: Code) -> Program:
    key = code.token, code.root
    program = _PROGRAMS[key] = _PROGRAMS.pop(key) if key in _PROGRAMS else Program(code)
    if len(_PROGRAMS) > _KEPT:
        del _PROGRAMS[next(iter(_PROGRAMS))]
    return program


def call_here(code: Code, method: str, values: Values, *arguments: object) -> list[str]:
    """Calls one of the methods that need a model's values and no run. Each gives lines, or none."""
    loaded = program_of(code).loaded()
    try:
        with loaded.modules.active():
            found = getattr(loaded.instance(values), method)(*arguments)
            lines = inspect.cleandoc(found).splitlines() if isinstance(found, str) else found
            return list(map(str, () if method == "check" else lines or ()))
    except InputError:
        raise
    except Exception as error:
        raise located(error) from error
