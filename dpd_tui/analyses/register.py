"""Every kind of table and figure. The command line, the API and the explorer all read this."""

from dpd_tui.analyses import (
    claim,
    effects,
    failures,
    fit,
    heatmap,
    histogram,
    influence,
    match,
    pairs,
    phase,
    response,
    sensitivity,
    series,
    summary,
    threshold,
    torus,
)

_MODULES = (
    *(summary, match, influence, pairs, effects, sensitivity, series, failures),
    *(claim, threshold, response, fit),
    *(heatmap, histogram, phase, torus),
)
TABLES = {each.ANALYSIS.name: each.ANALYSIS for each in _MODULES if each.ANALYSIS.table}
CHARTS = {each.ANALYSIS.name: each.ANALYSIS for each in _MODULES if each.ANALYSIS.chart}
