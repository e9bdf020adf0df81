"""The versions of the installed packages that a model imports."""

import contextlib
import sys
from collections.abc import Iterable

from engine.interface.code import PYTHON, Code
from engine.interface.errors import InputError
from engine.interface.paths import is_installed


def imported_versions(names: Iterable[str]) -> dict[str, str]:
    """The version of each of these that has been imported, and is an installed package."""
    from importlib import metadata

    found = {}
    for name in sorted(names):
        module = sys.modules.get(name)
        file = getattr(module, "__file__", None)
        if file and is_installed(file):
            with contextlib.suppress(metadata.PackageNotFoundError):
                found[name] = str(getattr(module, "__version__", "") or metadata.version(name))
    return found


def check_same_versions(code: Code) -> None:
    """Refuses, on another machine, versions under which the model's runs could differ."""
    ours = {"Python": PYTHON} | imported_versions(code.packages)
    theirs = {"Python": code.python} | code.packages
    for name, version in ours.items():
        if version != theirs[name]:
            raise InputError(
                f"a worker has {name} {version}, and this is {name} {theirs[name]}. A model of "
                "your own can give other runs there, so install the same version everywhere"
            )
