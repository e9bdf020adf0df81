"""Settings of Python and Textual that keep keys quick, for a process that is the explorer's."""

import gc
import os
import sys
import threading
import time

# Python work in the background then holds up a key for a millisecond at a time, not five.
_SWITCH_SECONDS = 0.001
_LOOK_SECONDS = 0.25


def _freeze_what_is_loaded() -> None:
    """Modules stay for good, and a collection that walks all SciPy holds up a key for 50 ms."""
    modules = 0
    while True:
        if modules != (modules := len(sys.modules)):
            gc.freeze()
        time.sleep(_LOOK_SECONDS)


def tune() -> None:
    """Call it before Textual is imported."""
    os.environ.setdefault("TEXTUAL_FPS", "120")  # an answer waits for the next frame
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.disable()  # until the first paint
    threading.Thread(target=_freeze_what_is_loaded, name="freezing", daemon=True).start()
