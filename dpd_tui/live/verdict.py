"""What a forecast says of the published result: first in words, then in numbers."""

from collections.abc import Iterator

from dpd_tui.live.forecast import Forecast
from dpd_tui.output.wording import number, p_value, possessive
from dpd_tui.published.figure import matches
from engine.interface.description import Description
from engine.interface.parameters import label_of
from stats.means import TTest
from stats.summary import Summary, Undefined


def verdict(forecast: Forecast) -> bool | None:
    return None if forecast.undecided else matches(forecast.tests)


def headlines(forecast: Forecast) -> tuple[str, str]:
    """A long one and a short one."""
    if forecast.figure is None:
        return "No published result covers these values", "No published result to test"
    if forecast.undecided:
        return f"Still checking against {possessive(forecast.authors)} result…", "Still checking…"
    words = {True: "✓ Close to", False: "✗ Differs from", None: "Cannot be tested against"}
    start = words[verdict(forecast)]
    return f"{start} {possessive(forecast.authors)} result", f"{start} the original"


def basis(model: Description, forecast: Forecast) -> tuple[str, str]:
    """What the verdict is about, in many words and in few."""
    if forecast.one_run:
        seeds = f"{forecast.runs} seeds gave"
        return f"All {seeds} one and the same run, which counts once.", f"{seeds} the same run"
    runs = f"{forecast.runs} runs"
    long = f"The average is of {runs} at period {model.periods:,}, not this one."
    return long, f"average of {runs}, not this one"


def _mean(summary: Summary | Undefined, whole: bool) -> str:
    return number(summary.mean, 0 if whole else None) if isinstance(summary, Summary) else "none"


def figures(model: Description, forecast: Forecast, codes: bool) -> Iterator[list[str]]:
    """The numbers behind the headline, in ever fewer words. Each is a list of lines."""
    rows = []
    for measure in model.measures:
        ours, theirs = forecast.summaries[measure.name], forecast.published.get(measure.name)
        test = forecast.tests.get(measure.name)
        rows.append((measure, _mean(ours, measure.whole), theirs, test))
    long, short = [], []
    for measure, mean, theirs, test in rows:
        long.append(f"{label_of(measure.label)}: {mean} {'simulated' if codes else 'on average'}")
        short.append(f"{measure.label} {mean}" + ("" if theirs else " on average"))
        if gone := forecast.gone.get(measure.name):
            long[-1] += f" (0 in {gone} of {forecast.runs} runs)"
        if theirs:
            lacks_an_sd = " with no sd" if codes and theirs.sd is None else ""
            long[-1] += f", {theirs.mean:g} published{lacks_an_sd}"
            short[-1] += f", published {theirs.mean:g}"
        if codes and isinstance(test, TTest) and test.se:
            long[-1] += f" (t {test.t:.1f}, p {p_value(test.p)})"
    yield long
    yield short
    # Where there is room for one line only, it is the measure that is furthest off.
    gaps = [abs(test.t) if isinstance(test, TTest) else 0 for *_, test in rows]
    worst = gaps.index(max(gaps)) if verdict(forecast) is False else 0
    yield [long[worst]]
    yield [short[worst]]
