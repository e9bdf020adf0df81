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
    """The installed versions of the libraries that dpd-tui's own results depend on."""
    from importlib import metadata

    versions = {}
    for name in _OUR_LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


@dataclass(frozen=True)
class Versions:
    """An empty text stands for what was not recorded."""

    dpd_tui: str
    commit: str = ""
    source_hash: str = ""
    python: str = ""
    system: str = ""
    packages: Mapping[str, str] = field(default_factory=dict)
    """By the names under which they are imported."""

    @classmethod
    def present(cls, model: Description) -> Self:
        """Those under which this model would run now."""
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

    def differences(self, other: Self) -> tuple[list[str], list[str]]:
        """Ours and the other's, such as "numpy 2.4.6", where both are known and not the same."""
        pairs = [("Python", self.python, other.python)]
        for name, version in self.packages.items():
            pairs.append((name, version, other.packages.get(name, "")))
        pairs.append(("the system", self.system, other.system))
        if self.dpd_tui != other.dpd_tui:
            pairs.append(("dpd-tui", self.dpd_tui, other.dpd_tui))
        else:
            pairs.append(("dpd-tui's source", self.source_hash, other.source_hash))
        ours, theirs = [], []
        for name, our_version, their_version in pairs:
            if our_version and their_version and our_version != their_version:
                ours.append(f"{name} {our_version}")
                theirs.append(f"{name} {their_version}")
        return ours, theirs

    def change_to(self, now: Self) -> str:
        """A sentence that names what differs `now`, or nothing."""
        old, new = self.differences(now)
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
    """As a store keeps them."""
    return json.dumps([asdict(versions) for versions in history])


def from_json(text: str) -> list[Versions]:
    """The inverse of `as_json`. Entries that a later release has added are passed over."""
    history = []
    for entry in json.loads(text):
        known = {name: entry[name] for name in Versions.__dataclass_fields__}
        known["packages"] = dict(known["packages"])
        history.append(Versions(**known))
    if not history:
        raise ValueError("it lists no versions")
    return history
