"""What each step of the tour says is what its screen shows."""

import pytest

from dpd_tui.live.forecaster import Forecaster
from dpd_tui.live.timeline import Timeline
from dpd_tui.live.tour import changes_of, runs_of, words_of
from dpd_tui.live.verdict import verdict
from engine.interface.presets import resolve
from engine.loading.registry import MODELS

STEPS = {step.title: step for step in MODELS["dpd"].display.tour}


def counts_at(title, period):
    runs = [Timeline(start) for start in runs_of(MODELS["dpd"], STEPS[title])]
    for run in runs:
        run.seek(period)
    return [run.world.outcome() for run in runs]


def forecasts(title):
    step = STEPS[title]
    run = runs_of(MODELS["dpd"], step)[-1]
    flips = [(step.switch, not run.values[step.switch])] if step.switch else []
    return list(Forecaster().refine(run.model, run.values, flips, bool))


def test_cooperators_spread_among_neighbours_and_die_in_the_soup():
    [(cooperators, defectors)] = counts_at("Cooperation emerges", 100)
    assert cooperators > 4 * defectors
    with_neighbours, soup = counts_at("Without neighbours", 200)
    assert (with_neighbours[0] > 600, soup) == (True, (0, 0))


def test_the_twin_falls_ever_further_behind():
    counts = [counts_at("The same detail, reversed", period) for period in (50, 200, 500)]
    gaps = [first[0] - twin[0] for first, twin in counts]
    assert 0 < gaps[0] < gaps[1] < gaps[2]


def test_switch_2_makes_the_removal_of_the_dead_matter_more():
    [flipped] = forecasts("A detail that matters")[-1].flips.values()
    values = resolve(MODELS["dpd"])
    flips = [("remove_dead_immediately", True)]
    [usual] = list(Forecaster().refine(MODELS["dpd"], values, flips, bool))[-1].flips.values()
    assert flipped.result.change > usual.result.change + usual.result.margin


@pytest.mark.parametrize(
    ("title", "sentence"),
    [
        ("A detail that matters", "Set: Death → in own turn."),
        ("Without neighbours", "Twin: Soup → yes."),
        ("Predators and prey", "Set: Reward → 2."),
        ("Your turn", "Every value is as it is when the model opens."),
        (
            "Beyond the seven switches",
            "Set: Rules → Fitted to Epstein's payoffs, Dead leave → at once, Death → in own turn, "
            "Updating → synchronous.",
        ),
    ],
)
def test_a_stop_says_all_that_it_changes(title, sentence):
    assert changes_of(MODELS["dpd"], STEPS[title]) == sentence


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
    [flip] = (forecast.result for forecast in last.flips.values())
    assert flip.is_clear is matters
    assert (f"{round(flip.change)} more" in words_of(MODELS["dpd"], STEPS[title], last)) is matters


def test_the_fitted_rules_are_close_to_epstein():
    assert verdict(forecasts("Beyond the seven switches")[-1])
