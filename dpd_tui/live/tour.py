"""A stop of a model's tour, as runs and words."""

from dataclasses import replace

from dpd_tui.live.effects import effect_in_words
from dpd_tui.live.forecast import Forecast
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.display import TourStop
from engine.loading.options import configure


def runs_of(model: Description, stop: TourStop) -> list[Configuration]:
    first = configure(model, **stop.options)
    twin = replace(first, values={**first.values, **presets.parse_overrides(model, stop.twin)})
    return [first, twin] if stop.twin else [first]


def words_of(model: Description, stop: TourStop, forecast: Forecast | None) -> str:
    flip = forecast.flips.get(stop.switch) if forecast else None
    effect = effect_in_words(flip.result, model.measures[0].whole) if flip else "…"
    return stop.text.replace("{effect}", effect)
