"""What each seed gives is part of the stored formats. A change here is a new format version."""

import hashlib

import numpy as np
import pytest

from engine.loading.registry import MODELS
from engine.store.design import Point, run_seeds
from engine.store.options import configure
from tests.prototype import standard_errors_off
from tests.runs import outcome, series, start_simulation

FURTHER = {
    "opponents": "one",
    "turn_order": "play-move",
    "newborn": "active",
    "dead_are_played": True,
    "die_at_zero": True,
    "births_per_turn": 2,
}
RUNS = {
    "radax-rengs-fit": {"reading": "radax-rengs-fit"},
    "variant 1, setting 1": {"variant": 1, "setting": 1, "seed": 0},
    "variant 7, setting 5": {"variant": 7, "setting": 5, "seed": 2**31 - 1},
    "variant 126, setting 3": {"variant": 126, "setting": 3, "seed": 42},
    "as-written": {"reading": "as-written"},
    "epstein-fit": {"reading": "epstein-fit"},
    "epstein-fit-2": {"reading": "epstein-fit-2"},
    "radax-rengs": {"reading": None},
    "radax-rengs, synchronous": {"reading": "radax-rengs", "variant": 21, "setting": 5},
    "clockwise": {"overrides": {"game_order": "clockwise"}},
    "further switches": {"overrides": FURTHER},
    "staying and a death phase": {"overrides": {"may_stay": True, "death_phase": True}},
    "ethnocentrism": {"model": "ethnocentrism"},
    "wilensky-rand": {"model": "ethnocentrism", "reading": "wilensky-rand", "periods": 300},
    "tags": {"model": "tags", "periods": 3000},
    "tag noise": {"model": "tags", "periods": 300, "variant": 16, "overrides": {"tag_noise": 0.01}},
}
DIGESTS = {
    "radax-rengs": "2442fe49a8c8b7b5",
    "radax-rengs, synchronous": "f12377ba34a7d1a3",
    "clockwise": "9916059196fb1a99",
    "epstein-fit-2": "4a8d7218ecc10406",
    "staying and a death phase": "7a2e782534720715",
    "radax-rengs-fit": "950ba299ca645d9b",
    "variant 1, setting 1": "b26ad18b88dbc4ff",
    "variant 7, setting 5": "e1719c5d00a2af83",
    "variant 126, setting 3": "595cb8219cf657c5",
    "as-written": "21f019eb4a6177c3",
    "epstein-fit": "ae86bd2f450bfa5a",
    "further switches": "3e971d99f75a101f",
    "ethnocentrism": "02fe2fbc0a370c68",
    "wilensky-rand": "d2d8fe1d98ab8943",
    "tags": "aacabc02e2bce0ad",
    "tag noise": "70bee4595942e577",
}


def digest(name):
    """Returns a hash of all the series of a run in RUNS, but for the model's details."""
    run = configure(**{"reading": "none", **RUNS[name]})
    is_main = [column not in run.model.display.details for column in run.model.series_names]
    counts = series(run)[:, is_main]
    return hashlib.sha256(repr(counts.tolist()).encode()).hexdigest()[:16]


@pytest.mark.parametrize("name", RUNS)
def test_a_seed_gives_its_run(name):
    assert digest(name) == DIGESTS[name]


def test_the_seeds_of_a_sweep():
    point = Point((("max_age", None), ("reward", 2.5)))
    assert point.key == "max_age=none reward=2.5"
    assert run_seeds(1, MODELS["dpd"], point, [1, 2, 3]) == [1164748964, 885718268, 1887630102]


@pytest.mark.parametrize("name", MODELS)
def test_single_steps_equal_one_run(name):
    run = configure(name, periods=500)
    world = start_simulation(run.model, run.values, run.seed)
    steps = [world.series_values(), *(world.advance(run.values, 1)[0] for _ in range(500))]
    np.testing.assert_array_equal(steps, series(run))
    assert world.outcome() == outcome(run)


@pytest.mark.parametrize(
    "options",
    [
        "--setting 1 --variant 3",
        "--setting 2 --variant 68",
        "--setting 2 --variant 39 --set births_per_turn=2",
        "--reading as-written --setting 5",
        "--reading radax-rengs --setting 2 --variant 68",
        "--reading radax-rengs --setting 1 --variant 3",
        "--reading radax-rengs --set game_order=clockwise",
        "--reading radax-rengs --set neighbourhood=moore",
        "--reading radax-rengs --set vision=2",
        "--reading radax-rengs --set metabolism=2 --variant 8",
        "--reading radax-rengs --set soup=true",
    ],
)
def test_means_agree_with_an_independent_prototype(options):
    assert max(map(abs, standard_errors_off(options, runs=60))) < 4
