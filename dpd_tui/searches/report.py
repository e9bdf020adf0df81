"""Builds the report on a finished search, with the rules and parameters that it tried."""

from dpd_tui.output.tables.formats import as_markdown
from dpd_tui.output.tables.report import Report, parameters_table, rules_section
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import listing
from dpd_tui.searches.candidates import is_fixed_by
from dpd_tui.searches.plan import SearchPlan
from engine.interface.parameters import format_value

_MOST_VALUES_LISTED = 40


def search_report(plan: SearchPlan, table: Table, command: str) -> Report:
    """Returns the report on the search that gave this table, and that this command repeats."""
    measures: dict[str, None] = {}
    for figure in plan.figures:
        measures |= dict.fromkeys(figure.summaries)
    if plan.observed:
        measures |= dict.fromkeys(plan.observed.names)

    return Report(
        title=table.title,
        verdict=[],
        tables=[table],
        command=[command],
        measures=list(measures),
        explored=plan.size_phrase(),
        method=_method_sections(plan),
        uses_our_model=plan.base.model.is_self_contained,
        is_replication=not plan.observed,
    )


def _method_sections(plan: SearchPlan) -> list[str]:
    """Returns the sections in Markdown on the rules, the parameters and the seed."""
    model = plan.base.model
    first_rules = plan.space.values(plan.space.candidates[0], plan.figures[0])
    introduction = f"{model.title}: {model.source}. One period, under the first set of rules:"
    return [
        rules_section(model, first_rules, introduction),
        as_markdown(parameters_table("All parameters", _values_tried(plan))),
        f"Periods: {plan.base.periods:,}. The search's seed is {plan.base.seed}.\n",
    ]


def _values_tried(plan: SearchPlan) -> dict[str, str]:
    """Returns for each parameter a text that says which values the search gave it."""
    texts = {}
    for name in plan.base.values:
        values = [format_value(candidate.values[name]) for candidate in plan.space.candidates]
        texts[name] = listing(dict.fromkeys(values), _MOST_VALUES_LISTED)

    for range_ in plan.ranges:
        texts[range_.name] = f"{range_.low} to {range_.high}"

    for name in texts:
        if is_fixed_by(plan.figures, name):
            texts[name] = "as in each figure"
    return texts
