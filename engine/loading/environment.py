"""Sets a model up, and keeps runs in one process from disturbing each other."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from engine.interface.configuration import Configuration
from engine.interface.types import Array
from engine.loading import generators
from engine.loading.faults import users_code
from engine.loading.mesa.wrapper import MesaModel
from engine.loading.plain_periods import row_of
from engine.loading.program import LoadedModel, Program


class RunEnvironment:
    """What a run uses outside its instance: the model's modules and the global random generators.

    Several runs can share a process, so they take turns with these. A run that is `alone` from its
    start to its end is spared the cost of that. One that is not `watched` is never looked at.
    """

    def __init__(self, run: Configuration, program: Program, *, alone: bool, watched: bool) -> None:
        self.is_alone = alone
        self.loaded: LoadedModel
        """The import of the model that this run uses. `start` sets it."""
        self.module_state: object = None
        """The state in which this run last left the model's modules, unless it is alone."""
        self._run = run
        self._program = program
        self._is_watched = watched
        self._generator_states: generators.States | None = None
        """The state in which this run last left the global generators."""

    def start(self) -> tuple[Any, Array]:
        """Returns a new instance of the model after its `setup`, and its series in period 0."""
        self._generator_states = None
        self.loaded = self._program.loaded()
        with self.running():
            model = self._set_up()
            first_row = np.array(row_of(model, "measure", self._run.model.series_names))
        return model, first_row

    def _set_up(self) -> Any:
        run = self._run
        uses_our_generators = not self.loaded.cls.own_generators
        if uses_our_generators:
            generators.seed_globals(run.seed)

        model = self.loaded.instance(run.values)
        model._seed_of_the_run = run.seed
        model.periods = run.length
        if uses_our_generators:
            model.rng = np.random.default_rng(run.seed)
        if isinstance(model, MesaModel):
            model.known_description = run.model
            model.watched_period = 0 if self._is_watched else None

        model.setup()
        return model

    def is_as_left(self) -> bool:
        """Whether the model's modules are as this run left them, so that it can go on."""
        return self.is_alone or self.module_state == self.loaded.modules.state()

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Gives this run its turn, so that the block can call the model's code.

        An error in the block becomes an InputError that names the user's line.
        """
        with self.loaded.modules.active(), users_code():
            if self.is_alone or self.loaded.cls.own_generators:
                yield
            else:
                with generators.preserve_global_states():
                    if self._generator_states:
                        generators.set_global_states(self._generator_states)
                    yield
                    self._generator_states = generators.global_states()

        if not self.is_alone:
            self.module_state = self.loaded.modules.state()

    @contextlib.contextmanager
    def running_without_draws(self, model: Any) -> Iterator[Any]:
        """Yields the model within `running`, and then undoes any random draws that were made."""
        global_states = self._generator_states
        bit_generator = generators.bit_generator_of(model)
        rng_state = bit_generator.state if bit_generator else None
        try:
            with self.running():
                yield model
        finally:
            self._generator_states = global_states
            if bit_generator:
                bit_generator.state = rng_state
