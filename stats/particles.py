"""Keeps track of what is still plausible in one part of a calibration's box.

A *particle* is a place that no wave has ruled out. A cloud of them stands for the plausible set,
whatever its shape. `stats.calibration` explains the method and its other terms.
"""

import copy
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np
import scipy
from numpy.typing import NDArray

from stats.emulator import LEAST_WIDTH, Emulator, ObservedPoint, TriedPlace, polynomial_terms
from stats.summary import Sample

RULED_OUT_CHANCE = 2e-4
"""The chance that a wave rules out the true values."""
FINEST_WIDTH = 2e-4
"""A part that is narrower, and still has no adequate emulator, holds a jump."""
_PARTICLES = 3000
_MOVES = 8
"""How often the particles move to spread out again after a wave."""
_LAST_MOVES = 40
"""How often the particles move while the final region is drawn."""
_LEAST_SHARE_KEPT = 0.03
"""A wave leaves at least this share of the particles plausible."""
_TEMPERATURE = 1.5
"""The last draws are from a likelihood flattened this much, so that they reach its far ends."""
_MOST_EXCESS = 600
"""A cap on a chi-square's excess over the least, so that no weight underflows to zero."""
_STALLED_SHARE = 0.5
"""A part is cut if an emulator that is not adequate leaves over this share of it plausible."""
_WIDE_GAP = 0.2
"""A part is cut at a gap between its particles that is over this share of their extent."""


class _FittedWave(NamedTuple):
    """A wave's emulator, and the chi-square up to which it leaves a place plausible."""

    emulator: Emulator
    most_distance: float


class DrawnPlaces(NamedTuple):
    """Places that were drawn from a cloud, with the chi-square of each."""

    places: Sample
    distances: Sample


