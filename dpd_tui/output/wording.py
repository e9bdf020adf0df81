"""Writes numbers, names and lists as they appear in sentences."""

import re
import shlex
import sys
from collections.abc import Iterable, Sequence

MISSING = "-"
"""What a table shows in a cell that has no value."""

_MOST_PLACES = 4
_SMALLEST_PLAIN_NUMBER = 1e-4
_LARGEST_PLAIN_NUMBER = 1e12
_SMALLEST_P = 0.001


def printable(text: object) -> str:
    """Returns a user's text on one line, with a space for each control character.

    A terminal would obey those characters, and not show them.
    """
    return "".join(character if character.isprintable() else " " for character in str(text))


def places_for(size: float) -> int:
    """Returns the number of decimal places that suits a number of this absolute size."""
    if size >= 100 or size == 0:
        return 1
    if size >= 1:
        return 2
    if size >= 0.1:
        return 3
    return _MOST_PLACES


def number(value: float, places: int | None = None) -> str:
    """Formats a number with `places` decimals, or else with as many as suit its size.

    A huge number is written with an exponent. So is a tiny one, unless `places` asks for other
    than the usual decimals of a tiny number.
    """
    size = abs(value)
    is_huge = size >= _LARGEST_PLAIN_NUMBER
    is_tiny = 0 < size < _SMALLEST_PLAIN_NUMBER
    if is_huge or (is_tiny and places in (None, _MOST_PLACES)):
        return f"{value:.2e}"

    if places is None:
        places = places_for(size)
    rounded = round(value, places) + 0.0  # adding zero turns -0.0 into 0.0
    return f"{rounded:.{places}f}"


def p_value(p: float) -> str:
    """Formats a p-value for a table, as ".042" or "<.001"."""
    if p < _SMALLEST_P:
        return "<.001"
    return f"{p:.3f}".removeprefix("0")


def p_phrase(p: float) -> str:
    """Formats a p-value for a sentence, as "p = .042" or "p < .001"."""
    if p < _SMALLEST_P:
        return "p < .001"
    return f"p = {p_value(p)}"


def mean_sd(mean: float, sd: float | None) -> str:
    """Formats a mean with its standard deviation in brackets, if it has one: "784 (29)"."""
    if sd is None:
        return number(mean)

    if float(mean).is_integer() and float(sd).is_integer():
        places = 0
    elif sd >= 1 and (abs(mean) >= 100 or sd >= 10):
        places = 1
    else:
        places = None
    return f"{number(mean, places)} ({number(sd, places)})"


def count_phrase(count: int, noun: str) -> str:
    """Returns a count with its noun in the singular or the plural: "1 run", "2,000 runs"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def listing(items: Iterable[object], most: int = 12, between: str = ", ") -> str:
    """Lists the first `most` items and says how many more there are. No items give "none"."""
    words = [str(item) for item in items]
    if not words:
        return "none"

    text = between.join(words[:most])
    if len(words) > most:
        text += f" and {len(words) - most:,} more"
    return text


def sentence(message: object) -> str:
    """Turns an error's message into a sentence, with a capital letter and a full stop.

    A file's name at the start of the message keeps its case.
    """
    text = str(message)
    first_letter = text[:1]
    begins_with_file_name = re.match(r"\S+\.\w{1,4}\b", text)
    if not begins_with_file_name:
        first_letter = first_letter.upper()
    return first_letter + text[1:].removesuffix(".") + "."


def possessive(name: str) -> str:
    """Returns the possessive form of a name: "Epstein's", "Rengs'"."""
    return f"{name}'" if name.endswith("s") else f"{name}'s"


def shell_word(text: str) -> str:
    """Quotes a text, if need be, so that this system's shell reads it as one argument."""
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w./:=\\-]+", text):
        return text

    # Double quotes suit both cmd and PowerShell.
    escaped = re.sub(r'(\\*)("|$)', _escape_windows_quote, text)
    return f'"{escaped}"'


def _escape_windows_quote(match: re.Match[str]) -> str:
    """Doubles the backslashes before a quote or at the end of a text, and escapes the quote."""
    backslashes, quote = match.groups()
    escaped_quote = '\\"' if quote else ""
    return backslashes * 2 + escaped_quote


def two_groups_phrase(name: str, low: Sequence[float], high: Sequence[float]) -> str:
    """Warns that the values of the measure `name` fall into a low group and a high one.

    Each group must be in ascending order.
    """
    groups = f"{_group_phrase(low)}, {_group_phrase(high)}"
    return f"{name} has two groups ({groups}), and its mean describes neither"


def _group_phrase(values: Sequence[float]) -> str:
    """Describes a sorted group of runs by its size and range: "12 runs at 770 to 803"."""
    lowest = f"{values[0]:.4g}"
    highest = f"{values[-1]:.4g}"
    value_range = lowest if lowest == highest else f"{lowest} to {highest}"
    return f"{count_phrase(len(values), 'run')} at {value_range}"


def split_list(text: str) -> list[str]:
    """Splits a text at its commas, but not at those in brackets, as in mean(defectors,400,500)."""
    return re.split(r",(?![^(]*\))", text)


def readable_name(name: str) -> str:
    """Returns a column's name with spaces for its underscores.

    Everything up to the last closing bracket stays as it is typed, since it is a formula.
    """
    formula, bracket, ending = name.rpartition(")")
    return formula + bracket + ending.replace("_", " ")
