"""Loads a user's model in the background, and again whenever its file is saved."""

import contextlib
import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from textual.app import App

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.kept_runs import KeptRun
from dpd_tui.live.session import Session
from dpd_tui.output.wording import sentence
from dpd_tui.ui.jobs import Background
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import InputError, MissingValueError
from engine.interface.parameters import label_of
from engine.loading.files import edited
from engine.store.options import Options
from engine.workers import queries
from engine.workers.process import POOL, Worker

T = TypeVar("T")
_LOOK_SECONDS = 0.4
_PATIENCE_SECONDS = 5.0


def _stamps(model: Description) -> dict[Path, object]:
    """A look at each file's time and size costs less than a watcher of whole folders would."""
    stamps: dict[Path, object] = dict.fromkeys(model.needed_code().paths.values())
    for path in stamps:
        with contextlib.suppress(OSError):
            stamps[path] = (status := path.stat()).st_mtime_ns, status.st_size
    return stamps


def _carried_over(old: Configuration, model: Description) -> Configuration:
    """The user's edits stay, as far as the new model allows them."""
    opening, kept = presets.resolve(old.model), dict[str, object]()
    for name in (name for name, value in old.values.items() if value != opening[name]):
        with contextlib.suppress(InputError):
            tried = {**kept, name: old.values[name]}
            queries.check_values(model, presets.resolve(model, overrides=tried))
            kept = tried
    return Options(model, overrides=kept, seed=old.seed).configuration()


class ModelLoader:
    def __init__(self, app: App[None], session: Session, ask: Callable[..., object]) -> None:
        """`ask` takes what `Page.ask` does."""
        self._app, self._session, self._ask = app, session, ask
        self._background = Background(app, self._refuse)
        self._worker: Worker | None = None
        self._seen = _stamps(session.model)
        self._notice, self._options = "", Options()

    def watch(self) -> None:
        self._app.set_interval(_LOOK_SECONDS, self._look)

    def open(self, name: object) -> None:
        self.complete(Options(name))

    def complete(self, options: Options) -> None:
        """Opens this run, and asks for each value that its model needs."""
        self._options = options
        self._run(options.model, lambda model: replace(options, model=model).configuration(), "")

    def open_copy(self, name: str, keeps_values: bool, then: Callable[[], object]) -> None:
        """Opens a file that has just been written, and `then` goes on."""
        wanted = self._session.wanted

        def start(model: Description) -> Configuration:
            return _carried_over(wanted, model) if keeps_values else Options(model).configuration()

        def show(run: Configuration) -> None:
            self._session.load(run)
            self._seen = _stamps(run.model)
            then()

        self._load(name, start, show)

    def open_kept(self, kept: KeptRun) -> None:
        """Replays a run that was kept on quitting, to where it stood."""

        def show(found: tuple[Bookmark, str]) -> None:
            bookmark, remark = found
            self._session.resume(bookmark)
            self._seen = _stamps(self._session.model)
            self._session.say(f"This is the run that was kept on {kept.date}. {remark}".strip())

        self._in_a_worker(kept.read, show)

    def _ask_for(self, name: str) -> None:
        def take(value: str) -> None:
            self.complete(
                replace(self._options, overrides={**self._options.overrides, name: value})
            )

        self._session.say("")
        self._ask(
            f"This model needs a value for {name}, which has no default", label_of(name), take
        )

    def _look(self) -> None:
        session, worker = self._session, self._worker
        if not self._background.busy:
            session.look_for_stall()
        elif worker and worker.silent_seconds > _PATIENCE_SECONDS and not self._notice:
            at = f", now at {worker.place}" if worker.place else ""
            self._notice = (
                f"The model is still loading{at}. If that loop is endless, mend and save."
            )
            session.say(self._notice, error=True)
        model, stamps = session.model, _stamps(session.model)
        if None in stamps.values():  # an editor may be replacing the file
            return
        seen, self._seen = self._seen, stamps
        if any(seen.get(path, stamp) != stamp for path, stamp in stamps.items()):
            carry_over = functools.partial(_carried_over, session.wanted)
            told = f"Reloaded {model}. u brings back the last run, under the rules that it had."
            self._run(model.origin, carry_over, told)

    def _run(self, name: object, start: Callable[[Description], Configuration], said: str) -> None:
        def show(run: Configuration) -> None:
            self._session.load(run)
            self._session.say(" ".join([said, *run.model.remarks]).strip())
            if edited(run.model.needed_code()):  # saved once more while it was loading
                self._run(name, start, said)

        self._load(name, start, show)

    def _load(
        self, name: object, start: Callable[[Description], T], show: Callable[[T], object]
    ) -> None:
        """`start` gets the model off the UI's thread, and `show` gets what that returns."""

        def load(worker: Worker) -> T:
            from dpd_tui.sweeps.models import named_model

            model = named_model(name, worker)
            assert model
            return start(model)

        self._in_a_worker(load, show)

    def _in_a_worker(self, work: Callable[[Worker], T], show: Callable[[T], object]) -> None:
        """The work gets a worker that a later load can end."""

        def load() -> T:
            with POOL.borrowed(urgent=True) as self._worker:
                try:
                    return work(self._worker)
                finally:
                    self._worker = None

        self.close()
        self._notice = ""
        self._session.say("Loading the model…")
        self._background.run(load, show)

    def close(self) -> None:
        if worker := self._worker:
            worker.kill()

    def _refuse(self, error: InputError) -> None:
        if isinstance(error, MissingValueError) and error.field:
            return self._ask_for(error.field)
        self._session.say(f"{sentence(error)} The last good model goes on.", error=True)
