"""Numbers and lists as they appear in sentences."""

import re
import shlex
import sys
from collections.abc import Iterable, Sequence

MISSING = "-"


def printable(text: object) -> str:
    """Users' text on one line, with nothing that a terminal would obey."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def places_for(size: float) -> int:
    """The decimals that suit a number of this size."""
    return 1 if size >= 100 or not size else 2 if size >= 1 else 3 if size >= 0.1 else 4


def number(value: float, places: int | None = None) -> str:
    size = abs(value)
    if size >= 1e12 or (0 < size < 1e-4 and places in (None, 4)):
        return f"{value:.2e}"
    places = places_for(size) if places is None else places
    return f"{round(value, places) + 0.0:.{places}f}"


def p_value(p: float) -> str:
    return "<.001" if p < 0.001 else f"{p:.3f}".removeprefix("0")


def p_phrase(p: float) -> str:
    return "p < .001" if p < 0.001 else f"p = {p_value(p)}"


def mean_sd(mean: float, sd: float | None) -> str:
    if sd is None:
        return number(mean)
    if float(mean).is_integer() and float(sd).is_integer():
        return f"{number(mean, 0)} ({number(sd, 0)})"
    places = 1 if max(abs(mean), 10 * sd) >= 100 and sd >= 1 else None
    return f"{number(mean, places)} ({number(sd, places)})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 12, between: str = ", ") -> str:
    words = [str(item) for item in items]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return between.join(words[:most]) + more if words else "none"


def sentence(message: object) -> str:
    """An error's message, which begins in lower case, as a sentence of its own."""
    text = str(message)
    begins_with_a_file = re.match(r"\S+\.\w{1,4}\b", text)
    return f"{text[:1] if begins_with_a_file else text[:1].upper()}{text[1:].removesuffix('.')}."


def possessive(name: str) -> str:
    return f"{name}'" if name.endswith("s") else f"{name}'s"


def shell_word(text: str) -> str:
    """Quoted for this system's shell. Double quotes suit both cmd and PowerShell."""
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w./:=\\-]+", text):
        return text
    return '"' + re.sub(r'(\\*)("|$)', lambda m: m[1] * 2 + (m[2] and '\\"'), text) + '"'


def split_phrase(name: str, low: Sequence[float], high: Sequence[float]) -> str:
    """For runs that fall into two groups, each in ascending order."""

    def group(values: Sequence[float]) -> str:
        ends = " to ".join(dict.fromkeys(f"{values[n]:.4g}" for n in (0, -1)))
        return f"{counted(len(values), 'run')} at {ends}"

    return f"{name} has two groups ({group(low)}, {group(high)}), and its mean describes neither"


def split_list(text: str) -> list[str]:
    """At commas, but not at those in brackets, as in mean(defectors,400,500)."""
    return re.split(r",(?![^(]*\))", text)


def spoken(name: str) -> str:
    """A column's name for people. One with brackets stays as it is typed."""
    head, bracket, tail = name.rpartition(")")
    return head + bracket + tail.replace("_", " ")
