"""The readings that are known to miss the rows that Radax and Rengs (2010) published.

A reading is one way to settle the rules that a paper leaves open.
"""

from collections.abc import Iterable
from typing import NamedTuple

from engine.interface import presets
from engine.interface.description import Description
from engine.interface.parameters import Values

_PUBLISHED_ROWS = 256


class Gap(NamedTuple):
    """How far one reading lies from the published rows."""

    not_rejected: int
    """The number of published rows that the reading's runs cannot be told apart from."""
    asynchronous: tuple[float, float]
    """Simulated minus published mean cooperators in settings 1 and 2, updated asynchronously."""
    synchronous: tuple[float, float]
    """Simulated minus published mean cooperators in settings 1 and 2, updated synchronously."""


# Recorded from `dpd-tui replicate radax-rengs-2010 --reading NAME`, which takes minutes.
# The benchmark's part `known_gaps` measures them again.
GAPS = {
    "as-written": Gap(not_rejected=29, asynchronous=(-28.9, -89.9), synchronous=(6.7, -2.1)),
    "epstein-fit": Gap(not_rejected=13, asynchronous=(46.5, 29.3), synchronous=(40.2, 129.8)),
    "epstein-fit-2": Gap(not_rejected=12, asynchronous=(52.9, 59.0), synchronous=(40.9, 145.3)),
}


def _format_differences(differences: tuple[float, float]) -> str:
    first, second = differences
    return f"{first:+.1f} and {second:+.1f}"


def _describe_gap(reading: str, gap: Gap, best_reading: str | None) -> str:
    """Returns the warning for one reading."""
    missed_rows = _PUBLISHED_ROWS - gap.not_rejected
    return (
        f"The reading {reading} is known to miss {missed_rows} of Radax and Rengs' "
        f"{_PUBLISHED_ROWS} published rows. In settings 1 and 2 it has "
        f"{_format_differences(gap.asynchronous)} cooperators on average with asynchronous "
        f"updating, and {_format_differences(gap.synchronous)} with synchronous. "
        f"The reading {best_reading} reproduces those rows."
    )


def known_gaps(model: Description, points: Iterable[Values]) -> list[str]:
    """Returns a warning for each reading with a known gap that any of the points follows.

    A point follows a reading if it has that reading's rules, whatever its numbered switches are.
    """
    rule_names = presets.reading_scope(model)
    rules_in_use = set()
    for point in points:
        rules_in_use.add(tuple(point[name] for name in rule_names))

    warnings = []
    for reading, changes in model.readings.items():
        if reading not in GAPS:
            continue
        rules = tuple(changes.get(name, model.defaults[name]) for name in rule_names)
        if rules in rules_in_use:
            warnings.append(_describe_gap(reading, GAPS[reading], presets.first_reading(model)))
    return warnings
