"""Python's and NumPy's global generators, which a model may draw from."""

import contextlib
import random
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

States: TypeAlias = tuple[Any, Any]


def seed_globals(seed: int) -> None:
    """The two give different streams for one seed, and so does `default_rng`."""
    random.seed(seed)
    np.random.seed(seed)


def seed_for_mesa(seed: int) -> str:
    """For Python's generator beside a Mesa model, whose own would give the same stream."""
    return f"global {seed}"


def global_states() -> States:
    numpys: Any = np.random.get_state(legacy=False)
    if "key" in numpys["state"]:  # NumPy sets a list ten times as fast as its own array
        numpys["state"]["key"] = numpys["state"]["key"].tolist()
    return random.getstate(), numpys


def set_global_states(states: States) -> None:
    random.setstate(states[0])
    np.random.set_state(states[1])


@contextlib.contextmanager
def put_back() -> Iterator[None]:
    """Whatever is drawn in the block leaves no trace."""
    before = global_states()
    try:
        yield
    finally:
        set_global_states(before)
