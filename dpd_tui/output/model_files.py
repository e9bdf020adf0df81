"""Names and finds the Python file in which a user edits a model."""

from pathlib import Path

from dpd_tui.output.tables.saving import user_path
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.paths import is_installed


def model_path(name: str) -> Path:
    """Returns the path for a new model. Raises InputError if a model cannot have this name."""
    path = user_path(name)
    if path.suffix != ".py":
        raise InputError(f"a model is a Python file: name it {path.stem or 'mine'}.py")
    if path.stem == "dpd_tui":
        raise InputError(f"{path.name} would hide dpd-tui itself: choose another name")
    return path


def is_new_file(name: object) -> bool:
    """Returns whether this names a Python file that does not exist, in a folder that does."""
    if not (isinstance(name, str) and name.endswith(".py")):
        return False
    path = user_path(name)
    return path.parent.is_dir() and not path.exists()


def editable_file(model: Description) -> Path | None:
    """Returns the file with the model's rules, or None if it is not the user's to edit."""
    paths = model.require_code().paths.values()
    main_file = next(iter(paths), None)
    if main_file is None or is_installed(str(main_file)):
        return None
    return main_file


def editing_title(model: Description) -> str:
    """Returns the title of the action that edits the model's rules, or "" if there is none."""
    if model.template:
        return "Copy these rules and edit them"
    if editable_file(model):
        return "Edit these rules"
    return ""
