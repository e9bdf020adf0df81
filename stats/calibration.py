"""Finds the values in a box for which a noisy simulation gives some observed means.

This is history matching (Craig et al. 1997). In each wave a polynomial is fitted to the runs in
the part of the box that is still plausible, and rules out more of it. The last one gives a
likelihood, whose profile is each parameter's interval. The box is the unit cube.

The runs check each polynomial. Where they contradict it, or where what is plausible falls apart,
the box is cut in two, and each part gets waves of its own. With one input, the runs also show where
a polynomial has passed over a narrow solution: two neighbours then lie on both sides of the means.
"""

import copy
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from stats.emulator import Emulator, Observed, Tried, powers
from stats.regions import Region
from stats.summary import Sample

Wave: TypeAlias = Callable[[Sample, bool], list[Tried] | None]
"""Makes runs at these places, or returns None if there are to be no more. It is told whether the
part is only being explored, for which a few runs a place will do.
"""

WAVES = 6
"""For a smooth response with one solution. No part gets fewer, counting those before a cut."""
_PARTICLES, _MOVES, _LAST_MOVES = 3000, 8, 40
_RULED_OUT = 2e-4
"""The chance that a wave rules out the true values."""
_WARMTH = 1.5
"""The last draws are from a flattened likelihood, so that they reach the ends of its region."""
_GOOD_WAVES = 2
"""A part is settled once so many polynomials in a row have been adequate."""
_STALLED = 0.5
"""A part is cut if a polynomial that is not adequate leaves over this share of it."""
_WIDE_GAP = 0.2
_FINEST = 2e-4
"""A part that is narrower, and still has no adequate polynomial, holds a jump."""
_HOPELESS_WAVES, _HOPELESS = 3, 50
"""The last part is given up after so many waves, if its chi-square is above so much a figure."""
_ALPHA = 0.05
_PLACES_IN_A_SCAN = 201
_CLEAR_STEP = 5
"""In sds: a difference between neighbouring places that noise does not give."""


def points_a_wave(inputs: int) -> int:
    """How many places a wave tries."""
    return max(20, 3 * len(powers(inputs)))


