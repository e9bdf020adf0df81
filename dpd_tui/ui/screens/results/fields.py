"""The fields of the Results form: which apply to a table or a chart, and what each then holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dpd_tui.analyses import factors
from dpd_tui.analyses.analysis import Analysis, Request
from dpd_tui.analyses.panels import varying
from dpd_tui.analyses.requests import OPTIONS
from dpd_tui.analyses.results import Results
from dpd_tui.analyses.series import usual_series
from dpd_tui.output.wording import listing, sentence
from dpd_tui.selection.functions import Scale
from engine.interface.display import PALETTE

MEASURE, SERIES, ALPHA = "measure", "series", "alpha"
LABELS = {
    MEASURE: "Measure",
    SERIES: "Series",
    **{name: option["label"] for name, option in OPTIONS.items()},
    ALPHA: "Alpha",
}
HELP = {
    MEASURE: "A measure of the model, or such as extinct(x), mean(x,400,500) or a/(a+b). "
    "Put ; between several, and press Enter.",
    SERIES: "The names of the model's series, with ; between them. Enter applies it.",
    **{name: sentence(option["help"]) for name, option in OPTIONS.items()},
    ALPHA: "The level of the tests: a p below it counts as a difference. Enter applies it.",
}
CHOICES = ("test", "x", "y", "by", "order", "colouring")
"""The fields that offer a list. The others are typed in."""
_TESTS = {
    "welch": "Welch's t",
    "pooled": "Student's t",
    "mann-whitney": "Mann-Whitney",
    "ks": "Kolmogorov-Smirnov",
}
_ORDERS = {"": "of 2", "3": "of 3", "all": "all", "1": "none"}
_LONGEST_LIST = 28


@dataclass(frozen=True)
class Content:
    """What a field stands for."""

    value: str
    """For a list, the chosen option. Otherwise what applies while nothing is typed."""
    options: Mapping[str, str] = field(default_factory=dict)
    """The words for each option. The empty one leaves the matter to the analysis."""


def _listed(names: Sequence[str]) -> str:
    text = "; ".join(names)
    return text if len(text) <= _LONGEST_LIST else listing(names, most=1)


def _one_of(options: Mapping[str, str], given: str) -> Content | None:
    """The first option stands unless another of them is given."""
    if not options:
        return None
    return Content(given if given in options else next(iter(options)), options)


def _parameters(results: Results, but: str = "") -> dict[str, str]:
    """Those that are varied, the numbers first."""
    names = dict.fromkeys([*factors.numbers(results), *varying(results)])
    return {name: results.label(name) for name in names if name != but}


def _lines(results: Results, x: str) -> dict[str, str]:
    """One other parameter gets its lines unasked."""
    others = _parameters(results, but=x)
    few = {
        name: label
        for name, label in others.items()
        if len(results.levels(name, results.points)) <= len(PALETTE)
    }
    return {"": "nothing", **few} if few and len(others) > 1 else few


def _content(
    key: str, results: Results, analysis: Analysis, given: Mapping[str, str], x: str
) -> Content | None:
    """None for an option that has nothing to offer for these results."""
    options: Mapping[str, str] = {}
    match key:
        case "test" if results.named(Scale.NUMBER):  # shares and times have tests of their own
            first, *others = analysis.tests
            options = {"": _TESTS.get(first, first)} | {n: _TESTS.get(n, n) for n in others}
        case "x":
            options = _parameters(results)
        case "y":
            options = _parameters(results, but=x)
        case "by":
            options = _lines(results, x)
        case "order" if len(results.factors) > 1:
            options = _ORDERS
        case "colouring" if len(results.model.colourings) > 1:
            options = {each.name: each.name for each in results.model.colourings}
        case "target":
            target = Request().find_target(results)
            return Content(target.authors if target.figures else "none")
        case "period":
            return Content(str(results.design.periods))
        case "repeat":
            return Content("1")
        case "level":
            return Content("midway" if analysis.table and not analysis.chart else "none")
        case _ if key not in CHOICES:
            return Content("")
    return _one_of(options, given.get(key, ""))


def contents_for(
    results: Results, analysis: Analysis, is_chart: bool, given: Mapping[str, str]
) -> dict[str, Content]:
    """The fields that apply, by their keys. `given` is what the user has put in any field."""
    contents = {}
    model = results.model
    if analysis.outcomes and analysis.of_series:
        names: Sequence[str] = usual_series(model) if is_chart else model.series_names
        names = model.series_names[:2] if analysis.outcomes == "two" else names
        contents[SERIES] = Content(_listed(names))
    elif analysis.outcomes:
        names = model.measure_names[:1] if analysis.outcomes == "one" else model.measure_names
        contents[MEASURE] = Content(_listed(names))
    x = _one_of(_parameters(results), given.get("x", ""))
    for key in analysis.chart_options if is_chart else analysis.table_options:
        if content := _content(key, results, analysis, given, x.value if x else ""):
            contents[key] = content
    if analysis.has_alpha:
        contents[ALPHA] = Content("0.05")
    return contents
