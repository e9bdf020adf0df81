"""Classes with which a model says how it should be shown.

This module is public, as `dpd_tui.display`. Give your model's class an attribute `appearance`:

    appearance = display.Display(
        series=[display.Series("sheep", display.BLUE, "o", whole=True)],
        charts=[display.ChartSpec("the flock", "time", ("sheep",))],
    )

A colour is a text such as "#0072B2". A glyph is the character that stands for a series or a shade
where colours are not available.
"""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields
from typing import Any, Literal

from engine.interface.errors import InputError

# Okabe and Ito's palette, which stays distinct for colour-blind users, and a neutral grey.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
RED = "#D55E00"
YELLOW = "#F0E442"
GREY = "#8A8A8A"

PALETTE = (
    (BLUE, "o"),
    (ORANGE, "x"),
    (GREEN, "+"),
    (PINK, "/"),
    (SKY, "*"),
    (RED, "#"),
    (YELLOW, "%"),
)
"""The colours in their order of use, each with a glyph."""


@dataclass(frozen=True)
class Shade:
    """How one of the numbers in a model's picture is drawn.

    `label` is its name in the legend, such as "sheep". `colour` is a text such as "#0072B2".
    `glyph` is the character that is drawn where colours are not available.
    """

    label: str
    colour: str
    glyph: str


@dataclass(frozen=True)
class Colouring:
    """One way to draw a model's world, such as by strategy or by wealth.

    `name` tells the colourings of a model apart. `shades` has a `Shade` for each of the numbers 1,
    2 and so on in the picture, where 0 is an empty site.

    If a parameter says how many of the shades are in use, give its name as `count`, and the legend
    lists only so many. `heading` goes before the legend. Use it where the shades' labels, such as
    "low" and "high", do not say what is being shown.
    """

    name: str
    shades: tuple[Shade, ...]
    count: str | None = None
    heading: str = ""


def ramp(*labels: str) -> tuple[Shade, ...]:
    """Returns a shade for each of up to five `labels`, which name amounts from little to much.

    The colours get lighter and the glyphs heavier, so the order shows with or without colour.
    """
    colours = ("#8A2B9E", "#2B55D8", "#21A59A", "#7ACB52", "#F5D90A")
    glyphs = ("-", "+", "o", "#", "@")
    return tuple(map(Shade, labels, colours, glyphs))


@dataclass(frozen=True)
class Series:
    """The style of a series, which is a number that the model records in every period.

    `name` is its key in the dict that `measure` returns. Charts draw it in `colour`, or with the
    character `glyph` where colours are not available. `whole=True` says that it is a count, so that
    its axes and its changes are shown in whole numbers. Its values are never rounded.
    """

    name: str
    colour: str
    glyph: str
    whole: bool = False

    @property
    def label(self) -> str:
        """The name for a legend, with spaces between its words.

        It lacks the `period_` or `_agents` that tells a series from a measure in a file.
        """
        return self.name.removeprefix("period_").removesuffix("_agents").replace("_", " ")


@dataclass(frozen=True)
class Measure:
    """A result that the model reports once for each run.

    `name` is its column in tables, and its key in the dict that `final_measures` returns. `help` is
    a sentence that describes it. `series` names the series that shows how it develops over time, on
    the same scale. If the model has no `final_measures`, the result is that series' last value.

    `whole=True` says that it is a count, so that its changes are shown in whole numbers. `unit`
    says what a change is counted in, such as "points", where the name does not make that clear.
    """

    name: str
    help: str
    series: str
    whole: bool = False
    unit: str = ""

    @property
    def label(self) -> str:
        """The name with spaces between its words."""
        return self.name.replace("_", " ")


@dataclass(frozen=True)
class ChartSpec:
    """A chart for the explorer to show under `title`.

    What `columns` names depends on the `kind` of chart:

    - "time" draws each of the named series against the period.
    - "phase" draws two named series against each other.
    - "histogram" counts the agents by one column of the table that the model's `agents` returns. If
      a second column is named, the agents are grouped by it. Its values must be labels of shades in
      the first colouring.
    """

    title: str
    kind: Literal["time", "phase", "histogram"]
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Turn:
    """What one agent did in a period. A model's `narrate_period` returns one for each agent.

    `sentence` tells the user what happened, and `place` is the agent's (x, y) in the picture.
    `changes` has an (x, y, shade) for each site that changed, where the shade is a number of the
    first colouring. `partners` has the (x, y) of each agent that this one played or helped.

    `is_vital` says that an agent was born or died in this turn, so that the user can skip to it.
    `deaths` maps the id of each agent that died to a sentence that says why.
    """

    sentence: str
    place: tuple[int, int] | None = None
    changes: tuple[tuple[int, int, int], ...] = ()
    partners: tuple[tuple[int, int], ...] = ()
    is_vital: bool = False
    deaths: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Mechanism:
    """An explanation of why a switch matters. It is shown only where fresh runs bear it out.

    `switch` is the name of the switch, and `text` is the explanation. In the text, `{on[NAME]}` and
    `{off[NAME]}` are replaced by the mean of the series NAME with the switch on and off.

    `changes` says what the text claims for each series that it is about: that turning the switch on
    raises it (1), lowers it (-1) or leaves it alone (0). `where` gives the values that other
    parameters must have for the explanation to apply.
    """

    switch: str
    text: str
    changes: Mapping[str, int]
    where: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Payoffs:
    """Four parameters that the explorer shows as the payoff matrix of a game.

    `strategies` has the labels of the two strategies. `names` has the names of the parameters, with
    a row for each strategy of the player and a column for each strategy of the opponent, as in
    `(("reward", "sucker"), ("temptation", "punishment"))`.
    """

    strategies: tuple[str, str]
    names: tuple[tuple[str, str], tuple[str, str]]


