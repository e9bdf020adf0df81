"""Loads a user's model in the background, and again whenever one of its files is saved."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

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
from engine.loading.files import edited_files
from engine.store.options import Options
from engine.workers import queries
from engine.workers.process import POOL, Worker

T = TypeVar("T")

_Configure: TypeAlias = Callable[[Description], Configuration]
"""A function that takes a freshly loaded model, and returns the run with which it opens."""

_CHECK_SECONDS = 0.4
_SLOW_LOAD_SECONDS = 5.0


class _FileStamp(NamedTuple):
    """What changes when a file is saved."""

    modified_nanoseconds: int
    size: int


def _file_stamps(model: Description) -> dict[Path, _FileStamp | None]:
    """Returns the stamp of each of a model's files, or None for one that is not there.

    Polling these few files costs less than a watcher of whole folders would.
    """
    stamps: dict[Path, _FileStamp | None] = {}
    for path in model.require_code().paths.values():
        try:
            status = path.stat()
        except OSError:
            stamps[path] = None
        else:
            stamps[path] = _FileStamp(status.st_mtime_ns, status.st_size)
    return stamps


def _default_run(model: Description) -> Configuration:
    return Options(model).configuration()


def _carry_edits_over(old_run: Configuration, model: Description) -> Configuration:
    """Returns a run of a new model with an old run's seed, and such of its edits as it allows."""
    old_defaults = presets.resolve(old_run.model)
    accepted_edits: dict[str, object] = {}
    for name, value in old_run.values.items():
        if value == old_defaults[name]:
            continue
        edits = {**accepted_edits, name: value}
        try:
            queries.check_values(model, presets.resolve(model, overrides=edits))
        except InputError:
            continue
        accepted_edits = edits
    return Options(model, overrides=accepted_edits, seed=old_run.seed).configuration()


class ModelLoader:
    """Puts models into the live session. If one fails to load, the present model goes on.

    `ask` asks the user for a line of text, and takes the same arguments as `Page.ask`.
    """

    def __init__(self, app: App[None], session: Session, ask: Callable[..., object]) -> None:
        self._app = app
        self._session = session
        self._ask = ask
        self._background = Background(app, self._handle_error)
        self._worker: Worker | None = None
        """The process in which a model is being loaded, if one is."""
        self._stamps = _file_stamps(session.model)
        """The stamps of the model's files at the last check."""
        self._has_reported_slow_load = False
        self._options = Options()
        """The options of the run that was last asked for, with the user's answers so far."""

    # Opening a model

    def open(self, name: object) -> None:
        """Opens the model of this name with its default values."""
        self.open_with_options(Options(name))

    def open_with_options(self, options: Options) -> None:
        """Opens the run that these options describe, and asks for each value that it lacks."""

        def configure(model: Description) -> Configuration:
            return replace(options, model=model).configuration()

        self._options = options
        self._load_and_show(options.model, configure)

    def open_copy(self, name: str, keeps_values: bool, then: Callable[[], object]) -> None:
        """Opens a model's file that has just been written, and calls `then` once it is on screen.

        With `keeps_values`, the new run gets the seed and the edits of the present one.
        """

        def show(run: Configuration) -> None:
            self._session.load(run)
            self._stamps = _file_stamps(run.model)
            then()

        configure: _Configure = _default_run
        if keeps_values:
            configure = functools.partial(_carry_edits_over, self._session.next_start)
        self._load(name, configure, show)

    def open_kept(self, kept_run: KeptRun) -> None:
        """Replays a run that was kept on quitting, up to the period at which it stood."""

        def show(bookmark_and_remark: tuple[Bookmark, str]) -> None:
            bookmark, remark = bookmark_and_remark
            self._session.resume(bookmark)
            self._stamps = _file_stamps(self._session.model)
            self._session.say(f"This is the run that was kept on {kept_run.date}. {remark}".strip())

        self._run_in_worker(kept_run.read, show)

    def close(self) -> None:
        """Ends the load that is under way, if one is, by killing its process."""
        worker = self._worker  # the background thread may clear the attribute at any moment
        if worker:
            worker.kill()

    # Watching the model

    def watch(self) -> None:
        """From here on, reloads the model when it is saved, and points out code that is stuck."""
        self._app.set_interval(_CHECK_SECONDS, self._check)

    def _check(self) -> None:
        if self._background.busy:
            self._report_slow_load()
        else:
            self._session.look_for_stall()
        self._reload_if_saved()

    def _report_slow_load(self) -> None:
        """Says once for each load that it is taking long, and at which line the model is."""
        worker = self._worker
        if not worker or self._has_reported_slow_load:
            return
        if worker.silent_seconds <= _SLOW_LOAD_SECONDS:
            return

        self._has_reported_slow_load = True
        place = f", now at {worker.current_line}" if worker.current_line else ""
        self._session.say(
            f"The model is still loading{place}. If it is in an endless loop, mend and save the "
            "file.",
            error=True,
        )

    def _reload_if_saved(self) -> None:
        """Loads the model again if one of its files has changed since the last check."""
        model = self._session.model
        stamps = _file_stamps(model)
        if None in stamps.values():  # an editor may be replacing the file
            return

        old_stamps = self._stamps
        self._stamps = stamps
        if any(path in old_stamps and old_stamps[path] != stamps[path] for path in stamps):
            configure = functools.partial(_carry_edits_over, self._session.next_start)
            message = f"Reloaded {model}. u brings back the last run, under the rules that it had."
            self._load_and_show(model.origin, configure, message)

    # Loading

    def _load_and_show(self, name: object, configure: _Configure, message: str = "") -> None:
        """Loads a model and starts its run. Then it says `message` and the model's remarks."""

        def show(run: Configuration) -> None:
            self._session.load(run)
            self._session.say(" ".join([message, *run.model.remarks]).strip())
            if edited_files(
                run.model.require_code()
            ):  # it was saved once more while it was loading
                self._load_and_show(name, configure, message)

        self._load(name, configure, show)

    def _load(
        self, name: object, configure: _Configure, show: Callable[[Configuration], object]
    ) -> None:
        """Loads a model and configures its run in the background, and passes the run to `show`."""

        def load(worker: Worker) -> Configuration:
            from dpd_tui.sweeps.models import load_named_model

            model = load_named_model(name, worker)
            assert model
            return configure(model)

        self._run_in_worker(load, show)

    def _run_in_worker(self, work: Callable[[Worker], T], show: Callable[[T], object]) -> None:
        """Calls `work` in the background with a worker process, and passes its result to `show`.

        It first ends any earlier load, which may be stuck in the model's code.
        """

        def work_with_worker() -> T:
            with POOL.borrowed(urgent=True) as worker:
                self._worker = worker
                try:
                    return work(worker)
                finally:
                    self._worker = None

        self.close()
        self._has_reported_slow_load = False
        self._session.say("Loading the model…")
        self._background.run(work_with_worker, show)

    def _handle_error(self, error: InputError) -> None:
        """Asks for the value that a model lacks, or else says why it could not be loaded."""
        if isinstance(error, MissingValueError) and error.field:
            self._ask_for_value(error.field)
        else:
            self._session.say(f"{sentence(error)} The last good model goes on.", error=True)

    def _ask_for_value(self, parameter: str) -> None:
        """Asks for a parameter's value, and then tries again to open the run."""

        def try_again(value: str) -> None:
            overrides = {**self._options.overrides, parameter: value}
            self.open_with_options(replace(self._options, overrides=overrides))

        self._session.say("")
        title = f"This model needs a value for {parameter}, which has no default"
        self._ask(title, label_of(parameter), try_again)
