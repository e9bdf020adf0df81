"""What a store keeps of a user's model. It is enough for every table, and it runs no code."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from engine import parameters
from engine.display import PALETTE, ChartSpec, Colouring, Measure, Series
from engine.errors import InputError
from engine.model import Model, World
from engine.parameters import Parameter, Values

_KINDS = {kind.__name__: kind for kind in (parameters.Number, parameters.Switch, parameters.Choice)}
_SERIES_A_CHART = 4
IN_PYTHON = "__main__:"
"""How the origin of a class from a notebook or a script begins."""


@dataclass(frozen=True)
class Description:
    name: str
    origin: str
    """What `--model` took."""
    caption: str
    parameters: Sequence[Parameter]
    switches: Sequence[str]
    settings: Mapping[int, Values]
    readings: Mapping[str, Values]
    periods: int
    published: str
    series: Sequence[str] = ()

    def as_json(self) -> str:
        declared = [{"kind": type(p).__name__, **dataclasses.asdict(p)} for p in self.parameters]
        return json.dumps({**vars(self), "parameters": declared})

    @classmethod
    def from_json(cls, text: str) -> Self:
        given: dict[str, Any] = json.loads(text)
        given["parameters"] = [_KINDS[each.pop("kind")](**each) for each in given["parameters"]]
        given["settings"] = {int(number): each for number, each in given["settings"].items()}
        return cls(**given)


def _assignments(values: Values) -> str:
    return ", ".join(f"{name} {parameters.spell(value)}" for name, value in values.items())


def _charts(names: Sequence[str]) -> list[ChartSpec]:
    alone = [ChartSpec(name, "time", (name,)) for name in names]
    if len(names) < 2:
        return alone
    together = ChartSpec("value", "time", tuple(names[:_SERIES_A_CHART]))
    return [together, *alone, ChartSpec("phase plot", "phase", tuple(names[:2]))]


class DescribedModel(Model):
    built_in = False

    def __init__(self, description: Description, code: str, code_hash: str) -> None:
        self.description, self.code, self.code_hash = description, code, code_hash
        self.name = self.title = description.name
        self.source, self.caption = description.origin, description.caption
        self.parameters, self.switch_names = description.parameters, description.switches
        self.periods, self.published = description.periods, description.published
        self.settings, self.readings = description.settings, description.readings
        self.setting_help = {n: _assignments(each) for n, each in self.settings.items()}
        self.reading_help = {name: _assignments(each) for name, each in self.readings.items()}
        self.reading_titles = {name: name for name in self.readings}
        self.best_reading = next(iter(self.readings), None)
        self.series = [
            Series(name, *PALETTE[n % len(PALETTE)], whole=False)
            for n, name in enumerate(description.series)
        ]
        self.measures = [
            Measure(name, "Its value when the last period has ended.", name, whole=False)
            for name in description.series
        ]
        self.charts, self.colourings = _charts(description.series), [Colouring("", ())]

    def __str__(self) -> str:
        return self.description.origin

    @property
    def identity(self) -> tuple[str, str]:
        """Equal for two loadings of the same code, from wherever."""
        return self.name, self.code_hash

    def needs_code(self) -> InputError:
        how = f"add --model {self}"
        if str(self).startswith(IN_PYTHON):
            how = "it is from a notebook or a script, so give the class as model= there"
        return InputError(f"this needs the code of {self.name}, which is never run unasked: {how}")

    def load(self, values: Values) -> None:
        raise self.needs_code()

    def start(self, values: Values, seed: int) -> World:
        raise self.needs_code()

    def seconds_per_period(self, values: Values) -> float:
        return 1e-3

    def pseudo_code(self, values: Values) -> list[str]:
        return self.code.splitlines()


LOADED: dict[tuple[str, str], DescribedModel] = {}
"""The models that the user has named in this process, the latest last. Stores look here first."""
