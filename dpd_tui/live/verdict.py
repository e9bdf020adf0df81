"""What a forecast says of the published result: first in words, then in numbers."""

from collections.abc import Iterator

from dpd_tui.live.forecast import Forecast
from dpd_tui.output.wording import number, p_value, possessive
from dpd_tui.published.figure import matches
from engine.interface.description import Description
from engine.interface.display import Measure
from engine.interface.parameters import label_of
from stats.means import TTest
from stats.summary import Summary

_FIRST_WORDS_BY_VERDICT = {
    True: "✓ Close to",
    False: "✗ Differs from",
    None: "Cannot be tested against",
}


def verdict(forecast: Forecast) -> bool | None:
    """Returns whether the fresh runs match the published result, or None if that is not known."""
    if forecast.is_undecided:
        return None
    return matches(forecast.tests)


def headlines(forecast: Forecast) -> tuple[str, str]:
    """Returns the verdict as a long headline and as a short one."""
    if forecast.figure is None:
        return "No published result covers these values", "No published result to test"

    published_result = f"{possessive(forecast.authors)} result"
    if forecast.is_undecided:
        return f"Still checking against {published_result}…", "Still checking…"
    first_words = _FIRST_WORDS_BY_VERDICT[verdict(forecast)]
    return f"{first_words} {published_result}", f"{first_words} the original"


def basis(model: Description, forecast: Forecast) -> tuple[str, str]:
    """Returns a long and a short line on the runs that the verdict rests on."""
    count = forecast.runs
    if forecast.is_one_run:
        return (
            f"All {count} seeds gave one and the same run, which counts once.",
            f"{count} seeds gave the same run",
        )
    return (
        f"The average is of {count} runs at period {model.periods:,}, not this one.",
        f"average of {count} runs, not this one",
    )


def figures(model: Description, forecast: Forecast, shows_tests: bool) -> Iterator[list[str]]:
    """Yields the numbers behind the headline in ever fewer words, each time as a list of lines."""
    long_lines = [_long_line(measure, forecast, shows_tests) for measure in model.measures]
    short_lines = [_short_line(measure, forecast) for measure in model.measures]
    yield long_lines
    yield short_lines

    index = _index_of_most_telling_measure(model, forecast)
    yield [long_lines[index]]
    yield [short_lines[index]]


def _simulated_mean(measure: Measure, forecast: Forecast) -> str:
    summary = forecast.summaries[measure.name]
    if not isinstance(summary, Summary):
        return "none"
    places = 0 if measure.whole else None
    return number(summary.mean, places)


def _long_line(measure: Measure, forecast: Forecast, shows_tests: bool) -> str:
    """Returns a line such as "Cooperators: 779 simulated, 784 published (t -1.0, p .32)"."""
    line = f"{label_of(measure.label)}: {_simulated_mean(measure, forecast)}"
    line += " simulated" if shows_tests else " on average"

    extinction_count = forecast.extinctions.get(measure.name)
    if extinction_count:
        line += f" (0 in {extinction_count} of {forecast.runs} runs)"

    published = forecast.published.get(measure.name)
    if published:
        line += f", {published.mean:g} published"
        if shows_tests and published.sd is None:
            line += " with no sd"

    test = forecast.tests.get(measure.name)
    if shows_tests and isinstance(test, TTest) and test.se:
        line += f" (t {test.t:.1f}, p {p_value(test.p)})"
    return line


def _short_line(measure: Measure, forecast: Forecast) -> str:
    """Returns a line such as "cooperators 779, published 784"."""
    line = f"{measure.label} {_simulated_mean(measure, forecast)}"
    published = forecast.published.get(measure.name)
    if published:
        return f"{line}, published {published.mean:g}"
    return f"{line} on average"


def _index_of_most_telling_measure(model: Description, forecast: Forecast) -> int:
    """Returns which measure to show where there is room for only one.

    If the runs differ from the published result, it is the one furthest off, and else the first.
    """
    if verdict(forecast) is not False:
        return 0
    distances = []
    for measure in model.measures:
        test = forecast.tests.get(measure.name)
        distances.append(abs(test.t) if isinstance(test, TTest) else 0)
    return distances.index(max(distances))
