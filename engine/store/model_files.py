"""Compares a model's present files with those that a store's runs were made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from engine.interface.code import ON_ANOTHER_DRIVE, Code, File
from engine.interface.errors import InputError
from engine.loading.files import file_on_disk
from engine.store import migration


@dataclass(frozen=True)
class StoredCode:
    """What a store has recorded of its model's code. Both fields are empty for a built-in model."""

    files: Mapping[str, File]
    """The model's source and data files by their names, its own file first."""
    format_2_source: str
    """The source as one text, in a store that is too old to have `files`."""

    def edited_file(self, code: Code) -> str | None:
        """Returns the name of a file of this code that is not as recorded, if there is one."""
        if self.files:
            return self._first_edited_file(code)
        if self.format_2_source:
            return migration.edited_file(self.format_2_source, code.files)
        return None

    def _first_edited_file(self, code: Code) -> str | None:
        # The model's own file is compared by its contents alone, since it may have been renamed.
        (_, stored_main_file), *other_files = self.files.items()
        main_name, main_file = next(iter(code.files.items()))
        if main_file != stored_main_file:
            return main_name

        for name, stored_file in other_files:
            if _present_file(code, name, stored_file) != stored_file:
                return name
        return None


def _present_file(code: Code, name: str, stored_file: File) -> File:
    """Returns one of a model's files as a run would find it now."""
    if name.startswith(ON_ANOTHER_DRIVE):
        # Only a run can find such a file. If none has yet, it is checked when one opens it.
        return code.files.get(name, stored_file)

    is_source = stored_file.text is not None
    if is_source and name in code.files:
        return code.files[name]
    return file_on_disk(Path(code.folder, name), is_source)


def edited_file_error(store_path: Path, file_name: str) -> InputError:
    """Returns the error that refuses to add runs to a store, since this file has changed."""
    return InputError(
        f"{file_name} has been edited or removed since {store_path} was begun, and runs from "
        "before and after must not be pooled. Name another store, or go back to what it was; "
        f"`dpd-tui export {store_path} --source` prints the model's source as it was run"
    )
