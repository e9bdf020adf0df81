"""How a model may ask to be shown, as plain data. It is public, as `dpd_tui.display`."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields
from typing import Any, Literal

from engine.interface.errors import InputError

# Okabe and Ito's palette, which stays distinct for colour-blind users.
BLUE, ORANGE, GREEN, PINK = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, RED, YELLOW, GREY = "#56B4E9", "#D55E00", "#F0E442", "#8A8A8A"
PALETTE = tuple(zip((BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW), "ox+/*#%", strict=True))
"""Colours in their order of use, each with a glyph."""


@dataclass(frozen=True)
class Shade:
    label: str
    colour: str
    glyph: str


@dataclass(frozen=True)
class Colouring:
    """One way to draw a world. In a picture, 0 is empty and n is `shades[n - 1]`."""

    name: str
    shades: tuple[Shade, ...]
    count: str | None = None
    """The parameter that says how many of the shades are in use, if one does."""
    heading: str = ""
    """Goes before the legend, where the shades' labels do not say what they are of."""


def ramp(*labels: str) -> tuple[Shade, ...]:
    """Five shades from little to much, ordered by lightness and by weight of glyph."""
    colours = ("#8A2B9E", "#2B55D8", "#21A59A", "#7ACB52", "#F5D90A")
    return tuple(map(Shade, labels, colours, "-+o#@"))


@dataclass(frozen=True)
class Series:
    """A value that each period has."""

    name: str
    colour: str
    glyph: str
    whole: bool = False
    """It is a count, so its axes and effects are in whole numbers. No value is ever rounded."""

    @property
    def label(self) -> str:
        """Without the affixes that keep it apart from a measure in a file."""
        return self.name.removeprefix("period_").removesuffix("_agents").replace("_", " ")


@dataclass(frozen=True)
class Measure:
    """A value that each run has. `series` names the per-period value on the same scale."""

    name: str
    help: str
    series: str
    whole: bool = False
    unit: str = ""
    """What a change in it is counted in, where its name does not say."""

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")


@dataclass(frozen=True)
class ChartSpec:
    """`time` and `phase` name series; `histogram` names a column of `Model.agents`.

    A second column keeps the agents of a histogram apart, by the labels of the first colouring.
    """

    title: str
    kind: Literal["time", "phase", "histogram"]
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Turn:
    """What one agent did: a sentence, its place, and the cells (x, y, shade) that changed."""

    sentence: str
    place: tuple[int, int] | None = None
    changes: tuple[tuple[int, int, int], ...] = ()
    partners: tuple[tuple[int, int], ...] = ()
    """The places of those that it played or helped."""
    is_vital: bool = False
    """Someone was born in it, or died."""
    deaths: Mapping[int, str] = field(default_factory=dict)
    """A sentence on why each agent that died in it did so, by the agent's id."""


@dataclass(frozen=True)
class Mechanism:
    """Why a switch matters. It is shown only where fresh runs bear it out."""

    switch: str
    text: str
    """`{on[NAME]}` and `{off[NAME]}` are a series' mean with the switch on and off."""
    changes: Mapping[str, int]
    """What the text says of each series: on raises it (1), lowers it (-1) or leaves it (0)."""
    where: Mapping[str, Any] = field(default_factory=dict)
    """The values of other parameters that it is about."""


@dataclass(frozen=True)
class Payoffs:
    """Four parameters that the explorer shows as the matrix of a game."""

    strategies: tuple[str, str]
    names: tuple[tuple[str, str], tuple[str, str]]
    """By one's own strategy, then the opponent's."""


@dataclass(frozen=True)
class TourStop:
    """A finding, as a run to watch."""

    title: str
    text: str
    """It fits three lines of a small terminal. `{effect}` is the bar of `switch`, as on screen."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Any of reading, setting and variant."""
    twin: Mapping[str, Any] = field(default_factory=dict)
    """The values in which a twin differs, if there is to be one."""
    switch: str = ""
    chart: int = 0
    speed: int = 20
    why: bool = False
    """It shows why `switch` matters."""


@dataclass(frozen=True, kw_only=True)
class Display:
    """A model's `appearance`. Whatever is left out gets a plain default."""

    title: str = ""
    source: str = ""
    series: Sequence[Series] = ()
    measures: Sequence[Measure] = ()
    """The keys of `final_measures`, or those series whose last values are the results."""
    populations: Sequence[str] = ()
    """The series that count a kind of agent, which has died out at 0."""
    details: Sequence[str] = ()
    """The series that explain a run's results, and are none themselves."""
    charts: Sequence[ChartSpec] = ()
    colourings: Sequence[Colouring] = ()
    """With these, `picture` is given the one to draw."""
    axes: str = ""
    """What a picture's axes mean, in 30 characters, for a model without a grid. It then draws
    in `self.picture_size`."""
    setting_help: Mapping[int, str] = field(default_factory=dict)
    reading_titles: Mapping[str, str] = field(default_factory=dict)
    reading_help: Mapping[str, str] = field(default_factory=dict)
    tour: Sequence[TourStop] = ()
    mechanisms: Sequence[Mechanism] = ()
    payoffs: Payoffs | None = None
    plain_words: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For a switch whose words are jargon: a label, and a word for each of its values. They take
    the place of its own wherever it is shown."""

    def __post_init__(self) -> None:
        kinds = {"series": Series, "measures": Measure, "charts": ChartSpec, "tour": TourStop}
        kinds |= {"colourings": Colouring, "mechanisms": Mechanism}
        for name, kind in (*kinds.items(), ("populations", str), ("details", str)):
            given = getattr(self, name)
            if not isinstance(given, list | tuple) or not all(isinstance(e, kind) for e in given):
                parts = () if kind is str else (f.name for f in fields(kind) if _is_required(f))
                what = "names" if kind is str else f"display.{kind.__name__}({', '.join(parts)})"
                raise InputError(f"the {name} of a Display must be a list of {what}")


def _is_required(part: Field[Any]) -> bool:
    return part.default is MISSING and part.default_factory is MISSING
