"""A run of a model, in this process."""

import contextlib
import copy
import itertools
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from engine.interface.configuration import Configuration, Stroke
from engine.interface.description import COMPILED
from engine.interface.display import Colouring, Display, Turn
from engine.interface.errors import InputError
from engine.interface.model import defines
from engine.interface.parameters import Values
from engine.interface.types import Array, Size
from engine.loading import endings, generators, plain_periods
from engine.loading.endings import has_ended
from engine.loading.faults import users_code
from engine.loading.mesa.wrapper import MesaModel
from engine.loading.plain_periods import row_of
from engine.loading.program import Loaded, Program, program_of
from engine.loading.randomness import trace_of_chance
from engine.loading.restart import StartAgainError
from engine.loading.state import checksum_of

if TYPE_CHECKING:
    from engine.loading.compiled import CompiledRules

_MOST_SHADES = 255
_SLICE_SECONDS, MOST_PERIODS_AT_ONCE = 0.02, 4096


def _breaks_views(copied: Iterable[object]) -> bool:
    """Whether two of the objects in a deep copy were arrays that shared their memory."""
    arrays = (array for array in copied if isinstance(array, np.ndarray) and array.size)
    bounds = sorted(map(np.lib.array_utils.byte_bounds, arrays))
    return any(start < end for (_, end), (start, _) in itertools.pairwise(bounds))