class _ParticleCloud:
    """A part of the box, as particles that are spread over what is still plausible there."""

    def __init__(self, inputs: int, observed: Sequence[Observed], seed: int) -> None:
        self._observed = observed
        self._rng = np.random.default_rng(seed)
        self._particles = scipy.stats.qmc.Halton(inputs, rng=seed).random(4 * _PARTICLES)
        self._low = np.zeros(inputs)
        self._high = np.ones(inputs)
        self.waves: list[tuple[Emulator, float]] = []
        """Each one's polynomial, and the chi-square up to which a place stays plausible."""
        self.least = 0.0
        """The least chi-square in the latest wave."""
        self.good_waves = 0
        self._share_left = 1.0

    @property
    def emulator(self) -> Emulator:
        """The latest."""
        return self.waves[-1][0]

    def _plausible(self, places: Sample) -> NDArray[np.bool_]:
        left = np.flatnonzero(((places >= self._low) & (places <= self._high)).all(axis=1))
        for emulator, most in reversed(self.waves):
            left = left[emulator.distance(places[left]) <= most]
        is_left = np.zeros(len(places), bool)
        is_left[left] = True
        return is_left

    def _moved(self, places: Sample, cost: Callable[[Sample], Sample] | None = None) -> Sample:
        """A step of differential evolution, which follows a ridge, by Metropolis's rule."""
        rng, count = self._rng, len(places)
        steps = (rng.permutation(places) - rng.permutation(places)) * rng.random((count, 1))
        moved = (
            places + steps + rng.normal(size=places.shape) * 10 ** rng.uniform(-4, -1, (count, 1))
        )
        taken = self._plausible(moved)
        if cost:
            taken = np.logical_and(taken, cost(moved) - cost(places) < rng.exponential(size=count))
        return np.where(taken[:, None], moved, places)

    def _spread_from(self, places: Sample) -> None:
        self._particles = self._rng.choice(places, _PARTICLES)
        for _ in range(_MOVES):
            self._particles = self._moved(self._particles)

    def narrow_to(self, low: float, high: float) -> None:
        """For a new part with one input."""
        self._low[:] = low
        self._high[:] = high
        self._particles = low + (high - low) * self._particles

    def touches(self, low: float, high: float) -> bool:
        """For one input: whether anything between these places is still plausible."""
        return bool(((self._particles >= low) & (self._particles <= high)).any())

    def next_places(self) -> Sample:
        """Spread over what is still plausible. A third are at its edges, which pin a polynomial."""
        places = self._particles
        inputs = places.shape[1]
        scaled = (places - places.mean(axis=0)) / np.maximum(places.std(axis=0), 1e-9)
        features = [scaled[:, list(term)].prod(axis=1) for term in powers(inputs)]
        edges = scipy.linalg.qr(features, mode="r", pivoting=True)[1][: len(features)]
        return np.concatenate([places[edges], places])[: points_a_wave(inputs)]

    def learn(self, earlier: Sequence[Tried], latest: Sequence[Tried]) -> None:
        """From this wave, and from what earlier ones have tried in the plausible part."""
        inputs = self._particles.shape[1]
        plausible = self._plausible(np.reshape([tried.place for tried in earlier], (-1, inputs)))
        near = [tried for tried, is_near in zip(earlier, plausible, strict=True) if is_near]
        emulator = Emulator([*near, *latest], self._observed, is_local=len(self.waves) > 1)
        distances = emulator.distance(self._particles)
        self.least = float(distances.min())
        most = self.least + scipy.special.chdtri(inputs, _RULED_OUT)
        most = float(max(most, np.quantile(distances, 0.03)))
        self.waves.append((emulator, most))
        self.good_waves = self.good_waves + 1 if emulator.is_adequate else 0
        self._share_left = float(np.mean(distances <= most))
        self._spread_from(self._particles[distances <= most])

    def _cut_at(self, axis: int, place: float) -> list[Self]:
        parts = []
        for is_upper in (False, True):
            part = copy.copy(self)
            part.waves = list(self.waves)
            part.good_waves = 0
            part._low = self._low.copy()
            part._high = self._high.copy()
            (part._low if is_upper else part._high)[axis] = place
            part._spread_from(self._particles[(self._particles[:, axis] > place) == is_upper])
            parts.append(part)
        return parts

    def pieces(self) -> list[Self]:
        """Itself, or two parts to go on with in its place, or none if it holds only a jump."""
        ordered = np.sort(self._particles, axis=0)
        extents = ordered[-1] - ordered[0]
        gaps = np.diff(ordered, axis=0) / np.maximum(extents, _FINEST)
        rank, axis = np.unravel_index(gaps.argmax(), gaps.shape)
        if gaps[rank, axis] > _WIDE_GAP:
            return self._cut_at(int(axis), ordered[rank : rank + 2, axis].mean())
        if self.emulator.is_adequate or self._share_left < _STALLED:
            return [self]
        roughest = self.emulator.roughest_input()
        if extents[roughest] < _FINEST:
            return []
        return self._cut_at(roughest, ordered[[0, -1], roughest].mean())

    def drawn(self) -> tuple[Sample, Sample]:
        """Places from where the latest polynomial fits best and around, with their chi-squares."""
        distance, drawn = self.emulator.distance, [self._particles]
        distances = distance(drawn[0])
        weights = np.exp((distances.min() - distances).clip(-600) / 2 / _WARMTH)
        drawn.append(self._rng.choice(drawn[0], _PARTICLES, p=weights / weights.sum()))
        for _ in range(_LAST_MOVES):
            drawn.append(self._moved(drawn[-1], lambda places: distance(places) / 2 / _WARMTH))
        places = np.concatenate(drawn)
        return places, distance(places)


@dataclass(frozen=True)
class Found:
    """The result of a calibration."""

    regions: Sequence[Region]
    """One for each separate solution, or else for what is closest."""
    is_complete: bool
    """Whether the runs have settled each part of the box, or ruled it out."""
    has_a_jump: bool
    """Whether the runs at two neighbouring places lie far apart, on both sides of the means."""
    tried: Sequence[Tried]
    observed: Sequence[Observed]

    def best_tried_in(self, region: Region) -> list[Sample]:
        """The place there whose real runs came closest, if any was tried."""
        low = region.places.min(axis=0)
        high = region.places.max(axis=0)
        inside = [t for t in self.tried if ((low <= t.place) & (t.place <= high)).all()]
        if not inside:
            return []
        return [min(inside, key=lambda t: np.square(_gaps(t, self.observed)).sum()).place]


def _gaps(tried: Tried, observed: Sequence[Observed]) -> Sample:
    """How far the runs at one place lie above each observed mean, in sds."""
    gaps = []
    for runs, point in zip(tried.runs, observed, strict=True):
        for values, summary in zip(runs.T, point.summaries, strict=True):
            gaps.append((values.mean() - summary.mean) / (summary.sd or values.std() or 1))
    return np.array(gaps)


