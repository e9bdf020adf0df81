"""The runs of a search: what they cost, and how well they fit."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace

from dpd_tui.published.figure import Figure
from dpd_tui.published.scoring import Fit, floored_tests
from dpd_tui.searches.candidates import Candidate, SearchSpace
from engine.configuration import CancelledError
from engine.sweep.design import Point
from engine.sweep.runner import Runner
from engine.sweep.writer import Writer
from stats.means import TTest
from stats.summary import Summary, Undefined, summarise


class Trials:
    """It sees only the runs that it has asked for, so a resumed search decides as a fresh one."""

    def __init__(self, space: SearchSpace, store: Writer, runner: Runner) -> None:
        self.space, self._store, self._runner = space, store, runner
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
        if self._runner.cancelled():
            raise CancelledError
        wanted = dict.fromkeys(self._points(candidates, figures), runs)
        self._store.want(wanted)
        self._runner.fill(self._store, wanted)
        self._asked |= {point: max(runs, self._asked.get(point, 0)) for point in wanted}

    def _summarise(self, point: Point, repeats: range) -> dict[str, Summary | Undefined]:
        columns = self._store.outcomes(point)[repeats.start : repeats.stop].T
        return dict(zip(self.space.model.measure_names, map(summarise, columns), strict=True))

    def fit(
        self, candidate: Candidate, figures: Sequence[Figure], repeats: range, wary: bool = False
    ) -> Fit:
        """A few runs can agree by luck; `wary` gives them at least the figure's own spread."""
        tests: list[TTest | Undefined] = []
        for figure in figures:
            ours = dict(self._summaries(self.space.point(candidate, figure), repeats))
            for name, theirs in figure.summaries.items() if wary else ():
                if isinstance(mine := ours[name], Summary):
                    ours[name] = replace(mine, sd=max(mine.sd or 0, theirs.sd or 0))
            tests += floored_tests(self.space.model, figure, ours).values()
        return Fit.of(tests)
