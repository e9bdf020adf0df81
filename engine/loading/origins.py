"""What follows from a model's origin, which is the text by which it was named.

That is a file (`mine.py`, `mine.py:Class`), a module (`package.module:Class`), the name of a
built-in or installed model, or `__main__:Class` for a class from a notebook or a script. Only the
loader tells these apart. The rest of the program asks the functions here.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from engine.interface.code import Code, File
from engine.interface.description import Description
from engine.interface.paths import portable_name

IN_PYTHON = "__main__:"
"""How the origin of a class from a notebook or a script begins."""
_UNNAMED_FOLDER = "part"
"""The name, in a copy of a model, of a folder whose own name is not known."""


def _file_of(origin: str) -> Path | None:
    """Returns the Python file that an origin names, or None if it names none."""
    if ".py:" in origin:
        return Path(origin.partition(".py:")[0] + ".py")
    if origin.endswith(".py"):
        return Path(origin)
    return None


def module_name(origin: str) -> str:
    """Returns the origin if it names a module or a class, and an empty text for a file."""
    return "" if ".py" in origin else origin


def can_be_loaded_by_name(model: Description) -> bool:
    """Whether `--model` can load it. A class from a notebook must be given as an object."""
    return not model.origin.startswith(IN_PYTHON)


def loading_advice(origin: str) -> str:
    """Returns the end of a message that tells a user how to supply this model's code."""
    if origin.startswith(IN_PYTHON):
        return "it is from a notebook or a script, so give the class as model= there"
    return f"add --model {portable_name(origin)}"


def name_from_anywhere(model: Description) -> str:
    """Returns what `--model` takes for this model, whatever the present folder is."""
    code = model.require_code()
    if not code.target.endswith(".py"):
        return model.origin
    file = Path(code.folder, code.target)
    return f"{file}:{code.class_name}" if code.class_name else str(file)


def name_of_copy(model: Description, copied_file: Path) -> str:
    """Returns what `--model` takes for a copy of this model, whose main file is `copied_file`."""
    return module_name(model.origin) or f"{copied_file.as_posix()}:{model.name}"


def folder_of(model: Description) -> Path:
    """Returns the folder from which the names of a model's files count, as far as it is known."""
    if model.code:
        return Path(model.code.folder)
    file = _file_of(model.origin)
    return file.parent if file else Path()


def folders_to_keep(model: Description, file_names: Iterable[str], source: str) -> Path:
    """Returns the innermost folders of a model's path, which a copy of it must lie in too.

    It needs one for each `..` by which it reaches a file, and one more if it imports from its own
    folder by that folder's name.
    """
    names = list(file_names)
    folder = folder_of(model)
    depth = max((PurePosixPath(name).parts.count("..") for name in names), default=0)

    names_its_folder = (
        "__init__.py" in names
        or f"from {folder.name}." in source
        or f"import {folder.name}" in source
    )
    if _file_of(model.origin) and folder.name and names_its_folder:
        depth += 1

    known_parts = [part for part in folder.parts if part not in ("..", folder.anchor)]
    parts = [_UNNAMED_FOLDER] * depth + known_parts
    return Path(*parts[len(parts) - depth :])


def code_as_json(model: Description) -> dict[str, Any] | None:
    """Returns a model's source for keeping, or None if it could not be loaded from that source."""
    code = model.require_code()
    if not code.files or code.pickled:
        return None
    return {
        "origin": model.origin,
        "target": code.target,
        "class_name": code.class_name,
        "folder": code.folder,
        "files": {name: list(file) for name, file in code.files.items()},
    }


def code_from_json(saved: Mapping[str, Any]) -> Code:
    """Returns the code that `code_as_json` has written. Nothing is run."""
    files = {name: File(*file) for name, file in saved["files"].items()}
    return Code(
        target=saved["target"],
        class_name=saved["class_name"],
        folder=saved["folder"],
        files=files,
    )
