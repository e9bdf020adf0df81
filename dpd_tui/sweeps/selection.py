"""Which points and outcomes of a store are wanted. Exports, tables and plots share it."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dpd_tui.sweeps.outcomes import from_series, parse_outcomes
from dpd_tui.sweeps.results import Results
from dpd_tui.sweeps.where import Condition, narrow
from engine.sweep.runner import Runner
from engine.sweep.store import Store


@dataclass(frozen=True)
class Selection:
    where: Sequence[Condition] = ()
    measures: Sequence[str] = ()
    lenient: bool = False
    """Conditions that name no parameter are left for a table's rows."""

    def on_points(self, store: Store) -> list[Condition]:
        model = store.design.model
        return [each for each in self.where if not self.lenient or each.is_about_points(model)]

    @contextlib.contextmanager
    def opened(self, path: Path) -> Iterator[Store]:
        with Store(path) as store:
            if store.finished() < store.design.total:
                store.hold_still()
            narrow(store, self.on_points(store))
            yield store

    def rehearsal(self, store: Store) -> Results | None:
        """With stand-ins for what takes series, so that a faulty request fails before a replay."""
        outcomes = parse_outcomes(store.design, self.measures)
        stand_ins = {
            each.name: np.arange(store.finished()) % 2.0 for each in outcomes if each.of_series
        }
        where = ", ".join(map(str, self.on_points(store)))
        return Results(store, None, outcomes, stand_ins, where) if stand_ins else None

    def results(self, store: Store, runner: Runner) -> Results:
        outcomes = parse_outcomes(store.design, self.measures)
        derived = from_series(store, outcomes, runner)
        return Results(store, None, outcomes, derived, ", ".join(map(str, self.on_points(store))))
