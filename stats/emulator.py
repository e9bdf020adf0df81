"""Fits polynomials that stand in for a noisy simulation in a part of its parameters' ranges.

The *inputs* are the parameters that are being calibrated, and a *place* is a value for each of
them. An *observed point* is a setting of the other parameters for which means were published.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from stats.summary import TINY, Sample, Summary

Term: TypeAlias = tuple[int, ...]
"""A term of a polynomial, as the inputs that it multiplies: (0, 0, 1) is x0 * x0 * x1."""

LEAST_WIDTH = 1e-9
"""A floor under the sd of an input over some places, so that it can be divided by."""
_CORRELATION_KEPT = 0.95
"""Correlations shrink by this factor, or measures that follow from each other would be singular."""
_PLACES_PER_TERM = 1.5
"""A degree is considered only if there are more than this many places for each of its terms."""
_NEEDLESS_TERMS_P = 0.2
"""The p above which the terms of a higher degree are left out."""
_LACK_OF_FIT_P = 0.005
"""The p below which the runs contradict the polynomial."""
_HARMLESS_MISFIT = 0.25
"""A misfit does no harm if its variance is under this share of the variance of a published mean."""
_CORRELATION_KEPT_IN_A_RUN = 0.99
"""The same factor for the summaries of one run, which correlate far more than published means."""
_LEAST_RELATIVE_SD = 0.5
"""The runs' sd at a place is taken to be at least this share of its mean over the places."""
_REWEIGHTINGS = 3


class ObservedPoint(NamedTuple):
    """What was published for one point: a summary for each measure, and its rounding."""

    summaries: Sequence[Summary]
    rounded_to: Sequence[float]
    is_one_run: bool = False
    """Whether these are the summaries of one observed series, which vary as those of a run do."""


class TriedPlace(NamedTuple):
    """A place at which the model was run, with the results."""

    place: Sample
    runs: Sequence[Sample]
    """An array for each observed point, with a row for each run and a column for each measure."""


class _PointFit(NamedTuple):
    """The polynomials of one observed point, and coordinates in which its measures are independent.

    In those coordinates, the variance that does not depend on a place's leverage is 1.
    """

    coefficients: Sample
    observed_means: Sample
    fit_variances: Sample
    """The variance of each polynomial's value at a place, for each unit of its leverage."""
    rotation: Sample
    """The matrix that takes the measures to those coordinates."""
    sd_coefficients: Sample | None
    """For one observed series, the polynomials that say how the runs' sds depend on the place."""


def polynomial_terms(inputs: int) -> list[Term]:
    """Returns the terms of the fullest polynomial in this many inputs, the lowest degree first."""
    if inputs == 1:
        highest_degree = 4
    elif inputs <= 4:
        highest_degree = 3
    else:
        highest_degree = 2

    terms: list[Term] = []
    for degree in range(highest_degree + 1):
        terms.extend(itertools.combinations_with_replacement(range(inputs), degree))
    return terms


def _residual_squares(design: Sample, means: Sample) -> Sample:
    """Returns the sum of squares that a least-squares fit leaves in each column of `means`."""
    coefficients = np.linalg.lstsq(design, means)[0]
    return np.asarray(np.square(means - design @ coefficients).sum(axis=0))


def _count_needed_terms(design: Sample, means: Sample, terms: Sequence[Term]) -> int:
    """Returns the number of terms of the lowest degree that fits the means.

    A degree fits if an F-test finds the fullest polynomial no better. A needless term would widen
    every interval.
    """
    highest_degree = len(terms[-1])
    counts_by_degree = []
    for degree in range(1, highest_degree + 1):
        counts_by_degree.append(sum(len(term) <= degree for term in terms))
    counts = [count for count in counts_by_degree if len(design) > _PLACES_PER_TERM * count]
    if not counts:
        counts = [counts_by_degree[0]]

    *smaller_counts, full_count = counts
    full_squares = _residual_squares(design[:, :full_count], means)
    residual_df = len(design) - full_count
    for count in smaller_counts:
        extra_terms = full_count - count
        extra_squares = _residual_squares(design[:, :count], means) - full_squares
        f = extra_squares / extra_terms / np.maximum(full_squares / residual_df, TINY)
        p_values = scipy.special.fdtrc(extra_terms, residual_df, f.clip(0))
        if p_values.min() > _NEEDLESS_TERMS_P / len(p_values):
            return count
    return full_count


