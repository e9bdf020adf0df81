"""A few runs for every candidate, more for the hopeful, and fresh ones for the finalists."""

import random
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from dpd_tui.output.wording import count_phrase
from dpd_tui.published.figure import Figure
from dpd_tui.published.scoring import Fit
from dpd_tui.searches.candidates import Candidate
from dpd_tui.searches.trials import Trials
from engine.store.progress import Progress

FIRST_RUNS, RACE_RUNS, HELD_BACK_RUNS = 2, 32, 30
DROP_CHANCE, SURVIVAL_CHANCE = 0.001, 0.01
_PILOTS, _ALWAYS_KEPT, _FAIR_RUNS = 12, 8, 10
_RACE_SHARE, _FINAL_SHARE = 0.5, 0.6
_UPDATES = 20


def least_budget(candidates: int, figures: int) -> int:
    return FIRST_RUNS * candidates + 4 * _FAIR_RUNS * figures


@dataclass
class Standing:
    stage: str
    fits: dict[Candidate, Fit]
    """The best first."""
    spent: int
    runs: int
    final: bool = False
    held_back: dict[Candidate, Fit] = field(default_factory=dict)
    held_back_runs: int = 0
    cut: int = 0
    """Candidates that were not hopeless, but had to go for want of runs."""

    @property
    def survivors(self) -> list[Candidate]:
        return [each for each, fit in self.fits.items() if fit.is_within_limits(SURVIVAL_CHANCE)]

    @property
    def untested(self) -> list[Candidate]:
        """The finalists that neither fit nor miss, as some figure cannot be tested."""
        return [
            each for each, fit in self.fits.items() if fit.is_within_limits(SURVIVAL_CHANCE) is None
        ]


def _ranked(fits: dict[Candidate, Fit]) -> dict[Candidate, Fit]:
    return dict(
        sorted(
            fits.items(),
            key=lambda item: (not item[1].is_within_limits(SURVIVAL_CHANCE), item[1].rms_t),
        )
    )


def _steps(figures: int) -> Iterator[tuple[int, int]]:
    """Figures and runs: first ever more figures, then ever more runs."""
    count, runs = 1, FIRST_RUNS
    while runs <= RACE_RUNS:
        yield count, runs
        count, runs = (min(figures, 2 * count), runs) if count < figures else (count, 2 * runs)


