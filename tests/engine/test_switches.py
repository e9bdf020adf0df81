"""A trace on a tiny world for each value of each switch. `scenes` explains the notation."""

import math
import re

import pytest

from engine.interface.presets import resolve
from engine.loading.registry import MODELS
from engine.models.dpd.state import SERIES
from engine.store.options import configure
from engine.workers import queries
from tests.engine.scenes import after_a_period, start, text_of
from tests.runs import outcome, start_simulation

NO_GAMES = dict.fromkeys(("temptation", "reward", "punishment", "sucker"), 0)
NO_BIRTHS = {"births_per_turn": 0}
ALONE = " . . / . . . / . . ."
BESIDE_THE_OLD = "C0@100 C10 C0 / C0 C0 C0 / C0 C0 C0"
VICTIM = "D0 C5 C50 / C50 C50 C50 / C50 C50 C50"
# The second agent moves to where the first has died, and gives birth where it was.
SITE_REUSED, SITE_BLOCKED = "C4 C6 C0 / C0 C0 C0 / C0 C0 C0", ". C10 C0 / C0 C0 C0 / C0 C0 C0"
VICTIM_DIES = "D42 . C58 / C68 C80 C90 / C68 C80 C90"
VICTIM_RECOVERS = "D48 C23 C68 / C68 C90 C90 / C68 C90 C90"
REMOVAL = {"remove_dead_immediately": True}

