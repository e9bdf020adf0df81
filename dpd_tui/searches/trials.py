"""The runs of a search: what they cost, and how well they fit."""

import functools
from collections.abc import Iterable, Sequence

from dpd_tui.published.figure import Figure
from dpd_tui.published.scoring import Fit, fit_tests
from dpd_tui.searches.candidates import Candidate, SearchSpace
from engine.store.design import Point
from engine.store.filling import Filler
from stats.summary import Summary, Undefined, summarise


class Trials:
    """It sees only the runs that it has asked for, so a resumed search decides as a fresh one."""

    def __init__(self, space: SearchSpace, filler: Filler) -> None:
        self.space = space
        self._filler = filler
        self._store = filler.store
        self._asked: dict[Point, int] = {}
        self._summaries = functools.lru_cache(maxsize=2**16)(self._summarise)

    @property
    def spent(self) -> int:
        return sum(self._asked.values())

    def _points(self, candidates: Iterable[Candidate], figures: Sequence[Figure]) -> list[Point]:
        return [self.space.point(each, figure) for each in candidates for figure in figures]

    def affordable(
        self, ranked: Sequence[Candidate], figures: Sequence[Figure], runs: int, allowance: float
    ) -> list[Candidate]:
        """As many of the best as can be brought up to `runs`."""
        seen: set[Point] = set()
        for count, candidate in enumerate(ranked):
            for point in set(self._points([candidate], figures)) - seen:
                seen.add(point)
                allowance -= max(0, runs - self._asked.get(point, 0))
            if allowance < 0:
                return list(ranked[:count])
        return list(ranked)

    def run(self, candidates: Sequence[Candidate], figures: Sequence[Figure], runs: int) -> None:
        self._filler.runner.check_cancelled()
        wanted = dict.fromkeys(self._points(candidates, figures), runs)
        self._store.want(wanted)
        self._filler.add_runs(wanted)
        self._asked |= {point: max(runs, self._asked.get(point, 0)) for point in wanted}

    def _summarise(self, point: Point, repeats: range) -> dict[str, Summary | Undefined]:
        outcomes = self._store.outcomes(point, range(repeats.start + 1, repeats.stop + 1))
        columns = (outcomes[:1] if self._store.is_one_run(point, outcomes) else outcomes).T
        return dict(zip(self.space.model.measure_names, map(summarise, columns), strict=True))

    def fit(self, candidate: Candidate, figures: Sequence[Figure], repeats: range) -> Fit:
        return Fit.of(
            fit_tests(figure, self._summaries(self.space.point(candidate, figure), repeats))
            for figure in figures
        )
