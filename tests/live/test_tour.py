"""What each stop of the tour says is what its screen shows."""

import pytest

from dpd_tui.live.forecaster import Forecaster
from dpd_tui.live.timeline import Timeline
from dpd_tui.live.tour import describe_changes, runs_of, text_of_stop
from dpd_tui.live.verdict import verdict
from engine.interface.presets import resolve
from engine.loading.registry import MODELS
from engine.workers.limits import never

MODEL = MODELS["dpd"]
STOPS = {stop.title: stop for stop in MODEL.display.tour}


def counts_at(title, period):
    """Returns the cooperators and defectors of each of a stop's runs in this period."""
    runs = [Timeline(start) for start in runs_of(MODEL, STOPS[title])]
    for run in runs:
        run.seek(period)
    return [run.simulation.outcome() for run in runs]


def final_forecast(model, values, flips):
    """Returns the forecast once all its runs have been made."""
    forecasts = list(Forecaster().refine(model, values, flips, is_stale=never))
    return forecasts[-1]


def forecast_at(title):
    """Returns the final forecast of a stop's last run, with the flip of its switch."""
    stop = STOPS[title]
    run = runs_of(MODEL, stop)[-1]
    flips = []
    if stop.switch:
        flips.append((stop.switch, not run.values[stop.switch]))
    return final_forecast(run.model, run.values, flips)


def test_cooperators_spread_among_neighbours_and_die_in_the_soup():
    [(cooperators, defectors)] = counts_at("Cooperation emerges", 100)
    assert cooperators > 4 * defectors
    with_neighbours, soup = counts_at("Without neighbours", 200)
    assert with_neighbours[0] > 600
    assert soup == (0, 0)


def test_the_twin_falls_ever_further_behind():
    counts = [counts_at("The same detail, reversed", period) for period in (50, 200, 500)]
    gaps = [first[0] - twin[0] for first, twin in counts]
    assert 0 < gaps[0] < gaps[1] < gaps[2]


def test_switch_2_makes_the_removal_of_the_dead_matter_more():
    [flipped] = forecast_at("A detail that matters").flips.values()
    values = resolve(MODEL)
    flips = [("remove_dead_immediately", True)]
    [usual] = final_forecast(MODEL, values, flips).flips.values()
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
    assert describe_changes(MODEL, STOPS[title]) == sentence


@pytest.mark.parametrize(
    ("title", "matters"),
    [
        ("A detail that matters", True),
        ("The same detail, reversed", True),
        ("A detail that does not matter", False),
    ],
)
def test_the_effect_that_a_stop_quotes(title, matters):
    forecast = forecast_at(title)
    [flip] = forecast.flips.values()
    assert flip.result.is_clear is matters
    text = text_of_stop(MODEL, STOPS[title], forecast)
    assert (f"{round(flip.result.change)} more" in text) is matters


def test_the_fitted_rules_are_close_to_epstein():
    assert verdict(forecast_at("Beyond the seven switches"))
