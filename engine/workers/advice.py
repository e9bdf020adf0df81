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

_SWEEP_IS_SLOW = "This sweep takes over a minute in plain Python."
_LONG_SECONDS = 60.0
"""A sweep gets advice if it is expected to take longer than this."""
_CHECKED_PERIODS = 2


def _obstacle_to_compiling(model: Description) -> str:
    """Compiles a model and runs a few periods. Returns what went wrong, or an empty text."""
    run = Configuration(model, presets.resolve(model), seed=1, periods=model.periods)
    simulation = Simulation(run, alone=True)
    try:
        rules = simulation.compile()
        rules.compilation.wait()
        series = np.empty((_CHECKED_PERIODS, len(model.series_names)))
        if rules.can_run(simulation.model):
            rules.fill(simulation.model, series, 1, range(1, _CHECKED_PERIODS + 1))
        return rules.mismatch or rules.slowdown_reason
    except Exception as error:  # the compiler's, or the model's own
        return str(error).removesuffix(ADVICE_NOT_TO_COMPILE).strip()


def _compiling_advice(model: Description) -> str:
    """Returns sentences that say whether a model can be compiled. It belongs in a worker."""
    obstacle = _obstacle_to_compiling(model)
    if obstacle:
        return (
            f"{_SWEEP_IS_SLOW} With `compiled = True` it could be far faster, but this stands in "
            f"the way: {obstacle}"
        )
    return (
        f"{_SWEEP_IS_SLOW} Its model works with `compiled = True` in its class, which gives the "
        "same runs, and makes loops over agents many times faster."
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
        """The trial's result, from when its thread has it until it has been passed on."""

    def update(self, seconds_left: float) -> None:
        """Starts the trial if the sweep looks long, and passes on its result once that is there."""
        is_long = time.monotonic() - self._began + seconds_left > _LONG_SECONDS
        if is_long and self._thread is None and self._model.could_be_compiled:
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
            self._advice = worker.call(_compiling_advice, self._model, limits=limits)

    def close(self) -> None:
        """Ends a trial that is still going on."""
        self._closed.set()
        if self._thread:
            self._thread.join()
