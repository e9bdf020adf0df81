"""Finds the values in a box for which a noisy simulation gives some observed means.

This is history matching (Craig et al. 1997). In each wave a polynomial is fitted to the runs in
the part of the box that is still plausible, and rules out more of it. The last one gives a
likelihood, whose profile is each parameter's interval. The box is the unit cube.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from stats.summary import Sample, Summary

_PARTICLES, _MOVES, _LAST_MOVES = 3000, 8, 40
_RULED_OUT = 2e-4
"""The chance that a wave rules out the true values."""
_CORRELATION_KEPT = 0.95
"""So that measures which follow from each other do not make a covariance singular."""
_NEEDLESS = 0.2
"""The p above which the terms of a higher degree are left out."""
_WARMTH = 1.5
"""The last draws are from a flattened likelihood, so that they reach the ends of its region."""


class Observed(NamedTuple):
    """What was published for one point: a summary for each measure, and its rounding."""

    summaries: Sequence[Summary]
    rounded_to: Sequence[float]


class Tried(NamedTuple):
    place: Sample
    runs: Sequence[Sample]
    """For each observed point: a row a run, a column a measure."""


def _powers(inputs: int) -> list[tuple[int, ...]]:
    degree = 4 if inputs == 1 else 3 if inputs <= 4 else 2
    terms = (itertools.combinations_with_replacement(range(inputs), n) for n in range(degree + 1))
    return list(itertools.chain(*terms))


def points_a_wave(inputs: int) -> int:
    return max(20, 3 * len(_powers(inputs)))


def _terms_needed(design: Sample, means: Sample, terms: Sequence[tuple[int, ...]]) -> int:
    """Those of the least degree that fits, as a needless term widens every interval."""
    counts = [sum(len(each) <= degree for each in terms) for degree in range(1, len(terms[-1]) + 1)]
    counts = [each for each in counts if len(design) > 1.5 * each] or counts[:1]
    rests = [
        np.square(means - design[:, :n] @ np.linalg.lstsq(design[:, :n], means)[0]).sum(axis=0)
        for n in counts
    ]
    spare = len(design) - counts[-1]
    for count, rest in zip(counts[:-1], rests, strict=False):
        f = (rest - rests[-1]) / (counts[-1] - count) / np.maximum(rests[-1] / spare, 1e-300)
        if scipy.special.fdtrc(counts[-1] - count, spare, f.clip(0)).min() > _NEEDLESS / len(f):
            return count
    return counts[-1]


def _between_runs(runs: Sequence[Sample]) -> Sample:
    """The covariance of one point's measures, pooled over the places."""
    deviations = np.concatenate([each - each.mean(axis=0) for each in runs])
    return np.asarray(deviations.T @ deviations / max(1, len(deviations) - len(runs)))


def _of_the_observed(observed: Observed, ours: Sample, is_local: bool) -> Sample:
    """The covariance of the published means. Near the fit, our runs tell their sd better."""
    own, sds = np.sqrt(np.diag(ours)), []
    for summary, sd in zip(observed.summaries, own, strict=True):
        theirs = sd if summary.sd is None else summary.sd
        sds.append((math.hypot(theirs, sd) / 2**0.5 if is_local else theirs) / summary.n**0.5)
    correlation = _CORRELATION_KEPT * ours / np.maximum(np.outer(own, own), 1e-300) * is_local
    np.fill_diagonal(correlation, 1)
    return np.asarray(
        correlation * np.outer(sds, sds) + np.diag(np.square(observed.rounded_to) / 12)
    )


