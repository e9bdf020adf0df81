"""The cost of sending a batch through Dask, on this machine's loopback address."""

import tempfile
from contextlib import closing
from pathlib import Path

from engine.loading.registry import MODELS
from engine.workers.batch import BATCH_SECONDS, Batch
from engine.workers.cluster import Cluster
from engine.workers.executor import BatchEnded, Local
from engine.workers.limits import Limits
from tests.benchmarks.timing import seconds_for
from tests.loopback import Loopback

BATCHES = 1000
WORKERS = 2


def run_empty_batches(executor, count):
    """Submits batches that each have one run of no periods, and waits until all have ended."""
    model = MODELS["dpd"]
    for number in range(count):
        executor.submit(Batch(number, model, periods=0, runs=[(model.defaults, 1)]))

    ended_count = 0
    while ended_count < count:
        ended_count += sum(isinstance(event, BatchEnded) for event in executor.collect())


def milliseconds_per_batch(executor):
    """Returns the mean time of an empty batch, and closes the executor."""
    with closing(executor):
        run_empty_batches(executor, WORKERS)  # starts the workers
        return 1000 * seconds_for(run_empty_batches, executor, BATCHES) / BATCHES


def measure(arguments):
    with tempfile.TemporaryDirectory() as folder, closing(Loopback(Path(folder))) as dask:
        dask.add_workers(1, f"--nthreads={WORKERS}")
        local_milliseconds = milliseconds_per_batch(Local(WORKERS, Limits()))
        dask_milliseconds = milliseconds_per_batch(Cluster(dask.address, None))

    yield "milliseconds an empty batch, on this machine's workers", local_milliseconds
    yield "milliseconds an empty batch, through Dask", dask_milliseconds
    busy_cores = round(1000 * BATCH_SECONDS / dask_milliseconds)
    yield "cores that one client could keep busy at that rate", busy_cores
