"""The live verdict and a twin's differences, in words that fit a width."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.lines import first_fitting
from dpd_tui.wording import mean_sd, p_value
from stats.summary import Summary, Undefined

if TYPE_CHECKING:
    from dpd_tui.live.forecast import Forecast

_WORDS = {True: "✓ Matches", False: "✗ Differs from", None: "No test against"}


def _figure(summary: Summary | Undefined) -> str:
    return mean_sd(summary.mean, summary.sd) if isinstance(summary, Summary) else "undefined"


def simulated(session: Session, width: int) -> str:
    forecast, periods = session.forecast, session.model.periods
    if not session.forecasts:
        return "The live verdict is off; v turns it on."
    if forecast is None:
        slow = "Runs of this size take too long for a live verdict; a sweep can do them."
        return slow if session.too_slow else "Simulating fresh runs of these parameters…"
    figures = {name.replace("_", " "): _figure(each) for name, each in forecast.summaries.items()}
    named = ", ".join(f"{name} {figure}" for name, figure in figures.items())
    died = f"; {forecast.extinct} died out" * bool(forecast.extinct)
    return first_fitting(
        width,
        f"Simulated, {forecast.runs} runs to period {periods:,}, mean (sd): {named}{died}",
        f"{forecast.runs} runs to period {periods:,}: {named}{died}",
        f"{forecast.runs} runs: {named}{died}",
        f"{forecast.runs} runs: {' / '.join(figures.values())}{died}",
    )


def judgement(forecast: Forecast, width: int) -> str:
    if forecast.figure is None:
        return "No published figure applies to these parameters."
    if forecast.undecided:
        return f"Too close to call against {forecast.authors} so far; more runs are coming…"
    words, theirs = f"{_WORDS[forecast.matches]} {forecast.authors}", forecast.figure.summaries
    published = " / ".join(map(_figure, theirs.values()))
    published += " (no sd, so taken as exact)" * any(each.sd is None for each in theirs.values())
    tests = {n: test for n, test in forecast.tests.items() if not isinstance(test, Undefined)}
    if len(tests) < len(forecast.tests) and forecast.matches is None:
        reason = next(
            test.reason for name, test in forecast.tests.items() if isinstance(test, Undefined)
        )
        return first_fitting(
            width, f"{words}, published {published}: {reason}", f"{words}: {reason}"
        )
    t = " / ".join(f"{test.t:.1f}" for test in tests.values())
    p = " / ".join(p_value(test.p) for test in tests.values())
    worst = min(tests, key=lambda name: tests[name].p)
    one = _figure(theirs[worst]) + " (no sd)" * (theirs[worst].sd is None)
    one += f": t {tests[worst].t:.1f}, p {p_value(tests[worst].p)}"
    return first_fitting(
        width,
        f"{words}, published {published}: t {t}, p {p}",
        f"{words}'s {published}: t {t}, p {p}",
        f"{words}; furthest is {worst.replace('_', ' ')} {one}",
        f"{words}: {worst.replace('_', ' ')} {one}",
    )


def differences(session: Session) -> str:
    first, twin = session.original or session.values, session.values
    listed = [
        f"{p.label} {p.words(twin[p.name])} (was: {p.words(first[p.name])})"
        for p in session.model.parameters
        if twin[p.name] != first[p.name]
    ]
    return (
        f"Twin: {'; '.join(listed)}." if listed else "Twin: the same rules so far. Edits go to it."
    )
