"""Tells whether chance had a part in a run.

Runs with equal results are still independent if it had. They are copies of one run only if their
generators were never drawn from, or end in one state whatever the seed.
"""

import random
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from engine.loading.generators import bit_generator_of, global_generators, seed_for_mesa
from engine.loading.state import objects_in

_GENERATOR_TYPES = (random.Random, np.random.Generator, np.random.RandomState)
_BYTES_COMPARED = 64
"""So many bytes of each part of a NumPy generator's state are enough to tell two states apart."""


def trace_of_chance(model: Any, seed: int) -> int:
    """Returns a number that two seeds share only if their runs are copies of each other.

    The model's run must be over. The number is the seed itself where the run has plainly used it,
    and otherwise a checksum of the states of all generators that were drawn from.
    """
    has_read_the_seed = "seed" in vars(model)  # it may then have drawn from anything
    if has_read_the_seed or _has_drawn_from_seeded_rng(model, seed):
        return seed

    states = _states_of_used_generators([*global_generators(), *vars(model).values()], seed)
    if not states:  # only then is it worth searching all that the model holds
        states = _states_of_used_generators(objects_in(model), seed)
    return zlib.crc32(repr(states).encode())


def _has_drawn_from_seeded_rng(model: Any, seed: int) -> bool:
    """Whether the model's `rng` was seeded with the run's seed, and has been drawn from."""
    bit_generator = bit_generator_of(model)
    if not bit_generator or getattr(bit_generator.seed_seq, "entropy", None) != seed:
        return False
    return bool(_states_of_used_generators([model.rng], seed))


def _states_of_used_generators(objects: Iterable[object], seed: int) -> list[object]:
    """Returns the states of those objects that are generators, and have been drawn from."""
    states = []
    for generator in objects:
        if isinstance(generator, _GENERATOR_TYPES):
            state = _state_of(generator)
            if state not in _states_after_seeding(generator, seed):
                states.append(state)
    return states


def _state_of(generator: Any) -> object:
    """Returns a short value that stands for a generator's state."""
    if isinstance(generator, random.SystemRandom):  # it has no state, and never repeats itself
        return generator.random()
    if isinstance(generator, random.Random):
        _, internal_state, _ = generator.getstate()
        return hash(internal_state)
    if isinstance(generator, np.random.Generator):
        return repr(generator.bit_generator.state)
    state = generator.get_state(legacy=False)["state"]
    return [np.asarray(part).tobytes()[:_BYTES_COMPARED] for part in state.values()]


def _states_after_seeding(generator: Any, seed: int) -> list[object]:
    """Returns the states that a generator of this kind can have in a run before any draw."""
    if isinstance(generator, random.Random):
        return [_state_of(random.Random(seed)), _state_of(random.Random(seed_for_mesa(seed)))]
    if isinstance(generator, np.random.Generator):
        return [_state_of(np.random.default_rng(seed))]
    return [_state_of(np.random.RandomState(seed))]
