"""Finds the first period in which two runs differ, for one pair of runs or for many."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dpd_tui.comparisons.tolerance import Tolerance
from dpd_tui.importers.series import SeriesOfRuns
from engine.interface.parameters import Value
from engine.interface.types import Array

_LEAST_CHANGES_FOR_SHIFT = 2
"""Series that hardly change are equal after any shift, so that shows nothing."""
_LEAST_GAIN_FOR_SHIFT = 5
"""A shift that only delays the parting is mentioned if it does so by this many periods."""


class RunPair(NamedTuple):
    """The positions of two runs that are compared, one on each side, and their shared seed."""

    a: int
    b: int
    seed: Value = None


class Difference(NamedTuple):
    """Two runs' unequal values of one series in one period. A missing value is nan."""

    period: float
    series: int
    a: float
    b: float
    last_agreed: float | None
    """The period before this in which both had a value of the series, if there is one."""
    pair: RunPair

    @property
    def order(self) -> tuple[float, int]:
        """What differences are sorted by: the period, and then the position of the series."""
        return self.period, self.series


@dataclass
class Parting:
    """Where the two runs of each pair first differ. The dicts go by the position of the series."""

    pair_count: int
    partings: dict[int, Difference] = field(default_factory=dict)
    """Each series' earliest difference in any pair."""
    roundings: dict[int, Difference] = field(default_factory=dict)
    """Each series' earliest difference that is only one of rounding."""
    gaps: dict[int, Difference] = field(default_factory=dict)
    """Each series' earliest period that was skipped because only one side has a value."""
    parted_pairs: dict[int, set[RunPair]] = field(default_factory=dict)
    """For each series, the pairs that differ in it."""
    compared_pairs: set[RunPair] = field(default_factory=set)
    """The pairs in which any values could be compared."""
    periods: Array = field(default_factory=lambda: np.empty(0))
    """The periods in which any values were compared."""
    change_count: int = 0
    """The most times that a series changed its value while the runs still agreed in it."""

    @property
    def first(self) -> Difference | None:
        """The earliest difference of all, or None if no pair ever differs."""
        return earliest(self.partings)

    @property
    def equal_pair_count(self) -> int:
        """The number of pairs that were compared, and never differ."""
        return len(self.compared_pairs.difference(*self.parted_pairs.values()))

    def equal_pair_count_in(self, series: int) -> int:
        """Returns the number of pairs that were compared, and never differ in one series."""
        return len(self.compared_pairs - self.parted_pairs.get(series, set()))


class Shift(NamedTuple):
    """A renumbering of side B's periods after which two runs agree better."""

    periods: int
    """B's number for a period, minus A's."""
    parting: Parting


def earliest(differences: dict[int, Difference]) -> Difference | None:
    """Returns the earliest of several series' differences, or None if there is none."""
    return min(differences.values(), key=lambda difference: difference.order, default=None)


def pairs_by_seed(seeds_a: Sequence[Value], seeds_b: Sequence[Value]) -> list[RunPair]:
    """Returns the pairs of runs with the same seed. There are none if a side repeats a seed."""
    runs_a = _runs_by_seed(seeds_a)
    runs_b = _runs_by_seed(seeds_b)
    return [RunPair(run, runs_b[seed], seed) for seed, run in runs_a.items() if seed in runs_b]


def _runs_by_seed(seeds: Sequence[Value]) -> dict[Value, int]:
    runs: dict[Value, int] = {seed: run for run, seed in enumerate(seeds) if seed is not None}
    known_count = sum(seed is not None for seed in seeds)
    return runs if len(runs) == known_count else {}