# For each switch: the world before, other values, and the world afterwards under each option.
TRACES = {
    "remove_dead_immediately": (BESIDE_THE_OLD, NO_GAMES, [SITE_REUSED, SITE_BLOCKED]),
    "die_immediately": (
        VICTIM,
        {**NO_BIRTHS, "death_check": "after-games"},
        [VICTIM_DIES, VICTIM_RECOVERS],
    ),
    "endowment_inherited": (
        "C10" + ALONE,
        {},
        ["C6 . . / C4 . . / . . .", "C6 . . / C10 . . / . . ."],
    ),
    "random_birth_age": ("C10@100" + ALONE, {"ages": True}, ["C6@48" + ALONE, "C6@1" + ALONE]),
    "asynchronous": (BESIDE_THE_OLD, {**NO_GAMES, **REMOVAL}, [SITE_REUSED, SITE_BLOCKED]),
    "cern_random": (
        "C0" + ALONE,
        {"seed": 1},
        [". C0 . / . . . / . . .", ". . . / C0 . . / . . ."],
    ),
    "move": (
        "C1 C2 C3 / C4 . C5 / C6 C7 C8",
        NO_GAMES,
        ["C1 C3 C5 / C4 C2 C8 / C6 C7 .", "C1 . C3 / C4 C2 C5 / C6 C7 C8"],
    ),
    "birth_site": (
        "C0 C0 C0 / C0 C0 C0 / C0 C0@100 C10",
        {**NO_GAMES, **REMOVAL},
        ["C0 C0 C0 / C0 C0 C0 / C0 C4 C6", "C0 C0 C0 / C0 C0 C0 / C0 C10 ."],
    ),
    "opponents": (
        "C0 C0 C0 / C0 C0 C0 / C0 C0 C0",
        {"reward": 1},
        ["C8 C8 C8 / C8 C8 C8 / C8 C8 C8", "C2 C3 C2 / C2 C2 C1 / C1 C4 C1"],
    ),
    "turn_order": (
        "C0 C0 . . . / . . . . . / . . . . .",
        {"reward": 1, "seed": 2},
        [". . C0 . . / C0 . . . . / . . . . .", ". . C1 . . / C1 . . . . / . . . . ."],
    ),
    "death_check": (
        "C5 D50 C50 / C50 C50 C50 / C50 C50 C50",
        {**NO_BIRTHS, "seed": 1},
        [". D92 C58 / C80 C68 C90 / C80 C68 C90", "C23 D98 C68 / C90 C68 C90 / C90 C68 C90"],
    ),
    "newborn": (
        BESIDE_THE_OLD,
        {"reward": 1, **REMOVAL},
        [
            "C11 C6 C7 / C9 C6 C8 / C9 C6 C8",
            "C11 C9 C8 / C9 C7 C8 / C9 C7 C8",
            "C12 C13 C9 / C9 C8 C8 / C9 C8 C8",
        ],
    ),
    "dead_are_played": (
        "C0@100 C0 C0 / C0 C0 C0 / C0 C0 C0",
        {"reward": 1},
        [". C8 C8 / C8 C8 C8 / C8 C8 C8", ". C7 C7 / C7 C8 C8 / C7 C8 C8"],
    ),
    "die_at_zero": (
        "C0 C1 C1 / C1 C1 C1 / C1 C1 C1",
        NO_GAMES,
        [". C1 C1 / C1 C1 C1 / C1 C1 C1", "C0 C1 C1 / C1 C1 C1 / C1 C1 C1"],
    ),
    "may_stay": ("C0" + ALONE, {"seed": 3}, ["C0" + ALONE, ". . . / C0 . . / . . ."]),
    "death_phase": (VICTIM, NO_BIRTHS, [VICTIM_RECOVERS, VICTIM_DIES]),
    "old_age_first": ("C10@100" + ALONE, {}, ["." + ALONE, "C6" + ALONE]),
    # The first agent is ruined by the defector to its west, or by the one to its north.
    "game_order": (
        "C0 C90 D90 / C90 C90 C90 / D90 C90 C90",
        NO_BIRTHS,
        [
            ". C103 D132 / C103 C130 C108 / D132 C108 C86",
            ". C98 D132 / C98 C130 C108 / D126 C108 C86",
            ". C98 D126 / C98 C130 C108 / D132 C108 C86",
        ],
    ),
    "neighbourhood": (
        "C0 C0 C0 / C0 C0 C0 / C0 C0 C0",
        {"reward": 1},
        ["C8 C8 C8 / C8 C8 C8 / C8 C8 C8", "C16 C16 C16 / C16 C16 C16 / C16 C16 C16"],
    ),
    "soup": (
        "C50 . . . . / . . . . . / . . D50 . . / . . . . . / . . . . .",
        NO_BIRTHS,
        [
            ". . . . . / C38 . . . . / . D62 . . . / . . . . . / . . . . .",
            ". . . . . / C50 . D50 . . / . . . . . / . . . . . / . . . . .",
        ],
    ),
}
# For each switch: the world before, and the agents' ids in their order under each option.
ORDERS = {
    "repast_shuffle": (
        "C0 C0 C0 / C0 C0 C0 / C0 C0 C0",
        [[5, 2, 6, 4, 8, 3, 7, 1, 9], [8, 2, 6, 9, 5, 3, 7, 4, 1]],
    ),
    "newborn_position": ("C10" + ALONE, [[1, 2], [2, 1]]),
}


def options(name, model="dpd"):
    return MODELS[model].by_name[name].options


def test_every_switch_has_a_trace():
    assert {*TRACES, *ORDERS} == {p.name for p in MODELS["dpd"].parameters if p.options}


@pytest.mark.parametrize("name", TRACES)
def test_the_world_after_a_period(name):
    before, changes, expected = TRACES[name]
    assert [after_a_period(before, **changes, **{name: v}) for v in options(name)] == expected
    assert len(set(expected)) == len(expected)


@pytest.mark.parametrize("name", ORDERS)
def test_the_order_after_a_period(name):
    before, expected = ORDERS[name]
    for value, order in zip(options(name), expected, strict=True):
        world, values = start(before, seed=42, **NO_GAMES, **{name: value})
        world.advance(values, 1)
        assert world.agents()["id"].tolist() == order


def test_a_period_ends_though_newborns_breed_at_once():
    endless = {"newborn": "active", "birth_threshold": 0, "max_age": 1, **REMOVAL}
    world, values = start("C10" + ALONE, endowment_inherited=False, **endless)
    [[_, _, births, *_]] = world.advance(values, 1)
    assert births == 1 + 9


