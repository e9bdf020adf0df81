"""All that the rest of the program knows of a model, as plain data."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.interface.code import Code
from engine.interface.display import (
    GREY,
    PALETTE,
    ChartSpec,
    Colouring,
    Display,
    Measure,
    Series,
    Shade,
)
from engine.interface.errors import InputError, lookup, plain
from engine.interface.parameters import Parameter, Value, Values, format_value
from engine.interface.paths import portable
from engine.interface.types import Array

ENDS_ITSELF, READS_PERIODS = "running", "periods"
"""Among a model's `offers`: it can end its run, and its rules depend on the run's length."""
LEAVES_GAPS = "gaps"
"""Among them too: it has no values for a period in which it collects none."""
COMPILED = "compiled"
"""And its class has `compiled = True`."""

_SERIES_A_CHART = 4
_MEMORY_SECONDS = 5.0


@dataclass
class Pace:
    """How long a period takes on this machine. It sizes batches, and no result depends on it."""

    seconds: float = 1.2e-5
    _weight: float = 0.0

    def record(self, periods: int, seconds: float) -> None:
        """Older measurements fade as new ones come in."""
        kept = self._weight * _MEMORY_SECONDS / (_MEMORY_SECONDS + 10 * seconds)
        self._weight = kept + max(1, periods)
        self.seconds = max(1e-8, (kept * self.seconds + seconds) / self._weight)


@dataclass
class Parting:
    """Whether a model's compiled code has been seen to differ from plain Python."""

    message: str = ""
    """Where it did. From then on the model runs as plain Python."""


def _singular(name: str) -> str:
    """Near enough to tell that a series `Wolves` counts the picture's `Wolf`."""
    return re.sub("ves$", "f", plain(name)).removesuffix("s")


def _assignments(values: Values) -> str:
    return ", ".join(f"{name} {format_value(value)}" for name, value in values.items())


