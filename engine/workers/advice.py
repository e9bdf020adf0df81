"""Finds out, beside a slow sweep, whether its model could be compiled."""

import contextlib
import threading
import time
from collections.abc import Callable

import numpy as np

from engine.compiler.syntax import ADVICE_NOT_TO_COMPILE
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.loading.simulation import Simulation
from engine.workers.limits import Limits
from engine.workers.process import POOL, WorkerDiedError

_SLOW = "This sweep takes over a minute in plain Python."
_LONG_SECONDS = 60.0
_CHECKED_PERIODS = 2


def _advice(model: Description) -> str:
    world = Simulation(Configuration(model, presets.resolve(model), 1, model.periods), alone=True)
    try:
        rules = world.compile()
        rules.compilation.wait()
        series = np.empty((_CHECKED_PERIODS, len(model.series_names)))
        if rules.fit(world.model):
            rules.fill(world.model, series, 1, range(1, _CHECKED_PERIODS + 1))
        why = rules.parted or rules.slowed
    except Exception as error:  # the model's own too
        why = str(error).removesuffix(ADVICE_NOT_TO_COMPILE).strip()
    if why:
        return f"{_SLOW} With `compiled = True` it could be far faster, but for this: {why}"
    return (
        f"{_SLOW} Its model works with `compiled = True` in its class, which gives the same runs, "
        "and makes loops over agents many times faster."
    )


class Adviser:
    """Tries compiling a model in a worker once its sweep proves long, and says how that went."""

    def __init__(self, model: Description, say: Callable[[str], object]) -> None:
        self._model = model
        self._say = say
        self._began = time.monotonic()
        self._thread: threading.Thread | None = None
        self._closed = threading.Event()
        self._advice = ""

    def update(self, seconds_left: float) -> None:
        """Starts the trial if the sweep looks long, and passes on its result once that is there."""
        expected_seconds = time.monotonic() - self._began + seconds_left
        if self._thread is None and self._model.could_be_compiled:
            if expected_seconds > _LONG_SECONDS:
                self._start_trial()
        if self._advice:
            self._say(self._advice)
            self._advice = ""

    def _start_trial(self) -> None:
        self._thread = threading.Thread(target=self._try_compiling, daemon=True)
        self._thread.start()

    def _try_compiling(self) -> None:
        limits = Limits(is_cancelled=self._closed.is_set)
        # A failure is passed over, since this is only advice.
        with contextlib.suppress(InputError, WorkerDiedError), POOL.borrowed() as worker:
            self._advice = worker.call(_advice, self._model, limits=limits)

    def close(self) -> None:
        """Ends a trial that is still going on."""
        self._closed.set()
        if self._thread:
            self._thread.join()
