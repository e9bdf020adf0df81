"""Tests of a run that is stepped, rewound, edited and forked, and of its history."""

import random

import numpy as np
import pytest

from dpd_tui.live.history import MOST_BUCKETS, History
from dpd_tui.live.timeline import MAX_CHECKPOINTS, Timeline
from engine.interface.errors import InputError
from engine.loading.registry import MODELS
from engine.store.options import configure
from tests.runs import finished_simulation

SMALL = {"width": 8, "height": 8, "founders": 20}


def state(simulation):
    """Returns all the traits of all living agents, as lists that can be compared."""
    return {name: column.tolist() for name, column in simulation.agents().items()}


@pytest.mark.parametrize("name", MODELS)
def test_any_steps_rewinds_and_edits_replay_from_the_start(name):
    live = Timeline(configure(name))
    draws = random.Random(1)
    for _ in range(25):
        live.seek(max(0, live.period + draws.choice([-90, -1, 1, 40, 130])))
        if draws.random() < 0.5:
            switch = draws.choice(MODELS[name].switches)
            live.edit({**live.values, switch.name: switch.after(live.values[switch.name])})
    assert live.so_far().edits
    assert state(live.simulation) == state(finished_simulation(live.so_far()))


def test_a_rewind_keeps_the_future_until_an_edit():
    live = Timeline(configure())
    live.advance(50)
    live.edit({**live.values, "reward": 3})
    live.advance(50)
    ahead = state(live.simulation)
    live.seek(10)
    assert (live.history.period, live.values["reward"]) == (100, 5)
    live.seek(100)
    assert state(live.simulation) == ahead
    live.seek(10)
    live.edit({**live.values, "reward": 4})
    assert (live.history.period, list(live.configuration.edits)) == (10, [11])


def test_a_twin_differs_only_once_it_is_edited():
    live = Timeline(configure())
    live.advance(30)
    twin = live.fork()
    for run in (live, twin):
        run.advance(30)
    assert state(twin.simulation) == state(live.simulation)
    twin.edit({**twin.values, "asynchronous": False})
    for run in (live, twin):
        run.advance(5)
    assert (
        state(twin.simulation)
        != state(live.simulation)
        == state(finished_simulation(configure(periods=65)))
    )


def test_the_size_cannot_change_in_mid_run():
    live = Timeline(configure())
    with pytest.raises(InputError, match="width cannot change"):
        live.edit({**live.values, "width": 40})


def test_what_is_kept_stays_bounded_over_a_million_periods():
    live = Timeline(configure(overrides={**SMALL, "cooperator_share": 1}))
    live.advance(10**6)
    assert len(live._checkpoints) <= MAX_CHECKPOINTS
    assert len(live.history.lows) <= MOST_BUCKETS
    last = state(live.simulation)
    live.seek(10**6 - 1)
    live.advance()
    assert state(live.simulation) == last


def test_history_keeps_the_extremes():
    rows = np.random.default_rng(1).normal(size=(5000, 2))
    history = History(rows[0])
    for block in np.array_split(rows[1:], 37):
        history = history.extended(block)
    assert np.array_equal(history.highs, rows.reshape(-1, history.bucket_width, 2).max(axis=1))
    assert np.array_equal(history.lows, rows.reshape(-1, history.bucket_width, 2).min(axis=1))
    assert np.array_equal(history.recent[-1], rows[-1])


@pytest.mark.parametrize(
    "changes", [{}, {"variant": 8}, {"reading": "epstein-fit"}, {"model": "ethnocentrism"}]
)
def test_the_turns_of_a_period_end_on_the_next_picture(changes):
    live = Timeline(configure(**changes))
    live.advance(120)
    picture = live.simulation.picture()
    for turn in live.simulation.next_turns(live.values, (0, 0)):
        for x, y, shade in turn.changes:
            picture[y, x] = shade
    live.advance()
    if "model" not in changes:
        picture[picture == 3] = 0  # corpses leave
    assert np.array_equal(picture, live.simulation.picture())
