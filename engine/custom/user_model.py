"""A user's class behind the engine's Model interface."""

import functools
import gc
import pickle
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import cloudpickle
import numpy as np

from engine.compiling import Compilation
from engine.custom import interface, names
from engine.custom.adapter import Adapter
from engine.custom.described import DescribedModel, Description
from engine.custom.mesa_class import MesaClass
from engine.custom.own_class import OwnClass
from engine.custom.source import Source, located, remember, users_code
from engine.custom.translation import PLAIN_INSTEAD, Translation
from engine.custom.world import UserWorld
from engine.display import Colouring
from engine.errors import InputError, plain
from engine.model import Array
from engine.parameters import Values

if TYPE_CHECKING:
    from engine.custom.compiler import CompiledSteps

_TRIAL_PERIODS, _TRIAL_SECONDS = 5, 0.15
_COSTS_KEPT = 256
_LEAST_COST = 1e-7


def adapter_for(cls: type) -> Adapter:
    return OwnClass(cls) if issubclass(cls, interface.Model) else MesaClass(cls)


@dataclass(frozen=True)
class Trial:
    """What a few periods on loading have shown."""

    colourings: Sequence[Colouring] = ()
    seconds: float = 0.0
    """Of a period in plain Python; 0 while the trial is still on."""
    can_copy: bool = False
    remarks: Sequence[str] = ()


class UserModel(DescribedModel):
    """`find` gives the class again in another process."""

    def __init__(
        self,
        adapter: Adapter,
        description: Description,
        source: Source,
        find: Callable[[], type],
        trial: Trial,
    ) -> None:
        super().__init__(description, source.text, source.hash)
        self.adapter, self.own_source, self._find, self._trial = adapter, source, find, trial
        self.colourings = trial.colourings or self.colourings
        self.can_copy, self.remarks = trial.can_copy, trial.remarks
        self.files = list(source.files)
        self._costs: dict[tuple[Any, ...], float] = {}
        self._compiled_cost: float | None = None
        self._compilation = Compilation(functools.partial(UserModel._compile, self))

    @functools.cached_property
    def _packed(self) -> bytes:
        try:
            parts = self.description, self.own_source, self._find, self._trial
            return bytes(cloudpickle.dumps(parts))
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"the model {self.name} cannot be sent to another process ({error}): put it in a "
                "file of its own"
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._packed,)

    def check(self, values: Values) -> None:
        try:
            self.adapter.check(values)
        except InputError:
            raise
        except Exception as error:
            raise located(error, self.own_source.files) from error

    def pseudo_code(self, values: Values) -> list[str]:
        with users_code(self.own_source.files):
            return self.adapter.pseudo_code(values)

    def start(self, values: Values, seed: int) -> UserWorld:
        return UserWorld(self, values, seed)

    def record_cost(self, values: Values, seconds: float) -> None:
        if len(self._costs) > _COSTS_KEPT:
            self._costs = {}
        self._costs[self._compilation.is_pending, *values.values()] = seconds

    def seconds_per_period(self, values: Values) -> float:
        usual = self._compiled_cost or self._trial.seconds
        measured = self._costs.get((self._compilation.is_pending, *values.values()), usual)
        return max(measured, _LEAST_COST)

    @functools.cached_property
    def translation(self) -> Translation:
        return Translation(self.start(self.defaults, 1).state, self.parameters)

    @functools.cached_property
    def _steps(self) -> "CompiledSteps":
        from engine.custom.compiler import CompiledSteps

        return CompiledSteps(self.translation)

    def _compile(self) -> None:
        """The explorer begins on the plain rules, so the compiled ones must agree with them."""
        state, uncompiled = (self.start(self.defaults, 1).state for _ in range(2))
        self._steps.run(state, np.empty((0, len(self.series))))
        series, began = np.empty((min(2, self.periods), len(self.series))), time.perf_counter()
        self._run_steps(state, series)
        self._compiled_cost = (time.perf_counter() - began) / len(series)
        with users_code(self.own_source.files):
            for _ in series:
                self.adapter.step(uncompiled)
            wanted = np.array(list(self.adapter.measure(uncompiled).values()), float)
        if not np.allclose(series[-1], wanted, equal_nan=True):
            raise InputError(
                f"{self.name} gives other results compiled than as plain Python. Look for a whole "
                f"number that overflows, or a draw that numba makes differently. {PLAIN_INSTEAD}"
            )

    def _run_steps(self, state: Any, series: Array) -> None:
        try:
            self._steps.run(state, series)
        except InputError:
            raise
        except Exception as error:
            where = "in its compiled rules (set compiled = False to see the line)"
            raise InputError(f"{self} raised {type(error).__name__} {where}: {error}") from error

    def load(self, values: Values) -> None:
        if self.adapter.compiled:
            self._compilation.wait()

    def run_compiled(self, state: Any, series: Array) -> bool:
        """Returns False if the plain rules are to run instead."""
        if not (self.adapter.compiled and self._trial.seconds and self._compilation.ready()):
            return False
        self._run_steps(state, series)
        return True


