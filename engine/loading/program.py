"""Loads a model's code in this process, and keeps it loaded for later runs."""

import contextlib
import functools
import importlib
import inspect
import sys
import types
from pathlib import Path
from typing import Any, NamedTuple

from engine.interface.code import Code
from engine.interface.errors import InputError, lookup
from engine.interface.model import Model, parameters_of
from engine.interface.parameters import Number, Values
from engine.interface.paths import is_installed
from engine.loading.endings import UnreadFlags
from engine.loading.faults import locate_error, users_code
from engine.loading.files import ModelFiles
from engine.loading.mesa.wrapper import is_mesa_model, wrap_mesa_model
from engine.loading.modules import ModelModules
from engine.loading.source_text import root_and_module_name

_MOST_PROGRAMS = 8
_PROGRAMS: dict[tuple[str, str], "Program"] = {}
"""The programs that are loaded, by their code's token and root. The latest used comes last."""


def is_model(value: object) -> bool:
    """Whether a value is a subclass of our `Model` or of Mesa's."""
    if not inspect.isclass(value):
        return False
    if issubclass(value, Model) and value is not Model:
        return True
    return is_mesa_model(value)


def _find_model_class(module: types.ModuleType, code: Code) -> type:
    """Returns the model in a module: the one that `code` names, or else the only one there is.

    Models that the module only imports count only if it defines none, and a base class of another
    model never does.
    """
    file = code.target
    models: dict[str, type] = {name: cls for name, cls in vars(module).items() if is_model(cls)}
    if not models:
        raise InputError(
            f"{file} has no subclass of dpd_tui.Model or of mesa.Model: begin your model with "
            "`class MyModel(dpd_tui.Model):`"
        )
    if code.class_name:
        return models[lookup(code.class_name, models, f"model in {file}:")]

    defined_here = {name: cls for name, cls in models.items() if cls.__module__ == module.__name__}
    candidates = defined_here or models
    base_classes: set[type] = set()
    for cls in candidates.values():
        base_classes.update(cls.__mro__[1:])

    # A class that has two names in the module is still one model.
    names_by_class = {cls: name for name, cls in candidates.items() if cls not in base_classes}
    names = list(names_by_class.values())
    if len(names) > 1:
        raise InputError(
            f"{file} has the models {', '.join(names)}: name one, as {file}:{names[0]}"
        )
    return candidates[names[0]]


class _ParameterSlot(NamedTuple):
    """Where and how an instance of a model holds a parameter's value."""

    attribute: str
    is_float: bool


class LoadedModel:
    """A model's class, together with the import of its modules that it came from."""

    def __init__(self, code: Code, modules: ModelModules) -> None:
        with users_code():
            module_or_class = modules.load()
        if isinstance(module_or_class, type):
            original_class = module_or_class
        else:
            original_class = _find_model_class(module_or_class, code)

        self.modules = modules
        self.original_class = original_class
        """The class as its author wrote it."""
        self.cls: type[Model] = original_class
        """The class to run. That is the original, or a wrapper around it for a Mesa model."""
        if not issubclass(original_class, Model):
            self.cls = wrap_mesa_model(original_class, code.uses)

    @functools.cached_property
    def _slots(self) -> dict[str, _ParameterSlot]:
        slots = {}
        for attribute, parameter in parameters_of(self.cls).items():
            is_float = isinstance(parameter, Number) and parameter.decimals != 0
            slots[parameter.name] = _ParameterSlot(attribute, is_float)
        return slots

    def set_values(self, model: Model, values: Values) -> None:
        """Sets parameters in an instance. One that allows fractions always gets a float."""
        for name, value in values.items():
            attribute, is_float = self._slots[name]
            if is_float and value is not None:
                setattr(model, attribute, float(value))
            else:
                setattr(model, attribute, value)

    def instance(self, values: Values) -> Any:
        """Returns a new instance with these parameter values. Its `setup` has not been called."""
        model = self.cls()
        self.set_values(model, values)
        return model


class Program:
    """All that this process keeps of one `Code`, across its runs and across its imports."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.files = ModelFiles(code)
        self.unread_flags = UnreadFlags(code)
        self.compiled: Any = None
        """The model's `CompiledRules`, once a run has asked for them."""
        self.is_changed_by_looking = False
        """Whether a method such as `picture` has been seen to change the model."""
        self.collects_late = False
        """Whether a Mesa model's latest run collected data, though its trial collected none."""
        self._latest_import: LoadedModel | None = None
        self._class_attributes_at_import: set[str] = set()

        importlib.invalidate_caches()
        _import_installed_package(code)
        self._already_imported = self._own_modules_in_process()

    def _own_modules_in_process(self) -> list[str]:
        """Returns the names of the model's modules that this process has imported as usual."""
        is_built_in = not self.code.folder
        if is_built_in:
            return []

        names = []
        for name, module in list(sys.modules.items()):
            file = getattr(module, "__dict__", {}).get("__file__")  # this wakes no lazy module
            if name != "__main__" and isinstance(file, str) and self.files.is_own_source(file):
                names.append(name)
        return names

    def loaded(self) -> LoadedModel:
        """Returns the model as a fresh process would have it.

        It is imported again if a run has left anything in its modules or its classes.
        """
        latest = self._latest_import
        if latest and latest.modules.is_untouched:
            return latest

        if latest and self.code.pickled:
            # Unpickling gives the same class once more, so what runs have added to it must go.
            cls = latest.original_class
            for name in set(vars(cls)) - self._class_attributes_at_import:
                delattr(cls, name)

        modules = ModelModules(self.code, self.files, hidden=self._already_imported)
        loaded = LoadedModel(self.code, modules)
        self._latest_import = loaded
        self._class_attributes_at_import = set(vars(loaded.original_class))
        return loaded


def _import_installed_package(code: Code) -> None:
    """Imports the installed package that a model is part of, if it is, in the usual way.

    The package may import the model itself. If it first did so during a run, it would keep that
    run's own copy of the model.
    """
    if not (code.folder and code.target):
        return
    path = Path(code.folder, code.target)
    if not is_installed(str(path)):
        return

    name = code.target
    if path.suffix == ".py":
        _, module_name = root_and_module_name(path)
        name = module_name.rpartition(".")[0]
    with contextlib.suppress(Exception):  # loading the model will report what is wrong
        importlib.import_module(name)


def program_of(code: Code) -> Program:
    """Returns the program of this code. Only the few that were used last stay loaded."""
    key = (code.token, code.root)
    program = _PROGRAMS.pop(key, None)
    if program is None:
        program = Program(code)
    _PROGRAMS[key] = program

    if len(_PROGRAMS) > _MOST_PROGRAMS:
        oldest_key = next(iter(_PROGRAMS))
        del _PROGRAMS[oldest_key]
    return program


def call_here(code: Code, method: str, values: Values, *arguments: object) -> list[str]:
    """Calls, in this process, a method of a model that needs its values and no run.

    It returns the method's result as lines of text. `check` gives none, and can only raise.
    """
    loaded = program_of(code).loaded()
    try:
        with loaded.modules.active():
            model = loaded.instance(values)
            result = getattr(model, method)(*arguments)
            if method == "check":
                return []
            if isinstance(result, str):
                return inspect.cleandoc(result).splitlines()
            return [str(line) for line in result or ()]
    except InputError:
        raise
    except Exception as error:
        raise locate_error(error) from error
