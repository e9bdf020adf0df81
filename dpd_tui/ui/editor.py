"""Opens a file in the user's text editor."""

import contextlib
import os
import shlex
import shutil
import subprocess
from pathlib import Path

from textual.app import App, SuspendNotSupported

from engine.interface.errors import InputError

_USUAL_EDITORS = ("sensible-editor", "nano", "vi", "notepad")


def _command() -> list[str]:
    named = os.environ.get("VISUAL") or os.environ.get("EDITOR") or ""
    words = [word.strip('"') for word in shlex.split(named, posix=os.name != "nt")]
    words = words or [name for name in _USUAL_EDITORS if shutil.which(name)][:1]
    program = shutil.which(words[0]) if words else None
    if not program:
        raise ValueError(named)
    return [program, *words[1:]]


def edit(app: App[None], path: Path) -> None:
    """The editor has the terminal until it ends."""
    try:
        command = _command()
        with contextlib.ExitStack() as suspended:
            with contextlib.suppress(SuspendNotSupported):  # there is no terminal to hand over
                suspended.enter_context(app.suspend())
            with contextlib.suppress(OSError):  # or Textual would not take the terminal back
                subprocess.run([*command, path], check=False)
                return
    except ValueError:
        pass
    raise InputError(
        f"no text editor could be started: name yours in the variable EDITOR. Or open {path} "
        "yourself, and the explorer reloads it each time that you save"
    )
