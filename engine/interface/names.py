"""The names that a model's parameters and series may have."""

import re
from collections.abc import Iterable

from engine.interface.errors import InputError, plain, quoted
from engine.interface.model import OPTIONAL_METHODS, Model

COLUMNS = ("seed", "model", "setting", "variant", "format_version", "period", "periods", "repeat")
"""Every CSV file has some of these."""
OF_PARAMETERS = (*COLUMNS, "reading", "switches", "runs")
OF_SERIES = (*COLUMNS, "point")
OF_THE_STORE = ("_digest", "_ended")
OF_THE_CLASS = (*vars(Model), *Model.__annotations__, *set(OPTIONAL_METHODS) - {"paint"})
MOST_SERIES = 1000
_STATISTIC = re.compile(
    r"(.+?)_(mean|sd|min|max|median|q[19]0|n|t|df|p|difference|change|ci_(low|high)|target_.*)"
)


def stems(parameters: Iterable[str]) -> dict[str, str]:
    """The measures whose columns in a table would have the name of one of these parameters."""
    return {found[1]: name for name in parameters if (found := _STATISTIC.fullmatch(plain(name)))}


def check_names(what: str, names: Iterable[object], reserved: Iterable[str]) -> None:
    """Letter case and hyphens do not count, as they do not where a user types a name."""
    taken, seen = set(map(plain, reserved)), set[str]()
    for name in names:
        if not (isinstance(name, str) and name.isprintable() and plain(name)):
            raise InputError(f"the name of a {what} must be a text, not {quoted(name)}")
        if plain(name) in taken or name.casefold() in OF_THE_STORE:
            raise InputError(f"the name {name} is reserved, so a {what} needs another")
        if plain(name) in seen:
            raise InputError(f"the name {name} is used twice, and each {what} needs its own")
        seen.add(plain(name))
