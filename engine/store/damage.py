"""Finds the damage in a store that SQLite would read without complaint."""

import contextlib
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from engine.interface import interventions
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.store.connection import sql_name
from engine.store.design import Design, Point
from engine.workers import queries

_MOST_BYTES_CHECKED = 2**26
"""SQLite's own check of a larger store would take seconds at each opening."""
_MOST_TERMS = 100
"""The most conditions that are joined in one expression, whose depth SQLite limits."""
_LARGEST_FINITE = "1e308"
_INFINITY = "9e999"


class DamageError(Exception):
    """A store is damaged. The message says how, in words that follow "the store is damaged:"."""


@contextlib.contextmanager
def bad_input_as_damage() -> Iterator[None]:
    """Turns an InputError into a DamageError: no user could have stored a value that is refused."""
    try:
        yield
    except InputError as error:
        raise DamageError(str(error)) from None


def check_file(db: sqlite3.Connection, path: Path) -> None:
    """Raises DamageError if the file is cut short, or fails SQLite's own check."""
    [(page_count, page_size)] = db.execute("SELECT * FROM pragma_page_count, pragma_page_size")
    expected_size = page_count * page_size
    size = path.stat().st_size
    if size < expected_size:  # SQLite would read zeros for the rest of the last page
        raise DamageError(f"it is cut short, at {size:,} of {expected_size:,} bytes")
    if size <= _MOST_BYTES_CHECKED and db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
        raise DamageError("it fails SQLite's check of the file's structure")


def check_points(model: Description, points: Collection[Point]) -> None:
    """Raises InputError if a point has values that the model would not take from a user."""
    changes = {change for point in points for change in point.changes}
    for name, value in changes:
        parameter = interventions.parameter_named(model, name)
        parsed_value = parameter.parse(value)
        if parameter.name != name or parsed_value != value or type(parsed_value) is not type(value):
            raise parameter.refusal_of(value)

    for point in points:
        queries.check_values(model, point.values(model))


def check_interventions(design: Design) -> None:
    """Raises DamageError unless all points have the same interventions, each within the run."""
    with bad_input_as_damage():
        interventions.check_periods(design.model, design.interventions, design.periods)

    for point in design.runs:
        names = {name for name, _ in point.changes if name not in design.model.defaults}
        if names != set(design.interventions):
            raise DamageError(f"its point [{point.label}] has other interventions than its first")


def check_runs(db: sqlite3.Connection, model: Description, run_counts: Mapping[int, int]) -> None:
    """Raises DamageError unless each run has numbers in its cells, and belongs to the design.

    `run_counts` has the number of runs that the design asks for, by each point's id.
    """
    _check_columns(db, model)

    tests = ", ".join(_tests_for_bad_cells(model))
    sql = f"SELECT point, min(repeat), max(repeat), {tests} FROM runs GROUP BY point"
    for point_id, first_repeat, last_repeat, *test_results in db.execute(sql):
        if any(test_results):
            raise DamageError(f"a run of its point {point_id} has a cell that is no number")
        if not 1 <= first_repeat <= last_repeat <= run_counts.get(point_id, 0):
            raise DamageError(f"it has runs of a point {point_id} that its design does not ask for")


def _check_columns(db: sqlite3.Connection, model: Description) -> None:
    """Raises DamageError for a missing column, whose quoted name SQLite would take for a text."""
    columns = {name for (name,) in db.execute("SELECT name FROM pragma_table_info('runs')")}
    for name in ("point", "repeat", "seed", *model.measure_names):
        if name not in columns:
            raise DamageError(f"its table of runs has no column {name}")


def _tests_for_bad_cells(model: Description) -> list[str]:
    """Returns SQL aggregates, of which one is true if some run has a cell that is not a number."""
    conditions = ["typeof(repeat) != 'integer'", "typeof(seed) != 'integer'"]
    for measure in model.measures:
        # SQLite sorts texts and blobs after all numbers. Only a count cannot be infinite.
        bound = _LARGEST_FINITE if measure.whole else _INFINITY
        conditions.append(f"{sql_name(measure.name)} NOT BETWEEN -{bound} AND {bound}")

    tests = []
    for start in range(0, len(conditions), _MOST_TERMS):
        any_condition = " OR ".join(conditions[start : start + _MOST_TERMS])
        tests.append(f"max({any_condition})")
    return tests