@dataclass(frozen=True, eq=False, kw_only=True)
class Description:
    name: str
    origin: str
    """What `--model` took."""
    caption: str
    """What one sees in its picture, in a sentence."""
    parameters: Sequence[Parameter]
    switch_names: Sequence[str]
    """The numbered switches, whose values make a variant."""
    settings: Mapping[int, Values]
    readings: Mapping[str, Values]
    """The first applies wherever none is named."""
    periods: int
    series_names: Sequence[str] = ()
    display: Display = field(default_factory=Display)
    published: str = ""
    """The target that it declares."""
    figures: Sequence[Values] = ()
    """That target's figures as plain data, if they are from a file. A store keeps them."""
    offers: Sequence[str] = ()
    """The optional methods that it has."""
    rule_lines: Sequence[str] = ()
    """Its methods as they are written."""
    remarks: Sequence[str] = ()
    """What a user should know of their model, once it is loaded."""
    repeats: bool = True
    """One seed gave one run, when it was tried."""
    can_copy: bool = True
    """Otherwise a twin is a replay."""
    required: Sequence[str] = ()
    """The parameters without a default. Until they have values, it has not been tried."""
    has_fixed_series: bool = True
    """Otherwise they depend on the values."""
    is_self_contained: bool = False
    """Whether its runs depend on nothing but dpd-tui: on no files, packages or earlier runs.

    A store or a package then needs no copy of its source, and its code is safe in any process.
    """
    could_be_compiled: bool = False
    """Whether it runs as plain Python, and is of a kind that `compiled = True` may speed up."""
    template: str = ""
    """The name by which `dpd-tui new --from` copies its rules, if it can."""
    loading_advice: str = ""
    """How a user can supply its code, where that is not at hand."""
    collects: str = ""
    left_out: Sequence[str] = ()
    """Of a Mesa model: when in a step it collects, and the reporters that give no number."""
    pace: Pace = field(default_factory=Pace)
    parting: Parting = field(default_factory=Parting)
    code: Code | None = None
    """None for a model that is known only from a store, since that is never run unasked."""

    def __str__(self) -> str:
        return self.origin

    @property
    def title(self) -> str:
        return self.display.title or self.name

    @property
    def source(self) -> str:
        return self.display.source or portable(self.origin)

    @cached_property
    def series(self) -> list[Series]:
        """One that counts a kind of agent in the picture has its colour, unless it is styled."""
        styled = {each.name: each for each in self.display.series}
        shades = {_singular(each.label): each.colour for each in self.colourings[0].shades}
        matched = {
            name: shades[_singular(name)] for name in self.series_names if _singular(name) in shades
        }
        free = [colour for colour, _ in PALETTE if colour not in matched.values()]
        colours = itertools.cycle(free or [GREY])
        found = []
        for number, name in enumerate(self.series_names):
            colour = matched.get(name) or next(colours)
            found.append(
                styled.get(name) or Series(name, colour, PALETTE[number % len(PALETTE)][1])
            )
        return found

    @cached_property
    def measures(self) -> Sequence[Measure]:
        return self.display.measures or [
            Measure(each.name, "Its value when the last period has ended.", each.name, each.whole)
            for each in self.series
            if each.name not in self.display.details
        ]

    @cached_property
    def measure_names(self) -> list[str]:
        return [measure.name for measure in self.measures]

    @property
    def populations(self) -> list[str]:
        return [name for name in self.display.populations if name in self.measure_names]

    @cached_property
    def charts(self) -> Sequence[ChartSpec]:
        """Those that it declares, and then one for each result that they leave out."""
        names = tuple(self.series_names)
        alone = [ChartSpec(name, "time", (name,)) for name in names]
        if self.display.charts or len(names) < 2:
            charted = {name for chart in self.display.charts for name in chart.columns}
            charted.update(self.display.details if charted else ())
            return [*self.display.charts, *(each for each in alone if each.title not in charted)]
        together = ChartSpec("value", "time", names[:_SERIES_A_CHART])
        return [together, *alone, ChartSpec("phase plot", "phase", names[:2])]

    @property
    def colourings(self) -> Sequence[Colouring]:
        """One without shades stands for a model that has no picture."""
        return self.display.colourings or [Colouring("", ())]

    @cached_property
    def paints(self) -> Sequence[Shade]:
        """The colours from 1 on that can be painted: those of the picture that have a label."""
        return list(itertools.takewhile(lambda each: each.label, self.colourings[0].shades))

    @cached_property
    def setting_help(self) -> dict[int, str]:
        return {
            n: self.display.setting_help.get(n) or _assignments(v) for n, v in self.settings.items()
        }

    @cached_property
    def reading_help(self) -> dict[str, str]:
        return {
            n: self.display.reading_help.get(n) or _assignments(v) for n, v in self.readings.items()
        }

    @cached_property
    def reading_titles(self) -> dict[str, str]:
        return {name: self.display.reading_titles.get(name, name) for name in self.readings}

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def defaults(self) -> Mapping[str, Value]:
        """As declared, before any reading. Seeds and stored files count from these."""
        return {parameter.name: parameter.default for parameter in self.parameters}

    @cached_property
    def switches(self) -> list[Parameter]:
        return [self.by_name[name] for name in self.switch_names]

    @cached_property
    def stated(self) -> list[str]:
        """The parameters whose value the paper gives. A published figure applies only there."""
        left_open = {name for values in self.readings.values() for name in values}
        return [p.name for p in self.parameters if p.stated and p.name not in left_open]

    def parameter(self, name: object) -> Parameter:
        return self.by_name[lookup(name, self.by_name, "parameter")]

    def changed(self, values: Values) -> dict[str, Value]:
        """The values that differ from the declared defaults."""
        return {
            name: values[name] for name, usual in self.defaults.items() if values[name] != usual
        }

    def in_words(self, values: Values) -> str:
        """Those that differ from the declared defaults, for a message."""
        return _assignments(self.changed(values)) or "the defaults"

    def died_out(self, outcomes: Array) -> Array | None:
        """Which rows of measures are of empty worlds; None if a run cannot die out."""
        columns = [self.measure_names.index(name) for name in self.populations]
        return np.asarray(~outcomes[:, columns].any(axis=1)) if columns else None

    def needed_code(self) -> Code:
        if self.code:
            return self.code
        raise InputError(
            f"this needs the code of {self.name}, which is never run unasked: {self.loading_advice}"
        )
