"""Starts another Python, in its own process group, that can import whatever this one can."""

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from engine.interface.paths import OUR_ROOT

NEUTRAL_FOLDER = Path(sys.executable).anchor
"""Where our processes wait on Windows, which cannot rename or delete a folder that is in use."""
_JOB_LIMITS = 9
"""Windows' number for the structure JobObjectExtendedLimitInformation."""
_JOB_LIMITS_LAYOUT = "16x I 124x"
"""The layout of that structure on a 64-bit system. Only its flags are set."""
_KILL_ON_JOB_CLOSE = 0x2000


def _import_path() -> str:
    """Returns this process's `sys.path`, as a value for PYTHONPATH."""
    # The empty entry stands for whichever folder is the present one by then.
    folders = [Path(entry).absolute() for entry in sys.path if entry]
    if OUR_ROOT not in folders:
        folders.insert(0, OUR_ROOT)
    return os.pathsep.join(map(str, folders))


def start_python(
    code: str, environment: Mapping[str, str], **options: Any
) -> subprocess.Popen[bytes]:
    """Starts a Python that runs `code`, in a new process group which Ctrl+C does not reach.

    The `options` are those of `subprocess.Popen`.
    """
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        options["cwd"] = NEUTRAL_FOLDER
    else:
        options["process_group"] = 0
    # Importing dpd_tui first keeps a user's engine.py or stats.py from hiding our packages.
    command = [sys.executable, "-P", "-c", f"import dpd_tui\n{code}"]
    return subprocess.Popen(command, env={**environment, "PYTHONPATH": _import_path()}, **options)


def bind_descendants() -> None:
    """Has Windows end this process's descendants when it ends, in place of a process group."""
    if sys.platform == "win32":
        import ctypes
        import struct
        from ctypes.wintypes import HANDLE

        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = HANDLE
        kernel.GetCurrentProcess.restype = HANDLE
        job = HANDLE(kernel.CreateJobObjectW(None, None))  # it stays open until this process ends
        limits = struct.pack(_JOB_LIMITS_LAYOUT, _KILL_ON_JOB_CLOSE)
        kernel.SetInformationJobObject(job, _JOB_LIMITS, limits, len(limits))
        kernel.AssignProcessToJobObject(job, HANDLE(kernel.GetCurrentProcess()))
