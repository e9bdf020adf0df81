"""What went amiss in a store's runs, which every table, figure and export of them must say."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from engine.interface.description import ENDS_ITSELF
from engine.store.design import Point
from engine.store.reader import Failure, Store


@dataclass(frozen=True)
class Health:
    failures: Sequence[Failure]
    cut_short: Counter[Point]
    """Of a model that ends its runs, those that reached the last period first."""
    alerts: list[str]

    @classmethod
    def of(cls, store: Store) -> "Health":
        design, failures, cut_short, alerts = store.design, store.failures(), Counter[Point](), []
        if ENDS_ITSELF in design.model.offers or store.has_endings:
            cut_short = +Counter({point: store.endings(point)[1] for point in design.runs})
        if failures:
            alerts.append(
                f"{len(failures):,} of {store.finished() + len(failures):,} runs failed and are "
                f"left out, so the rest may be no fair sample. For one, {failures[0]}."
            )
        if cut_short:
            alerts.append(
                f"{cut_short.total():,} of {store.finished():,} runs were cut short: they reached "
                f"period {design.periods:,} before the model ended them, so their results are "
                "censored. More periods would let them end."
            )
        if run := store.metadata.unrepeatable:
            alerts.append(
                f"This model does not repeat itself: {run} gave another result when it was made "
                "again, so nobody can reproduce these runs from their seeds."
            )
        return cls(failures, cut_short, alerts)

    @property
    def counts(self) -> dict[str, Counter[Point]]:
        """For each point, by the name of the column in a table."""
        failed = Counter(each.point for each in self.failures)
        return {"failed": failed, "cut_short": self.cut_short}
