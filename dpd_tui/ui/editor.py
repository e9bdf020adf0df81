"""Opens a file in the user's text editor."""

import contextlib
import os
import shlex
import shutil
import subprocess
from pathlib import Path

from textual.app import App

from engine.interface.errors import InputError

_COMMON_EDITORS = ("sensible-editor", "nano", "vi", "notepad")


def _editor_command() -> list[str]:
    """Returns the command that starts an editor, or an empty list if no editor is found.

    The editor is the one that VISUAL or EDITOR names. Only if neither is set is it a common one.
    """
    users_command = os.environ.get("VISUAL") or os.environ.get("EDITOR") or ""
    try:
        words = shlex.split(users_command, posix=os.name != "nt")
    except ValueError:  # a quotation mark is not closed
        return []
    words = [word.strip('"') for word in words]  # on Windows, splitting leaves the quotation marks

    candidates = [words[0]] if words else _COMMON_EDITORS
    arguments = words[1:]
    for name in candidates:
        program = shutil.which(name)
        if program:
            return [program, *arguments]
    return []


def _try_to_run(command: list[str]) -> bool:
    """Runs a command to its end, and returns whether it could be started.

    It raises nothing, since an exception would keep Textual from taking the terminal back.
    """
    try:
        subprocess.run(command, check=False)
    except OSError:
        return False
    return True


def edit_file(app: App[None], path: Path) -> None:
    """Gives the terminal to a text editor with this file open, and waits until the editor ends.

    Raises InputError if no editor can be started.
    """
    command = _editor_command()
    if command:
        terminal_handed_over = contextlib.nullcontext() if app.is_headless else app.suspend()
        with terminal_handed_over:
            has_started = _try_to_run([*command, str(path)])
        if has_started:
            return
    raise InputError(
        f"no text editor could be started: name yours in the variable EDITOR. Or open {path} "
        "yourself, and the explorer reloads it each time that you save"
    )