def test_wealth_is_exact_and_holds_the_largest_payoffs():
    world, values = start("C0 C0 C0 / C0 C0 C0 / C0 C0 C0", reward=0.1, max_age=None)
    world.advance(values, 10)
    assert set(world.agents()["wealth"]) == {8.0}
    world.advance({**values, "reward": 10**6}, 1000)
    assert set(world.agents()["wealth"]) == {8 * 10**9 + 8.0}


def test_the_story_of_a_period():
    world, values = start(VICTIM, **NO_BIRTHS, death_check="after-games")
    scenes = world.next_turns(values, (3, 3))
    assert scenes[0].sentence == (
        "Defector 1, with wealth 0, played cooperator 7 (+6), cooperator 2 (+6), "
        "cooperator 4 (+6), cooperator 3 (+6) and ruined agent 2, who died."
    )
    assert len(scenes) == 8
    assert text_of(world) == VICTIM


def test_the_story_follows_the_order_of_games():
    world, values = start(VICTIM, **NO_BIRTHS, game_order="by-axis")
    games = world.next_turns(values, (3, 3))[0].sentence
    assert re.findall(r"cooperator (\d)", games) == ["3", "2", "7", "4"]


@pytest.mark.parametrize(
    "changes", [{"death_check": "after-games"}, {"opponents": "one"}, {"death_phase": True}, {}]
)
def test_the_order_of_games_is_irrelevant_just_where_the_search_thinks_so(changes):
    runs = [
        configure(periods=60, overrides={**changes, "game_order": o})
        for o in options("game_order")[1:]
    ]
    irrelevant = "game_order" in queries.irrelevant_parameters(MODELS["dpd"], runs[0].values)
    assert (outcome(runs[0]) == outcome(runs[1])) == irrelevant == bool(changes)


OTHERS = {
    "ethnocentrism": {"width": 3, "height": 3, "base_ptr": 0.5, "cost": 0.2, "death_rate": 0.3},
    "tags": {"agents": 6, "pairings": 1, "tag_mutation": 0.4},
}
# Strictness shows only where a gap equals the tolerance.
BASES = {"strict_tolerance": {"zero_tolerance": True, "tie_rule": "random"}}
OTHER_TRACES = {
    "newborns_can_die": [[0, 0, 1, 1, 1, 2, 1, 1], [0, 0, 1, 0, 0, 2, 2, 3]],
    "event_order": [[0, 0, 1, 0, 0, 2, 2, 3], [0, 0, 1, 0, 0, 2, 1, 2]],
    "shuffle_reproduction": [[0, 0, 1, 0, 0, 2, 2, 3], [0, 0, 2, 2, 3, 2, 3, 4]],
    "interaction": [[0, 0, 1, 0, 0, 2, 2, 3], [0, 0, 1, 0, 0, 2, 2, 3]],
    "colour_blind": [[0, 0, 1, 1, 1, 4, 3, 4], [0, 0, 1, 0, 0, 2, 2, 3]],
    "tie_rule": [
        [100, 83, 100, 83, 100, 100, 83, 100],
        [100, 83, 67, 100, 100, 100, 67, 83],
        [100, 83, 100, 83, 100, 83, 83, 100],
    ],
    "strict_tolerance": [[0, 0, 0, 0, 0, 0, 0, 0], [0, 17, 17, 0, 0, 17, 17, 0]],
    "zero_tolerance": [[0, 0, 0, 0, 0, 0, 0, 0], [100, 83, 100, 83, 100, 100, 83, 100]],
    "self_pairing": [[100, 100, 83, 83, 50, 50, 83, 100], [100, 83, 100, 83, 100, 100, 83, 100]],
}


