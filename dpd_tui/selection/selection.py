"""The user's choice of runs and measures, which exports, tables, figures and comparisons share."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dpd_tui.selection.where import Condition, narrow
from engine.interface.description import Description
from engine.store.reader import Store


@dataclass(frozen=True)
class Selection:
    """The conditions of `--where`, and the texts of `--measure`."""

    where: Sequence[Condition] = ()
    measures: Sequence[str] = ()

    @classmethod
    def parse(cls, where: Iterable[str], measures: Iterable[str] = ()) -> "Selection":
        """Parses the conditions. The measures stay texts, as their meaning depends on the data."""
        return cls([Condition.parse(text) for text in where], list(measures))

    def only_point_conditions(self, model: Description) -> "Selection":
        """Returns the selection with only those conditions that choose among parameter points.

        A table applies the others to its rows.
        """
        conditions = [condition for condition in self.where if condition.is_about_points(model)]
        return replace(self, where=conditions)

    @contextlib.contextmanager
    def open_store(self, path: Path, lenient: bool = False) -> Iterator[Store]:
        """Opens a store, and narrows it to the chosen points.

        A condition that names no parameter raises InputError, unless `lenient` is true.
        """
        with Store(path) as store:
            if store.finished() < store.design.total:  # a sweep may still be adding runs
                store.freeze_runs()
            selection = self.only_point_conditions(store.design.model) if lenient else self
            narrow(store, selection.where)
            yield store
