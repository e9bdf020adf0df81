"""The functions that a `Cluster` calls on each Dask worker.

A Dask worker does not run a model's code itself. It starts workers of ours, as the user's own
machine would, so that a run can be timed and killed. It may serve several sweeps at once, and
tells them apart by a random id.
"""

import shutil
import tempfile
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from engine import FORMAT_VERSION, VERSION
from engine.interface.code import Code
from engine.interface.errors import InputError
from engine.workers.batch import BATCH_SECONDS, Batch
from engine.workers.executor import RunFinished, RunInProgress, Supervisor
from engine.workers.limits import Limits

_LEASE_SECONDS = 60.0
"""How long runs go on after their sweep last asked for its progress. It may have been killed."""
_LOCK = threading.Lock()
_SWEEPS: dict[str, "_HostedSweep"] = {}
_ENDED_SWEEP_IDS: set[str] = set()
"""The sweeps that have said that they are over. A batch of theirs that arrives late is dropped."""


def release() -> str:
    """Returns the version of dpd-tui in this process, which must be the same on all machines."""
    return f"{VERSION} (format {FORMAT_VERSION})"


class _HostedSweep:
    """What this Dask worker keeps for one sweep: its runs, and a copy of its model's files."""

    def __init__(self, sweep_id: str, limit: float | None) -> None:
        self.supervisor = Supervisor(Limits(limit))
        self.last_contact = time.monotonic()
        self.finished_runs: dict[int, list[RunFinished]] = {}
        """For each batch in progress, by its number, the runs that it has finished."""
        self.root = Path(tempfile.mkdtemp(prefix="dpd-tui-")).resolve()
        """The folder that stands for the root of the file system on the user's machine."""
        self._written_paths: set[Path] = set()
        threading.Thread(target=self._stop_when_abandoned, args=(sweep_id,), daemon=True).start()

    def _stop_when_abandoned(self, sweep_id: str) -> None:
        """Waits until the sweep has ended or has long been silent, and then clears up after it."""
        while sweep_id not in _ENDED_SWEEP_IDS:
            if time.monotonic() - self.last_contact >= _LEASE_SECONDS:
                break
            time.sleep(1)
        # A silent sweep is not marked as ended, since it may come back with further batches.
        _stop_hosting(sweep_id)

    def _local_path(self, users_path: str) -> Path:
        """Returns the place under `root` for an absolute path on the user's machine."""
        _anchor, *parts = Path(users_path).parts
        return self.root.joinpath(*parts)

    def unpack(self, batch: Batch, data_files: Mapping[str, bytes]) -> Batch:
        """Lays out a model's files as on the user's machine, and returns a batch that uses them."""
        code = batch.model.require_code()
        if not code.folder:
            return replace(batch, folder="")

        working_folder = self._local_path(batch.folder)
        model_folder = self._local_path(code.folder)
        working_folder.mkdir(parents=True, exist_ok=True)
        model_folder.mkdir(parents=True, exist_ok=True)

        local_code = replace(code, folder=str(model_folder), root=str(self.root))
        self._write_files(local_code, data_files)
        local_model = replace(batch.model, code=local_code)
        return replace(batch, model=local_model, folder=str(working_folder))

    def _write_files(self, code: Code, data_files: Mapping[str, bytes]) -> None:
        """Writes those of a model's source and data files that are not here yet."""
        for name, path in code.paths.items():
            if path in self._written_paths:
                continue
            source = code.files[name].text
            if source is not None:
                contents = source.encode()
            elif name in data_files:
                contents = data_files[name]
            else:
                continue

            path.resolve().parent.mkdir(parents=True, exist_ok=True)
            path.resolve().write_bytes(contents)
            self._written_paths.add(path)


def run_batch(
    sweep_id: str,
    clients_release: str,
    limit: float | None,
    batch: Batch,
    data_files: Mapping[str, bytes],
) -> list[RunFinished]:
    """Makes a batch's runs, and returns them. `limit` is the most seconds that one may take."""
    if clients_release != release():
        raise InputError(f"a worker has dpd-tui {release()}, and this is {clients_release}")

    with _LOCK:
        if sweep_id in _ENDED_SWEEP_IDS:
            return []
        if sweep_id not in _SWEEPS:
            _SWEEPS[sweep_id] = _HostedSweep(sweep_id, limit)
        sweep = _SWEEPS[sweep_id]
        local_batch = sweep.unpack(batch, data_files)
        finished_runs = sweep.finished_runs.setdefault(batch.number, [])

    try:
        sweep.supervisor.run(local_batch, finished_runs.append)
    finally:
        sweep.finished_runs.pop(batch.number, None)
    return finished_runs


def progress(sweep_id: str) -> tuple[list[RunFinished], list[RunInProgress]]:
    """Returns the finished runs that a slow run of their batch holds up, and the runs in progress.

    The call also shows that the sweep is still alive.
    """
    sweep = _SWEEPS.get(sweep_id)
    if sweep is None:
        return [], []
    sweep.last_contact = time.monotonic()

    runs_in_progress = sweep.supervisor.runs_in_progress()
    slow_batches = {run.batch for run in runs_in_progress if run.seconds > BATCH_SECONDS}
    held_up_runs: list[RunFinished] = []
    for number in slow_batches:
        held_up_runs.extend(sweep.finished_runs.get(number, ()))
    return held_up_runs, runs_in_progress


def end_sweep(sweep_id: str) -> None:
    """Ends a sweep's runs and deletes its files. Any later batch of that sweep is dropped."""
    with _LOCK:
        _ENDED_SWEEP_IDS.add(sweep_id)
    _stop_hosting(sweep_id)


def _stop_hosting(sweep_id: str) -> None:
    """Ends a sweep's present runs, and deletes the copy of its model's files."""
    with _LOCK:
        sweep = _SWEEPS.pop(sweep_id, None)
    if sweep:
        sweep.supervisor.stop()
        shutil.rmtree(sweep.root, ignore_errors=True)