class ParticleCloud:
    """A part of the box, as particles that are spread over what is still plausible there."""

    def __init__(self, inputs: int, observed: Sequence[ObservedPoint], seed: int) -> None:
        self._observed = observed
        self._rng = np.random.default_rng(seed)
        self._particles = scipy.stats.qmc.Halton(inputs, rng=seed).random(4 * _PARTICLES)
        self._low = np.zeros(inputs)
        self._high = np.ones(inputs)
        self.waves: list[_FittedWave] = []
        """The waves so far, with those of the parts from which this one was cut."""
        self.least_distance = 0.0
        """The least chi-square of any particle in the latest wave."""
        self.adequate_waves = 0
        """How many of the latest waves in a row have had an adequate emulator."""
        self._share_left = 1.0
        """The share of the particles that the latest wave left plausible."""

    @property
    def emulator(self) -> Emulator:
        """The emulator of the latest wave."""
        return self.waves[-1].emulator

    def _are_plausible(self, places: Sample) -> NDArray[np.bool_]:
        """Returns, for each place, whether it lies in this part and no wave has ruled it out."""
        is_inside = ((places >= self._low) & (places <= self._high)).all(axis=1)
        remaining = np.flatnonzero(is_inside)
        for emulator, most_distance in reversed(self.waves):
            remaining = remaining[emulator.distance(places[remaining]) <= most_distance]
        is_plausible = np.zeros(len(places), bool)
        is_plausible[remaining] = True
        return is_plausible

    def _move(self, places: Sample, cost: Callable[[Sample], Sample] | None = None) -> Sample:
        """Returns the places after one step of differential evolution (ter Braak 2006).

        Each place steps along the difference between two others, and so can follow a ridge. It
        stays where it was if the new place is not plausible. With a `cost`, which is minus a log
        density, the step must also pass the rule of Metropolis and others (1953).
        """
        rng = self._rng
        count = len(places)
        directions = rng.permutation(places) - rng.permutation(places)
        steps = directions * rng.random((count, 1))
        jitter = rng.normal(size=places.shape)
        jitter_scales = 10 ** rng.uniform(-4, -1, (count, 1))
        proposals = places + steps + jitter * jitter_scales

        is_accepted = self._are_plausible(proposals)
        if cost is not None:
            extra_cost = cost(proposals) - cost(places)
            is_accepted &= extra_cost < rng.exponential(size=count)
        return np.where(is_accepted[:, None], proposals, places)

    def _spread_from(self, places: Sample) -> None:
        """Replaces the particles with copies of these places, and moves the copies apart."""
        self._particles = self._rng.choice(places, _PARTICLES)
        for _ in range(_MOVES):
            self._particles = self._move(self._particles)

    def narrow_to(self, low: float, high: float) -> None:
        """Confines a new cloud with one input to the range from `low` to `high`."""
        self._low[:] = low
        self._high[:] = high
        self._particles = low + (high - low) * self._particles

    def overlaps(self, low: float, high: float) -> bool:
        """Returns whether a cloud with one input has a particle between `low` and `high`."""
        is_between = (self._particles >= low) & (self._particles <= high)
        return bool(is_between.any())

    def next_places(self, count: int) -> Sample:
        """Returns `count` places for the next wave, spread over what is still plausible.

        As many as the polynomial has terms lie at its edges, since those pin it down best.
        """
        places = self._particles
        inputs = places.shape[1]
        scaled = (places - places.mean(axis=0)) / np.maximum(places.std(axis=0), LEAST_WIDTH)
        term_values = [scaled[:, list(term)].prod(axis=1) for term in polynomial_terms(inputs)]
        # The first pivots of a QR decomposition are the places whose terms differ the most.
        _, pivots = scipy.linalg.qr(term_values, mode="r", pivoting=True)
        edge_places = places[pivots[: len(term_values)]]
        return np.concatenate([edge_places, places])[:count]

    def add_wave(self, earlier: Sequence[TriedPlace], latest: Sequence[TriedPlace]) -> None:
        """Fits an emulator to the `latest` wave, and drops the particles that it rules out.

        The fit also uses those `earlier` runs whose places are still plausible.
        """
        inputs = self._particles.shape[1]
        earlier_places = np.reshape([trial.place for trial in earlier], (-1, inputs))
        still_plausible = itertools.compress(earlier, self._are_plausible(earlier_places))
        is_local = len(self.waves) > 1
        emulator = Emulator([*still_plausible, *latest], self._observed, is_local=is_local)

        distances = emulator.distance(self._particles)
        self.least_distance = float(distances.min())
        cutoff = self.least_distance + scipy.special.chdtri(inputs, RULED_OUT_CHANCE)
        cutoff = float(max(cutoff, np.quantile(distances, _LEAST_SHARE_KEPT)))
        self.waves.append(_FittedWave(emulator, cutoff))
        if emulator.is_adequate:
            self.adequate_waves += 1
        else:
            self.adequate_waves = 0

        is_plausible = distances <= cutoff
        self._share_left = float(np.mean(is_plausible))
        self._spread_from(self._particles[is_plausible])

    def _copy_for_a_half(self) -> Self:
        """Returns a copy with waves and bounds of its own. It shares the random generator."""
        half = copy.copy(self)
        half.waves = list(self.waves)
        half.adequate_waves = 0
        half._low = self._low.copy()
        half._high = self._high.copy()
        return half

    def _cut_at(self, axis: int, position: float) -> list[Self]:
        """Returns the parts below and above a position on one input's axis."""
        is_above = self._particles[:, axis] > position

        lower = self._copy_for_a_half()
        lower._high[axis] = position
        lower._spread_from(self._particles[~is_above])

        upper = self._copy_for_a_half()
        upper._low[axis] = position
        upper._spread_from(self._particles[is_above])
        return [lower, upper]

    def parts_to_follow(self) -> list[Self]:
        """Returns the parts with which the search should go on in place of this one.

        Usually that is this part itself. It is cut in two if its particles have fallen apart, or
        if its emulator fails and rules out little. If it is then too narrow to cut, it holds only
        a jump, and the list is empty.
        """
        ordered = np.sort(self._particles, axis=0)
        extents = ordered[-1] - ordered[0]
        gaps = np.diff(ordered, axis=0) / np.maximum(extents, FINEST_WIDTH)
        rank, axis = np.unravel_index(gaps.argmax(), gaps.shape)
        if gaps[rank, axis] > _WIDE_GAP:
            middle_of_gap = ordered[rank : rank + 2, axis].mean()
            return self._cut_at(int(axis), middle_of_gap)

        if self.emulator.is_adequate or self._share_left < _STALLED_SHARE:
            return [self]

        roughest = self.emulator.roughest_input()
        if extents[roughest] < FINEST_WIDTH:
            return []
        middle = ordered[[0, -1], roughest].mean()
        return self._cut_at(roughest, middle)

    def draw_places(self) -> DrawnPlaces:
        """Draws places from where the latest emulator fits best, and from around there."""
        emulator = self.emulator

        def cost(places: Sample) -> Sample:
            return emulator.distance(places) / 2 / _TEMPERATURE

        distances = emulator.distance(self._particles)
        log_weights = (distances.min() - distances).clip(-_MOST_EXCESS) / 2 / _TEMPERATURE
        weights = np.exp(log_weights)
        resampled = self._rng.choice(self._particles, _PARTICLES, p=weights / weights.sum())

        generations = [self._particles, resampled]
        for _ in range(_LAST_MOVES):
            generations.append(self._move(generations[-1], cost))
        places = np.concatenate(generations)
        return DrawnPlaces(places, emulator.distance(places))
