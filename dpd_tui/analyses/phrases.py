"""Phrases that the headlines, notes and legends of several analyses share."""

from typing import Any

from dpd_tui.analyses.results import Results
from dpd_tui.output.wording import number
from dpd_tui.published.figure import Target
from stats.responses import Interval


def confidence_level(alpha: float) -> str:
    """Returns the confidence of an interval at this significance level: "95%" for 0.05."""
    return f"{100 * (1 - alpha):g}%"


def estimate_phrase(estimate: Interval, alpha: float) -> str:
    """Returns an estimate with its confidence interval: "2.50 (95% interval 2.10 to 2.90)"."""
    ends = f"{number(estimate.low)} to {number(estimate.high)}"
    return f"{number(estimate.value)} ({confidence_level(alpha)} interval {ends})"


def change_phrase(results: Results, factor: str, first: Any, last: Any) -> str:
    """Returns a change of a factor, to follow the word "changing": `"reward" from 2 to 5`.

    The label is in quotes, since many labels are phrases that would blend into a sentence.
    """
    label = results.label(factor).lower()
    before = results.level_phrase(factor, first)
    after = results.level_phrase(factor, last)
    return f'"{label}" from {before} to {after}'


def target_label(target: Target) -> str:
    """Returns the legend's entry for a target's figures, which sets them apart from the runs."""
    kind = "published" if target.published else "target"
    return f"{kind}: {target.authors}"
