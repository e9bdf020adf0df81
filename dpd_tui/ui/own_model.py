"""Loads a user's model in the background, and again whenever its file is saved."""

import contextlib
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from textual.app import App

from dpd_tui.live.session import Session
from dpd_tui.live.stalls import StallWatch
from dpd_tui.ui.jobs import Background
from dpd_tui.wording import sentence
from engine.configuration import Configuration
from engine.errors import InputError
from engine.model import Model
from engine.options import Options
from engine.worker import Worker, WorkerDiedError

_LOOK_SECONDS = 0.4
_PATIENCE_SECONDS = 60.0


def _stamps(model: Model) -> list[object]:
    stamps: list[object] = []
    for path in model.files:
        with contextlib.suppress(OSError):  # an editor may be replacing it
            stamps.append(((status := Path(path).stat()).st_mtime_ns, status.st_size))
    return stamps


def _carried_over(old: Configuration, model: Model) -> Configuration:
    """The user's edits stay, as far as the new model allows them."""
    options = Options(model, seed=old.seed).with_best_reading()
    opening = Options(old.model).with_best_reading().configuration().values
    kept, start = dict[str, object](), options.configuration()
    for name in (name for name, value in old.values.items() if value != opening[name]):
        with contextlib.suppress(InputError):
            tried = {**kept, name: old.values[name]}
            start, kept = (replace(options, overrides=tried).configuration(), tried)
    return start


def _try_elsewhere(worker: Worker, name: str) -> None:
    """An endless loop or a crash in this process could not be undone."""
    from dpd_tui.authoring.loading import try_loading

    (limit := threading.Timer(_PATIENCE_SECONDS, worker.close)).daemon = True
    limit.start()
    try:
        with worker:
            worker.call(try_loading, name)
    except WorkerDiedError:
        raise InputError(f"{name} crashed, or took over {_PATIENCE_SECONDS:g} s to load") from None
    finally:
        limit.cancel()


class ModelLoader:
    def __init__(self, app: App[None], session: Session) -> None:
        self._app, self._session = app, session
        self._background = Background(app, self._refuse)
        self._trial: Worker | None = None
        self._seen = session.model, _stamps(session.model)

    def watch(self) -> None:
        stalls = StallWatch(self._session)

        def look() -> None:
            self._look()
            # A model that has passed its trial cannot load while the old one's code is running.
            stalls.look(model_is_coming=self._background.busy and not self._trial)

        self._app.set_interval(_LOOK_SECONDS, look)

    def open(self, name: object) -> None:
        from dpd_tui.authoring.loading import named_model

        self._load(
            str(name), lambda: Options(named_model(name)).with_best_reading().configuration(), ""
        )

    def _look(self) -> None:
        model, stamps = self._session.model, _stamps(self._session.model)
        if len(stamps) < len(model.files):
            return
        (earlier, seen), self._seen = self._seen, (model, stamps)
        if seen != stamps and earlier.files == model.files:
            from dpd_tui.authoring.loading import reloaded_model

            old = self._session.wanted
            self._load(
                str(model), lambda: _carried_over(old, reloaded_model(model)), f"Reloaded {model}."
            )

    def _load(self, name: str, make: Callable[[], Configuration], said: str) -> None:
        def show(start: Configuration) -> None:
            self._session.load(start)
            self._session.say(" ".join([said, *start.model.remarks]).strip())

        def go_on(_: None) -> None:
            self._look()  # what was saved during the trial needs a trial of its own
            if self._trial is trial:
                self._trial = None
                self._background.run(make, show)

        self.close()
        self._trial = trial = Worker(quiet=True)
        self._session.say("Loading the model…")
        self._background.run(lambda: _try_elsewhere(trial, name), go_on)

    def close(self) -> None:
        if self._trial:
            self._trial.close()

    def _refuse(self, error: InputError) -> None:
        text = str(error) if ", line " in str(error) else sentence(error)
        self._session.say(f"{text.removesuffix('.')}. The last good model goes on.", error=True)