def _covariance_between_runs(runs_by_place: Sequence[Sample]) -> Sample:
    """Returns the covariance of one observed point's measures, pooled over the places."""
    deviations = np.concatenate([runs - runs.mean(axis=0) for runs in runs_by_place])
    df = max(1, len(deviations) - len(runs_by_place))
    return np.asarray(deviations.T @ deviations / df)


def _covariance_of_published_means(
    observed: ObservedPoint, run_covariance: Sample, *, is_local: bool
) -> Sample:
    """Returns the covariance of one point's published means, from their sampling and rounding.

    If our runs are near the fit (`is_local`), they improve on the published sds, and they supply
    the correlations between the measures.
    """
    run_sds = np.sqrt(np.diag(run_covariance))
    standard_errors = []
    for summary, run_sd in zip(observed.summaries, run_sds, strict=True):
        sd = run_sd if summary.sd is None else summary.sd
        if is_local and run_sd:
            sd = math.hypot(sd, run_sd) / 2**0.5  # the root mean square of the two
        standard_errors.append(sd / summary.n**0.5)

    if is_local:
        sd_products = np.maximum(np.outer(run_sds, run_sds), TINY)
        correlation = _CORRELATION_KEPT * run_covariance / sd_products
        np.fill_diagonal(correlation, 1)
    else:
        correlation = np.eye(len(run_sds))

    sampling = correlation * np.outer(standard_errors, standard_errors)
    rounding = np.diag(np.square(observed.rounded_to) / 12)  # the variance of a uniform error
    return np.asarray(sampling + rounding)


def _relative_sds(terms: Sample, coefficients: Sample) -> Sample:
    """Returns each measure's sd at the places with these terms, as a share of its usual sd."""
    return np.asarray(np.maximum(terms[:, : len(coefficients)] @ coefficients, _LEAST_RELATIVE_SD))


def _fit_sds(terms: Sample, runs_by_place: Sequence[Sample]) -> tuple[Sample, Sample]:
    """Returns the coefficients for `_relative_sds`, and the covariance of a run where those are 1.

    One observed series leaves a wide region plausible, and the runs may vary far more at one end
    of it. With one covariance for all of it, the true values would be rejected too often there.
    """
    sds = np.array([runs.std(axis=0) for runs in runs_by_place])
    usual_sds = sds.mean(axis=0)
    shares = np.divide(sds, usual_sds, out=np.ones_like(sds), where=usual_sds > 0)
    coefficients = np.linalg.lstsq(terms, shares)[0]

    pairs = zip(runs_by_place, _relative_sds(terms, coefficients), strict=True)
    covariance = _covariance_between_runs([runs / relative_sds for runs, relative_sds in pairs])
    shrunk = _CORRELATION_KEPT_IN_A_RUN * covariance
    np.fill_diagonal(shrunk, np.diag(covariance))
    return coefficients, shrunk


def _least_variances(point: ObservedPoint, summaries: Sample, covariance: Sample) -> Sample:
    """Returns what must be added to the variance of summaries in which the runs hardly vary.

    Such a summary is still only as exact as its rounding, and as floating-point arithmetic.
    """
    least = np.square(point.rounded_to) / 12 + np.square(1e-6 * summaries)
    return np.asarray(np.maximum(0, least - np.diag(covariance)))


def _variance_floor(observed_means: Sample, variances: Sample) -> Sample:
    """Returns a tiny variance for each published mean, so that even an exact figure has one."""
    for_exact_figures = np.square(1e-6 * np.maximum(np.abs(observed_means), 1e-6))
    return np.where(variances > 0, 1e-9 * variances, for_exact_figures)


