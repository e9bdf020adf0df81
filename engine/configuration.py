"""All that decides a run, and the two ways to carry one out."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from engine import presets
from engine.model import Array, Model, World
from engine.models import DEFAULT_MODEL, find_model
from engine.parameters import Values, whole

MAX_PERIODS = 10**8
MAX_SEED = 2**31 - 1
_SLICE_SECONDS = 0.02


class CancelledError(Exception):
    """Work was abandoned on request."""


def slice_length(model: Model, values: Values) -> int:
    """How many periods to run before looking up: a kernel call cannot be interrupted."""
    return max(1, min(4096, int(_SLICE_SECONDS / model.seconds_per_period(values))))


@dataclass(frozen=True)
class Configuration:
    model: Model
    values: Values
    seed: int
    periods: int
    edits: Mapping[int, Values] = field(default_factory=dict)
    """All the values from a period on, by the first period that they govern."""

    def values_in(self, period: int) -> Values:
        earlier = [start for start in self.edits if start <= period]
        return self.edits[max(earlier)] if earlier else self.values

    def next_slice(self, period: int, end: int) -> tuple[Values, int]:
        """The values after `period`, and how many periods to run under them in one call."""
        values = self.values_in(period + 1)
        end = min([end, *(start - 1 for start in self.edits if start > period + 1)])
        return values, min(end - period, slice_length(self.model, values))

    def trace(self, world: World | None = None) -> Iterator[tuple[int, Values, Array]]:
        """Periods 0 to N in blocks: the first period, its values, and rows of series."""
        world = world or self.model.start(self.values, self.seed)
        yield 0, self.values, world.census()[None]
        period = 0
        while period < self.periods:
            values, count = self.next_slice(period, self.periods)
            yield period + 1, values, world.advance(values, count)
            period += count

    def series(self) -> Array:
        """A row a period, a column a series."""
        return np.concatenate([rows for *_, rows in self.trace()])

    def outcome(self, cancelled: Callable[[], bool] = bool) -> tuple[float, ...]:
        world = self.model.start(self.values, self.seed)
        for _ in self.trace(world):
            if cancelled():
                raise CancelledError
        return world.outcome()


def configure(
    model: object = None,
    reading: object = None,
    setting: object = None,
    variant: object = None,
    overrides: Mapping[str, object] | None = None,
    seed: object = None,
    periods: object = None,
) -> Configuration:
    """Check what a user gave. None stands for the default."""
    found = find_model(DEFAULT_MODEL if model is None else model)
    return Configuration(
        found,
        presets.resolve(found, reading, setting, variant, overrides),
        whole("seed", 1 if seed is None else seed, 0, MAX_SEED),
        whole("periods", found.periods if periods is None else periods, 0, MAX_PERIODS),
    )
