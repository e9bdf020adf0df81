"""Seeds, saves and restores the global generators of Python and NumPy, which a model may use."""

import contextlib
import random
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

States: TypeAlias = tuple[Any, Any]
"""The state of Python's global generator, and then that of NumPy's."""


def global_generators() -> tuple[random.Random, np.random.RandomState]:
    """Returns the generators behind the functions of `random` and of `numpy.random`."""
    return vars(random)["_inst"], np.random.mtrand._rand


def seed_globals(seed: int) -> None:
    """Seeds both global generators.

    They give different streams for one seed, and `default_rng` gives a third.
    """
    random.seed(seed)
    np.random.seed(seed)


def seed_for_mesa(seed: int) -> str:
    """Returns the seed of Python's global generator in a run of a Mesa model.

    With the run's seed itself, it would give the same stream as the Mesa model's own generator.
    """
    return f"global {seed}"


def global_states() -> States:
    """Returns the present states of both global generators."""
    numpy_state: Any = np.random.get_state(legacy=False)
    inner_state = numpy_state["state"]
    if "key" in inner_state:  # NumPy sets a list ten times as fast as its own array
        inner_state["key"] = inner_state["key"].tolist()
    return random.getstate(), numpy_state


def set_global_states(states: States) -> None:
    """Puts both global generators in states that `global_states` has returned."""
    python_state, numpy_state = states
    random.setstate(python_state)
    np.random.set_state(numpy_state)


@contextlib.contextmanager
def preserve_global_states() -> Iterator[None]:
    """Restores both global generators after the block, so that its draws leave no trace."""
    states_before = global_states()
    try:
        yield
    finally:
        set_global_states(states_before)


def bit_generator_of(model: Any) -> Any:
    """Returns the part of a model's `rng` that holds its state, or None if it has no such `rng`."""
    rng = getattr(model, "rng", None)
    return getattr(rng, "bit_generator", None)
