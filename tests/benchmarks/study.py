"""The whole of radax-rengs-2010, tables and report included, against its time in the kernel."""

import tempfile
import time
from pathlib import Path
from unittest import mock

from dpd_tui.studies.replication import Replication
from engine.configuration import configure
from engine.models.dpd import kernel
from engine.sweep.executor import cores
from engine.sweep.runner import Runner


def measure(arguments):
    advance, spent = kernel.advance, []

    def timed(*arrays):
        start = time.thread_time()
        advance(*arrays)
        spent.append(time.thread_time() - start)

    configure(periods=1).outcome()
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(kernel, "advance", timed):
        start = time.monotonic()
        with Runner() as runner:
            Replication("radax-rengs-2010").run(Path(folder), runner)
        seconds = time.monotonic() - start
    yield f"seconds on {cores()} cores", seconds
    yield "over the kernel's processor time divided by the cores", seconds / (sum(spent) / cores())
