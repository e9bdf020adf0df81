"""The versions of dpd-tui, Python and the packages under which runs are made."""

import contextlib
import functools
import json
import platform
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Self

from engine import VERSION
from engine.interface.description import Description

_OUR_LIBRARIES = ("numba", "numpy", "scipy")


@functools.cache
def _library_versions() -> dict[str, str]:
    """Returns the installed versions of the libraries that dpd-tui's own results depend on."""
    from importlib import metadata

    versions = {}
    for name in _OUR_LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@dataclass(frozen=True)
class Versions:
    """The software under which runs are made. An empty text stands for what was not recorded."""

    dpd_tui: str
    commit: str = ""
    """The commit that dpd-tui was installed from."""
    source_hash: str = ""
    """A hash of dpd-tui's own source, which tells apart two states of one version."""
    python: str = ""
    system: str = ""
    packages: Mapping[str, str] = field(default_factory=dict)
    """The version of each package, by the name under which it is imported."""

    @classmethod
    def present(cls, model: Description) -> Self:
        """Returns the versions under which this model would run now."""
        from engine.interface import release

        packages = _library_versions()
        if model.code:
            packages = packages | model.code.packages
        return cls(
            dpd_tui=VERSION,
            commit=release.commit(),
            source_hash=release.source_hash(),
            python=platform.python_version(),
            system=f"{platform.system()} {platform.machine()}",
            packages=dict(sorted(packages.items())),
        )

    def _pairs_with(self, other: Self) -> list[tuple[str, str, str]]:
        """Returns the name of each piece of software, with its version here and in the other."""
        pairs = [("Python", self.python, other.python)]
        for name, version in self.packages.items():
            pairs.append((name, version, other.packages.get(name, "")))
        pairs.append(("the system", self.system, other.system))
        if self.dpd_tui != other.dpd_tui:
            pairs.append(("dpd-tui", self.dpd_tui, other.dpd_tui))
        else:
            pairs.append(("dpd-tui's source", self.source_hash, other.source_hash))
        return pairs

    def describe_change(self, present: Self) -> str:
        """Returns a sentence on how the present versions differ from these, or "" if they do not.

        A version that either side has not recorded does not count as a difference.
        """
        old = []
        new = []
        for name, old_version, new_version in self._pairs_with(present):
            if old_version and new_version and old_version != new_version:
                old.append(f"{name} {old_version}")
                new.append(f"{name} {new_version}")
        if not old:
            return ""
        return f"The stored runs were made with {', '.join(old)}, and this is {', '.join(new)}."

    @property
    def product(self) -> str:
        """dpd-tui's version, with what tells this code from other code of that version."""
        details = []
        if self.commit:
            details.append(f"commit {self.commit}")
        if self.source_hash:
            details.append(f"source {self.source_hash}")
        if details:
            return f"dpd-tui {self.dpd_tui} ({', '.join(details)})"
        return f"dpd-tui {self.dpd_tui}"

    def __str__(self) -> str:
        parts = [self.product]
        if self.python:
            parts.append(f"Python {self.python} on {self.system}")
        parts += [f"{name} {version}" for name, version in self.packages.items()]
        return ", ".join(parts)


def as_json(history: Sequence[Versions]) -> str:
    """Returns the text in which a store keeps its history of versions."""
    return json.dumps([asdict(versions) for versions in history])


def from_json(text: str) -> list[Versions]:
    """Reads what `as_json` wrote. Fields that a later release has added are ignored."""
    history = []
    for entry in json.loads(text):
        fields = {name: entry[name] for name in Versions.__dataclass_fields__}
        fields["packages"] = dict(fields["packages"])
        history.append(Versions(**fields))
    if not history:
        raise ValueError("it lists no versions")
    return history
