"""Each kernel equals its plain model, state for state."""

import os
import random
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from engine.interface.configuration import Stroke
from engine.interface.presets import resolve
from engine.loading.registry import MODELS
from engine.models.dpd import model as dpd_model
from engine.models.dpd import state as dpd
from engine.models.dpd.rules import Dilemma
from tests.reference.ethnocentrism import Ethnocentrism
from tests.reference.tags import Tags
from tests.runs import start_simulation

AMOUNTS = (-6, -5, -0.001, 0, 0.5, 1, 2.125, 5, 6)
CHANCES = (0, 0.05, 0.3, 1)
SIDES = {"width": (3, 4, 7), "height": (3, 5, 6)}
NUMBERS = {
    "dpd": {
        **SIDES,
        "founders": (0, 1, 5, 7, 9, 9),
        "cooperator_share": (0, 0.5, 0.5, 0.8, 1),
        "founder_wealth": (0, 6, 6, 30, -1),
        "endowment": (0, 6, 6, 12.5),
        **dict.fromkeys(("temptation", "reward"), (*AMOUNTS, 5, 5, 6, 6)),
        **dict.fromkeys(("punishment", "sucker"), (*AMOUNTS, -5, -5, -6, -6)),
        "birth_threshold": (0, 10, 10, 11),
        "births_per_turn": (0, 1, 1, 1, 2, 6),
        "max_age": (None, 1, 4, 10, 100),
        "mutation": CHANCES,
        "vision": (1,),
        "metabolism": (0, 0.5, 3, -1),
    },
    "ethnocentrism": {
        **SIDES,
        "colours": (1, 2, 4),
        **dict.fromkeys(("base_ptr", "cost", "benefit", "mutation", "death_rate"), CHANCES),
        "immigrants": (0.5, 1, 2.25, 50),
    },
    "tags": {
        "agents": (2, 5, 12),
        "pairings": (1, 3),
        "cost": (0, 0.1, 0.5),
        "benefit": (0.3, 1),
        **dict.fromkeys(("tag_mutation", "tolerance_mutation", "tolerance_noise"), CHANCES),
        "tag_noise": (0, 0, 0.01),
    },
}


class PlainDilemma(Dilemma):
    """The shipped rules as plain Python, with a count of what happened."""

    def __init__(self, values, seed):
        vars(self).update(values, seed=seed)
        self.seen = Counter()
        self.setup()

    def step(self, values):
        vars(self).update(values)
        super().step()
        self.seen.update(
            dict(zip(("birth", "died broke", "died of age"), self.events.sum(axis=1), strict=True))
        )
        self.seen["full neighbourhood"] += bool((self.taken_around == 8).any())

    def state(self):
        return state_of(self)

    def series_values(self):
        return list(self.measure().values())


# For each model: its plain reference, how many runs to generate, and what many of them must show.
CASES = {
    "dpd": (PlainDilemma, 1200, ("birth", "died broke", "died of age", "full neighbourhood")),
    "ethnocentrism": (Ethnocentrism, 150, ("birth", "death", "full neighbourhood")),
    "tags": (Tags, 150, ("donation", "tie")),
}


def state_of(world):
    """Returns a dict of traits for each agent, without its id."""
    columns = {name: column.tolist() for name, column in world.agents().items() if name != "id"}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def random_values(model, parameters, draws):
    """Returns a value for each of these parameters, from its options or from NUMBERS."""
    values = {p.name: draws.choice(p.options or NUMBERS[model.name][p.name]) for p in parameters}
    # Most cases are for the tuned kernel. Python itself checks the bounds of the readable rules.
    if model.name == "dpd" and (draws.random() < 0.75 or os.environ.get("NUMBA_BOUNDSCHECK")):
        values |= {name: model.defaults[name] for name in dpd.BEYOND_THE_KERNEL}
    return values


@pytest.mark.parametrize("name", CASES)
def test_generated_runs_with_live_edits(name):
    model = MODELS[name]
    reference_model, cases, events = CASES[name]
    if os.environ.get("NUMBA_BOUNDSCHECK"):
        cases //= 3
    live = [parameter for parameter in model.parameters if parameter.live]
    seen = Counter()
    for case in range(cases):
        draws = random.Random(case)
        values = random_values(model, model.parameters, draws)
        seed = draws.randrange(2**31)
        world = start_simulation(model, values, seed)
        reference = reference_model(values, seed)
        assert state_of(world) == reference.state(), case
        for period in range(12):
            if draws.random() < 0.3:
                values = values | random_values(model, draws.sample(live, 3), draws)
            if name == "dpd" and draws.random() < 0.2:
                site = (draws.randrange(3), draws.randrange(3))
                colour = draws.randrange(3)
                world.paint([Stroke(period, colour, (site,))])
                reference.paint(*site, colour)
                np.testing.assert_array_equal(world.series_values(), reference.series_values())
            [row] = world.advance(values, 1)
            reference.step(values)
            assert state_of(world) == reference.state(), (case, period, values)
            np.testing.assert_array_equal(
                row[: len(reference.series_values())], reference.series_values()
            )
            np.testing.assert_array_equal(row, world.series_values())
        seen.update(event for event in events if reference.seen[event])
    assert min(seen[event] for event in events) > cases / 4


