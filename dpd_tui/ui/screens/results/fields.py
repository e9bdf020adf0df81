"""The fields of the Results form: which apply to a table or a chart, and what each then holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dpd_tui.analyses import register
from dpd_tui.analyses.analysis import Analysis
from dpd_tui.analyses.options import ALPHA, FormState, Option
from dpd_tui.analyses.results import Results
from dpd_tui.analyses.series import usual_series
from dpd_tui.output.wording import listing
from engine.interface.description import Description
from engine.interface.parameters import format_value

MEASURE = "measure"
SERIES = "series"
_LONGEST_LIST = 28


@dataclass(frozen=True)
class Content:
    """What a field holds."""

    value: str
    """For a list, the present choice. Otherwise what applies while nothing is typed."""
    options: Mapping[str, str] = field(default_factory=dict)
    """For a list, the words for each choice. The empty one leaves the matter to the analysis."""


def all_form_options() -> list[Option[Any]]:
    """Returns an option for each field that any table or chart can have."""
    by_name = register.own_options(is_chart=False) | register.own_options(is_chart=True)
    firsts = [next(iter(declarations.values())) for declarations in by_name.values()]
    return [*firsts, ALPHA]


def options_in_form(analysis: Analysis, is_chart: bool) -> list[Option[Any]]:
    """Returns the options that have a field for this table or chart."""
    options = list(analysis.options_of(is_chart))
    if analysis.has_alpha:
        options.append(ALPHA)
    return options


def _listed(names: Sequence[str]) -> Content:
    """Returns the content that names these, or only the first if all would not fit."""
    text = "; ".join(names)
    return Content(text if len(text) <= _LONGEST_LIST else listing(names, most=1))


def _usual_series(model: Description, analysis: Analysis, is_chart: bool) -> Sequence[str]:
    if analysis.outcomes == "two":
        return model.series_names[:2]
    return usual_series(model) if is_chart else model.series_names


def _content(option: Option[Any], form: FormState) -> Content | None:
    """Returns what an option's field holds, or None if it has no choices for these results."""
    if option.choices:
        choices = option.choices(form)
        if not choices:
            return None
        chosen = form.texts.get(option.name, "")
        return Content(chosen if chosen in choices else next(iter(choices)), choices)
    if option.hint:
        return Content(option.hint(form))
    return Content("" if option.default is None else format_value(option.default))


def contents_for(
    results: Results, analysis: Analysis, is_chart: bool, given: Mapping[str, str]
) -> dict[str, Content]:
    """Returns the fields that apply, by their keys. `given` is what the user has put in any."""
    model = results.model
    contents = {}
    if analysis.outcomes and analysis.of_series:
        contents[SERIES] = _listed(_usual_series(model, analysis, is_chart))
    elif analysis.outcomes == "one":
        contents[MEASURE] = _listed(model.measure_names[:1])
    elif analysis.outcomes:
        contents[MEASURE] = _listed(model.measure_names)

    form = FormState(results, given)
    for option in options_in_form(analysis, is_chart):
        content = _content(option, form)
        if content:
            contents[option.name] = content
    return contents