class Emulator:
    """A polynomial for each observed mean, fitted to the runs by weighted least squares.

    It tells how far the observed means lie from what the model would give at any place.
    `is_local` says that the tried places are already near the best fit.
    """

    def __init__(
        self, tried: Sequence[TriedPlace], observed: Sequence[ObservedPoint], *, is_local: bool
    ) -> None:
        self._places = np.array([trial.place for trial in tried])
        self._centre = self._places.mean(axis=0)
        self._width = np.maximum(self._places.std(axis=0), LEAST_WIDTH)
        self._weights = np.sqrt([len(trial.runs[0]) for trial in tried])[:, None]
        """The weight of each place in the fit, which is the root of its number of runs."""

        all_means = np.array([_means_of(trial) for trial in tried])
        self._figure_count = all_means.shape[1]
        all_terms = polynomial_terms(self._places.shape[1])
        full_design = self._weights * self._term_values(self._places, all_terms)
        term_count = _count_needed_terms(full_design, self._weights * all_means, all_terms)
        self._terms = all_terms[:term_count]
        self._design = full_design[:, :term_count]
        self._inverse_gram = np.linalg.pinv(self._design.T @ self._design, 1e-12)

        self.is_adequate = True
        """Whether the polynomials follow the runs as closely as noise allows, or closely enough."""
        self._bad_residuals = np.zeros((len(self._places), 0))
        """The standardised residuals, with a column for each polynomial that is not adequate."""
        self._fits = []
        for index, point in enumerate(observed):
            runs_by_place = [trial.runs[index] for trial in tried]
            self._fits.append(self._fit_point(point, runs_by_place, is_local=is_local))

    def _term_values(self, places: Sample, terms: Sequence[Term]) -> Sample:
        """Returns the value of each term at each place, with a row for each place."""
        scaled = (places - self._centre) / self._width
        return np.stack([scaled[:, list(term)].prod(axis=1) for term in terms], axis=1)

    def _fit_point(
        self, point: ObservedPoint, runs_by_place: Sequence[Sample], *, is_local: bool
    ) -> _PointFit:
        """Fits the polynomials of one observed point, and notes any that is not adequate."""
        means = self._weights * np.array([runs.mean(axis=0) for runs in runs_by_place])
        coefficients = self._inverse_gram @ self._design.T @ means
        residuals = means - self._design @ coefficients
        residual_df = max(1, len(self._places) - len(self._terms))
        residual_covariance = residuals.T @ residuals / residual_df
        run_covariance = _covariance_between_runs(runs_by_place)
        # The misfit is the variance around a polynomial that the runs' noise does not explain.
        unexplained = np.maximum(0, np.diag(residual_covariance - run_covariance))
        misfit = unexplained / np.mean(self._weights**2)

        observed_means = np.array([summary.mean for summary in point.summaries])
        if point.is_one_run:
            terms_to_squares = [term for term in self._terms if len(term) <= 2]
            terms = self._term_values(self._places, terms_to_squares)
            sd_coefficients, published = _fit_sds(terms, runs_by_place)
            published += np.diag(_least_variances(point, observed_means, published))
        else:
            sd_coefficients = None
            published = _covariance_of_published_means(point, run_covariance, is_local=is_local)
        floor = _variance_floor(observed_means, np.diag(published))
        published += np.diag(floor)

        # This is the F-test for lack of fit.
        f = np.diag(residual_covariance) / np.maximum(np.diag(run_covariance), 1e-6 * floor)
        run_df = max(1, sum(len(runs) for runs in runs_by_place) - len(runs_by_place))
        p_values = scipy.special.fdtrc(residual_df, run_df, f)
        is_significant = p_values < _LACK_OF_FIT_P / self._figure_count
        fits_badly = is_significant & (misfit > _HARMLESS_MISFIT * np.diag(published))
        if fits_badly.any():
            self.is_adequate = False
            standardised = residuals[:, fits_badly] / np.sqrt(
                np.diag(residual_covariance)[fits_badly]
            )
            self._bad_residuals = np.concatenate([self._bad_residuals, standardised], axis=1)
            # Beside a steep slope, a polynomial is wrong by far more than on average.
            worst_error = np.abs(residuals / self._weights).max(axis=0)
            misfit = np.where(fits_badly, np.maximum(misfit, worst_error**2 / 4), misfit)

        # One part of the variance grows with a place's leverage, and the other is fixed. In the
        # coordinates of their generalised eigenvectors, both are diagonal.
        growing = (residual_covariance + run_covariance) / 2 + np.diag(misfit)
        fixed = published + np.diag(misfit)
        eigenvalues, eigenvectors = scipy.linalg.eigh(growing, fixed)
        return _PointFit(
            coefficients=coefficients @ eigenvectors,
            observed_means=observed_means @ eigenvectors,
            fit_variances=np.maximum(eigenvalues, 0),
            rotation=eigenvectors,
            sd_coefficients=sd_coefficients,
        )

    def _chi_squares(self, terms: Sample, sd_terms: Sample) -> Sample:
        """Returns the chi-square of the observed means at the places that have these `terms`.

        For one observed series, the runs' sds are those at the places that have the `sd_terms`.
        """
        leverage = ((terms @ self._inverse_gram) * terms).sum(axis=1, keepdims=True)
        chi_squares = np.zeros(np.broadcast_shapes(len(terms), len(sd_terms)))
        for fit in self._fits:
            gaps = terms @ fit.coefficients - fit.observed_means
            if fit.sd_coefficients is not None:
                # The sds belong to the measures, so the gaps are scaled in their coordinates.
                sds = _relative_sds(sd_terms, fit.sd_coefficients)
                gaps = gaps @ np.linalg.inv(fit.rotation) / sds @ fit.rotation
            variances = 1 + leverage * fit.fit_variances
            chi_squares += (gaps**2 / variances).sum(axis=1)
        return chi_squares

    @functools.cached_property
    def _best_terms(self) -> Sample:
        """The terms of the place that fits best by its own sds, from reweighted least squares."""

        def chi_square(place: Sample, sd_terms: Sample) -> float:
            terms = self._term_values(place[np.newaxis], self._terms)
            return float(self._chi_squares(terms, sd_terms)[0])

        tried_terms = self._term_values(self._places, self._terms)
        place = self._places[self._chi_squares(tried_terms, tried_terms).argmin()]
        bounds = scipy.optimize.Bounds(self._places.min(axis=0), self._places.max(axis=0))
        for _ in range(_REWEIGHTINGS):
            sd_terms = self._term_values(place[np.newaxis], self._terms)
            place = scipy.optimize.minimize(chi_square, place, (sd_terms,), bounds=bounds).x
        return self._term_values(place[np.newaxis], self._terms)

    def distance(self, places: Sample) -> Sample:
        """Returns, for each place, the chi-square of the observed means about the polynomials.

        For one observed series, a place's excess over the best one is worked out with its own sds
        for both. Otherwise a place would fit better just because its runs vary more. Wood's log
        determinant would make up for that only if the summaries had normal tails.
        """
        terms = self._term_values(places, self._terms)
        chi_squares = self._chi_squares(terms, terms)
        if all(fit.sd_coefficients is None for fit in self._fits):
            return chi_squares

        best = self._best_terms
        excess = chi_squares - self._chi_squares(best, terms)
        return np.asarray(self._chi_squares(best, best) + np.maximum(excess, 0))

    def roughest_input(self) -> int:
        """Returns the input along which an emulator that is not adequate fails to follow the runs.

        That is the one along which the residuals of neighbouring places are most alike.
        """
        orders = np.argsort(self._places, axis=0, kind="stable").T
        squared_steps = []
        for order in orders:
            steps = np.diff(self._bad_residuals[order], axis=0)
            squared_steps.append(np.square(steps).sum())
        return int(np.argmin(squared_steps))


def _means_of(trial: TriedPlace) -> Sample:
    """Returns the mean of each measure at each observed point, in one row."""
    return np.concatenate([runs.mean(axis=0) for runs in trial.runs])
