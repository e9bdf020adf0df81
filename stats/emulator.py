"""A polynomial that stands for a noisy simulation in a part of its ranges."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from stats.summary import Sample, Summary

_CORRELATION_KEPT = 0.95
"""So that measures which follow from each other do not make a covariance singular."""
_NEEDLESS = 0.2
"""The p above which the terms of a higher degree are left out."""
_LACK_OF_FIT = 0.005
"""The p below which the runs contradict the polynomial."""
_HARMLESS_MISFIT = 0.25
"""As a part of the variance of a published mean."""


class Observed(NamedTuple):
    """What was published for one point: a summary for each measure, and its rounding."""

    summaries: Sequence[Summary]
    rounded_to: Sequence[float]


class Tried(NamedTuple):
    place: Sample
    runs: Sequence[Sample]
    """For each observed point: a row a run, a column a measure."""


def powers(inputs: int) -> list[tuple[int, ...]]:
    """The terms of the fullest polynomial, each as the inputs that it multiplies."""
    degree = 4 if inputs == 1 else 3 if inputs <= 4 else 2
    terms = (itertools.combinations_with_replacement(range(inputs), n) for n in range(degree + 1))
    return list(itertools.chain(*terms))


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
        sds.append(
            (math.hypot(theirs, sd) / 2**0.5 if is_local and sd else theirs) / summary.n**0.5
        )
    correlation = _CORRELATION_KEPT * ours / np.maximum(np.outer(own, own), 1e-300) * is_local
    np.fill_diagonal(correlation, 1)
    return np.asarray(
        correlation * np.outer(sds, sds) + np.diag(np.square(observed.rounded_to) / 12)
    )


class Emulator:
    """A polynomial for each measure, and how far the observed means lie from it."""

    def __init__(
        self, tried: Sequence[Tried], observed: Sequence[Observed], is_local: bool
    ) -> None:
        places = np.array([each.place for each in tried])
        self._middle, self._width = places.mean(axis=0), np.maximum(places.std(axis=0), 1e-9)
        weights = np.sqrt([len(each.runs[0]) for each in tried])[:, None]
        self._terms = powers(places.shape[1])
        design = weights * self._features(places)
        found = np.array([np.concatenate([r.mean(axis=0) for r in each.runs]) for each in tried])
        count = _terms_needed(design, weights * found, self._terms)
        self._terms, design = self._terms[:count], design[:, :count]
        self._inverse, self._parts = np.linalg.pinv(design.T @ design, 1e-12), []
        self.is_adequate = True
        """Whether it follows the runs as closely as their noise can tell, or closely enough."""
        self._places = places
        self._residuals = np.zeros((len(places), 0))
        spare = max(1, len(places) - len(self._terms))
        for n, each in enumerate(observed):
            runs = [one.runs[n] for one in tried]
            means = weights * np.array([one.mean(axis=0) for one in runs])
            fitted = self._inverse @ design.T @ means
            rest, noise = means - design @ fitted, _between_runs(runs)
            spread = rest.T @ rest / spare
            misfit = np.maximum(0, np.diag(spread - noise)) / np.mean(weights**2)
            wanted = np.array([summary.mean for summary in each.summaries])
            published = _of_the_observed(each, noise, is_local)
            least = np.square(1e-6 * np.maximum(np.abs(wanted), 1e-6))  # for an exact figure
            least = np.where(np.diag(published) > 0, 1e-9 * np.diag(published), least)
            published += np.diag(least)
            ratios = np.diag(spread) / np.maximum(np.diag(noise), 1e-6 * least)
            within = max(1, sum(map(len, runs)) - len(runs))
            is_off = scipy.special.fdtrc(spare, within, ratios) < _LACK_OF_FIT / found.shape[1]
            is_off &= misfit > _HARMLESS_MISFIT * np.diag(published)
            if is_off.any():
                # Beside a steep slope it is wrong by far more than on average.
                worst = np.abs(rest / weights).max(axis=0)
                misfit = np.where(is_off, np.maximum(misfit, worst**2 / 4), misfit)
                self.is_adequate = False
                scaled = rest[:, is_off] / np.sqrt(np.diag(spread)[is_off])
                self._residuals = np.concatenate([self._residuals, scaled], axis=1)
            fixed = published + np.diag(misfit)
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

    def roughest_input(self) -> int:
        """For one that is not adequate: the input along which its errors hang together most."""
        orders = np.argsort(self._places, axis=0, kind="stable").T
        jumps = [np.square(np.diff(self._residuals[order], axis=0)).sum() for order in orders]
        return int(np.argmin(jumps))
