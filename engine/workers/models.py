"""Turns what a user names as a model into its description.

This is the only module that runs code because of its name, so a name that comes from a stored file
must never be passed to it.
"""

import inspect
import re
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from engine.interface.code import Code
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, quoted
from engine.interface.paths import is_installed
from engine.loading.files import code_of_file, edited_files
from engine.loading.origins import IN_PYTHON
from engine.loading.program import is_model
from engine.loading.registry import LOADED, MODELS, installed_models
from engine.workers.process import BEHIND_A_SCREEN, POOL, Worker, WorkerDiedError

_FILE_AND_CLASS = re.compile(r"(?P<file>.+\.py)(?::(?P<class>\w+))?", re.IGNORECASE | re.DOTALL)
# A package's entry point may end with its extras, in brackets.
_MODULE_AND_CLASS = re.compile(r"(?P<module>\w+(?:\.\w+)*):(?P<class>\w+)(?: *\[.*\])?")
_SLOW_LOAD_SECONDS = 10.0


def _describe_here(code: Code, origin: str) -> Description:
    """Loads a model and makes its trial run in this process, which should be a worker."""
    from engine.loading.trial import describe

    return describe(code, origin)


class _SlowLoadNotice:
    """Prints, once, the line that a model has reached if it is taking long to load."""

    def __init__(self) -> None:
        self._is_printed = False

    def __call__(self, worker: Worker) -> None:
        if self._is_printed or BEHIND_A_SCREEN.is_set():
            return
        if worker.silent_seconds > _SLOW_LOAD_SECONDS and worker.current_line:
            self._is_printed = True
            print(
                f"The model is still loading, and is now at {worker.current_line}.", file=sys.stderr
            )


def load_code(code: Code, origin: str, worker: Worker) -> Description:
    """Describes the model in `code`, by loading it and making a trial run in the worker.

    Any source that `code` holds is used, whatever its files hold by now. `origin` is the model's
    name in messages.
    """
    try:
        model: Description = worker.call(_describe_here, code, origin, on_silence=_SlowLoadNotice())
    except WorkerDiedError as error:
        raise InputError(f"{origin} crashed during its trial run: {error}") from None
    return model


def _import_root(module_name: str, file: str) -> Path:
    """Returns the folder from which the module in this file is imported by its full name."""
    depth = module_name.count(".")
    if file.endswith("__init__.py"):
        depth += 1
    return Path(file).parents[depth]


def _load_class(cls: type, worker: Worker) -> Description:
    """Describes a model that was given as a Python class.

    The worker imports the class by its name if that gives the same class as this process has.
    Otherwise, as for a class from a notebook, the class is pickled.
    """
    from engine.loading import notebook

    if not is_model(cls):
        raise InputError(f"{cls.__name__} is no subclass of dpd_tui.Model or of mesa.Model")

    if notebook.has_own_file(cls):
        file = str(sys.modules[cls.__module__].__file__)
        code = Code(cls.__module__, cls.__name__, str(_import_root(cls.__module__, file)))
        model = load_code(code, f"{cls.__module__}:{cls.__name__}", worker)
        if is_installed(file):
            return model
        definition_in_file = worker.call(notebook.imported_definition, model.code)
        if definition_in_file == notebook.definition_of(cls):
            return model

    return load_code(notebook.pickled_code(cls), f"{IN_PYTHON}{cls.__name__}", worker)


def _resolve_name(text: str) -> tuple[str, str]:
    """Returns a model's name as it is listed, and the file or module that the name stands for."""
    if _FILE_AND_CLASS.fullmatch(text) or ":" in text:
        return text, text

    other_packages = {} if text in MODELS else installed_models()
    known_names = [*other_packages, *MODELS]
    if text not in known_names and text.isidentifier() and Path(f"{text}.py").is_file():
        raise InputError(f"a model's file needs its whole name: {text}.py")
    name = lookup(text, known_names, "model")
    return name, other_packages.get(name, name)


def _code_named(text: str) -> Code:
    """Returns the code of FILE.py, FILE.py:Class or package.module:Class, without running it."""
    in_file = _FILE_AND_CLASS.fullmatch(text)
    if in_file:
        path = Path(in_file["file"]).expanduser().resolve()
        return code_of_file(path, in_file["class"] or "")

    in_module = _MODULE_AND_CLASS.fullmatch(text)
    if not in_module:
        raise InputError(f"cannot read the model {quoted(text)}: write package.module:Class")
    return Code(in_module["module"], in_module["class"], str(Path.cwd()))


def _given_or_borrowed(worker: Worker | None) -> AbstractContextManager[Worker]:
    """Returns a context that gives this worker, or one from the pool if there is none."""
    if worker is None:
        return POOL.borrowed(urgent=True)
    return nullcontext(worker)


def _registry_key(name: str) -> str:
    """Returns a model's key in LOADED. The same name can mean another file in another folder."""
    return f"{Path.cwd()} {name}"


def load_model(choice: object, worker: Worker | None = None) -> Description:
    """Returns the description of the model that a user has chosen.

    The `choice` is a built-in or installed model's name, FILE.py, FILE.py:Class,
    package.module:Class, or a class. A named model is not loaded again while its files stay as they
    were. A caller that wants to be able to end the loading passes a `worker` of its own.
    """
    if isinstance(choice, Description):
        return choice
    if inspect.isclass(choice):
        with _given_or_borrowed(worker) as trial_worker:
            return register_loaded_model(_load_class(choice, trial_worker))

    name, location = _resolve_name(str(choice).strip())
    if name in MODELS:
        return MODELS[name]

    model = LOADED.get(_registry_key(name))
    if model is None or edited_files(model.require_code()):
        with _given_or_borrowed(worker) as trial_worker:
            model = load_code(_code_named(location), name, trial_worker)
    return register_loaded_model(model)


def load_here(name: str) -> Description:
    """Describes the model that `--model` would take by this name. It belongs in a worker."""
    if name in MODELS:
        return MODELS[name]
    return _describe_here(_code_named(name), name)


def register_loaded_model(model: Description) -> Description:
    """Registers a model as loaded, so that its stores and saved runs can be run, and returns it."""
    key = _registry_key(str(model))
    LOADED.pop(key, None)  # so that it becomes the latest
    LOADED[key] = model
    return model
