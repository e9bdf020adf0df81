"""The names that a model's parameters and series may have."""

import re
from collections.abc import Iterable

from engine.interface.errors import InputError, normalise_name, quoted
from engine.interface.model import OPTIONAL_METHODS, Model

_COMMON_COLUMNS = (
    "seed",
    "model",
    "setting",
    "variant",
    "format_version",
    "period",
    "periods",
    "repeat",
)
"""The columns that dpd-tui itself writes. Every CSV file has some of these."""
_STORE_COLUMNS = ("_digest", "_ended")

RESERVED_PARAMETER_NAMES = (*_COMMON_COLUMNS, "reading", "switches", "runs")
"""The names that no parameter may have in commands and files."""
RESERVED_SERIES_NAMES = (*_COMMON_COLUMNS, "point")
"""The names that no series or measure may have."""
_ATTRIBUTES_OF_A_MODEL = (*vars(Model), *Model.__annotations__, *OPTIONAL_METHODS)
_ALLOWED_AS_PARAMETERS = ("paint", "wraps")
RESERVED_ATTRIBUTES = [
    name for name in _ATTRIBUTES_OF_A_MODEL if name not in _ALLOWED_AS_PARAMETERS
]
"""The attributes of a model's class that no parameter may be declared as."""

MOST_SERIES = 1000

_STATISTIC_COLUMN = re.compile(
    r"(.+?)_(mean|sd|min|max|median|q[19]0|n|t|df|p|difference|change|ci_(low|high)|target_.*)"
)
"""The name of a table's column for a statistic of a measure, such as `wealth_max`."""


def clashing_measure_names(parameters: Iterable[str]) -> dict[str, str]:
    """Returns the names that these parameters rule out for a measure, each with its parameter.

    A parameter `wealth_max` rules out the measure `wealth`, whose maximum has that column's name.
    """
    parameters_by_measure = {}
    for name in parameters:
        match = _STATISTIC_COLUMN.fullmatch(normalise_name(name))
        if match:
            parameters_by_measure[match[1]] = name
    return parameters_by_measure


def check_names(what: str, names: Iterable[object], reserved: Iterable[str]) -> None:
    """Raises InputError if a name is no text, is reserved or is used twice.

    `what` says in the message what the names are of, such as "parameter". Letter case and hyphens
    do not count, since they do not where a user types a name.
    """
    reserved_names = {normalise_name(name) for name in reserved}
    earlier_names: set[str] = set()
    for name in names:
        if not (isinstance(name, str) and name.isprintable() and normalise_name(name)):
            raise InputError(f"the name of a {what} must be a text, not {quoted(name)}")
        if normalise_name(name) in reserved_names or name.casefold() in _STORE_COLUMNS:
            raise InputError(f"the name {name} is reserved by dpd-tui: rename this {what}")
        if normalise_name(name) in earlier_names:
            raise InputError(
                f"the name {name} is used twice: each {what} needs a name of its own, and "
                "capital letters make no difference"
            )
        earlier_names.add(normalise_name(name))
