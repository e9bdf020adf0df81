"""A run of a user's model."""

import contextlib
import copy
import random
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol, Self

import numpy as np

from engine.custom.adapter import Adapter
from engine.custom.source import Source, users_code
from engine.display import Colouring
from engine.errors import InputError, quoted
from engine.model import Array, Size, World
from engine.parameters import Values

_GLOBAL_GENERATORS = threading.RLock()
_NUMBERS = (int, float, np.integer, np.floating, np.bool_)


class Host(Protocol):
    """What a world needs of its model."""

    adapter: Adapter
    own_source: Source
    colourings: Sequence[Colouring]
    can_copy: bool

    @property
    def series_names(self) -> list[str]: ...

    def run_compiled(self, state: Any, series: Array) -> bool: ...

    def record_cost(self, values: Values, seconds: float) -> None: ...


def _number(name: str, value: Any) -> float:
    if value is None:
        return np.nan
    if isinstance(value, _NUMBERS) or (hasattr(value, "__float__") and np.shape(value) == ()):
        return float(value)
    raise InputError(f"the measure {name} must be a number, not {quoted(repr(value))}")


def _global_states() -> tuple[Any, Any]:
    numpys: Any = np.random.get_state(legacy=False)
    if "key" in numpys["state"]:  # NumPy sets a list ten times as fast as its own array
        numpys["state"]["key"] = numpys["state"]["key"].tolist()
    return random.getstate(), numpys


def _set_global_states(pythons: Any, numpys: Any) -> None:
    random.setstate(pythons)
    np.random.set_state(numpys)


class UserWorld(World):
    """It has the global generators to itself while its code runs, seeded with its own seed."""

    def __init__(self, host: Host, values: Values, seed: int) -> None:
        self._host, self._seed, self._first = host, seed, values
        self._stages: list[tuple[Values, int]] = []
        """The values and number of each stretch of periods so far, for a replay."""
        self._state: Any = None
        self._generators: tuple[Any, Any] | None = None
        self._row: Array | None = None

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        with _GLOBAL_GENERATORS, users_code(self._host.own_source.files):
            outside = _global_states()
            if self._generators is None:
                random.seed(self._seed)
                np.random.seed(self._seed)
            else:
                _set_global_states(*self._generators)
            try:
                yield
            finally:
                self._generators = _global_states()
                _set_global_states(*outside)

    @contextlib.contextmanager
    def _looking(self) -> Iterator[Any]:
        """To look at a world must not move its generators on."""
        state, generators = self.state, self._generators
        rng = getattr(getattr(state, "rng", None), "bit_generator", None)
        before = rng and rng.state
        try:
            with self._running():
                yield state
        finally:
            self._generators = generators
            if rng:
                rng.state = before

    @property
    def state(self) -> Any:
        """The instance of the user's class. One that was not copied is replayed here."""
        if self._state is None:
            stages, self._stages, self._generators = self._stages, [], None
            with self._running():
                self._state = self._host.adapter.create(self._first, self._seed)
                self._row = np.array(self._measured())
            for values, periods in stages:
                self.advance(values, periods)
        return self._state

    def _measured(self) -> list[float]:
        measured, names = self._host.adapter.measure(self._state), self._host.series_names
        if lacking := [name for name in names if name not in measured]:
            raise InputError(
                f"measure must give the same keys in every period, and lacks {lacking[0]}"
            )
        if names and len(measured) > len(names) and self._host.adapter.keys_are_series:
            new = next(name for name in measured if name not in names)
            raise InputError(f"measure must give the same keys in every period, and {new} is new")
        return [_number(name, measured[name]) for name in names]

    def advance(self, values: Values, periods: int) -> Array:
        host, state, began = self._host, self.state, time.perf_counter()
        series = np.empty((periods, len(host.series_names)))
        latest, done = self._stages[-1] if self._stages else (self._first, 0)
        if values != latest:  # only what was edited, as a model may change a parameter itself
            host.adapter.edit(state, {n: v for n, v in values.items() if v != latest[n]})
        try:
            if not host.run_compiled(state, series):
                with self._running():
                    for row in series:
                        host.adapter.step(state)
                        row[:] = self._measured()
        except BaseException:
            self._state = None  # it stopped in mid-period
            raise
        if self._stages and values == latest:
            self._stages[-1] = values, done + periods
        else:
            self._stages.append((values, periods))
        if periods:
            self._row = series[-1].copy()
            host.record_cost(values, (time.perf_counter() - began) / periods)
        return series

    def census(self) -> Array:
        assert self.state is not None and self._row is not None
        return self._row

    def outcome(self) -> tuple[float, ...]:
        return tuple(self.census().tolist())

    def picture(self, colouring: str, size: Size) -> Array:
        [chosen] = (each for each in self._host.colourings if each.name == colouring)
        if not chosen.shades:
            return np.zeros((1, 1), np.uint8)
        with self._looking() as state:
            return self._host.adapter.picture(state, chosen)

    def agents(self) -> dict[str, Array]:
        with self._looking() as state:
            return self._host.adapter.agents(state)

    def places(self, agents: Mapping[str, Array], size: Size) -> tuple[Array, Array]:
        nowhere = np.full(len(agents["id"]), -1)
        return agents.get("x", nowhere), agents.get("y", nowhere)

    @property
    def copies_quickly(self) -> bool:
        return self._host.can_copy and self._state is not None

    @property
    def nbytes(self) -> int:
        parts = vars(self._state).values() if self._state is not None else ()
        # A Python object in a list or a dict takes some hundreds of bytes.
        return sum(
            getattr(part, "nbytes", 300 * len(part) if isinstance(part, list | dict | set) else 0)
            for part in parts
        )

    def copy(self) -> Self:
        other = copy.copy(self)
        other._stages, other._state = list(self._stages), None
        if self._host.can_copy:
            with contextlib.suppress(Exception):  # then it is replayed
                other._state = copy.deepcopy(self._state)
        return other
