"""Races sets of rules against a target, so that few runs are spent on those that do not fit.

Every candidate gets a few runs. After each round, those that clearly miss the target are dropped,
and the others get more runs. The candidates that are left are the *finalists*. They are judged on
fresh runs alone, since the earlier runs chose them and so flatter them. A finalist that fits is a
*survivor*. Lastly, the best finalists are tested against any figures that were held back.
"""

import random
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dpd_tui.output.wording import count_phrase
from dpd_tui.published.figure import Figure, observed_among
from dpd_tui.published.scoring import Fit
from dpd_tui.searches.candidates import Candidate
from dpd_tui.searches.trials import Trials
from engine.store.progress import Progress


class Schedule(NamedTuple):
    """How many runs a race makes at each point."""

    first_runs: int
    """The runs in the first round, which are the fewest that can be tested."""
    last_runs: int
    """The runs in the last round before the final."""
    fair_runs: int
    """The fewest fresh runs that give a finalist a fair test."""


_FOR_MEANS = Schedule(first_runs=2, last_runs=32, fair_runs=10)
# A series is ranked among the runs, so a few of them could rule nothing out.
_FOR_A_SERIES = Schedule(first_runs=20, last_runs=40, fair_runs=20)

HELD_BACK_RUNS = 30
"""The most runs at the point of each figure that was held back."""

DROP_CHANCE = 0.001
"""The chance that one round drops the true model."""
SURVIVAL_CHANCE = 0.01
"""The chance that the true model fails the final test."""

_PILOTS = 12
"""The number of random candidates that are run to find the most telling figures."""
_ALWAYS_KEPT = 8
"""So many of the best candidates go on, even if they do not fit, so that the closest are known."""

_RACE_SHARE = 0.5
"""The share of the budget, beyond the cost of the first round, that the later rounds may spend."""
_PILOT_SHARE = 0.25
"""The share of that amount which the pilots may spend."""
_FINAL_SHARE = 0.6
"""The share of the remaining budget that the final may spend, if some figures are held back."""

_CLOSING_TESTS = 2
"""The final and the test on the held-back figures, which count as rounds in the progress."""
_UPDATES_PER_ROUND = 20
_LEAST_CANDIDATES_PER_UPDATE = 50
_PROGRESS_PER_ROUND = 1000


def schedule_for(figures: Sequence[Figure]) -> Schedule:
    """Returns the numbers of runs for a race against these figures."""
    return _FOR_A_SERIES if observed_among(figures) else _FOR_MEANS


def least_budget(candidates: int, figures: Sequence[Figure]) -> int:
    """Returns the smallest budget for a race: its first round, and a few fair tests after that."""
    schedule = schedule_for(figures)
    return schedule.first_runs * candidates + 4 * schedule.fair_runs * len(figures)


@dataclass
class Standing:
    """The ranking of the candidates, either during a race or at its end."""

    stage: str
    """A phrase that says what the race is doing."""
    fits: dict[Candidate, Fit]
    """How well each candidate fits the figures, with the best first."""
    spent: int
    """The number of runs that the race has asked for so far."""
    runs: int
    """The number of runs at each point on which `fits` rests."""
    is_final: bool = False
    held_back: dict[Candidate, Fit] = field(default_factory=dict)
    """How well the best finalists fit the figures that were held back, with the best first."""
    held_back_runs: int = 0
    """The number of runs at each point on which `held_back` rests."""
    cut_by_budget: int = 0
    """The number of candidates that were not ruled out, but had to go for want of runs."""

    @property
    def survivors(self) -> list[Candidate]:
        """The candidates that fit the figures."""
        return [
            candidate
            for candidate, fit in self.fits.items()
            if fit.is_within_limits(SURVIVAL_CHANCE)
        ]

    @property
    def untested(self) -> list[Candidate]:
        """The candidates that neither fit nor miss, because some figure cannot be tested."""
        return [
            candidate
            for candidate, fit in self.fits.items()
            if fit.is_within_limits(SURVIVAL_CHANCE) is None
        ]


def _best_first(fits: dict[Candidate, Fit]) -> dict[Candidate, Fit]:
    """Returns the fits in order of their rms t, but with all that fit before all that do not."""

    def rank(candidate: Candidate) -> tuple[bool, float]:
        fit = fits[candidate]
        return not fit.is_within_limits(SURVIVAL_CHANCE), fit.rms_t

    return {candidate: fits[candidate] for candidate in sorted(fits, key=rank)}


class _RoundSize(NamedTuple):
    """How many figures a round uses, and how many runs it needs at the point of each."""

    figure_count: int
    runs: int


