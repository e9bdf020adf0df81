"""What a model is made from, as plain data that can travel to a worker."""

import hashlib
import secrets
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, Self

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
ON_ANOTHER_DRIVE = "another-drive-"
"""Begins the name of a file to which Windows has no relative path. Only a run can find it."""


class File(NamedTuple):
    hash: str
    """Its SHA-256, or nothing for a file that is gone."""
    text: str | None = None
    """Of source. Data can be private, so only its hash is kept."""

    @classmethod
    def of_source(cls, text: str) -> Self:
        return cls(hashlib.sha256(text.encode(errors="replace")).hexdigest(), text)


@dataclass(frozen=True)
class Code:
    target: str
    """A module's name, or a file's name in `folder`. It is empty for a pickled class."""
    class_name: str = ""
    folder: str = ""
    files: dict[str, File] = field(default_factory=dict)
    """By their names from `folder`, the class's own first. Runs add those that they come upon."""
    packages: dict[str, str] = field(default_factory=dict)
    """The version of each installed package that it imports."""
    python: str = PYTHON
    """The version of Python under which it was loaded."""
    pickled: bytes = b""
    """A class from a notebook or a script."""
    cells: Mapping[str, str] = field(default_factory=dict)
    """The text that such a class was typed in, by the name that Python knows it under."""
    home: str = ""
    """The folder that it runs in, from `folder`, if that is not the present one."""
    root: str = ""
    """On another machine, the folder in which the files' own folders are laid out again."""
    uses: Mapping[Any, Any] = field(default_factory=dict)
    """What a Mesa model has been seen to do with its arguments, which tells their kinds."""
    token: str = field(default_factory=secrets.token_hex)
    """Tells a worker whether it has this code loaded."""

    @property
    def paths(self) -> dict[str, Path]:
        """Where its files are. A pickled class's first is no file, but its definition."""
        names = [name for name in self.files if not name.startswith(ON_ANOTHER_DRIVE)]
        if self.pickled:
            names = names[1:]
        return {name: Path(self.folder, name) for name in names}


def source_of(files: Mapping[str, File]) -> str:
    """All the source in one text, each further file under its name."""
    first, *others = (
        (PurePosixPath(name).name, each.text)
        for name, each in files.items()
        if each.text is not None
    )
    return first[1] + "".join(f"\n# {name}\n{text}" for name, text in others)
