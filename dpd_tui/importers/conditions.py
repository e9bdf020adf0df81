"""Applies a condition of `--where` to the values in a file's column."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dpd_tui.importers.columns import identity_of, level_key, level_of
from dpd_tui.importers.dataset import Labels
from dpd_tui.importers.numbers import ways_to_read
from dpd_tui.output.wording import listing
from dpd_tui.selection.where import ANY, Condition
from engine.interface.errors import InputError, quoted
from engine.interface.types import Array


class Chosen(NamedTuple):
    """What a condition makes of a column's levels."""

    holds: Array
    """For each level."""
    passed_over: list[str]
    """Those that are spelled nearly as a chosen one is, and are not chosen."""


class _Finder:
    """Finds a value among a column's levels."""

    def __init__(self, labels: Labels) -> None:
        self._texts = labels.texts
        self._by_text = {text: code for code, text in enumerate(labels.texts)}
        self._exactly: dict[str, list[int]] = defaultdict(list)
        for code, text in enumerate(labels.texts):
            self._exactly[identity_of(text)].append(code)
        self.alike: dict[str, list[int]] = defaultdict(list)
        """The codes by what they stand for, whatever their spelling."""
        for code, level in enumerate(labels.levels):
            self.alike[level_key(level)].append(code)

    def codes(self, given: object) -> list[int]:
        """The level that is spelled so, or else all that stand for the same."""
        readings = ways_to_read(given) if isinstance(given, str) else [given]
        found = []
        for reading in readings:
            if isinstance(reading, str) and reading in self._by_text:
                found.append(self._by_text[reading])
            else:
                found += self._exactly.get(identity_of(reading), [])
        for reading in () if found else readings:
            found += self.alike.get(level_key(level_of(reading)), [])
        return found

    def code(self, given: object, condition: Condition) -> int | None:
        """Raises InputError if several levels could be meant."""
        found = self.codes(given)
        if len(found) > 1:
            texts = listing((quoted(self._texts[code]) for code in found), between=" or ")
            raise InputError(f"{quoted(condition)} is ambiguous: is {texts} meant? Write it so")
        return found[0] if found else None


def _refuse_if_number_or_list(condition: Condition, finder: _Finder, labels: Labels) -> None:
    if condition.typed is None or len(condition.values) != 2:
        return
    whole = (labels.levels[code] for code in finder.codes(condition.typed))
    is_a_number = any(isinstance(level, int | float) for level in whole)
    if is_a_number and all(map(finder.codes, condition.values)):
        raise InputError(
            f"{quoted(condition)} is ambiguous, as it could be one number or a list. Write "
            "the number with a point, or each one in the list with a point, as in 0.0,5.0"
        )


def chosen_by(condition: Condition, labels: Labels) -> Chosen:
    """A comma is part of a value, or a decimal mark, if the column has that value."""
    levels = labels.levels
    if condition.is_any and ANY not in labels.texts:
        return Chosen(np.ones(len(levels), bool), [])
    if condition.is_inequality:
        holds = [isinstance(level, int | float) and condition.admits(level) for level in levels]
        return Chosen(np.array(holds), [])
    finder = _Finder(labels)
    _refuse_if_number_or_list(condition, finder, labels)
    values = condition.with_known_values(lambda text: bool(finder.codes(text))).values
    found = [finder.code(value, condition) for value in values]
    codes = [code for code in found if code is not None]
    if condition.sign == "=" and None in found:
        codes = []
    alike = {other for code in codes for other in finder.alike[level_key(levels[code])]}
    passed_over = [labels.texts[code] for code in sorted(alike - set(codes))]
    is_named = np.isin(np.arange(len(levels)), codes)
    return Chosen(is_named == (condition.sign == "="), passed_over)
