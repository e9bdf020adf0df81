"""The cost of sending a batch through Dask, on this machine's loopback address."""

import tempfile
import time
from contextlib import closing
from pathlib import Path

from engine.loading.registry import MODELS
from engine.workers.batch import BATCH_SECONDS, Batch
from engine.workers.cluster import Cluster
from engine.workers.executor import BatchEnded, Local
from tests.loopback import Loopback

BATCHES = 1000


def milliseconds_a_batch(executor):
    """Each is one run with no periods."""
    model = MODELS["dpd"]
    for count in (2, BATCHES):  # the first start the workers
        start = time.monotonic()
        for number in range(count):
            executor.submit(Batch(number, model, 0, [(model.defaults, 1)]))
        left = count
        while left:
            left -= sum(isinstance(event, BatchEnded) for event in executor.collect())
    executor.close()
    return 1000 * (time.monotonic() - start) / BATCHES


def measure(arguments):
    with tempfile.TemporaryDirectory() as folder, closing(Loopback(Path(folder))) as dask:
        dask.add_workers(1, "--nthreads=2")
        here = milliseconds_a_batch(Local(2, None))
        sent = milliseconds_a_batch(Cluster(dask.address, None))
    yield "milliseconds an empty batch, on this machine's workers", here
    yield "milliseconds an empty batch, through Dask", sent
    yield "cores that one client could keep busy at that rate", round(1000 * BATCH_SECONDS / sent)
