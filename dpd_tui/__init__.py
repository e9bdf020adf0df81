"""Explore and replicate agent-based models. `__all__` is the whole public API."""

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

_HOMES = {
    **dict.fromkeys(("Choice", "Number", "Switch"), "engine.interface.parameters"),
    "InputError": "engine.interface.errors",
    "LiveRun": "dpd_tui.api.stepping",
    "Model": "engine.interface.model",
}


def _import_our_own(package: str) -> None:
    """A user's `engine.py` or `stats.py` in the present folder would come first otherwise."""
    folder = Path(__file__).resolve().parents[1] / package
    if module := sys.modules.get(package):
        if Path(origin := getattr(module, "__file__", None) or "").resolve().parent != folder:
            raise ImportError(f"{origin} hides dpd-tui's own package `{package}`: rename it")
        return
    spec = importlib.util.spec_from_file_location(package, folder / "__init__.py")
    assert spec and spec.loader
    module = sys.modules[package] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)


_import_our_own("engine")
_import_our_own("stats")


def __getattr__(name: str) -> Any:
    """The API loads on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'dpd_tui' has no attribute {name!r}")
    if name == "display":
        return importlib.import_module("engine.interface.display")
    return getattr(importlib.import_module(_HOMES.get(name, "dpd_tui.api.functions")), name)


def __dir__() -> list[str]:
    return __all__
