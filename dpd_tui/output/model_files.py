"""The file of a model that the user is to edit."""

from pathlib import Path

from dpd_tui.output.tables.saving import user_path
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.paths import is_installed


def model_path(name: str) -> Path:
    """The path for a new model. Raises InputError for a name that a model cannot have."""
    path = user_path(name)
    if path.suffix != ".py":
        raise InputError(f"a model is a Python file: name it {path.stem or 'mine'}.py")
    if path.stem == "dpd_tui":
        raise InputError(f"{path.name} would hide dpd-tui itself: choose another name")
    return path


def is_new_file(name: object) -> bool:
    """Whether this names a Python file that does not exist, in a folder that does."""
    if not (isinstance(name, str) and name.endswith(".py")):
        return False
    path = user_path(name)
    return path.parent.is_dir() and not path.exists()


def own_file(model: Description) -> Path | None:
    """The file with the model's rules, if it is the user's to edit."""
    path = next(iter(model.needed_code().paths.values()), None)
    return None if path is None or is_installed(str(path)) else path


def editing_title(model: Description) -> str:
    """What editing this model's rules comes to, or nothing where they cannot be edited."""
    if model.template:
        return "Copy these rules and edit them"
    return "Edit these rules" if own_file(model) else ""