@dataclass(frozen=True)
class PartingFinder:
    """Compares runs of two sides value by value. There is a tolerance for each series."""

    a: SeriesOfRuns
    b: SeriesOfRuns
    tolerances: Sequence[Tolerance]

    def parting(self, pairs: Sequence[RunPair], shift: int = 0) -> Parting:
        """Compares each period of A with the period of B whose number is higher by `shift`."""
        parting = Parting(len(pairs))
        for pair in pairs:
            self._add_pair(parting, pair, shift)
        return parting

    def better_shift(self, pair: RunPair) -> Shift | None:
        """Returns a shift by one period after which two runs are equal, or agree for far longer."""
        unshifted = self.parting([pair])
        if unshifted.compared_pairs and not unshifted.first:
            return None

        needed_count = _agreeing_period_count(unshifted) + _LEAST_GAIN_FOR_SHIFT
        for periods in (1, -1):
            shifted = self.parting([pair], periods)
            agrees_longer = not shifted.first or _agreeing_period_count(shifted) >= needed_count
            if agrees_longer and shifted.change_count >= _LEAST_CHANGES_FOR_SHIFT:
                return Shift(periods, shifted)
        return None

    def _add_pair(self, parting: Parting, pair: RunPair, shift: int) -> None:
        """Compares the two runs of a pair in every series, and adds what it finds to `parting`."""
        periods, in_a, in_b = np.intersect1d(
            self.a.periods_of(pair.a), self.b.periods_of(pair.b) - shift, return_indices=True
        )
        is_any_compared = np.zeros(len(periods), bool)
        for series in range(len(self.tolerances)):
            a = self.a.values(pair.a, series)[in_a]
            b = self.b.values(pair.b, series)[in_b]
            is_any_compared |= self._add_series(parting, _Aligned(pair, series, periods, a, b))

        if is_any_compared.any():
            parting.compared_pairs.add(pair)
            parting.periods = np.union1d(parting.periods, periods[is_any_compared])

    def _add_series(self, parting: Parting, aligned: "_Aligned") -> Array:
        """Adds what one series shows to `parting`, and returns in which periods it was compared."""
        _, series, _, a, b = aligned
        is_one_missing = np.isnan(a) != np.isnan(b)
        is_compared: Array = ~np.isnan(a) & ~np.isnan(b)
        if self.a.is_ours and self.b.is_ours:
            # Each period was recorded, so one model had a value where the other had none.
            is_compared |= is_one_missing | np.isnan(a)
        is_unequal = is_compared & (a != b) & ~(np.isnan(a) & np.isnan(b))

        differs = is_unequal
        if is_unequal.any():
            differs = is_unequal & ~self.tolerances[series].agree(a, b)
        if differs.any():
            parting.parted_pairs.setdefault(series, set()).add(aligned.pair)

        is_before_parting = ~np.logical_or.accumulate(differs)
        aligned.note_first(parting.partings, differs, is_compared)
        aligned.note_first(parting.roundings, is_unequal & is_before_parting, is_compared)
        aligned.note_first(parting.gaps, is_one_missing & ~is_compared, is_compared)

        agreed_values = a[is_compared & is_before_parting & ~np.isnan(a)]
        change_count = int(np.count_nonzero(np.diff(agreed_values)))
        parting.change_count = max(parting.change_count, change_count)
        return is_compared


class _Aligned(NamedTuple):
    """One series of a pair of runs, in the periods that both runs have."""

    pair: RunPair
    series: int
    periods: Array
    a: Array
    b: Array

    def note_first(self, found: dict[int, Difference], flags: Array, is_compared: Array) -> None:
        """Puts the first flagged period into `found`, unless that has one which is as early."""
        if not flags.any():
            return
        position = int(flags.argmax())
        period = float(self.periods[position])
        if self.series in found and found[self.series].period <= period:
            return

        earlier_periods = self.periods[:position][is_compared[:position]]
        found[self.series] = Difference(
            period=period,
            series=self.series,
            a=float(self.a[position]),
            b=float(self.b[position]),
            last_agreed=float(earlier_periods[-1]) if len(earlier_periods) else None,
            pair=self.pair,
        )


def _agreeing_period_count(parting: Parting) -> int:
    """Returns the number of periods that were compared before the first difference."""
    if parting.first is None:
        return len(parting.periods)
    return int((parting.periods < parting.first.period).sum())
