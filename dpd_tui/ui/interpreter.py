"""Tunes Python and Textual so that keys are answered quickly.

The settings hold for the whole process, so they are only for one that runs nothing but the
explorer.
"""

import gc
import os
import sys
import threading
import time

_THREAD_SWITCH_SECONDS = 0.001
"""How long Python work in the background can hold up a key at a time. Python's default is 5 ms."""
_IMPORT_CHECK_SECONDS = 0.25


def _freeze_after_each_import() -> None:
    """Hides all objects from the garbage collector whenever more modules have been imported.

    Modules are never freed, and a collection that walks through SciPy holds up a key for 50 ms.
    """
    last_module_count = 0
    while True:
        module_count = len(sys.modules)
        if module_count != last_module_count:
            gc.freeze()
            last_module_count = module_count
        time.sleep(_IMPORT_CHECK_SECONDS)


def tune() -> None:
    """Applies the settings. Call it before Textual is imported, which reads its frame rate then."""
    os.environ.setdefault("TEXTUAL_FPS", "120")  # the answer to a key waits for the next frame
    sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
    gc.disable()  # the app turns it on again after the first paint
    threading.Thread(target=_freeze_after_each_import, name="freezing", daemon=True).start()