@dataclass(frozen=True)
class TourStop:
    """One stop of the explorer's guided tour, which shows a finding as a run to watch.

    `title` names the finding, and `text` explains it within three lines of a small terminal.

    `options` chooses the run, with any of the keys "reading", "setting" and "variant". If `twin`
    has parameter values, a second run with those values goes on beside the first.

    `switch` names the parameter that the stop is about. In the text, `{effect}` is replaced by the
    effect of flipping it, as that is shown beside the switch. `why=True` opens the view that
    explains why it matters. `chart` is the index of the chart to show, counted from 0, and `speed`
    is the number of periods a second.
    """

    title: str
    text: str
    options: Mapping[str, Any] = field(default_factory=dict)
    twin: Mapping[str, Any] = field(default_factory=dict)
    switch: str = ""
    chart: int = 0
    speed: int = 20
    why: bool = False


@dataclass(frozen=True, kw_only=True)
class Display:
    """How a model is shown. Set the attribute `appearance` of your model's class to one of these.

    Every argument is optional, and whatever you leave out gets a plain default.

    The model itself:

    - `title` is its name in menus and headings. The default is the name of the class.
    - `source` says where it comes from, such as a paper. The default is the name of its file.

    Its results:

    - `series` is a list of `Series`, which give the keys of `measure` their colours and glyphs.
    - `measures` is a list of `Measure`, one for each result of a run. By default, the results are
      the last values of the series. A model with `final_measures` must list that method's keys.
    - `populations` names the series that count a kind of agent, which has died out at 0.
    - `details` names the series that help to explain the results, and are no results themselves.
    - `charts` is a list of `ChartSpec`, one for each chart in the explorer.

    Its picture:

    - `colourings` is a list of `Colouring`, one for each way to draw the world. The model must then
      define `picture(self, colouring)`, which is told which one to draw.
    - `axes` says in up to 30 characters what the picture's axes mean, for a model without a grid.
      Such a model draws its picture in the size `self.picture_size`.

    Its parameters:

    - `setting_help` maps the number of a setting to a text that describes it.
    - `reading_titles` maps the name of a reading to a short title, and `reading_help` maps it to a
      text that describes it.
    - `payoffs` is a `Payoffs`, which shows four parameters as the matrix of a game.
    - `plain_words` maps the name of a switch to a new label, followed by a new word for each of its
      values. They replace the switch's own wherever it is shown, which helps if those are jargon.

    Its findings:

    - `tour` is a list of `TourStop`, the stops of the explorer's guided tour.
    - `mechanisms` is a list of `Mechanism`, which explain why the switches matter.
    """

    title: str = ""
    source: str = ""
    series: Sequence[Series] = ()
    measures: Sequence[Measure] = ()
    populations: Sequence[str] = ()
    details: Sequence[str] = ()
    charts: Sequence[ChartSpec] = ()
    colourings: Sequence[Colouring] = ()
    axes: str = ""
    setting_help: Mapping[int, str] = field(default_factory=dict)
    reading_titles: Mapping[str, str] = field(default_factory=dict)
    reading_help: Mapping[str, str] = field(default_factory=dict)
    tour: Sequence[TourStop] = ()
    mechanisms: Sequence[Mechanism] = ()
    payoffs: Payoffs | None = None
    plain_words: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Raises InputError if an argument that takes a list was given anything else."""
        item_types = {
            "series": Series,
            "measures": Measure,
            "charts": ChartSpec,
            "tour": TourStop,
            "colourings": Colouring,
            "mechanisms": Mechanism,
            "populations": str,
            "details": str,
        }
        for name, item_type in item_types.items():
            if not _is_list_of(item_type, getattr(self, name)):
                raise InputError(
                    f"the {name} of a Display must be a list of {_items_in_words(item_type)}"
                )


def _is_list_of(item_type: type, value: object) -> bool:
    if not isinstance(value, list | tuple):
        return False
    return all(isinstance(item, item_type) for item in value)


def _items_in_words(item_type: type) -> str:
    """Returns how a user writes items of this type, such as `display.Shade(label, ...)`."""
    if item_type is str:
        return "names"
    arguments = [argument.name for argument in fields(item_type) if _is_required(argument)]
    return f"display.{item_type.__name__}({', '.join(arguments)})"


def _is_required(argument: Field[Any]) -> bool:
    return argument.default is MISSING and argument.default_factory is MISSING
