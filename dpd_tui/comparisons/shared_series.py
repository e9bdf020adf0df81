"""Finds the series that two sides share by name, for a comparison that names no measure."""

from typing import NamedTuple

from dpd_tui.comparisons.sources import Source
from dpd_tui.output.wording import listing
from engine.interface.errors import InputError, normalise_name, option


class SharedSeries(NamedTuple):
    """The names of the series that both sides have, as each spells them, and of the others."""

    names_a: list[str]
    names_b: list[str]
    unshared: dict[str, list[str]]
    """The series that only one side has, by its letter."""


def no_measure_error() -> InputError:
    """Returns the error for sides that have no series, and so need a measure."""
    return InputError(f"name a column to compare, with {option('measure')}", "measure")


def find_shared_series(a: Source, b: Source) -> SharedSeries:
    """Matches the sides' series by name, in any letter case. Raises InputError if none matches."""
    columns_a = _names_by_key(a)
    columns_b = _names_by_key(b)
    if not (columns_a and columns_b):
        raise no_measure_error()

    # A series that never changes looks like a parameter, so one side's word is enough.
    series_a = {key: name for key, name in columns_a.items() if not _is_parameter(a, name)}
    series_b = {key: name for key, name in columns_b.items() if not _is_parameter(b, name)}
    keys = [key for key in columns_a if key in columns_b and (key in series_a or key in series_b)]
    if not keys:
        raise InputError(
            f"the sides share no series by name: A has {listing(series_a.values())}, and B has "
            f"{listing(series_b.values())}. Match them with {option('measure')} and "
            f"{option('measure_b')}",
            "measure",
        )

    unshared = {
        "A": [name for key, name in series_a.items() if key not in keys],
        "B": [name for key, name in series_b.items() if key not in keys],
    }
    return SharedSeries(
        [columns_a[key] for key in keys], [columns_b[key] for key in keys], unshared
    )


def _names_by_key(side: Source) -> dict[str, str]:
    """Returns the names of a side's possible series, by the form in which they are matched."""
    names: list[str] = []
    if side.stored_runs:
        names = list(side.stored_runs.design.model.series_names)
    elif side.observations and side.observations.series:
        names = side.observations.possible_series
    return {normalise_name(name): name for name in names}


def _is_parameter(side: Source, name: str) -> bool:
    return side.stored_runs is None and name in side.parameters
