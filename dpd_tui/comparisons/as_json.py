"""Writes a comparison as JSON, with every test that was made."""

import json
from typing import TypeVar

from dpd_tui.comparisons.comparison import Comparison, MeasureComparison
from dpd_tui.comparisons.over_time_data import series_json
from dpd_tui.output.tables.table import Row
from stats.distributions import Test
from stats.means import TTest
from stats.summary import Undefined

T = TypeVar("T")


def comparison_json(comparison: Comparison) -> str:
    """Returns the JSON text. One measure's results are at its top level, and several in a list."""
    measures = [_measure_json(measure, comparison) for measure in comparison.measures]
    content: Row
    if len(measures) == 1:
        content = measures[0]
    else:
        content = {"measures": measures, "hotelling": _test_json(comparison.hotelling)}

    content["verdict"] = comparison.verdict
    content["warnings"] = comparison.warnings
    content["taken"] = {"a": comparison.description_of("A"), "b": comparison.description_of("B")}
    content["parting"] = series_json(comparison.series) if comparison.series else None
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def none_if_undefined(value: T | Undefined) -> T | None:
    """Returns a result, or None in place of the reason why there is none."""
    return None if isinstance(value, Undefined) else value


def _measure_json(measure: MeasureComparison, comparison: Comparison) -> Row:
    series = comparison.series_of(measure)
    parts_at = None
    if comparison.series and series is not None:
        parts_at = comparison.series.parts_at(series)
    main = none_if_undefined(measure.main)
    power = none_if_undefined(measure.power)
    return {
        "measure": measure.name,
        "a": _side_json(measure, "A"),
        "b": _side_json(measure, "B"),
        "difference": measure.difference,
        "interval": main.interval(measure.alpha) if main else None,
        "welch": _t_test_json(measure.welch),
        "pooled": _t_test_json(measure.pooled),
        "one_sample": _t_test_json(measure.one_sample),
        "method": main.method if main else None,
        "p": main.p if main else None,
        "mann_whitney": _test_json(measure.mann_whitney),
        "ks": _test_json(measure.kolmogorov_smirnov),
        "hedges_g": none_if_undefined(measure.hedges_g),
        "equivalence": {
            "margin": measure.margin,
            "p": none_if_undefined(measure.equivalence_p),
            "smallest_margin": main.smallest_margin(measure.alpha) if main else None,
        },
        "power": {
            "delta": power.delta if power else None,
            "power": power.power if power else None,
        },
        "parts_at": parts_at,
        "alpha": measure.alpha,
        "verdict": measure.verdict,
        "sentence": measure.sentence,
    }


def _side_json(measure: MeasureComparison, letter: str) -> Row:
    summary = measure.summaries[letter]
    return {
        "n": summary.n,
        "mean": summary.mean,
        "sd": summary.sd,
        "shapiro_wilk": _test_json(measure.shapiro_wilk[letter]),
    }


def _t_test_json(test: TTest | Undefined) -> Row:
    if isinstance(test, Undefined):
        return {"t": None, "df": None, "p": None, "method": None, "undefined": test.reason}
    return {"t": test.t, "df": test.df, "p": test.p, "method": test.method, "undefined": None}


def _test_json(test: Test | Undefined) -> Row:
    if isinstance(test, Undefined):
        return {"statistic": None, "p": None, "method": None, "undefined": test.reason}
    return {"statistic": test.statistic, "p": test.p, "method": test.method, "undefined": None}
