"""Finds the values of some parameters for which a noisy simulation gives the observed means.

This is history matching (Craig and others 1997). The parameters are the *inputs*. Their ranges,
each scaled to run from 0 to 1, form the *box*, and a *place* is a value for each input.

The runs are made in *waves*. After each, an *emulator* (a polynomial for each mean) is fitted to
the runs in the part of the box that is still plausible, and rules out more of it. The last emulator
gives a likelihood, and each parameter's interval is that of the profile likelihood.

The runs check each emulator. Where they contradict it, or where what is plausible falls apart, the
box is cut in two, and each part gets waves of its own. With one input, the runs also show where an
emulator has passed over a narrow solution: two neighbours then lie on both sides of the means.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import scipy

from stats.emulator import ObservedPoint, TriedPlace, polynomial_terms
from stats.particles import FINEST_WIDTH, RULED_OUT_CHANCE, ParticleCloud
from stats.regions import Region
from stats.summary import Sample

Wave: TypeAlias = Callable[[Sample, bool], list[TriedPlace] | None]
"""A function that makes runs at some places, or returns None if there are to be no more runs.

Its second argument says whether the part is only being explored, for which a few runs at each
place will do.
"""

WAVES = 6
"""The number of waves for a smooth response with one solution.

No part is settled with fewer, counting those from before it was cut off.
"""
_LEAST_PLACES_IN_A_WAVE = 20
_PLACES_PER_TERM = 3
_ADEQUATE_WAVES = 2
"""A part is settled once this many emulators in a row have been adequate."""
_HOPELESS_WAVES = 3
"""The last part that is left gets at least this many waves, however badly it fits."""
_HOPELESS_DISTANCE = 50
"""The last part is given up if its chi-square is above this much for each observed mean."""
_ALPHA = 0.05
_PLACES_IN_A_SCAN = 201
_CLEAR_STEP = 5
"""A difference between neighbouring places, in sds, that noise does not give."""


def places_in_a_wave(inputs: int) -> int:
    """Returns how many places a wave tries, if this many parameters are calibrated."""
    return max(_LEAST_PLACES_IN_A_WAVE, _PLACES_PER_TERM * len(polynomial_terms(inputs)))


@dataclass(frozen=True)
class CalibrationResult:
    """The result of a calibration."""

    regions: Sequence[Region]
    """A region for each separate solution. If there is none, they hold the closest values."""
    is_complete: bool
    """Whether the runs have settled each part of the box, or ruled it out."""
    has_a_jump: bool
    """Whether the runs at two neighbouring places lie far apart, on both sides of the means."""
    tried: Sequence[TriedPlace]
    observed: Sequence[ObservedPoint]

    def closest_tried_places(self, region: Region) -> list[Sample]:
        """Returns a list of the one place in the region whose runs came closest to the means.

        The list is empty if no place within the region's bounds was tried.
        """
        low = region.places.min(axis=0)
        high = region.places.max(axis=0)

        def is_inside(trial: TriedPlace) -> bool:
            return bool(((low <= trial.place) & (trial.place <= high)).all())

        def squared_distance(trial: TriedPlace) -> float:
            return float(np.square(_gaps_to_observed(trial, self.observed)).sum())

        trials_inside = [trial for trial in self.tried if is_inside(trial)]
        if not trials_inside:
            return []
        return [min(trials_inside, key=squared_distance).place]


def _gaps_to_observed(trial: TriedPlace, observed: Sequence[ObservedPoint]) -> Sample:
    """Returns how far the runs at one place lie above each observed mean, in sds.

    The sd is the published one, or failing that the runs' own, or failing that 1.
    """
    gaps = []
    for runs, point in zip(trial.runs, observed, strict=True):
        for values, summary in zip(runs.T, point.summaries, strict=True):
            sd = summary.sd or values.std() or 1
            gaps.append((values.mean() - summary.mean) / sd)
    return np.array(gaps)


def _find_crossings(
    tried: Sequence[TriedPlace], observed: Sequence[ObservedPoint]
) -> list[tuple[float, float]]:
    """Returns the pairs of neighbouring places between which the runs pass the observed means.

    It is for a calibration with one input.
    """
    crossings = []
    in_order = sorted(tried, key=lambda trial: trial.place[0])
    for lower, upper in itertools.pairwise(in_order):
        start = _gaps_to_observed(lower, observed)
        step = _gaps_to_observed(upper, observed) - start
        length = np.linalg.norm(step)
        if length < _CLEAR_STEP or lower.place[0] == upper.place[0]:
            continue

        # The straight line between the two results comes closest to the means this far along.
        share_of_step = -(start @ step) / length**2
        least_gap = np.linalg.norm(start + share_of_step * step)
        if 0 <= share_of_step <= 1 and least_gap < length / 2:
            crossings.append((float(lower.place[0]), float(upper.place[0])))
    return crossings


def _combine_parts(settled: Sequence[ParticleCloud], unsettled: Sequence[ParticleCloud]) -> Region:
    """Returns one region with places from all these parts.

    Chi-squares are counted from the least in the settled parts, if there are any. A part that is
    not settled has too wide a variance to be the measure of the others.
    """
    settled_draws = [part.draw_places() for part in settled]
    unsettled_draws = [part.draw_places() for part in unsettled]
    reference_draws = settled_draws if settled else unsettled_draws
    least_distance = min(draw.distances.min() for draw in reference_draws)

    draws = settled_draws + unsettled_draws
    places = [draw.places for draw in draws]
    excess = [draw.distances - min(least_distance, draw.distances.min()) for draw in draws]
    return Region(np.concatenate(places), np.concatenate(excess))


class _Search:
    """A calibration in progress: the parts of the box, sorted by what has become of each."""

    def __init__(
        self, inputs: int, observed: Sequence[ObservedPoint], seed: int, wave: Wave
    ) -> None:
        self._inputs = inputs
        self._observed = observed
        self._seed = seed
        self._wave = wave
        self._figure_count = sum(len(point.summaries) for point in observed)
        self._most_distance = scipy.special.chdtri(self._figure_count, RULED_OUT_CHANCE)
        """The largest chi-square at which a place can be said to give the observed means."""
        self.waiting = [ParticleCloud(inputs, observed, seed)]
        self.settled: list[ParticleCloud] = []
        self.given_up: list[ParticleCloud] = []
        self.tried: list[TriedPlace] = []

    @property
    def fitting_parts(self) -> list[ParticleCloud]:
        """The settled parts whose emulators come close to the observed means."""
        return [part for part in self.settled if part.least_distance <= self._most_distance]

    def _is_hopeless(self, part: ParticleCloud) -> bool:
        """Returns whether a part fits so badly that it deserves no more waves."""
        is_last_part = not self.waiting and not self.settled
        if is_last_part:
            # It goes on a little longer, so that the closest values can be reported.
            is_far_off = part.least_distance > _HOPELESS_DISTANCE * self._figure_count
            return is_far_off and len(part.waves) >= _HOPELESS_WAVES

        if part.least_distance > self._most_distance:
            # The best place may lie between the particles, so look more closely.
            return bool(part.draw_places().distances.min() > self._most_distance)
        return False

    def follow_parts(self) -> None:
        """Makes waves until no part is waiting, or until there are to be no more runs."""
        while self.waiting:
            part = self.waiting[-1]
            is_exploring = bool(part.waves) and part.adequate_waves == 0
            places = part.next_places(places_in_a_wave(self._inputs))
            latest = self._wave(places, is_exploring)
            if latest is None:
                return
            self.waiting.pop()

            if len(latest) < self._inputs + 2:
                # The model gives values at too few of the places for even a linear fit.
                if part.waves:
                    self.given_up.append(part)
                continue
            part.add_wave(self.tried, latest)
            self.tried += latest
            self._decide_on(part)

    def _decide_on(self, part: ParticleCloud) -> None:
        """Gives a part up after its latest wave, settles it, or has it wait for another wave."""
        if self._is_hopeless(part):
            self.given_up.append(part)
            return
        if len(part.waves) >= WAVES and part.adequate_waves >= _ADEQUATE_WAVES:
            self.settled.append(part)
            return

        next_parts = part.parts_to_follow()
        if next_parts:
            self.waiting += next_parts
        else:
            self.given_up.append(part)

    def scan(self) -> bool:
        """Tries evenly spaced values of a single input. Returns whether runs were left for it."""
        places = np.linspace(0, 1, _PLACES_IN_A_SCAN)[:, None]
        is_exploring = True
        latest = self._wave(places, is_exploring)
        if latest is None:
            return False
        self.tried += latest
        return True

    def reopen_missed_crossings(self) -> None:
        """Adds a waiting part around each crossing of a single input at which no part fits.

        A crossing that is too narrow is a jump, and gets none.
        """
        for low, high in _find_crossings(self.tried, self._observed):
            is_known = any(part.overlaps(low, high) for part in self.fitting_parts)
            if high - low > FINEST_WIDTH and not is_known:
                part = ParticleCloud(1, self._observed, self._seed)
                margin = (high - low) / 2
                part.narrow_to(max(0, low - margin), min(1, high + margin))
                self.waiting.append(part)


def calibrate(
    inputs: int, observed: Sequence[ObservedPoint], seed: int, wave: Wave
) -> CalibrationResult:
    """Searches the box for the places at which the model gives the observed means.

    `inputs` is the number of parameters. `wave` makes the runs, and its first call must give some.
    """
    search = _Search(inputs, observed, seed, wave)
    search.follow_parts()

    is_complete = True
    has_a_jump = False
    if inputs == 1 and not search.waiting:
        if not search.fitting_parts:
            is_complete = search.scan()
        search.reopen_missed_crossings()
        search.follow_parts()
        has_a_jump = bool(_find_crossings(search.tried, observed))

    # Parts are still waiting if the runs were used up. One with an adequate emulator will do.
    settled = list(search.settled)
    unsettled = []
    for part in search.waiting:
        if part.adequate_waves > 0:
            settled.append(part)
            continue
        is_complete = False
        if part.waves:
            unsettled.append(part)
    if not settled and not unsettled:
        closest = min(search.given_up, key=lambda part: part.least_distance)
        settled = [closest]

    return CalibrationResult(
        regions=_combine_parts(settled, unsettled).separate_parts(_ALPHA),
        is_complete=is_complete,
        has_a_jump=has_a_jump,
        tried=search.tried,
        observed=observed,
    )