def _crossings(tried: Sequence[Tried], observed: Sequence[Observed]) -> list[tuple[float, float]]:
    """For one input: the neighbouring places between which the runs pass the observed means."""
    crossings = []
    for low, high in itertools.pairwise(sorted(tried, key=lambda one: one.place[0])):
        start = _gaps(low, observed)
        step = _gaps(high, observed) - start
        length = np.linalg.norm(step)
        if length < _CLEAR_STEP or low.place[0] == high.place[0]:
            continue
        share = -(start @ step) / length**2
        if 0 <= share <= 1 and np.linalg.norm(start + share * step) < length / 2:
            crossings.append((float(low.place[0]), float(high.place[0])))
    return crossings


def _together(settled: Sequence[_ParticleCloud], others: Sequence[_ParticleCloud]) -> Region:
    """A part that is not settled has too wide a variance to be the measure of the rest."""
    clouds = [part.drawn() for part in (*settled, *others)]
    least = min(distances.min() for _, distances in clouds[: len(settled) or None])
    places = np.concatenate([places for places, _ in clouds])
    excess = [distances - min(least, distances.min()) for _, distances in clouds]
    return Region(places, np.concatenate(excess))


class _Search:
    """The parts of the box, by what has become of each."""

    def __init__(self, inputs: int, observed: Sequence[Observed], seed: int, wave: Wave) -> None:
        self._inputs = inputs
        self._observed = observed
        self._seed = seed
        self._wave = wave
        self._figures = sum(len(point.summaries) for point in observed)
        self._most_distance = scipy.special.chdtri(self._figures, _RULED_OUT)
        self.waiting = [_ParticleCloud(inputs, observed, seed)]
        self.settled: list[_ParticleCloud] = []
        self.given_up: list[_ParticleCloud] = []
        self.tried: list[Tried] = []

    @property
    def fitting(self) -> list[_ParticleCloud]:
        """The settled parts whose polynomials come close to the observed means."""
        return [part for part in self.settled if part.least <= self._most_distance]

    def _is_hopeless(self, part: _ParticleCloud) -> bool:
        if self.waiting or self.settled:
            most = self._most_distance
            return bool(part.least > most and part.drawn()[1].min() > most)
        # The last part goes on a little, for the closest values.
        return len(part.waves) >= _HOPELESS_WAVES and part.least > _HOPELESS * self._figures

    def follow_parts(self) -> None:
        """Makes waves until no part is waiting, or until there are to be no more."""
        while self.waiting:
            part = self.waiting[-1]
            latest = self._wave(part.next_places(), bool(part.waves) and not part.good_waves)
            if latest is None:
                return
            self.waiting.pop()
            if len(latest) < self._inputs + 2:  # the model has no values there
                if part.waves:
                    self.given_up.append(part)
                continue
            part.learn(self.tried, latest)
            self.tried += latest
            is_hopeless = self._is_hopeless(part)
            if len(part.waves) >= WAVES and part.good_waves >= _GOOD_WAVES and not is_hopeless:
                self.settled.append(part)
                continue
            pieces = [] if is_hopeless else part.pieces()
            self.waiting += pieces
            if not pieces:
                self.given_up.append(part)

    def scan(self) -> bool:
        """For one input: tries evenly spaced places, and returns whether there were runs left."""
        latest = self._wave(np.linspace(0, 1, _PLACES_IN_A_SCAN)[:, None], True)
        self.tried += latest or []
        return latest is not None

    def reopen_missed_crossings(self) -> None:
        """For one input: each at which no part fits becomes a part, unless it is too narrow."""
        for low, high in _crossings(self.tried, self._observed):
            is_known = any(part.touches(low, high) for part in self.fitting)
            if high - low > _FINEST and not is_known:
                part = _ParticleCloud(1, self._observed, self._seed)
                reach = (high - low) / 2
                part.narrow_to(max(0, low - reach), min(1, high + reach))
                self.waiting.append(part)


def calibrate(inputs: int, observed: Sequence[Observed], seed: int, wave: Wave) -> Found:
    """Searches the box by calling `wave`, whose first call must give some runs."""
    search = _Search(inputs, observed, seed, wave)
    search.follow_parts()
    is_complete = True
    has_a_jump = False
    if inputs == 1 and not search.waiting:
        is_complete = bool(search.fitting) or search.scan()
        search.reopen_missed_crossings()
        search.follow_parts()
        has_a_jump = bool(_crossings(search.tried, observed))
    settled = search.settled + [part for part in search.waiting if part.good_waves]
    unsettled = [part for part in search.waiting if not part.good_waves]
    is_complete &= not unsettled
    unsettled = [part for part in unsettled if part.waves]
    if not (settled or unsettled):
        settled = [min(search.given_up, key=lambda part: part.least)]
    regions = _together(settled, unsettled).separate_parts(_ALPHA)
    return Found(regions, is_complete, has_a_jump, search.tried, observed)
