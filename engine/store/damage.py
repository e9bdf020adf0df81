"""Finds the damage in a store that SQLite would read without complaint."""

import contextlib
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.store.design import Point
from engine.workers import queries

_MOST_BYTES_WALKED = 2**26
"""Walking the pages of a larger store would take seconds at each opening."""
_MOST_TERMS = 100
"""In one expression, whose depth SQLite limits."""


class DamageError(Exception):
    pass


@contextlib.contextmanager
def blamed() -> Iterator[None]:
    """A value that a user could not have given is damage."""
    try:
        yield
    except InputError as error:
        raise DamageError(str(error)) from None


def sql_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def check_file(db: sqlite3.Connection, path: Path) -> None:
    [(pages, page_size)] = db.execute("SELECT * FROM pragma_page_count, pragma_page_size")
    size = path.stat().st_size
    if size < pages * page_size:  # SQLite would read zeros for the rest of the last page
        raise DamageError(f"it is cut short, at {size:,} of {pages * page_size:,} bytes")
    if size <= _MOST_BYTES_WALKED and db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
        raise DamageError("SQLite finds its pages in disorder")


def check_points(model: Description, points: Collection[Point]) -> None:
    for name, value in {change for point in points for change in point.changes}:
        if (parsed := model.by_name[name].parse(value)) != value or type(parsed) is not type(value):
            raise model.by_name[name].refuse(value)
    for point in points:
        queries.check_values(model, point.values(model))


def check_runs(db: sqlite3.Connection, model: Description, wanted: Mapping[int, int]) -> None:
    measures = model.measure_names
    # SQLite would take the quoted name of a missing column for a text.
    columns = [name for (name,) in db.execute("SELECT name FROM pragma_table_info('runs')")]
    if lacking := [name for name in ("point", "repeat", "seed", *measures) if name not in columns]:
        raise DamageError(f"its table of runs has no column {lacking[0]}")
    faults = [f"typeof({name}) != 'integer'" for name in ("repeat", "seed")]
    for each in model.measures:
        most = "1e308" if each.whole else "9e999"  # only a count cannot be infinite
        faults.append(f"{sql_name(each.name)} NOT BETWEEN -{most} AND {most}")
    groups = (faults[start : start + _MOST_TERMS] for start in range(0, len(faults), _MOST_TERMS))
    tests = ", ".join(f"max({' OR '.join(group)})" for group in groups)
    sql = f"SELECT point, min(repeat), max(repeat), {tests} FROM runs GROUP BY 1"
    for point, first, last, *faulty in db.execute(sql):
        if any(faulty):
            raise DamageError(f"a run of its point {point} has a cell that is no number")
        if not 1 <= first <= last <= wanted.get(point, 0):
            raise DamageError(f"it has runs of a point {point} that its design does not ask for")
