"""Lists every kind of table and figure, for the command line, the API and the explorer."""

import importlib
from collections.abc import Mapping
from typing import Any

from dpd_tui.analyses.analysis import Analysis
from dpd_tui.analyses.options import ALPHA, DECIMAL, LABEL, Option

_MODULES = (
    "summary",
    "match",
    "influence",
    "pairs",
    "effects",
    "sensitivity",
    "series",
    "difference",
    "failures",
    "claim",
    "threshold",
    "response",
    "fit",
    "heatmap",
    "histogram",
    "phase",
    "torus",
)
"""The modules of this package that define an `ANALYSIS`, in the order in which users see them."""

_ANALYSES: list[Analysis] = [
    importlib.import_module(f"{__package__}.{module}").ANALYSIS for module in _MODULES
]
TABLES = {analysis.name: analysis for analysis in _ANALYSES if analysis.table}
"""The analyses that have a table, by name."""
CHARTS = {analysis.name: analysis for analysis in _ANALYSES if analysis.chart}
"""The analyses that have a chart, by name."""


def analyses(is_chart: bool) -> Mapping[str, Analysis]:
    """Returns the analyses that have a chart, or those that have a table, by name."""
    return CHARTS if is_chart else TABLES


def common_options(is_chart: bool) -> list[Option[Any]]:
    """Returns the options that every chart takes, or every table."""
    return [DECIMAL] if is_chart else [ALPHA, DECIMAL, LABEL]


def specific_options(is_chart: bool) -> dict[str, dict[str, Option[Any]]]:
    """Returns the options that only some charts or tables take: by name, and then by analysis.

    Two analyses may declare an option of one name in different ways, as they do with `test`.
    """
    by_name: dict[str, dict[str, Option[Any]]] = {}
    for kind, analysis in analyses(is_chart).items():
        for option in analysis.options_of(is_chart):
            by_name.setdefault(option.name, {})[kind] = option
    return by_name
