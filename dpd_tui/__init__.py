"""Explore and replicate agent-based models.

`run` makes one simulation, and `sweep` makes many. `load`, `table` and `plot` read the file in
which a sweep has saved its runs, and `compare` tests two sets of results against each other.
`LiveRun` is a run to step through, and `Model` is the base class for a model of your own.

The names in `__all__` are the whole public API.
"""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dpd_tui.api.functions import (
        compare,
        export,
        load,
        plot,
        power,
        run,
        search,
        sweep,
        table,
        verify,
    )
    from dpd_tui.api.stepping import LiveRun
    from engine.interface import display
    from engine.interface.errors import InputError
    from engine.interface.model import Model
    from engine.interface.parameters import Choice, Number, Switch

__all__ = [
    "Choice",
    "InputError",
    "LiveRun",
    "Model",
    "Number",
    "Switch",
    "compare",
    "display",
    "export",
    "load",
    "plot",
    "power",
    "run",
    "search",
    "sweep",
    "table",
    "verify",
]

_MODULE_OF_CLASS = {
    "Choice": "engine.interface.parameters",
    "InputError": "engine.interface.errors",
    "LiveRun": "dpd_tui.api.stepping",
    "Model": "engine.interface.model",
    "Number": "engine.interface.parameters",
    "Switch": "engine.interface.parameters",
}
_MODULE_OF_FUNCTIONS = "dpd_tui.api.functions"


def _import_sibling_package(package: str) -> None:
    """Imports a package from the folder that lies beside this one, whatever `sys.path` says.

    A user's `engine.py` or `stats.py` in the present folder would otherwise be found first.
    Raises ImportError if such a file has been imported already.
    """
    folder = Path(__file__).resolve().parents[1] / package
    imported = sys.modules.get(package)
    if imported:
        file = getattr(imported, "__file__", None) or ""
        if Path(file).resolve().parent != folder:
            raise ImportError(f"{file} hides dpd-tui's own package `{package}`: rename it")
        return

    spec = importlib.util.spec_from_file_location(package, folder / "__init__.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    sys.modules[package] = module
    spec.loader.exec_module(module)


_import_sibling_package("engine")
_import_sibling_package("stats")


def __getattr__(name: str) -> Any:
    """Imports a public name when it is first used, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'dpd_tui' has no attribute {name!r}")
    if name == "display":
        return importlib.import_module("engine.interface.display")
    module = importlib.import_module(_MODULE_OF_CLASS.get(name, _MODULE_OF_FUNCTIONS))
    return getattr(module, name)


def __dir__() -> list[str]:
    """Lists the public names, including those that have not been imported yet."""
    return __all__
