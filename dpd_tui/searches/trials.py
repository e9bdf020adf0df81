"""Makes the runs of a race, counts their cost, and tests how well they fit."""

import functools
from collections.abc import Iterable, Sequence

from dpd_tui.published.figure import Figure
from dpd_tui.published.scoring import Fit, fit_tests
from dpd_tui.searches.candidates import Candidate, SearchSpace
from dpd_tui.searches.summarising import SummarisingWriter, bring_up_to
from engine.store.design import Point
from engine.store.filling import Filler
from stats.summary import Summary, Undefined, summarise

_MOST_CACHED_SUMMARIES = 2**16


class Trials:
    """The runs that a race has asked for.

    It counts and reads only those, whatever else the store holds already. So a resumed search makes
    the same decisions as a fresh one.
    """

    def __init__(self, space: SearchSpace, filler: Filler) -> None:
        self.space = space
        self._filler = filler
        self._store = filler.store
        self._runs_asked_for: dict[Point, int] = {}
        self._summaries = functools.lru_cache(maxsize=_MOST_CACHED_SUMMARIES)(self._summarise)

    @property
    def spent(self) -> int:
        """The number of runs that have been asked for, which counts against the budget."""
        return sum(self._runs_asked_for.values())

    def _points(self, candidates: Iterable[Candidate], figures: Sequence[Figure]) -> list[Point]:
        """Returns the point of each candidate for each figure. Candidates may share points."""
        points = []
        for candidate in candidates:
            points += [self.space.point(candidate, figure) for figure in figures]
        return points

    def affordable(
        self, ranked: Sequence[Candidate], figures: Sequence[Figure], runs: int, allowance: float
    ) -> list[Candidate]:
        """Returns as many of the best candidates as `allowance` more runs can pay for.

        Each must be brought up to `runs` runs at the point of each figure.
        """
        paid_points: set[Point] = set()
        for index, candidate in enumerate(ranked):
            new_points = set(self._points([candidate], figures)) - paid_points
            paid_points |= new_points
            for point in new_points:
                allowance -= max(0, runs - self._runs_asked_for.get(point, 0))
            if allowance < 0:
                return list(ranked[:index])
        return list(ranked)

    def run(self, candidates: Sequence[Candidate], figures: Sequence[Figure], runs: int) -> None:
        """Brings each candidate up to `runs` runs at the point of each figure."""
        self._filler.runner.check_cancelled()
        runs_by_point = dict.fromkeys(self._points(candidates, figures), runs)
        bring_up_to(self._filler, runs_by_point)
        for point in runs_by_point:
            self._runs_asked_for[point] = max(runs, self._runs_asked_for.get(point, 0))

    def _summarise(self, point: Point, repeats: range) -> dict[str, Summary | Undefined]:
        """Returns the summary of each measure over some of a point's runs, counted from 0."""
        stored_repeats = range(repeats.start + 1, repeats.stop + 1)  # a store counts from 1
        outcomes = self._store.outcomes(point, stored_repeats)
        if self._store.is_one_run(point, outcomes):
            outcomes = outcomes[:1]  # copies of one run are no more evidence than that run

        summaries = [summarise(column) for column in outcomes.T]
        return dict(zip(self.space.model.measure_names, summaries, strict=True))

    def fit(self, candidate: Candidate, figures: Sequence[Figure], repeats: range) -> Fit:
        """Returns how well a candidate fits the figures, in these repeats, counted from 0."""
        if isinstance(self._store, SummarisingWriter):
            [point] = self._points([candidate], figures)
            return self._store.fit(point, range(repeats.start + 1, repeats.stop + 1))

        tests_by_point = []
        for figure in figures:
            summaries = self._summaries(self.space.point(candidate, figure), repeats)
            tests_by_point.append(fit_tests(figure, summaries))
        return Fit.of(tests_by_point)
