"""Tests the runs of one point against the target's figure for that point."""

from typing import NamedTuple

import numpy as np

from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.published.figure import Figure, Target, Tests, matches
from dpd_tui.selection.functions import Scale
from engine.interface.errors import InputError
from stats.events import fisher
from stats.summary import Undefined


class PointMatch(NamedTuple):
    """The result of testing a point against the figure that applies to it."""

    point: PointRuns
    figure: Figure
    tests: Tests
    """The test of each outcome that the figure has. There is at least one."""
    verdict: bool | None
    """Whether the point matches the figure, or None if the tests cannot tell."""


def _test_outcomes(results: Results, point: PointRuns, figure: Figure, method: str) -> Tests:
    """Tests each outcome that the figure has: a share by Fisher's exact test, and others by t."""
    tests = dict(figure.tests(point.summaries, method))
    for name in tests:
        reported = figure.summaries[name]
        values = point.sample_with_censored(name)
        if results.outcomes[name].scale is Scale.PROPORTION:
            if not 0 <= reported.mean <= 1:
                raise InputError(f"{name} is a share, so the target's mean must be from 0 to 1")
            successes = (int(values.sum()), round(reported.mean * reported.n))
            tests[name] = fisher(successes, sizes=(len(values), reported.n))
        elif np.isinf(values).any():
            tests[name] = Undefined("a t-test cannot take censored times")
    return tests


def match_point(
    results: Results, point: PointRuns, target: Target, *, method: str, alpha: float
) -> PointMatch | None:
    """Tests a point against the target, with the t-test that `method` names.

    Returns None if the target has no figure for this point and these outcomes.
    """
    figure = target.figure_for(point.values, results.design.periods)
    if figure is None:
        return None

    tests = _test_outcomes(results, point, figure, method)
    if not tests:
        return None
    return PointMatch(point, figure, tests, verdict=matches(tests, alpha))


def method_names(tests: Tests) -> str:
    """Returns the names of the methods that these tests used, or nothing if none could be made."""
    methods = {test.method for test in tests.values() if not isinstance(test, Undefined)}
    return ", ".join(sorted(methods))
