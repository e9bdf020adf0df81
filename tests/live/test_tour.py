"""What each step of the tour says is what its screen shows."""

import pytest

from dpd_tui.live.forecaster import Forecaster
from dpd_tui.live.timeline import Timeline
from dpd_tui.live.tour import runs_of, words_of
from dpd_tui.live.verdict import verdict
from engine.loading.shipped import MODELS

STEPS = {step.title: step for step in MODELS["dpd"].display.tour}


def counts_at(title, period):
    runs = [Timeline(start) for start in runs_of(MODELS["dpd"], STEPS[title])]
    for run in runs:
        run.seek(period)
    return [run.world.outcome() for run in runs]


def forecasts(title):
    step = STEPS[title]
    run, switches = runs_of(MODELS["dpd"], step)[-1], [step.switch] if step.switch else []
    return list(Forecaster().refine(run.model, run.values, switches, bool))


def test_cooperators_spread_among_neighbours_and_die_in_the_soup():
    [(cooperators, defectors)] = counts_at("Cooperation emerges", 100)
    assert cooperators > 4 * defectors
    with_neighbours, soup = counts_at("Without neighbours", 200)
    assert (with_neighbours[0] > 600, soup) == (True, (0, 0))


def test_the_twin_has_hundreds_fewer_cooperators():
    first, twin = counts_at("The same detail, reversed", 200)
    assert first[0] - twin[0] > 200


@pytest.mark.parametrize(
    ("title", "matters"),
    [
        ("A detail that matters", True),
        ("The same detail, reversed", True),
        ("A detail that does not matter", False),
    ],
)
def test_the_effect_that_a_step_quotes(title, matters):
    last = forecasts(title)[-1]
    flip = last.flips[STEPS[title].switch].result
    assert flip.is_clear is matters
    assert (f"{round(flip.change)} more" in words_of(MODELS["dpd"], STEPS[title], last)) is matters


def test_the_fitted_rules_are_close_to_epstein():
    assert verdict(forecasts("Beyond the seven switches")[-1])
