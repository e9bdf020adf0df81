"""Turns what a user names as a model into its description. Only this runs code by its name."""

import inspect
import re
import sys
from contextlib import nullcontext
from pathlib import Path

from engine.interface.code import Code
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, quoted
from engine.interface.paths import is_installed
from engine.loading.files import code_of_file, edited
from engine.loading.origins import IN_PYTHON
from engine.loading.program import is_model
from engine.loading.registry import LOADED, MODELS, installed
from engine.workers.process import BEHIND_A_SCREEN, POOL, Worker, WorkerDiedError

_FILE = re.compile(r"(.+\.py)(?::(\w+))?", re.IGNORECASE | re.DOTALL)
_MODULE = re.compile(r"(\w+(?:\.\w+)*):(\w+)(?: *\[.*\])?")  # an entry point may have extras
_REMARK_SECONDS = 10.0


def _describe(code: Code, origin: str) -> Description:
    from engine.loading.trial import describe

    return describe(code, origin)


class _SlowLoadNotice:
    """Prints, once, the line that a model has reached if it is taking long to load."""

    def __init__(self) -> None:
        self._is_printed = False

    def __call__(self, worker: Worker) -> None:
        is_slow = worker.silent_seconds > _REMARK_SECONDS
        if is_slow and worker.place and not (self._is_printed or BEHIND_A_SCREEN.is_set()):
            self._is_printed = True
            print(f"The model is still loading, and is now at {worker.place}.", file=sys.stderr)


def _described(code: Code, origin: str, worker: Worker) -> Description:
    try:
        found: Description = worker.call(_describe, code, origin, on_silence=_SlowLoadNotice())
    except WorkerDiedError as error:
        raise InputError(f"{origin} crashed while it was tried: {error}") from None
    return found


def _of_class(cls: type, worker: Worker) -> Description:
    """It is imported by its name where that gives the class as it is here, and else pickled."""
    from engine.loading import notebook

    if not is_model(cls):
        raise InputError(f"{cls.__name__} is no subclass of dpd_tui.Model or of mesa.Model")
    if notebook.has_own_file(cls):
        file = str(sys.modules[cls.__module__].__file__)
        root = Path(file).parents[cls.__module__.count(".") + file.endswith("__init__.py")]
        code = Code(cls.__module__, cls.__name__, str(root))
        found = _described(code, f"{cls.__module__}:{cls.__name__}", worker)
        if is_installed(file):
            return found
        if worker.call(notebook.imported_definition, found.code) == notebook.definition_of(cls):
            return found
    return _described(notebook.pickled_code(cls), f"{IN_PYTHON}{cls.__name__}", worker)


def _named(text: str) -> tuple[str, str]:
    """The name as it is listed, and the file or module that it stands for."""
    if _FILE.fullmatch(text) or ":" in text:
        return text, text
    others = {} if text in MODELS else installed()
    if text not in {*others, *MODELS} and text.isidentifier() and Path(f"{text}.py").is_file():
        raise InputError(f"a model's file needs its whole name: {text}.py")
    name = lookup(text, [*others, *MODELS], "model")
    return name, others.get(name, name)


def code_named(text: str) -> Code:
    """The code of FILE.py, FILE.py:Class or package.module:Class, which is not run yet."""
    if found := _FILE.fullmatch(text):
        return code_of_file(Path(found[1]).expanduser().resolve(), found[2] or "")
    if not (found := _MODULE.fullmatch(text)):
        raise InputError(f"cannot read the model {quoted(text)}: write package.module:Class")
    return Code(found[1], found[2], str(Path.cwd()))


def load_model(given: object, worker: Worker | None = None) -> Description:
    """A built-in or installed name, FILE.py, FILE.py:Class, package.module:Class, or a class.

    It is tried in the `worker`, which its caller can end, unless its files are as they were.
    """
    if isinstance(given, Description):
        return given
    name, target = ("", "") if inspect.isclass(given) else _named(str(given).strip())
    if name in MODELS:
        return MODELS[name]
    known = LOADED.get(f"{Path.cwd()} {name}")
    if not known or edited(known.needed_code()):
        with POOL.borrowed(urgent=True) if worker is None else nullcontext(worker) as trying:
            if inspect.isclass(given):
                known = _of_class(given, trying)
            else:
                known = _described(code_named(target), name, trying)
    return remembered(known)


def load_here(name: str) -> Description:
    """Describes the model that `--model` would take by this name. It belongs in a worker."""
    if name in MODELS:
        return MODELS[name]
    return _describe(code_named(name), name)


def load_code(code: Code, origin: str, worker: Worker) -> Description:
    """The model as the source in `code` has it, whatever its files hold by now."""
    return _described(code, origin, worker)


def remembered(model: Description) -> Description:
    """Stores and saved runs of this model can then be run."""
    LOADED.pop(key := f"{Path.cwd()} {model}", None)
    LOADED[key] = model
    return model
