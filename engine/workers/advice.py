"""Finds out, beside a slow sweep, whether its model could be compiled."""

import contextlib
import threading

import numpy as np

from engine.compiler.syntax import PLAIN_INSTEAD
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.description import COMPILED, Description
from engine.interface.errors import InputError
from engine.loading.simulation import Simulation
from engine.workers.process import POOL, WorkerDiedError

_SLOW = "This sweep takes over a minute in plain Python."
_CHECKED_PERIODS = 2


def could_be_compiled(model: Description) -> bool:
    """It is plain Python, and no Mesa model, whose agents are objects."""
    return not ({COMPILED, "run_periods"} & set(model.offers) or model.collects)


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
        why = str(error).removesuffix(PLAIN_INSTEAD).strip()
    if why:
        return f"{_SLOW} With `compiled = True` it could be far faster, but for this: {why}"
    return (
        f"{_SLOW} Its model works with `compiled = True` in its class, which gives the same runs, "
        "and makes loops over agents many times faster."
    )


class Adviser:
    """`text` is empty until the answer is there."""

    def __init__(self, model: Description) -> None:
        self.text, self._worker = "", POOL.take()
        self._thread = threading.Thread(target=self._ask, args=(model,), daemon=True)
        self._thread.start()

    def _ask(self, model: Description) -> None:
        with contextlib.suppress(InputError, WorkerDiedError):  # it is only advice
            self.text = self._worker.call(_advice, model)

    def close(self) -> None:
        if self._thread.is_alive():
            self._worker.kill()
        self._thread.join()
        POOL.give_back(self._worker)
