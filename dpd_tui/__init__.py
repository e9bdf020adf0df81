"""Explore and replicate agent-based models. `__all__` is the whole public API."""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dpd_tui.api import compare, load, plot, power, run, search, sweep, table
    from dpd_tui.live_run import LiveRun
    from engine.custom.interface import Choice, InputError, Model, Number, Switch

__all__ = [
    "Choice",
    "InputError",
    "LiveRun",
    "Model",
    "Number",
    "Switch",
    "compare",
    "load",
    "plot",
    "power",
    "run",
    "search",
    "sweep",
    "table",
]
_FOR_MODELS = ("Choice", "InputError", "Model", "Number", "Switch")


def _check_not_shadowed(package: str) -> None:
    if package in sys.modules:
        origin = getattr(sys.modules[package], "__file__", None)
    else:
        origin = getattr(importlib.util.find_spec(package), "origin", None)
    if origin and Path(origin).resolve().parent != Path(__file__).resolve().parents[1] / package:
        raise ImportError(f"{origin} hides dpd-tui's own package `{package}`: rename or move it")


_check_not_shadowed("engine")
_check_not_shadowed("stats")


def __getattr__(name: str) -> Any:
    """The API loads on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'dpd_tui' has no attribute {name!r}")
    home = "engine.custom.interface" if name in _FOR_MODELS else "dpd_tui.api"
    return getattr(importlib.import_module(home), name)


def __dir__() -> list[str]:
    return __all__
