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
from engine.interface.errors import InputError, lookup, normalise_name
from engine.interface.parameters import Parameter, Value, Values, format_value
from engine.interface.paths import portable_name
from engine.interface.types import Array

# Beside the names of its optional methods, a model's `offers` can hold these.
ENDS_ITSELF = "running"
"""The model can end a run before its last period."""
READS_PERIODS = "periods"
"""The model's rules depend on the length of the run."""
LEAVES_GAPS = "gaps"
"""The model has no values for a period in which it collects none."""
COMPILED = "compiled"
"""The model's class has `compiled = True`."""

LEAST_PERIOD_SECONDS = 1e-8
"""No period is taken to be quicker than this, so that a pace can be divided by."""

_MOST_SERIES_IN_A_CHART = 4
_HALF_WEIGHT_SECONDS = 0.5
"""A measurement of a pace that lasts this long halves the weight of all earlier ones."""


@dataclass
class Pace:
    """How long a period takes on this machine. It sizes batches, and no result depends on it."""

    seconds: float = 1.2e-5
    """The estimated time of one period."""
    _weight: float = 0.0
    """How many periods the estimate rests on, with older ones counting for less."""

    def record(self, periods: int, seconds: float) -> None:
        """Updates the estimate with the time that some periods took. Older measurements fade."""
        old_weight = self._weight * _HALF_WEIGHT_SECONDS / (_HALF_WEIGHT_SECONDS + seconds)
        self._weight = old_weight + max(1, periods)
        mean_seconds = (old_weight * self.seconds + seconds) / self._weight
        self.seconds = max(LEAST_PERIOD_SECONDS, mean_seconds)


@dataclass
class CompilerMismatch:
    """Records whether a model's compiled code has given other results than plain Python."""

    message: str = ""
    """Where the two differed, or empty. Once it is set, the model runs as plain Python."""


def _singular(name: str) -> str:
    """Returns a rough singular, good enough to match a series `Wolves` with a shade `Wolf`."""
    return re.sub("ves$", "f", normalise_name(name)).removesuffix("s")


def _values_as_text(values: Values) -> str:
    """Returns a text such as `reward 2, max_age none`."""
    return ", ".join(f"{name} {format_value(value)}" for name, value in values.items())


