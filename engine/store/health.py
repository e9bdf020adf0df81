"""What went wrong in a store's runs, which every table, figure and export of them must say."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from engine.interface.description import ENDS_ITSELF
from engine.store.design import Point
from engine.store.reader import Failure, Store


@dataclass(frozen=True)
class Health:
    """The runs of a store that failed or were cut short, and the alerts that say so."""

    failures: Sequence[Failure]
    cut_short: Counter[Point]
    """If the model ends runs itself, how many of each point's reached the last period first."""
    alerts: list[str]
    """Sentences for the user. There are none if all is well."""

    @classmethod
    def of(cls, store: Store) -> "Health":
        """Returns the health of the runs that a store has."""
        failures = store.failures()
        cut_short = _count_runs_cut_short(store)

        alerts = []
        if failures:
            alerts.append(
                f"{len(failures):,} of {store.finished() + len(failures):,} runs failed and are "
                f"left out, so the rest may be a biased sample. For example, {failures[0]}."
            )
        if cut_short:
            alerts.append(
                f"{cut_short.total():,} of {store.finished():,} runs were cut short: they reached "
                f"period {store.design.periods:,} before the model ended them, so their results "
                "are censored. More periods would let them end."
            )
        if store.metadata.unrepeatable:
            alerts.append(
                f"This model does not repeat itself: {store.metadata.unrepeatable} gave another "
                "result when it was made again, so nobody can reproduce these runs from their "
                "seeds."
            )
        return cls(failures, cut_short, alerts)

    @property
    def counts(self) -> dict[str, Counter[Point]]:
        """How many runs of each point failed or were cut short, by the name of a table's column."""
        failed = Counter(failure.point for failure in self.failures)
        return {"failed": failed, "cut_short": self.cut_short}


def _count_runs_cut_short(store: Store) -> Counter[Point]:
    """Returns `Health.cut_short`, which lists only the points that have such runs."""
    cut_short = Counter[Point]()
    if ENDS_ITSELF in store.design.model.offers or store.has_endings:
        for point in store.design.runs:
            count = store.count_unended_runs(point)
            if count > 0:
                cut_short[point] = count
    return cut_short
