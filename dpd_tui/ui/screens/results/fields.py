"""Works out which fields of the Results form apply to a table or a chart, and what each holds."""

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

# The keys of the fields that name outcomes. The key of an option's field is the option's name.
MEASURE = "measure"
SERIES = "series"

_MOST_CHARACTERS_IN_HINT = 28


@dataclass(frozen=True)
class FieldContent:
    """What a field shows for the present table or chart."""

    value: str
    """For a dropdown, the present choice. For a text field, what applies while it is empty."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """For a dropdown, the label of each choice. The choice "" leaves the matter to the analysis."""


def all_form_options() -> list[Option[Any]]:
    """Returns an option for each field that any table or chart can have.

    Options of the same name share a field, for which the first of them stands.
    """
    by_name = register.specific_options(is_chart=False) | register.specific_options(is_chart=True)
    options = [next(iter(declarations.values())) for declarations in by_name.values()]
    return [*options, ALPHA]


def options_in_form(analysis: Analysis, *, is_chart: bool) -> list[Option[Any]]:
    """Returns the options that have a field for this table or chart."""
    options = list(analysis.options_of(is_chart))
    if analysis.has_alpha:
        options.append(ALPHA)
    return options


def contents_for(
    results: Results, analysis: Analysis, field_texts: Mapping[str, str], *, is_chart: bool
) -> dict[str, FieldContent]:
    """Returns the content of each field that applies to a table or chart, by the field's key.

    `field_texts` is what the user has put in the fields, whether or not they apply.
    """
    model = results.model
    contents = {}
    if analysis.outcomes and analysis.reads_series:
        contents[SERIES] = _names_as_hint(_default_series(model, analysis, is_chart=is_chart))
    elif analysis.outcomes == "one":
        contents[MEASURE] = _names_as_hint(model.measure_names[:1])
    elif analysis.outcomes:
        contents[MEASURE] = _names_as_hint(model.measure_names)

    form = FormState(results, field_texts)
    for option in options_in_form(analysis, is_chart=is_chart):
        content = _option_content(option, form)
        if content:
            contents[option.name] = content
    return contents


def _names_as_hint(names: Sequence[str]) -> FieldContent:
    """Returns the content that lists these names, or only the first if all would not fit."""
    text = "; ".join(names)
    if len(text) > _MOST_CHARACTERS_IN_HINT:
        text = listing(names, most=1)
    return FieldContent(text)


def _default_series(model: Description, analysis: Analysis, *, is_chart: bool) -> Sequence[str]:
    """Returns the series that an analysis uses while the user has named none."""
    if analysis.outcomes == "two":
        return model.series_names[:2]
    return usual_series(model) if is_chart else model.series_names


def _option_content(option: Option[Any], form: FormState) -> FieldContent | None:
    """Returns what an option's field holds, or None if it has no choices for these results."""
    if option.choices:
        choices = option.choices(form)
        if not choices:
            return None
        choice = form.texts.get(option.name, "")
        if choice not in choices:
            choice = next(iter(choices))
        return FieldContent(choice, choices)

    if option.hint:
        return FieldContent(option.hint(form))
    return FieldContent("" if option.default is None else format_value(option.default))
