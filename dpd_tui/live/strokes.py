"""What was painted in a period, as a cell of a run's CSV.

A cell such as `2@3-5:7 0@9:9` gives colour 2 to columns 3 to 5 of row 7, and then empties a site.
A word such as `60x30` is the size of the picture for those that follow.
"""

import itertools
import re
from collections.abc import Iterable, Iterator

from engine.interface.configuration import Stroke
from engine.interface.errors import InputError, quoted

COLUMN = "painted_sites"
_SITES = re.compile(r"(\d{1,3})@(\d{1,4})(?:-(\d{1,4}))?:(\d{1,4})")
_SIZE = re.compile(r"([1-9]\d{0,3})x([1-9]\d{0,3})", re.IGNORECASE)


def _words(stroke: Stroke) -> Iterator[str]:
    yield from ["{}x{}".format(*stroke.size)] if stroke.size else []
    for _, run in itertools.groupby(enumerate(stroke.sites), lambda e: (e[1][0] - e[0], e[1][1])):
        [(first, y), *rest] = [site for _, site in run]
        yield f"{stroke.colour}@{first}{f'-{rest[-1][0]}' if rest else ''}:{y}"


def as_cell(strokes: Iterable[Stroke]) -> str | None:
    return " ".join(word for each in strokes for word in _words(each)) or None


def from_cell(cell: str, period: int, colours: int) -> Iterator[Stroke]:
    size = None
    for word in cell.split():
        if found := _SIZE.fullmatch(word):
            size = int(found[1]), int(found[2])
        elif (found := _SITES.fullmatch(word)) and int(found[1]) <= colours:
            columns = range(int(found[2]), int(found[3] or found[2]) + 1)
            yield Stroke(period, int(found[1]), tuple((x, int(found[4])) for x in columns), size)
        else:
            raise InputError(f"{COLUMN} has {quoted(word)} in period {period}, which is no stroke")
