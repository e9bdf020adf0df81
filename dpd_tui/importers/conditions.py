"""Chooses among a file's runs by the conditions of `--where`."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dpd_tui.importers.columns import identity_of, level_key, level_of
from dpd_tui.importers.dataset import Labels
from dpd_tui.importers.numbers import ways_to_read
from dpd_tui.importers.run_table import ReadingNotes, RunTable
from dpd_tui.output.wording import listing
from dpd_tui.selection.where import ANY, Condition
from engine.interface.errors import InputError, option, quoted
from engine.interface.types import Array


def choose_runs(table: RunTable, notes: ReadingNotes) -> Array:
    """Returns a flag for each run: whether it meets all the conditions.

    Raises InputError if no run does.
    """
    last_rows = table.runs.last_rows
    is_chosen = np.ones(table.runs.count, bool)
    for column, condition in table.conditions:
        name = table.dataset.header[column]
        labels = table.columns.labels[column]
        run_codes = labels.codes[last_rows]
        available_codes = np.unique(run_codes[is_chosen])

        choice = _choose_levels(condition, labels)
        is_chosen &= choice.is_chosen[run_codes]
        if choice.near_misses:
            near_misses = listing(map(quoted, choice.near_misses))
            notes.warnings.append(
                f"{name} also has {near_misses}, which counts as a different value"
            )
        if not is_chosen.any():
            available = listing(labels.texts[code] for code in available_codes)
            raise InputError(
                f"no run of {table.dataset.path} has {name}{condition.sign}"
                f"{quoted(condition.text)}; there are: {available}"
            )

    notes.leave_out(int((~is_chosen).sum()), "run", f"that {option('where')} excludes")
    return is_chosen


class _LevelChoice(NamedTuple):
    """The levels of a column that a condition chooses."""

    is_chosen: Array
    """A flag for each level."""
    near_misses: list[str]
    """The levels that the condition does not name, but that are spelled nearly as one it does."""


class _LevelFinder:
    """Finds the levels of a column that a user's value can mean."""

    def __init__(self, labels: Labels) -> None:
        self._labels = labels
        self._code_by_text = {text: code for code, text in enumerate(labels.texts)}

        self._codes_by_identity: dict[str, list[int]] = defaultdict(list)
        for code, text in enumerate(labels.texts):
            self._codes_by_identity[identity_of(text)].append(code)

        self._codes_by_level: dict[str, list[int]] = defaultdict(list)
        for code, level in enumerate(labels.levels):
            self._codes_by_level[level_key(level)].append(code)

    def codes(self, value: object) -> list[int]:
        """Returns the level that is spelled as the value is, or else all that stand for it."""
        readings = ways_to_read(value) if isinstance(value, str) else [value]
        codes = []
        for reading in readings:
            if isinstance(reading, str) and reading in self._code_by_text:
                codes.append(self._code_by_text[reading])
            else:
                codes += self._codes_by_identity.get(identity_of(reading), [])
        if codes:
            return codes

        for reading in readings:
            codes += self._codes_by_level.get(level_key(level_of(reading)), [])
        return codes

    def has(self, value: object) -> bool:
        """Returns whether the value can mean any level."""
        return bool(self.codes(value))

    def only_code(self, value: object, condition: Condition) -> int | None:
        """Returns the level that the value means, if any. Raises InputError if several fit."""
        codes = self.codes(value)
        if len(codes) > 1:
            texts = listing((quoted(self._labels.texts[code]) for code in codes), between=" or ")
            raise InputError(
                f"{quoted(condition)} is ambiguous: is {texts} meant? Write the value exactly as "
                "it is shown here"
            )
        return codes[0] if codes else None

    def near_misses(self, codes: list[int]) -> list[str]:
        """Returns the other levels that differ from one of these only in their spelling."""
        alike: set[int] = set()
        for code in codes:
            alike.update(self._codes_by_level[level_key(self._labels.levels[code])])
        return [self._labels.texts[code] for code in sorted(alike - set(codes))]


def _refuse_if_number_or_list(condition: Condition, finder: _LevelFinder, labels: Labels) -> None:
    """Raises InputError for a value such as `0,5` if the column has 0.5, and also 0 and 5."""
    if condition.typed is None or len(condition.values) != 2:
        return

    levels_of_whole_text = [labels.levels[code] for code in finder.codes(condition.typed)]
    could_be_number = any(isinstance(level, int | float) for level in levels_of_whole_text)
    if could_be_number and all(finder.has(value) for value in condition.values):
        raise InputError(
            f"{quoted(condition)} is ambiguous, as it could be one number or a list. Write "
            "the number with a point, or each one in the list with a point, as in 0.0,5.0"
        )


def _choose_levels(condition: Condition, labels: Labels) -> _LevelChoice:
    """Returns the levels of a column for which a condition holds.

    A comma is part of a value, or a decimal mark, if the column has that value.
    """
    levels = labels.levels
    if condition.is_any and ANY not in labels.texts:
        return _LevelChoice(np.ones(len(levels), bool), near_misses=[])
    if condition.is_inequality:
        holds = [isinstance(level, int | float) and condition.admits(level) for level in levels]
        return _LevelChoice(np.array(holds), near_misses=[])

    finder = _LevelFinder(labels)
    _refuse_if_number_or_list(condition, finder, labels)
    values = condition.with_known_values(finder.has).values
    code_of_each_value = [finder.only_code(value, condition) for value in values]
    codes = [code for code in code_of_each_value if code is not None]
    if condition.sign == "=" and None in code_of_each_value:
        codes = []  # a list with an absent value chooses nothing, so that the user is told

    is_named = np.isin(np.arange(len(levels)), codes)
    is_chosen = is_named if condition.sign == "=" else ~is_named
    return _LevelChoice(is_chosen, finder.near_misses(codes))
