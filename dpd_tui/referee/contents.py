"""Writes the single files of a package, and keeps the list of them that the user is shown."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.published.figure import Figure
from dpd_tui.published.target_files import figures_as_rows
from engine.interface.errors import InputError

_DATA_FILE = "a data file, which may be private"


class PackagedFile(NamedTuple):
    """A file in a package."""

    name: str
    """Its path within the package, with forward slashes."""
    description: str
    """What it is, in a few words for the user."""


@dataclass
class PackageContents:
    """The folder in which a package is being written, and the files that it has so far."""

    folder: Path
    files: list[PackagedFile] = field(default_factory=list)

    @property
    def data_files(self) -> list[str]:
        """The names of the model's data files in the package."""
        return [file.name for file in self.files if file.description == _DATA_FILE]

    def write(self, name: str | Path, content: str | bytes, description: str) -> None:
        """Writes a file under this name within the package."""
        if isinstance(content, str):
            content = content.encode(errors="replace")
        self._add(name, description).write_bytes(content)

    def copy_data_file(self, name: Path, original: Path) -> None:
        """Copies one of the model's data files to this name within the package."""
        shutil.copyfile(original, self._add(name, _DATA_FILE))

    def write_figures(self, name: Path, figures: Sequence[Figure]) -> None:
        """Writes figures as a CSV file. The user's own is never copied, as it may have notes."""
        self.write(name, CsvStyle().text(figures_as_rows(figures)), "published figures")

    def _add(self, name: str | Path, description: str) -> Path:
        """Lists a file and makes its folder, and returns the path at which to write it."""
        path = (self.folder / name).resolve()
        if not path.is_relative_to(self.folder):
            raise InputError(f"{name} cannot be placed in a package")

        path.parent.mkdir(parents=True, exist_ok=True)
        self.files.append(PackagedFile(path.relative_to(self.folder).as_posix(), description))
        return path
