"""The cost of sending a batch through Dask, on this machine's loopback address."""

import tempfile
import time
from contextlib import closing
from pathlib import Path

import dpd_tui
from engine.sweep.batch import BATCH_SECONDS
from tests.loopback import Loopback

BATCHES = 2000


def milliseconds_a_batch(**where):
    """Each point is one batch, of one run with no periods."""
    dpd_tui.sweep(runs=1, periods=0, **where)
    start = time.monotonic()
    dpd_tui.sweep(runs=1, periods=0, vary=f"max_age=1:{BATCHES}:1", **where)
    return 1000 * (time.monotonic() - start) / BATCHES


def measure(arguments):
    with tempfile.TemporaryDirectory() as folder, closing(Loopback(Path(folder))) as dask:
        dask.add_workers(1, "--nthreads=4")
        threads, sent = milliseconds_a_batch(), milliseconds_a_batch(scheduler=dask.address)
    yield "milliseconds an empty batch, on threads", threads
    yield "milliseconds an empty batch, through Dask", sent
    yield "cores that one client could keep busy at that rate", round(1000 * BATCH_SECONDS / sent)