class Simulation:
    """The whole state of a run between two periods.

    Worlds take turns with the global generators and the model's modules. One that runs `alone`,
    from its start to its end, is spared the cost of that. A `plain` one takes no faster path.
    Only one that is `watched` may be asked for its picture or its agents.
    """

    def __init__(
        self, run: Configuration, alone: bool = False, plain: bool = False, watched: bool = True
    ) -> None:
        self._run = run
        self._description = run.model
        self._alone = alone
        self._plain = plain
        self._is_watched = watched
        self._program = program_of(run.model.needed_code())
        self._loaded: Loaded
        self._stages: list[tuple[Values, int, Sequence[Stroke]]] = []
        """For a replay: each stretch's values and periods, and what was painted after it."""
        self._is_replaying = False
        self._model: Any = None
        self._generators: generators.States | None = None
        self._left: object = None
        """The state in which it left the model's modules."""
        self._checked: frozenset[int] | None = None
        """The periods that are to be made both ways. None until one has been made compiled."""
        self._row: Array
        self.period = 0
        self.ended: int | None = None
        """The period in which the model ended the run itself."""
        self.slice = 1
        """How many periods take a moment."""

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        with self._loaded.modules.active(), users_code():
            if self._alone or self._loaded.cls.own_generators:
                yield
            else:
                with generators.put_back():
                    if self._generators:
                        generators.set_global_states(self._generators)
                    yield
                    self._generators = generators.global_states()
        self._left = None if self._alone else self._loaded.modules.state()

    @contextlib.contextmanager
    def _without_drawing(self, size: Size | None = None) -> Iterator[Any]:
        """The model, whose generators are put back after the block."""
        model = self.model
        states = self._generators
        rng = getattr(getattr(model, "rng", None), "bit_generator", None)
        before = rng and rng.state
        if size and self._description.display.axes:
            model.picture_size = size
        try:
            with self._running():
                yield model
        finally:
            self._generators = states
            if rng:
                rng.state = before

    @contextlib.contextmanager
    def _looking(self, size: Size | None = None) -> Iterator[Any]:
        """The model, for a method that only looks at it. Whatever that changes is undone.

        If it has changed anything, the run is replayed, and later looks get a copy.
        """
        model = self.model
        is_ours = isinstance(model, MesaModel) or not self._program.code.files
        if is_ours or self._alone or self._program.is_changed_by_looking:
            world = self if is_ours or self._alone else self.copy()
            with world._without_drawing(size) as looked_at:
                yield looked_at
            return
        if size and self._description.display.axes:
            model.picture_size = size
        before = checksum_of(model), self._left
        try:
            with self._without_drawing():
                yield model
        finally:
            if (checksum_of(model), self._loaded.modules.state()) != before:
                self._program.is_changed_by_looking = True
                self._model = None

    def _set_up(self, values: Values, seed: int) -> Any:
        uses_our_generators = not self._loaded.cls.own_generators
        if uses_our_generators:
            generators.seed_globals(seed)
        model = self._loaded.instance(values)
        model._seed_of_the_run = seed
        model.periods = self._run.length
        if uses_our_generators:
            model.rng = np.random.default_rng(seed)
        if isinstance(model, MesaModel):
            model.described = self._description
            model.watched_period = 0 if self._is_watched else None
        model.setup()
        return model

    @property
    def model(self) -> Any:
        """The instance of the model's class. One that was not copied is replayed here."""
        if self._model is not None and (self._alone or self._left == self._loaded.modules.state()):
            return self._model
        stages, self._stages, self._generators = self._stages, [], None
        self._loaded, self._model, self.period = self._program.loaded(), None, 0
        with self._running():
            model = self._set_up(self._run.values, self._run.seed)
            self._row = np.array(row_of(model, "measure", self._description.series_names))
        self._model, self.ended = model, 0 if has_ended(model) else None
        self._is_replaying = True
        try:
            for values, periods, strokes in stages:
                self.advance(values, periods)
                self.paint(strokes)
        finally:
            self._is_replaying = False
        return model

    def compile(self) -> "CompiledRules":
        """The compiled rules, or the error that says why there are none."""
        names = list(self._description.series_names)
        rules: CompiledRules | None = self._program.compiled
        if rules is None or rules.series_names != names:
            from engine.loading import compiled

            example = Simulation(replace(self._run, values=self._description.defaults, seed=1))
            example._program = Program(self._program.code)  # its setup leaves no mark on ours
            rules = compiled.CompiledRules(example.model, names)
            self._program.compiled = rules
        return rules

    @property
    def parting(self) -> str:
        """Where the model's compiled code has differed from plain Python, if it has."""
        rules = self._program.compiled
        return self._description.parting.message or (rules.parted if rules else "")

    @property
    def slowdown(self) -> str:
        """Why some periods of the model could not be made compiled, if that is so."""
        rules = self._program.compiled
        return str(rules.slowed) if rules and not self.parting else ""

    def _fill_compiled(self, model: Any, series: Array) -> int:
        """Returns how many rows it has filled. That is none while the rules are being compiled."""
        rules = self.compile()
        if not rules.compilation.ready():
            return 0
        size = rules.state_bytes(model)
        if self._checked is None:
            self._plain = not rules.fit(model)
            if self._plain:
                return 0
            self._checked = rules.checks.for_a_run(self._run.values, self._run.periods, size)
        periods = range(self.period + 1, self.period + 1 + len(series))
        checked = []
        if not self._is_replaying:
            checked = [period for period in self._checked if period in periods]
            checked = checked or rules.checks.one_more(periods, size)
        done = rules.fill(model, series, periods.start, checked)
        if rules.parted:
            rules.parted = (
                f"{self._description.name} goes on as plain Python, since its compiled code "
                f"differed. {rules.parted} That was in the run with seed {self._run.seed} under "
                f"{self._description.in_words(self._run.values)}. No compiled result is kept."
            )
            raise StartAgainError(self._description)
        return done

    def _fill(self, model: Any, series: Array) -> int:
        """Runs a period for each row, by the fastest way that is ready. Returns how many."""
        done = 0
        length = model.periods
        if not self._plain and "run_periods" in self._description.offers:
            done = model.run_periods(series)
            if not (isinstance(done, int | np.integer) and 0 <= done <= len(series)):
                raise InputError(f"run_periods must return how many rows it filled, not {done!r}")
        elif COMPILED in self._description.offers and not (self._plain or self.parting):
            done = self._fill_compiled(model, series)
        if isinstance(model, MesaModel) and self._is_watched:
            model.watched_period = self.period + len(series)
        done += plain_periods.fill(model, series[done:], self._description.series_names)
        if self._program.code.files:
            self._program.idle_attributes.check(model)
            endings.check_length(model, length)
        return done

    def advance(self, values: Values, periods: int) -> Array:
        """Runs `periods` periods under `values`. Returns a row each, a column for each series.

        Once the run has ended, the series keep their last values. After a StartAgainError this
        world is of no more use.
        """
        if self._checked is not None and self.parting and not self._is_replaying:
            raise StartAgainError(self._description)
        model, began, done = self.model, time.perf_counter(), 0
        series = np.empty((periods, len(self._description.series_names)))
        latest, count, painted = self._stages[-1] if self._stages else (self._run.values, 0, ())
        if values != latest:  # only what was edited, as a model may change a parameter itself
            self._loaded.edit(model, {n: v for n, v in values.items() if v != latest[n]})
        if self.ended is None:
            self._model = None  # should it stop in mid-period
            with self._running():
                done = self._fill(model, series)
            self._model, self.ended = model, self.period + done if has_ended(model) else None
        self._row = series[done - 1].copy() if done else self._row
        series[done:] = self._row
        if self._stages and values == latest and not painted:
            self._stages[-1] = values, count + periods, ()
        else:
            self._stages.append((values, periods, ()))
        self.period += periods
        fitting = int(_SLICE_SECONDS * periods / (time.perf_counter() - began))
        self.slice = max(1, min(fitting, 8 * self.slice, MOST_PERIODS_AT_ONCE))
        return series

    def follow(self, run: Configuration, end: int) -> tuple[Values, Array]:
        """A moment's periods of a run with edits, towards `end`: their values, and their rows."""
        values, count = run.next_stretch(self.period, min(end, self.period + self.slice))
        rows = self.advance(values, count)
        self.paint(run.strokes_in(self.period))
        return values, rows

    def paint(self, strokes: Sequence[Stroke]) -> None:
        if not strokes:
            return
        if "paint" not in self._description.offers:
            raise InputError(f"{self._description.name} has no method paint")
        latest = self._stages[-1][0] if self._stages else self._run.values
        for stroke in strokes:
            rows, columns = self.picture(size=stroke.size or (1, 1)).shape
            model = self.model
            if any(not (0 <= x < columns and 0 <= y < rows) for x, y in stroke.sites):
                raise InputError(f"a painted site is outside the picture of {columns}x{rows}")
            self._model = None  # should it stop halfway
            with self._running():
                for x, y in stroke.sites:
                    type(model).paint(model, x, y, stroke.colour)
            self._model = model
            self._stages.append((latest, 0, [stroke]))
        with self._without_drawing():
            self._row = np.array(row_of(model, "measure", self._description.series_names))

    def series_names(self) -> Sequence[str]:
        """Those that the model has under this run's values, whatever its description lists."""
        if self._description.has_fixed_series:
            return self._description.series_names
        names: list[str] = self.model.reporter_names()
        if not set(names) <= set(self._description.series_names):
            with self._running():
                names = self._model.numeric_reporter_names()
            self._model = None
        return names

    def census(self) -> Array:
        """The series' values for the period that has just ended, with what was painted since."""
        assert self.model is not None
        return self._row

    def outcome(self) -> tuple[float, ...]:
        """The run's measures, were it to end now; nan where one is undefined."""
        described = self._description
        if "final_measures" in described.offers:
            with self._looking() as model:
                return tuple(row_of(model, "final_measures", described.measure_names))
        last = dict(zip(described.series_names, self.census().tolist(), strict=True))
        return tuple(last[each.series] for each in described.measures)

    def trace_of_chance(self) -> int:
        """For a world that has run `alone` to its end. Two seeds give the same only in copies."""
        model = self.model
        return trace_of_chance(
            model.mesa if isinstance(model, MesaModel) else model, self._run.seed
        )

    @property
    def is_over(self) -> bool:
        """The model has ended the run, or no agent is left."""
        names, populations = self._description.series_names, self._description.display.populations
        counts = [self.census()[names.index(name)] for name in populations]
        return self.ended is not None or (bool(counts) and not any(counts))

    def picture(self, colouring: Colouring | None = None, size: Size = (30, 30)) -> Array:
        """Shade numbers, by row and column. Only a model without a grid heeds `size`."""
        if "picture" not in self._description.offers:
            return np.zeros((1, 1), np.uint8)
        with self._looking(size) as model:
            appearance = getattr(type(model), "appearance", None)
            declared = isinstance(appearance, Display) and appearance.colourings
            chosen = [colouring or self._description.colourings[0]]
            takes_one = declared or isinstance(model, MesaModel)
            cells = np.asarray(type(model).picture(model, *chosen if takes_one else ()))
        numbers = cells.dtype.kind in "biuf" and cells.ndim == 2 and cells.size
        if not numbers or (cells.dtype != np.uint8 and not np.isin(cells, range(256)).all()):
            raise InputError(
                f"picture must return a 2-D array of whole numbers from 0 to {_MOST_SHADES}"
            )
        return cells.astype(np.uint8)

    def agents(self) -> dict[str, Array]:
        """A column for each trait of the living, `id` first; then `x` and `y` on a grid."""
        if not defines(type(self.model), "agents"):
            y, x = np.nonzero(cells := self.picture())
            return {"id": 1 + np.flatnonzero(cells), "x": x, "y": y, "shade": cells[y, x]}
        with self._looking() as model:
            given = type(model).agents(model)
        columns = (
            {str(n): np.array(v) for n, v in given.items()} if isinstance(given, Mapping) else {}
        )
        shapes = {column.shape for column in columns.values()}
        if len(shapes) != 1 or len(shape := shapes.pop()) != 1:
            raise InputError("agents must return a dict of columns that have one length")
        return {"id": np.arange(1, shape[0] + 1), **columns}

    def places(self, agents: Mapping[str, Array], size: Size) -> tuple[Array, Array]:
        """The column and row of each of the `agents` in a picture of this size, or -1."""
        if "agent_places" in self._description.offers:
            with self._looking(size) as model:
                x, y = model.agent_places()
            return np.asarray(x), np.asarray(y)
        nowhere = np.full(len(agents["id"]), -1)
        return agents.get("x", nowhere), agents.get("y", nowhere)

    def next_turns(self, values: Values, size: Size) -> list[Turn]:
        """The next period, agent by agent, without advancing. Shades are the first colouring's."""
        if "narrate_period" not in self._description.offers or self.ended is not None:
            return []
        (other := self.copy()).advance(values, 0)
        with other._without_drawing(size) as model:
            return list(model.narrate_period())

    @property
    def copies_quickly(self) -> bool:
        """Otherwise a copy is a replay."""
        if not self._description.can_copy or self._model is None:
            return False
        return self._loaded.modules.is_untouched

    @property
    def nbytes(self) -> int:
        parts = vars(self._model).values() if self._model is not None else ()
        # A Python object in a list or a dict takes some hundreds of bytes.
        return sum(
            getattr(part, "nbytes", 300 * len(part) if isinstance(part, list | dict | set) else 0)
            for part in parts
        )

    def copy(self) -> Self:
        other = copy.copy(self)
        other._stages, other._model = list(self._stages), None
        if self.copies_quickly:
            with contextlib.suppress(Exception), self._loaded.modules.active():  # else replayed
                memo: dict[int, Any] = {}
                model = copy.deepcopy(self._model, memo)
                originals = memo[id(memo)]
                other._model = None if _breaks_views(originals) else model
        return other