class _Emulator:
    """A polynomial for each measure, and how far the observed means lie from it."""

    def __init__(
        self, tried: Sequence[Tried], observed: Sequence[Observed], is_local: bool
    ) -> None:
        places = np.array([each.place for each in tried])
        self._middle, self._width = places.mean(axis=0), np.maximum(places.std(axis=0), 1e-9)
        weights = np.sqrt([len(each.runs[0]) for each in tried])[:, None]
        self._terms = _powers(places.shape[1])
        design = weights * self._features(places)
        found = np.array([np.concatenate([r.mean(axis=0) for r in each.runs]) for each in tried])
        count = _terms_needed(design, weights * found, self._terms)
        self._terms, design = self._terms[:count], design[:, :count]
        self._inverse, self._parts = np.linalg.pinv(design.T @ design, 1e-12), []
        for n, each in enumerate(observed):
            runs = [one.runs[n] for one in tried]
            means = weights * np.array([one.mean(axis=0) for one in runs])
            fitted = self._inverse @ design.T @ means
            rest, noise = means - design @ fitted, _between_runs(runs)
            spread = rest.T @ rest / max(1, len(places) - len(self._terms))
            misfit = np.maximum(0, np.diag(spread - noise)) / np.mean(weights**2)
            wanted = np.array([summary.mean for summary in each.summaries])
            least = np.square(1e-6 * np.maximum(np.abs(wanted), 1e-6))
            fixed = _of_the_observed(each, noise, is_local) + np.diag(misfit + least)
            # In these coordinates both parts of the variance are diagonal.
            scales, turn = scipy.linalg.eigh((spread + noise) / 2 + np.diag(misfit), fixed)
            self._parts.append((fitted @ turn, wanted @ turn, np.maximum(scales, 0)))

    def _features(self, places: Sample) -> Sample:
        scaled = (places - self._middle) / self._width
        return np.stack([scaled[:, list(each)].prod(axis=1) for each in self._terms], axis=1)

    def distance(self, places: Sample) -> Sample:
        """A chi-square for each place."""
        features = self._features(places)
        leverage = ((features @ self._inverse) * features).sum(axis=1, keepdims=True)
        gaps = ((features @ b - wanted) ** 2 / (1 + leverage * s) for b, wanted, s in self._parts)
        return np.asarray(sum(each.sum(axis=1) for each in gaps))


@dataclass(frozen=True)
class Region:
    places: Sample
    excess: Sample
    """Each place's chi-square, over the least."""

    def within(self, alpha: float, parameters: int = 1) -> Sample:
        """The places whose shadow on so many parameters is their joint confidence region."""
        return np.asarray(self.places[self.excess <= scipy.special.chdtri(parameters, alpha)])

    @property
    def estimate(self) -> Sample:
        """Of the places that fit best, the one in their middle."""
        best = self.places[self.excess <= max(0.1, np.quantile(self.excess, 0.002))]
        apart = (best - np.median(best, axis=0)) / np.maximum(best.std(axis=0), 1e-12)
        return np.asarray(best[np.square(apart).sum(axis=1).argmin()])


class Calibration:
    def __init__(self, inputs: int, observed: Sequence[Observed], seed: int) -> None:
        self._observed, self._rng = observed, np.random.default_rng(seed)
        self._particles = scipy.stats.qmc.Halton(inputs, rng=seed).random(4 * _PARTICLES)
        self._waves: list[tuple[_Emulator, float]] = []
        self.least = 0.0
        """The least chi-square in the latest wave."""

    def _plausible(self, places: Sample) -> NDArray[np.bool_]:
        left = np.flatnonzero(((places >= 0) & (places <= 1)).all(axis=1))
        for emulator, most in reversed(self._waves):
            left = left[emulator.distance(places[left]) <= most]
        return np.isin(np.arange(len(places)), left)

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

    def next_places(self, count: int) -> Sample:
        """Spread over what is still plausible. A third are at its edges, which pin a polynomial."""
        places = self._particles
        scaled = (places - places.mean(axis=0)) / np.maximum(places.std(axis=0), 1e-9)
        features = [scaled[:, list(each)].prod(axis=1) for each in _powers(places.shape[1])]
        edges = scipy.linalg.qr(features, mode="r", pivoting=True)[1][: len(features)]
        return np.concatenate([places[edges], places])[:count]

    def learn(self, tried: Sequence[Tried], latest: int) -> None:
        """From all that has been tried, of which so many are of this wave."""
        plausible = self._plausible(np.array([each.place for each in tried]))
        near = [each for n, each in enumerate(tried) if plausible[n] or n >= len(tried) - latest]
        emulator = _Emulator(near, self._observed, is_local=len(self._waves) > 1)
        distances, inputs = emulator.distance(self._particles), self._particles.shape[1]
        self.least = float(distances.min())
        most = max(
            self.least + scipy.special.chdtri(inputs, _RULED_OUT), np.quantile(distances, 0.03)
        )
        self._waves.append((emulator, float(most)))
        places = self._rng.choice(self._particles[distances <= most], _PARTICLES)
        for _ in range(_MOVES):
            places = self._moved(places)
        self._particles = places

    def region(self) -> Region:
        distance, drawn = self._waves[-1][0].distance, [self._particles]
        weights = np.exp((self.least - distance(drawn[0])).clip(-600, 600) / 2 / _WARMTH)
        drawn.append(self._rng.choice(drawn[0], _PARTICLES, p=weights / weights.sum()))
        for _ in range(_LAST_MOVES):
            drawn.append(self._moved(drawn[-1], lambda places: distance(places) / 2 / _WARMTH))
        distances = distance(places := np.concatenate(drawn))
        return Region(places, distances - distances.min())