@dataclass
class Race:
    trials: Trials
    figures: Sequence[Figure]
    held_back: Sequence[Figure]
    final_runs: int
    budget: float
    seed: int
    show: Callable[[Standing], object]
    _hopeful: set[Candidate] = field(default_factory=set)
    """Those that the evidence has not ruled out, whether or not they are still in the race."""
    _round_number: int = 0
    _share: tuple[float, float] = (0, 0)
    """Of the present round: the part that is done, and the part that is being run."""

    def progress(self, within: Progress) -> Progress:
        """How many rounds will be run is not known in advance, but the most there can be is."""
        rounds = len(list(_steps(len(self.figures)))) + 2
        share = self._share[0] + self._share[1] * within.done / max(1, within.total)
        text = f"round {self._round_number + 1} of at most {rounds}"
        return Progress(round(1000 * (self._round_number + share)), 1000 * rounds, None, text)

    def _most_telling_first(self, allowance: float) -> list[Figure]:
        """By how far the typical candidate of a small random sample misses each."""
        everyone, trials = self.trials.space.candidates, self.trials
        draws = random.Random(self.seed)  # random() alone is the same in every Python
        pilots = sorted(everyone, key=lambda _: draws.random())[:_PILOTS]
        pilots = trials.affordable(pilots, self.figures, FIRST_RUNS, allowance)
        if len(self.figures) == 1 or not pilots:
            return list(self.figures)
        trials.run(pilots, self.figures, FIRST_RUNS)

        def miss(figure: Figure) -> float:
            fits = (trials.fit(each, [figure], range(FIRST_RUNS)) for each in pilots)
            return statistics.median(fit.rms_t for fit in fits)

        return sorted(self.figures, key=miss, reverse=True)

    def _round(self, alive: list[Candidate], figures: list[Figure], runs: int) -> list[Candidate]:
        """Returns those that go on, the best first."""
        fits: dict[Candidate, Fit] = {}
        size = max(50, len(alive) // _UPDATES)
        for start in range(0, len(alive), size):
            group = alive[start : start + size]
            self._share = start / len(alive), len(group) / len(alive)
            self.trials.run(group, figures, runs)
            fits |= {each: self.trials.fit(each, figures, range(runs)) for each in group}
            stage = (
                f"{len(fits):,} of {count_phrase(len(alive), 'candidate')} on "
                f"{count_phrase(len(figures), 'point')}, {runs} runs each"
            )
            self.show(Standing(stage, _ranked(fits), self.trials.spent, runs))
        hopeless = {
            each for each, fit in fits.items() if fit.is_within_limits(DROP_CHANCE) is False
        }
        self._hopeful = (self._hopeful | set(fits)) - hopeless
        return [c for n, c in enumerate(_ranked(fits)) if n < _ALWAYS_KEPT or c not in hopeless]

    def _race(self) -> tuple[list[Candidate], int]:
        """Those left, and the repeats that they have used up."""
        trials, alive, raced = self.trials, self.trials.space.candidates, 0
        entry = FIRST_RUNS * len(alive)
        ceiling = entry + _RACE_SHARE * (self.budget - entry)
        figures = self._most_telling_first((ceiling - entry) / 4)
        for count, runs in _steps(len(figures)):
            if raced:
                allowance = (ceiling - trials.spent) / (1 if runs == RACE_RUNS else 2)
                going_on = trials.affordable(alive, figures[:count], runs, allowance)
                if len(going_on) < min(len(alive), 2):
                    break
                alive = going_on
            alive, raced = self._round(alive, figures[:count], runs), runs
            self._round_number += 1
        return alive, raced

    def _afford(
        self, ranked: list[Candidate], figures: Sequence[Figure], fresh: range, allowance: float
    ) -> tuple[list[Candidate], range]:
        """Fewer runs each at first, then fewer candidates."""
        while True:
            chosen = self.trials.affordable(ranked, figures, fresh.stop, allowance)
            least = max(_FAIR_RUNS, self.final_runs // 3) if chosen else FIRST_RUNS
            if len(chosen) == len(ranked) or len(fresh) <= least:
                return chosen, fresh
            fresh = fresh[: max(least, len(fresh) * 4 // 5)]

    def _test(
        self, ranked: list[Candidate], figures: Sequence[Figure], fresh: range, share: float
    ) -> tuple[dict[Candidate, Fit], int]:
        allowance = share * (self.budget - self.trials.spent)
        chosen, fresh = self._afford(ranked, figures, fresh, allowance)
        self._share = 0, 1
        self.trials.run(chosen, figures, fresh.stop)
        self._round_number += 1
        return _ranked({each: self.trials.fit(each, figures, fresh) for each in chosen}), len(fresh)

    def run(self) -> Standing:
        alive, raced = self._race()
        fresh, share = range(raced, raced + self.final_runs), _FINAL_SHARE if self.held_back else 1
        fits, runs = self._test(alive, self.figures, fresh, share)
        result = Standing("the finalists, on the points held back", fits, self.trials.spent, runs)
        result.cut = len(self._hopeful - set(fits))
        if self.held_back:
            self.show(result)
            best = list(fits)[: max(_ALWAYS_KEPT, len(result.survivors))]
            # A held-back point can coincide with a raced one; its runs must be fresh too.
            points = self.trials.space.point
            raced_points = {points(best[0], figure) for figure in self.figures}
            start = raced * any(points(best[0], f) in raced_points for f in self.held_back)
            fresh = range(start, start + min(self.final_runs, HELD_BACK_RUNS))
            result.held_back, result.held_back_runs = self._test(best, self.held_back, fresh, 1)
        result.final, result.spent = True, self.trials.spent
        return result
