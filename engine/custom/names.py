"""The names that a model's parameters and series may have."""

from collections.abc import Iterable

from engine.custom.interface import Model
from engine.errors import InputError, plain, quoted

COLUMNS = ("seed", "model", "setting", "variant", "format_version", "period", "periods", "repeat")
"""Every CSV file has some of these."""
OF_PARAMETERS = (*COLUMNS, "reading", "switches", "runs")
OF_SERIES = (*COLUMNS, "point")
OF_THE_CLASS = (*vars(Model), *Model.__annotations__, "picture", "agents", "pseudo_code")
MOST_SERIES = 100


def check_names(what: str, names: Iterable[object], reserved: Iterable[str]) -> None:
    """Letter case and hyphens do not count, as they do not where a user types a name."""
    taken, seen = set(map(plain, reserved)), set[str]()
    for name in names:
        if not (isinstance(name, str) and name.isprintable() and plain(name)):
            raise InputError(f"the name of a {what} must be a text, not {quoted(name)}")
        if plain(name) in taken:
            raise InputError(f"the name {name} is reserved, so a {what} needs another")
        if plain(name) in seen:
            raise InputError(f"the name {name} is used twice, and each {what} needs its own")
        seen.add(plain(name))
