"""A sweep's part on a Dask worker. Its batches run in our own workers there, as they do here."""

import shutil
import tempfile
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from engine import FORMAT_VERSION, VERSION
from engine.interface.errors import InputError
from engine.workers.batch import Batch
from engine.workers.executor import RunFinished, RunInProgress, Supervisor
from engine.workers.limits import Limits

_LEASE_SECONDS = 60.0
"""How long runs go on after the last word from their sweep, which may have been killed."""
_LOCK = threading.Lock()
_VISITS: dict[str, "_Visit"] = {}
_OVER: set[str] = set()


def release() -> str:
    return f"{VERSION} (format {FORMAT_VERSION})"


def _within(root: Path, path: str) -> Path:
    return root.joinpath(*Path(path).parts[1:])


class _Visit:
    def __init__(self, sweep: str, limit: float | None) -> None:
        self.supervisor, self.heard = Supervisor(Limits(limit)), time.monotonic()
        self.made: dict[int, list[RunFinished]] = {}
        self.root, self._written = Path(tempfile.mkdtemp(prefix="dpd-tui-")).resolve(), set[Path]()
        threading.Thread(target=self._keep_the_lease, args=(sweep,), daemon=True).start()

    def _keep_the_lease(self, sweep: str) -> None:
        while sweep not in _OVER and time.monotonic() - self.heard < _LEASE_SECONDS:
            time.sleep(1)
        end(sweep, for_good=False)

    def unpacked(self, batch: Batch, data: Mapping[str, bytes]) -> Batch:
        """With the model's files laid out here as they are at home."""
        if not (code := batch.model.needed_code()).folder:
            return replace(batch, folder="")
        there = replace(code, folder=str(_within(self.root, code.folder)), root=str(self.root))
        for folder in (here := _within(self.root, batch.folder), Path(there.folder)):
            folder.mkdir(parents=True, exist_ok=True)
        for name, path in there.paths.items():
            text = code.files[name].text
            if path not in self._written and (text is not None or name in data):
                path.resolve().parent.mkdir(parents=True, exist_ok=True)
                path.resolve().write_bytes(data[name] if text is None else text.encode())
                self._written.add(path)
        return replace(batch, model=replace(batch.model, code=there), folder=str(here))


def run_batch(
    sweep: str, theirs: str, limit: float | None, batch: Batch, data: Mapping[str, bytes]
) -> list[RunFinished]:
    if theirs != release():
        raise InputError(f"a worker has dpd-tui {release()}, and this is {theirs}")
    with _LOCK:
        if sweep in _OVER:
            return []
        visit = _VISITS[sweep] = _VISITS.get(sweep) or _Visit(sweep, limit)
        batch, made = visit.unpacked(batch, data), visit.made.setdefault(batch.number, [])
    try:
        visit.supervisor.run(batch, made.append)
    finally:
        visit.made.pop(batch.number, None)
    return made


def progress(sweep: str) -> tuple[list[RunFinished], list[RunInProgress]]:
    """The runs in progress, and the finished ones that wait in a batch behind a slow one."""
    if not (visit := _VISITS.get(sweep)):
        return [], []
    visit.heard, underway = time.monotonic(), visit.supervisor.underway()
    slow = {each.batch for each in underway if each.seconds > 0.25}
    return [made for number in slow for made in list(visit.made.get(number, ()))], underway


def end(sweep: str, for_good: bool = True) -> None:
    with _LOCK:
        _OVER.update([sweep] if for_good else [])
        visit = _VISITS.pop(sweep, None)
    if visit:
        visit.supervisor.stop()
        shutil.rmtree(visit.root, ignore_errors=True)
