"""Opens a file in the user's text editor."""

import contextlib
import os
import shlex
import shutil
import subprocess
from pathlib import Path

from textual.app import App

from engine.interface.errors import InputError

_USUAL_EDITORS = ("sensible-editor", "nano", "vi", "notepad")


def _command() -> list[str]:
    """The editor that the user has named, or else a usual one. It is empty if none is found."""
    named = os.environ.get("VISUAL") or os.environ.get("EDITOR") or ""
    try:
        words = [word.strip('"') for word in shlex.split(named, posix=os.name != "nt")]
    except ValueError:  # a quotation mark is not closed
        return []
    for name in words[:1] or _USUAL_EDITORS:
        if program := shutil.which(name):
            return [program, *words[1:]]
    return []


def _has_run(command: list[str]) -> bool:
    """Runs it to its end. An exception here would keep Textual from taking the terminal back."""
    try:
        subprocess.run(command, check=False)
    except OSError:
        return False
    return True


def edit(app: App[None], path: Path) -> None:
    """Gives the terminal to the editor, until that ends."""
    if command := _command():
        with contextlib.nullcontext() if app.is_headless else app.suspend():
            if _has_run([*command, str(path)]):
                return
    raise InputError(
        f"no text editor could be started: name yours in the variable EDITOR. Or open {path} "
        "yourself, and the explorer reloads it each time that you save"
    )
