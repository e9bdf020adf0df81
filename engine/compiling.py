"""Whether a kernel is being compiled. It stands apart, so that asking loads no compiler."""

import threading

COMPILING = threading.Event()
