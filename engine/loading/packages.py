"""Finds and compares the versions of the installed packages that a model imports."""

import contextlib
import sys
from collections.abc import Iterable

from engine.interface.code import PYTHON, Code
from engine.interface.errors import InputError
from engine.interface.paths import is_installed


def imported_versions(names: Iterable[str]) -> dict[str, str]:
    """Returns the version of each of these that has been imported, and is an installed package."""
    from importlib import metadata

    versions = {}
    for name in sorted(names):
        module = sys.modules.get(name)
        file = getattr(module, "__file__", None)
        if file and is_installed(file):
            with contextlib.suppress(metadata.PackageNotFoundError):
                version = getattr(module, "__version__", "") or metadata.version(name)
                versions[name] = str(version)
    return versions


def check_same_versions(code: Code) -> None:
    """Raises InputError if this worker has other versions than the machine that loaded the model.

    The model's runs could differ between the two.
    """
    worker_versions = {"Python": PYTHON} | imported_versions(code.packages)
    original_versions = {"Python": code.python} | code.packages
    for name, worker_version in worker_versions.items():
        original_version = original_versions[name]
        if worker_version != original_version:
            raise InputError(
                f"a worker has {name} {worker_version}, and this is {name} {original_version}. A "
                "model of your own can give other runs there, so install the same version "
                "everywhere"
            )
