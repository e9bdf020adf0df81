"""The readings that are known to miss Radax and Rengs' published rows, and by how much."""

from collections.abc import Iterable
from typing import NamedTuple

from engine.interface import presets
from engine.interface.description import Description
from engine.interface.parameters import Values


class Gap(NamedTuple):
    not_rejected: int
    asynchronous: tuple[float, float]
    """Simulated minus published mean cooperators, in settings 1 and 2."""
    synchronous: tuple[float, float]


# Recorded from `dpd-tui replicate radax-rengs-2010 --reading NAME`, which takes minutes.
# The benchmark's part `known_gaps` measures them again.
GAPS = {
    "as-written": Gap(29, (-28.9, -89.9), (6.7, -2.1)),
    "epstein-fit": Gap(13, (46.5, 29.3), (40.2, 129.8)),
    "epstein-fit-2": Gap(12, (52.9, 59.0), (40.9, 145.3)),
}


def _sentence(reading: str, gap: Gap, best: str | None) -> str:
    halves = (f"{one:+.1f} and {two:+.1f}" for one, two in (gap.asynchronous, gap.synchronous))
    return (
        f"The reading {reading} is known to miss {256 - gap.not_rejected} of Radax and Rengs' 256 "
        f"published rows. In settings 1 and 2 it has {next(halves)} cooperators on average with "
        f"asynchronous updating, and {next(halves)} with synchronous. The reading {best} "
        "reproduces those rows."
    )


def known_gaps(model: Description, points: Iterable[Values]) -> list[str]:
    """A sentence for each such reading that some point follows, whatever its numbered switches."""
    scope = presets.reading_scope(model)
    used = {tuple(values[name] for name in scope) for values in points}
    return [
        _sentence(reading, GAPS[reading], presets.first_reading(model))
        for reading, own in model.readings.items()
        if reading in GAPS and tuple(own.get(n, model.defaults[n]) for n in scope) in used
    ]