@pytest.mark.parametrize("variant", [1, 8, 68, 127])
def test_the_standard_torus(variant):
    values = resolve(MODELS["dpd"], variant=variant)
    world = start_simulation(MODELS["dpd"], values, 7)
    reference = PlainDilemma(values, 7)
    rows = world.advance(values, 30)
    for _ in range(30):
        reference.step(values)
    assert state_of(world) == reference.state()
    deaths = reference.seen["died broke"] + reference.seen["died of age"]
    assert rows[:, 2:4].sum(axis=0).tolist() == [reference.seen["birth"], deaths]
    assert rows[-1].tolist() == reference.series_values()


def test_a_mean_wealth_past_all_whole_numbers_is_still_right():
    values = resolve(MODELS["dpd"], overrides={"cooperator_share": 1, "births_per_turn": 0})
    world = start_simulation(MODELS["dpd"], values, 7)
    sites = world.model.state.sites
    sites["wealth"][sites["role"] > 0] = 3 * 10**18
    assert world.advance(values, 1)[0, -2] == pytest.approx(3e15)


@pytest.mark.parametrize("cern_random", [False, True])
@pytest.mark.parametrize("move", ["free-site", "blind"])
@pytest.mark.parametrize("neighbourhood", ["von-neumann", "moore"])
def test_the_compiled_rules_see_as_far_as_the_plain_ones(neighbourhood, move, cern_random):
    changes = {"neighbourhood": neighbourhood, "move": move, "cern_random": cern_random}
    values = resolve(
        MODELS["dpd"], "none", overrides={"width": 9, "height": 13, "vision": 4, **changes}
    )
    world = start_simulation(MODELS["dpd"], values, 3)
    reference = PlainDilemma(values, 3)
    world.advance(values, 20)
    for _ in range(20):
        reference.step(values)
    assert state_of(world) == reference.state() != []


def test_a_run_is_the_same_wherever_the_kernel_takes_over_from_the_plain_rules(monkeypatch):
    values = resolve(MODELS["dpd"], variant=2)
    whole = start_simulation(MODELS["dpd"], values, 5)
    rows = whole.advance(values, 12)
    for plain_periods in (0, 1, 7):
        for module in (dpd, dpd_model):
            monkeypatch.setattr(module, "must_run_plain", lambda values: True)
        world = start_simulation(MODELS["dpd"], values, 5)
        first = world.advance(values, plain_periods)
        monkeypatch.undo()
        assert np.array_equal([*first, *world.advance(values, 12 - plain_periods)], rows)
        for colouring in MODELS["dpd"].colourings:
            assert np.array_equal(*(w.picture(colouring) for w in (world, whole)))
        assert np.array_equal(world.agents()["id"], whole.agents()["id"])


def test_a_torus_too_large_for_the_caches():
    values = resolve(MODELS["dpd"], overrides={"width": 140, "height": 130, "founders": 3000})
    world = start_simulation(MODELS["dpd"], values, 3)
    reference = PlainDilemma(values, 3)
    world.advance(values, 3)
    for _ in range(3):
        reference.step(values)
    assert state_of(world) == reference.state()


@pytest.mark.parametrize(
    ("name", "changes"), [("ethnocentrism", {"width": 8}), ("tags", {"agents": 9})]
)
def test_the_measures_of_a_run(name, changes):
    values = resolve(MODELS[name], overrides=changes)
    world = start_simulation(MODELS[name], values, 5)
    reference = CASES[name][0](values, 5)
    world.advance(values, 130)
    for _ in range(130):
        reference.step(values)
    assert world.outcome() == pytest.approx(reference.outcome(), rel=1e-12)


def test_the_kernels_pass_with_bounds_checks(tmp_path):
    checked = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "pytest", "-n0", "-q", "-k", "generated or large", __file__]
    result = subprocess.run(command, env=checked, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    assert "4 passed" in result.stdout