def _round_sizes(figures: Sequence[Figure]) -> Iterator[_RoundSize]:
    """Yields the size of each round. The figures double until all are used, and then the runs."""
    schedule = schedule_for(figures)
    all_figures = len(figures)
    figure_count = 1
    runs = schedule.first_runs
    while runs <= schedule.last_runs:
        yield _RoundSize(figure_count, runs)
        if figure_count < all_figures:
            figure_count = min(all_figures, 2 * figure_count)
        else:
            runs *= 2


@dataclass
class Race:
    """One race, which `run` carries out."""

    trials: Trials
    figures: Sequence[Figure]
    """The figures that the candidates are to fit."""
    held_back: Sequence[Figure]
    """The figures that only serve to check the best finalists."""
    final_runs: int
    """The fresh runs that a finalist gets at each point, if the budget allows."""
    budget: float
    """The most runs in all. It may be infinite."""
    seed: int
    show: Callable[[Standing], object]
    """Gets each provisional standing."""

    _not_ruled_out: set[Candidate] = field(default_factory=set)
    """The candidates that the evidence has not ruled out, even if the budget has cut them."""
    _rounds_done: int = 0
    _share_done: float = 0
    """The share of the present round's candidates whose runs are done."""
    _share_running: float = 0
    """The share of the present round's candidates whose runs are being made."""

    @property
    def _schedule(self) -> Schedule:
        return schedule_for(self.figures)

    def progress(self, batch: Progress) -> Progress:
        """Returns the progress of the whole race, given that of the runs that are being made.

        The number of rounds is not known in advance, so this counts the most that there can be.
        """
        most_rounds = len(list(_round_sizes(self.figures))) + _CLOSING_TESTS
        share_of_round = self._share_done + self._share_running * batch.done / max(1, batch.total)
        return Progress(
            done=round(_PROGRESS_PER_ROUND * (self._rounds_done + share_of_round)),
            total=_PROGRESS_PER_ROUND * most_rounds,
            seconds_left=None,
            text=f"round {self._rounds_done + 1} of at most {most_rounds}",
        )

    def run(self) -> Standing:
        """Runs the rounds, the final and the test on held-back figures, and returns the result."""
        finalists, used_repeats = self._run_rounds()

        fresh_repeats = range(used_repeats, used_repeats + self.final_runs)
        budget_share = _FINAL_SHARE if self.held_back else 1
        fits, runs = self._test_on_fresh_runs(finalists, self.figures, fresh_repeats, budget_share)
        standing = Standing(
            stage="the finalists, on the points held back",
            fits=fits,
            spent=self.trials.spent,
            runs=runs,
            cut_by_budget=len(self._not_ruled_out - set(fits)),
        )

        if self.held_back:
            self.show(standing)
            self._test_on_held_back_figures(standing, used_repeats)

        standing.is_final = True
        standing.spent = self.trials.spent
        return standing

    def _run_rounds(self) -> tuple[list[Candidate], int]:
        """Returns the finalists, and how many repeats of each point the rounds have used up."""
        candidates = self.trials.space.candidates
        first_round_cost = self._schedule.first_runs * len(candidates)
        spending_limit = first_round_cost + _RACE_SHARE * (self.budget - first_round_cost)
        figures = self._most_telling_first(_PILOT_SHARE * (spending_limit - first_round_cost))

        used_repeats = 0
        for figure_count, runs in _round_sizes(figures):
            round_figures = figures[:figure_count]

            is_first_round = used_repeats == 0
            if not is_first_round:
                allowance = spending_limit - self.trials.spent
                if runs != self._schedule.last_runs:
                    allowance /= 2  # the other half is for the later rounds
                affordable = self.trials.affordable(candidates, round_figures, runs, allowance)
                if len(affordable) < min(len(candidates), 2):
                    break
                candidates = affordable

            candidates = self._run_round(candidates, round_figures, runs)
            used_repeats = runs
            self._rounds_done += 1
        return candidates, used_repeats

    def _most_telling_first(self, allowance: float) -> list[Figure]:
        """Returns the figures, beginning with the one that the typical candidate misses most.

        That is judged from a small random sample of candidates, which may cost `allowance` runs.
        """
        # Of the generator's methods, only random() gives the same numbers in every Python.
        generator = random.Random(self.seed)
        shuffled = sorted(self.trials.space.candidates, key=lambda _: generator.random())
        runs = self._schedule.first_runs
        pilots = self.trials.affordable(shuffled[:_PILOTS], self.figures, runs, allowance)
        if len(self.figures) == 1 or not pilots:
            return list(self.figures)

        self.trials.run(pilots, self.figures, runs)

        def median_rms_t(figure: Figure) -> float:
            fits = [self.trials.fit(pilot, [figure], range(runs)) for pilot in pilots]
            return statistics.median(fit.rms_t for fit in fits)

        return sorted(self.figures, key=median_rms_t, reverse=True)

    def _run_round(
        self, candidates: list[Candidate], figures: list[Figure], runs: int
    ) -> list[Candidate]:
        """Runs one round, and returns the candidates that go on, with the best first."""
        fits = self._fit_in_groups(candidates, figures, runs)
        ruled_out = {
            candidate
            for candidate, fit in fits.items()
            if fit.is_within_limits(DROP_CHANCE) is False
        }
        self._not_ruled_out = (self._not_ruled_out | set(fits)) - ruled_out

        ranked = list(_best_first(fits))
        others = [candidate for candidate in ranked[_ALWAYS_KEPT:] if candidate not in ruled_out]
        return ranked[:_ALWAYS_KEPT] + others

    def _fit_in_groups(
        self, candidates: list[Candidate], figures: list[Figure], runs: int
    ) -> dict[Candidate, Fit]:
        """Runs and tests the candidates a group at a time, and shows the standing after each."""
        fits: dict[Candidate, Fit] = {}
        group_size = max(_LEAST_CANDIDATES_PER_UPDATE, len(candidates) // _UPDATES_PER_ROUND)
        for start in range(0, len(candidates), group_size):
            group = candidates[start : start + group_size]
            self._share_done = start / len(candidates)
            self._share_running = len(group) / len(candidates)

            self.trials.run(group, figures, runs)
            for candidate in group:
                fits[candidate] = self.trials.fit(candidate, figures, range(runs))

            stage = (
                f"{len(fits):,} of {count_phrase(len(candidates), 'candidate')} on "
                f"{count_phrase(len(figures), 'point')}, {runs} runs each"
            )
            self.show(Standing(stage, _best_first(fits), self.trials.spent, runs))
        return fits

    def _test_on_fresh_runs(
        self,
        ranked: list[Candidate],
        figures: Sequence[Figure],
        repeats: range,
        budget_share: float,
    ) -> tuple[dict[Candidate, Fit], int]:
        """Tests the candidates on these repeats, as far as a share of the remaining budget allows.

        Returns their fits, with the best first, and the number of runs at each point.
        """
        allowance = budget_share * (self.budget - self.trials.spent)
        candidates, repeats = self._shrink_to_allowance(ranked, figures, repeats, allowance)

        self._share_done = 0
        self._share_running = 1
        self.trials.run(candidates, figures, repeats.stop)
        self._rounds_done += 1

        fits = {candidate: self.trials.fit(candidate, figures, repeats) for candidate in candidates}
        return _best_first(fits), len(repeats)

    def _shrink_to_allowance(
        self, ranked: list[Candidate], figures: Sequence[Figure], repeats: range, allowance: float
    ) -> tuple[list[Candidate], range]:
        """Returns the candidates and the repeats that `allowance` more runs can pay for.

        It first gives each candidate fewer runs, a fifth at a time. Only when the test would no
        longer be fair does it leave out the worst candidates.
        """
        while True:
            affordable = self.trials.affordable(ranked, figures, repeats.stop, allowance)
            if affordable:
                least_runs = max(self._schedule.fair_runs, self.final_runs // 3)
            else:
                least_runs = self._schedule.first_runs  # a weak test is better than none

            if len(affordable) == len(ranked) or len(repeats) <= least_runs:
                return affordable, repeats
            fewer_runs = max(least_runs, len(repeats) * 4 // 5)
            repeats = repeats[:fewer_runs]

    def _test_on_held_back_figures(self, standing: Standing, used_repeats: int) -> None:
        """Adds to the standing how well its best finalists fit the figures that were held back."""
        count = max(_ALWAYS_KEPT, len(standing.survivors))
        finalists = list(standing.fits)[:count]

        # A held-back point can coincide with a raced one, and its runs must be fresh too.
        space = self.trials.space
        leader = finalists[0]
        raced_points = {space.point(leader, figure) for figure in self.figures}
        was_raced = any(space.point(leader, figure) in raced_points for figure in self.held_back)
        first_repeat = used_repeats if was_raced else 0
        repeats = range(first_repeat, first_repeat + min(self.final_runs, HELD_BACK_RUNS))

        standing.held_back, standing.held_back_runs = self._test_on_fresh_runs(
            finalists, self.held_back, repeats, budget_share=1
        )