@dataclass(frozen=True, eq=False, kw_only=True)
class Description:
    """What a model declares, and what was learnt from a trial run when it was loaded.

    Nothing here runs the model's code, so a description is safe to use in any process.
    """

    name: str
    origin: str
    """The text by which the model was named, such as the value of `--model`."""
    caption: str
    """A sentence on what one sees in the model's picture."""
    parameters: Sequence[Parameter]
    switch_names: Sequence[str]
    """The names of the numbered switches, whose values make a variant."""
    settings: Mapping[int, Values]
    """The values that each of the paper's experiments sets, by the experiment's number."""
    readings: Mapping[str, Values]
    """The values that each reading sets. The first reading applies wherever none is named."""
    periods: int
    """The usual length of a run."""
    series_names: Sequence[str] = ()
    """The keys of the model's `measure`, in their order."""
    display: Display = field(default_factory=Display)
    published: str = ""
    """The target that the model declares, in the form that `--target` takes."""
    figures: Sequence[Values] = ()
    """The figures of `published` as plain data, if they are from a file. A store keeps them."""
    offers: Sequence[str] = ()
    """The names of the model's optional methods, and abilities such as `ENDS_ITSELF`."""
    rule_lines: Sequence[str] = ()
    """The source of the methods that make up a period, line by line."""
    remarks: Sequence[str] = ()
    """Warnings and notes to show the user once the model is loaded."""
    repeats: bool = True
    """Whether two trial runs with one seed gave the same results."""
    can_copy: bool = True
    """Whether a run can be copied. If not, a twin is made by replaying."""
    required: Sequence[str] = ()
    """The parameters that have no default. The model gets no trial run until they have values."""
    has_fixed_series: bool = True
    """Whether the model has the same series under all parameter values."""
    is_self_contained: bool = False
    """Whether its runs depend on nothing but dpd-tui: on no files, packages or earlier runs.

    A store or a package then needs no copy of its source, and its code is safe in any process.
    """
    could_be_compiled: bool = False
    """Whether it runs as plain Python, and is of a kind that `compiled = True` may speed up."""
    template: str = ""
    """The name by which `dpd-tui new --from` copies the model's rules, if it can."""
    loading_advice: str = ""
    """How a user can supply the model's code, where that is not at hand."""
    collects: str = ""
    """For a Mesa model, when in a step it collects its data."""
    left_out: Sequence[str] = ()
    """For a Mesa model, the reporters that are no series because they give no number."""
    pace: Pace = field(default_factory=Pace)
    compiler_mismatch: CompilerMismatch = field(default_factory=CompilerMismatch)
    code: Code | None = None
    """The model's code. None for a model known only from a store, which is never run unasked."""

    def __str__(self) -> str:
        return self.origin

    @property
    def title(self) -> str:
        """The model's name in menus and headings."""
        return self.display.title or self.name

    @property
    def source(self) -> str:
        """Where the model comes from: the paper that it names, or else its file."""
        return self.display.source or portable_name(self.origin)

    @cached_property
    def series(self) -> list[Series]:
        """Every series, with its colour and its glyph.

        A series has the style that the model declares for it. Failing that, one that counts a kind
        of agent in the picture has that kind's colour, and any other gets a colour that is free.
        """
        declared_series = {series.name: series for series in self.display.series}
        agent_colours = self._colours_from_the_picture()
        free_colours = [colour for colour, _ in PALETTE if colour not in agent_colours.values()]
        spare_colours = itertools.cycle(free_colours or [GREY])

        all_series = []
        for index, name in enumerate(self.series_names):
            colour = agent_colours.get(name) or next(spare_colours)
            _, glyph = PALETTE[index % len(PALETTE)]
            all_series.append(declared_series.get(name) or Series(name, colour, glyph))
        return all_series

    def _colours_from_the_picture(self) -> dict[str, str]:
        """Returns the colour of each series that is named after a shade of the picture."""
        shades = self.colourings[0].shades
        shade_colours = {_singular(shade.label): shade.colour for shade in shades}

        series_colours = {}
        for name in self.series_names:
            label = _singular(name)
            if label in shade_colours:
                series_colours[name] = shade_colours[label]
        return series_colours

    @cached_property
    def measures(self) -> Sequence[Measure]:
        """The results of a run: those that the model declares, or the last values of its series."""
        if self.display.measures:
            return self.display.measures
        help_text = "Its value when the last period has ended."
        return [
            Measure(series.name, help_text, series=series.name, whole=series.whole)
            for series in self.series
            if series.name not in self.display.details
        ]

    @cached_property
    def measure_names(self) -> list[str]:
        """The names of the `measures`, in their order."""
        return [measure.name for measure in self.measures]

    @property
    def populations(self) -> list[str]:
        """The names of the measures that count a kind of agent."""
        return [name for name in self.display.populations if name in self.measure_names]

    @cached_property
    def charts(self) -> Sequence[ChartSpec]:
        """The charts that the explorer offers.

        If the model declares charts, these come first, and then one for each series that is neither
        in them nor a detail. Otherwise each series gets a chart, and two or more also get a joint
        chart and a phase plot.
        """
        names = tuple(self.series_names)
        single_charts = [ChartSpec(name, "time", (name,)) for name in names]

        if self.display.charts:
            covered_names: set[str] = set()
            for chart in self.display.charts:
                covered_names.update(chart.columns)
            if covered_names:
                covered_names.update(self.display.details)
            extra_charts = [chart for chart in single_charts if chart.title not in covered_names]
            return [*self.display.charts, *extra_charts]

        if len(names) < 2:
            return single_charts
        joint_chart = ChartSpec("value", "time", names[:_MOST_SERIES_IN_A_CHART])
        phase_plot = ChartSpec("phase plot", "phase", names[:2])
        return [joint_chart, *single_charts, phase_plot]

    @property
    def colourings(self) -> Sequence[Colouring]:
        """The ways to draw the model. One without a picture has a single one, with no shades."""
        return self.display.colourings or [Colouring("", ())]

    @cached_property
    def paintable_shades(self) -> Sequence[Shade]:
        """The shades that can be painted: the first colouring's, up to one that has no label."""
        shades = self.colourings[0].shades
        return list(itertools.takewhile(lambda shade: shade.label, shades))

    @cached_property
    def setting_help(self) -> dict[int, str]:
        """A text for each setting: the model's own, or else the values that the setting sets."""
        return {
            number: self.display.setting_help.get(number) or _values_as_text(values)
            for number, values in self.settings.items()
        }

    @cached_property
    def reading_help(self) -> dict[str, str]:
        """A text for each reading: the model's own, or else the values that the reading sets."""
        return {
            name: self.display.reading_help.get(name) or _values_as_text(values)
            for name, values in self.readings.items()
        }

    @cached_property
    def reading_titles(self) -> dict[str, str]:
        """A title for each reading: the model's own, or else the reading's name."""
        return {name: self.display.reading_titles.get(name, name) for name in self.readings}

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        """The parameters by their names."""
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def defaults(self) -> Mapping[str, Value]:
        """Each parameter's declared default, before any reading is applied.

        Seeds and stored files are based on how values differ from these.
        """
        return {parameter.name: parameter.default for parameter in self.parameters}

    @cached_property
    def switches(self) -> list[Parameter]:
        """The numbered switches, in their order."""
        return [self.by_name[name] for name in self.switch_names]

    @cached_property
    def stated_parameters(self) -> list[str]:
        """The names of the parameters whose values the paper gives, and that no reading sets.

        A published figure applies only to runs with the paper's values for these.
        """
        set_by_readings: set[str] = set()
        for values in self.readings.values():
            set_by_readings.update(values)
        return [
            parameter.name
            for parameter in self.parameters
            if parameter.stated and parameter.name not in set_by_readings
        ]

    def parameter(self, name: object) -> Parameter:
        """Returns the parameter that a user has named, or raises an InputError with the choices."""
        return self.by_name[lookup(name, self.by_name, "parameter")]

    def non_default_values(self, values: Values) -> dict[str, Value]:
        """Returns the values that differ from the declared defaults, and then any interventions."""
        defaults = self.defaults
        changes = {name: values[name] for name in defaults if values[name] != defaults[name]}
        if len(values) > len(defaults):
            changes.update((name, values[name]) for name in values if name not in defaults)
        return changes

    def values_in_words(self, values: Values) -> str:
        """Returns the values that differ from the declared defaults, as a phrase for a message."""
        return _values_as_text(self.non_default_values(values)) or "the defaults"

    def died_out(self, outcomes: Array) -> Array | None:
        """Returns for each run whether it ended without agents, or None if no measure counts them.

        `outcomes` has a row for each run and a column for each measure.
        """
        columns = [self.measure_names.index(name) for name in self.populations]
        if not columns:
            return None
        has_agents = outcomes[:, columns].any(axis=1)
        return np.asarray(~has_agents)

    def require_code(self) -> Code:
        """Returns the model's code, or raises an InputError that says how to supply it."""
        if self.code:
            return self.code
        raise InputError(
            f"this needs the code of {self.name}, which is never run unasked: {self.loading_advice}"
        )