@functools.lru_cache(maxsize=8)
def _unpacked(packed: bytes) -> UserModel:
    description, source, find, trial = pickle.loads(packed)
    with users_code(source.files):
        cls = find()
    for path, text in source.files.items():
        remember(path, text)
    model = UserModel(adapter_for(cls), description, source, find, trial)
    gc.freeze()  # or each full collection during a run would walk all that was imported
    return model


def _same(first: Array, second: Array) -> bool:
    return np.array_equal(first, second, equal_nan=True)


def tried(adapter: Adapter, origin: str, source: Source, find: Callable[[], type]) -> UserModel:
    """Checks the declarations, and runs a few periods to learn what they do not say."""

    def model(description: Description, trial: Trial) -> UserModel:
        return UserModel(adapter, description, source, find, trial)

    described, plainly = adapter.describe(origin), Trial(can_copy=adapter.may_copy)
    values = (first := model(described, plainly)).defaults
    first.check(values)
    most = min(_TRIAL_PERIODS, described.periods)
    world, periods, began = first.start(values, 1), 0, time.perf_counter()
    while not periods or (periods < most and time.perf_counter() - began < _TRIAL_SECONDS):
        world.advance(values, 1)
        periods += 1
    with users_code(source.files):
        series, colourings = adapter.series_of(world.state), adapter.colourings(world.state)
        remarks = list(adapter.remarks(world.state))
        adapter.agents(world.state)
    names.check_names("measure", series, names.OF_SERIES)
    names.check_names("parameter and measure", [*values, *series], ())
    for name in (name for name in series if plain(name) in names.stems(values)):
        column = names.stems(values)[plain(name)]
        raise InputError(
            f"tables have a column {column} for the measure {name}: rename one of them"
        )
    if len(series) > names.MOST_SERIES:
        raise InputError(f"it has {len(series)} measures; the limit is {names.MOST_SERIES}")

    described = replace(described, series=series)
    second = model(described, plainly)
    one, other = second.start(values, 1), second.start(values, 1)
    one.census()
    twin = one.copy()
    copied = twin.copies_quickly
    wanted = one.advance(values, periods)
    seconds = second.seconds_per_period(values)
    if not (repeats := _same(wanted, other.advance(values, periods))):
        remarks.append(
            f"Warning: {described.name} gives two results for one seed, so its runs cannot be "
            "replayed. Look for a generator of its own, the clock, or the order of a set."
        )
    can_copy = copied and (_same(wanted, twin.advance(values, periods)) or not repeats)
    made = model(described, Trial(colourings, seconds, can_copy, remarks))
    made.pseudo_code(values)  # both read the source, which may be edited later
    if adapter.compiled:
        _ = made.translation
    return made
