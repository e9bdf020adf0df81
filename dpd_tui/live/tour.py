"""A stop of a model's tour, as runs and words."""

from dataclasses import replace

from dpd_tui.live.effects import effect_in_words, flip_of
from dpd_tui.live.forecast import Flip, Forecast
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.display import TourStop
from engine.interface.parameters import Values
from engine.store.options import configure


def runs_of(model: Description, stop: TourStop) -> list[Configuration]:
    """Returns the stop's run, and then its twin if it has one."""
    first_run = configure(model, **stop.options)
    if not stop.twin:
        return [first_run]
    twin_values = {**first_run.values, **presets.parse_overrides(model, stop.twin)}
    return [first_run, replace(first_run, values=twin_values)]


def describe_changes(model: Description, stop: TourStop) -> str:
    """Returns sentences on all that the stop changes in the values that the model opens with."""
    first_run, *twins = runs_of(model, stop)
    sentences = []

    changes = _changes_in_first_run(model, stop, first_run.values)
    if changes:
        sentences.append(f"Set: {', '.join(changes)}.")
    for twin in twins:
        twin_changes = _differences(model, first_run.values, twin.values)
        sentences.append(f"Twin: {', '.join(twin_changes)}.")

    if not sentences:
        return "Every value is as it is when the model opens."
    return " ".join(sentences)


def _changes_in_first_run(model: Description, stop: TourStop, values: Values) -> list[str]:
    """Returns a phrase for each way in which these values differ from the model's usual ones."""
    usual_values = presets.resolve(model)
    changes = []
    if "reading" in stop.options:
        title = model.reading_titles.get(presets.reading_of(model, values) or "")
        if title:
            changes.append(f"Rules → {title}")
            # The title stands for all that a reading decides, so those values are not listed.
            for name in presets.reading_scope(model):
                usual_values[name] = values[name]
    return changes + _differences(model, usual_values, values)


def _differences(model: Description, before: Values, after: Values) -> list[str]:
    """Returns a phrase such as "Reward → 2" for each parameter that differs."""
    phrases = []
    for parameter in model.parameters:
        value = after[parameter.name]
        if value != before[parameter.name]:
            phrases.append(f"{parameter.label} → {parameter.phrase(value)}")
    return phrases


def text_of_stop(model: Description, stop: TourStop, forecast: Forecast | None) -> str:
    """Returns the stop's text. An effect that it quotes is the one shown beside its switch."""
    effect = "…"
    flip = _flip_of_switch(model, stop, forecast)
    if flip is not None:
        effect = effect_in_words(flip.result, is_count=model.measures[0].whole)
    return stop.text.replace("{effect}", effect)


def _flip_of_switch(model: Description, stop: TourStop, forecast: Forecast | None) -> Flip | None:
    """Returns what flipping the stop's switch does, if it has a switch and that is known yet."""
    switch = model.by_name.get(stop.switch)
    if forecast is None or switch is None or not switch.options:
        return None
    values = runs_of(model, stop)[-1].values
    return forecast.flips.get(flip_of(switch, values))