def other_trace(model, name, value):
    """Returns the first series over eight periods, rounded."""
    changes = {**OTHERS[model], **BASES.get(name, {}), name: value}
    values = resolve(MODELS[model], overrides=changes)
    return (
        start_simulation(MODELS[model], values, 1)
        .advance(values, 8)[:, 0]
        .round()
        .astype(int)
        .tolist()
    )


@pytest.mark.parametrize(
    ("model", "name"), [(m, n) for m in OTHERS for n in MODELS[m].switch_names]
)
def test_the_other_models(model, name):
    traces = [other_trace(model, name, value) for value in options(name, model)]
    assert traces == OTHER_TRACES[name]
    # The paper argues that the two kinds of interaction are the same, and they are.
    assert len(set(map(tuple, traces))) == (1 if name == "interaction" else len(traces))


def test_small_costs_give_the_same_run_of_tags():
    def run(cost):
        values = resolve(MODELS["tags"], overrides={"cost": cost})
        return start_simulation(MODELS["tags"], values, 1).advance(values, 300).tolist()

    assert run(0.05) == run(0.1) == run(0.333) != run(0.4)


@pytest.mark.parametrize("move", ["free-site", "blind"])
@pytest.mark.parametrize("neighbourhood", ["von-neumann", "moore"])
def test_vision_is_how_far_an_agent_moves(neighbourhood, move):
    rows = [" ".join("C0" if (x, y) == (3, 3) else "." for x in range(7)) for y in range(7)]
    reached = set()
    for seed in range(1, 30_000_000, 100_003):
        changes = {"vision": 2, "neighbourhood": neighbourhood, "move": move}
        world, values = start(" / ".join(rows), seed, **changes)
        world.advance(values, 1)
        reached.add((int(world.agents()["x"][0]) - 3, int(world.agents()["y"][0]) - 3))
    square = {(x, y) for x in range(-2, 3) for y in range(-2, 3)} - {(0, 0)}
    assert reached == {(x, y) for x, y in square if neighbourhood == "moore" or x * y == 0}


@pytest.mark.parametrize(
    ("metabolism", "expected"), [(0, ". C2 C3"), (2, ". C0 C1"), (3, ". . C0"), (-1, "C0 C3 C4")]
)
def test_metabolism_is_paid_and_can_kill(metabolism, expected):
    rich = " / C90 C90 C90 / C90 C90 C90"
    changes = {**NO_GAMES, **NO_BIRTHS, "metabolism": metabolism}
    alone = after_a_period("C-1" + ALONE, **changes)
    assert ("C" in alone) == (metabolism <= 0)  # with no game and no metabolism, nothing checks
    after = after_a_period("C-1 C2 C3" + rich, **changes, death_phase=True)
    assert after.startswith(expected)


def test_vision_must_fit_the_torus(refused):
    assert "vision must be at most 14 on a 30x30 torus, not 15" in refused("run --set vision=15")


@pytest.mark.parametrize(
    ("order", "expected"),
    [("by-axis", [4, 6, 2, 8, 1, 9, 3, 7]), ("clockwise", [2, 3, 6, 9, 8, 7, 4, 1])],
)
def test_the_order_of_eight_games(order, expected):
    world, values = start("C0 C0 C0 / C0 C0 C0 / C0 C0 C0", neighbourhood="moore", game_order=order)
    middle = world.next_turns(values, None)[4]
    assert [1 + x + 3 * y for x, y in middle.partners] == expected


def test_births_deaths_and_wealth_are_counted_for_each_strategy():
    world, values = start("C10" + ALONE)
    [row] = world.advance(values, 1)
    series = dict(zip(SERIES, row, strict=True))
    assert (series["cooperator_births"], series["defector_births"]) == (1, 0)
    assert (series["cooperator_wealth"], math.isnan(series["defector_wealth"])) == (5, True)
    [row] = world.advance(values | {"max_age": 1}, 1)
    series = dict(zip(SERIES, row, strict=True))
    assert (series["cooperators_died_old"], series["cooperators_died_broke"]) == (2, 0)
