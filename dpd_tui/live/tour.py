"""A stop of a model's tour, as runs and words."""

from collections.abc import Iterator
from dataclasses import replace

from dpd_tui.live.effects import effect_in_words, next_value
from dpd_tui.live.forecast import Forecast
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.display import TourStop
from engine.interface.parameters import Values
from engine.store.options import configure


def runs_of(model: Description, stop: TourStop) -> list[Configuration]:
    """The stop's run, and then its twin if it has one."""
    first = configure(model, **stop.options)
    twin = replace(first, values={**first.values, **presets.parse_overrides(model, stop.twin)})
    return [first, twin] if stop.twin else [first]


def _differences(model: Description, before: Values, after: Values) -> Iterator[str]:
    for parameter in model.parameters:
        name = parameter.name
        if before[name] != after[name]:
            yield f"{parameter.label} → {parameter.phrase(after[name])}"


def changes_of(model: Description, stop: TourStop) -> str:
    """Sentences on all that the stop changes in the model as it opens."""
    usual = presets.resolve(model)
    first, *twins = runs_of(model, stop)
    changes = []
    if "reading" in stop.options:  # its name stands for all but the numbered switches
        title = model.reading_titles.get(presets.reading_of(model, first.values) or "")
        changes += [f"Rules → {title}"] if title else []
        usual |= {name: first.values[name] for name in presets.reading_scope(model) if title}
    changes += _differences(model, usual, first.values)
    sentences = [f"Set: {', '.join(changes)}."] if changes else []
    for twin in twins:
        sentences.append(f"Twin: {', '.join(_differences(model, first.values, twin.values))}.")
    return " ".join(sentences) or "Every value is as it is when the model opens."


def words_of(model: Description, stop: TourStop, forecast: Forecast | None) -> str:
    """The stop's text. An effect that it quotes is the one beside its switch."""
    flip = None
    if forecast and stop.switch in model.by_name and model.by_name[stop.switch].options:
        values = runs_of(model, stop)[-1].values
        flip = forecast.flips.get(next_value(model.by_name[stop.switch], values))
    effect = effect_in_words(flip.result, model.measures[0].whole) if flip else "…"
    return stop.text.replace("{effect}", effect)
