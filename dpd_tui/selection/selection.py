"""Which runs are wanted, and what of them. Exports, tables, figures and comparisons share it."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from dpd_tui.selection.where import Condition, narrow
from engine.interface.description import Description
from engine.store.reader import Store


@dataclass(frozen=True)
class Selection:
    where: Sequence[Condition] = ()
    measures: Sequence[str] = ()

    @classmethod
    def parse(cls, where: Iterable[str], measures: Iterable[str] = ()) -> "Selection":
        return cls(list(map(Condition.parse, where)), list(measures))

    def of_points(self, model: Description) -> "Selection":
        """Without the conditions that name no parameter, which a table applies to its rows."""
        return replace(self, where=[each for each in self.where if each.is_about_points(model)])

    @contextlib.contextmanager
    def opened(self, path: Path, lenient: bool = False) -> Iterator[Store]:
        """The store, with the chosen points alone. If `lenient`, other conditions may be given."""
        with Store(path) as store:
            if store.finished() < store.design.total:
                store.hold_still()
            narrow(store, (self.of_points(store.design.model) if lenient else self).where)
            yield store
