"""The source and the files of a model, as plain data that can be sent to a worker."""

import hashlib
import secrets
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, Self

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
"""The version of Python in this process, such as 3.11."""
ON_ANOTHER_DRIVE = "another-drive-"
"""Begins the name of a file to which Windows has no relative path. Only a run can find it."""


class File(NamedTuple):
    """A source file or a data file of a model, as it was when it was read."""

    hash: str
    """The SHA-256 of its content. It is empty for a file that is gone."""
    text: str | None = None
    """The text of a source file. Data can be private, so a data file has only its hash."""

    @classmethod
    def of_source(cls, text: str) -> Self:
        """Returns the source file that has this text."""
        digest = hashlib.sha256(text.encode(errors="replace"))
        return cls(digest.hexdigest(), text)


@dataclass(frozen=True)
class Code:
    """All that a process needs in order to load a model's class."""

    target: str
    """The name of the class's module, or of its file in `folder`. Empty for a pickled class."""
    class_name: str = ""
    """The name of the class. It may be empty if the target has only one model."""
    folder: str = ""
    """The folder to which the names of the files are relative. Empty for a built-in model."""
    files: dict[str, File] = field(default_factory=dict)
    """The model's files by name, with the class's own first. Runs add the files that they use."""
    packages: dict[str, str] = field(default_factory=dict)
    """The version of each installed package that the model imports."""
    python: str = PYTHON
    """The version of Python under which the model was loaded."""
    pickled: bytes = b""
    """The pickled class, if it is from a notebook or a script."""
    cells: Mapping[str, str] = field(default_factory=dict)
    """The text of the cells that a pickled class was typed in, by Python's name for each."""
    home: str = ""
    """The working folder of the model's runs, relative to `folder`. Empty for the present one."""
    root: str = ""
    """On another machine, the folder under which the files' own folders are laid out again."""
    uses: Mapping[Any, Any] = field(default_factory=dict)
    """What a Mesa model has been seen to do with its arguments, which tells their kinds."""
    token: str = field(default_factory=secrets.token_hex)
    """An identifier by which a worker knows whether it has already loaded this code."""

    @property
    def paths(self) -> dict[str, Path]:
        """The path of each file that can be found on disk, by its name in `files`."""
        names = [name for name in self.files if not name.startswith(ON_ANOTHER_DRIVE)]
        if self.pickled:  # its first entry is the class's definition, and not a file
            names = names[1:]
        return {name: Path(self.folder, name) for name in names}


def source_of(files: Mapping[str, File]) -> str:
    """Returns all the source as one text, with each file after the first under its name."""
    sources = [(name, file.text) for name, file in files.items() if file.text is not None]
    (_, main_text), *other_sources = sources

    parts = [main_text]
    for name, text in other_sources:
        parts.append(f"\n# {PurePosixPath(name).name}\n{text}")
    return "".join(parts)
