"""Whether chance had a part in a run.

Runs with equal results are still independent if it had. They are copies of one run only if their
generators were never drawn from, or end in one state whatever the seed.
"""

import random
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from engine.loading.generators import seed_for_mesa
from engine.loading.state import objects_in

_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)


def _state(generator: Any) -> object:
    if isinstance(generator, random.SystemRandom):
        return generator.random()
    if isinstance(generator, random.Random):
        return hash(generator.getstate()[1])
    if isinstance(generator, np.random.Generator):
        return repr(generator.bit_generator.state)
    state = generator.get_state(legacy=False)["state"]
    return [np.asarray(part).tobytes()[:64] for part in state.values()]


def _untouched_states(generator: Any, seed: int) -> list[object]:
    """Those that a generator of this kind has once it has got the run's seed."""
    if isinstance(generator, random.Random):
        return [_state(random.Random(seed)), _state(random.Random(seed_for_mesa(seed)))]
    if isinstance(generator, np.random.Generator):
        return [_state(np.random.default_rng(seed))]
    return [_state(np.random.RandomState(seed))]


def _drawn_from(candidates: Iterable[object], seed: int) -> list[object]:
    """The states of those among them that are generators, and have been drawn from."""
    states = []
    for generator in candidates:
        if isinstance(generator, _GENERATORS):
            state = _state(generator)
            if state not in _untouched_states(generator, seed):
                states.append(state)
    return states


def trace_of_chance(model: Any, seed: int) -> int:
    """For a model whose run is over: a number that is the same for two seeds only in copies."""
    if "seed" in vars(model):  # it has read self.seed, and may have drawn from anything
        return seed
    own = getattr(getattr(model, "rng", None), "bit_generator", None)
    if own and getattr(own.seed_seq, "entropy", None) == seed and _drawn_from([model.rng], seed):
        return seed
    shared = vars(random)["_inst"], np.random.mtrand._rand
    states = _drawn_from((*shared, *vars(model).values()), seed)
    states = states or _drawn_from(objects_in(model), seed)
    return zlib.crc32(repr(states).encode())
