"""Holds a confidence region as a cloud of places, and splits it into its separate parts.

A *place* is a row with one value for each parameter that is being calibrated.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from stats.summary import Sample

_NEAR_THE_BEST = 0.1
"""A place fits as well as the best one if its chi-square is no more than this much higher."""
_LEAST_SHARE_OF_BEST = 0.002
"""At least this share of the places count as fitting best."""
_LEAST_SCALE = 1e-12
"""A floor under the spread of a parameter, so that it can be divided by."""
_MOST_LINKED_PLACES = 500
_LEAST_GAP = 0.01
"""The narrowest gap between two parts, as a share of the cloud's extent."""
_LONG_LINK = 3
"""A gap is over this many times as long as nine in ten of the links between neighbours."""
_LEAST_PLACES_IN_A_PART = 5


@dataclass(frozen=True)
class Region:
    """Places from all over a confidence region and from around it, with how well each one fits."""

    places: Sample
    excess: Sample
    """Each place's chi-square minus the least chi-square."""

    def places_not_rejected(self, alpha: float, parameters: int = 1) -> Sample:
        """Returns the places that a likelihood-ratio test (Wilks 1938) does not reject at `alpha`.

        Projected onto any set of this many `parameters`, they form the joint confidence region of
        that set. For one parameter, that is its profile-likelihood interval.
        """
        most_excess = scipy.special.chdtri(parameters, alpha)
        return np.asarray(self.places[self.excess <= most_excess])

    @property
    def estimate(self) -> Sample:
        """The point estimate: of the places that fit best, the one nearest to their median."""
        most_excess = max(
            self.excess.min() + _NEAR_THE_BEST,
            np.quantile(self.excess, _LEAST_SHARE_OF_BEST),
        )
        best_places = self.places[self.excess <= most_excess]
        scale = np.maximum(best_places.std(axis=0), _LEAST_SCALE)
        offsets = (best_places - np.median(best_places, axis=0)) / scale
        nearest = np.square(offsets).sum(axis=1).argmin()
        return np.asarray(best_places[nearest])

    def separate_parts(self, alpha: float) -> list["Region"]:
        """Returns the parts of the region between which no place fits, the best part first."""
        df = min(2, self.places.shape[1])
        is_inside = self.excess <= scipy.special.chdtri(df, alpha)
        places = self.places[is_inside]
        excess = self.excess[is_inside]

        labels = _label_parts(places)
        parts = [Region(places[labels == label], excess[labels == label]) for label in set(labels)]
        fitting_parts = [part for part in parts if len(part.places_not_rejected(alpha)) > 0]
        return sorted(fitting_parts, key=lambda part: part.excess.min())


def _label_parts(places: Sample) -> Sample:
    """Returns a label for each place, which is the same for all places in one part of the cloud."""
    all_in_one_part = np.zeros(len(places))
    scaled = places / np.maximum(np.ptp(places, axis=0), _LEAST_SCALE)
    distinct = np.unique(scaled, axis=0)
    subset = np.random.default_rng(0).permutation(distinct)[:_MOST_LINKED_PLACES]
    if len(subset) < 2 * _LEAST_PLACES_IN_A_PART:
        return all_in_one_part

    labels = _cluster(subset, distinct)
    is_in_a_large_part = np.bincount(labels)[labels] >= _LEAST_PLACES_IN_A_PART
    labels = labels[is_in_a_large_part]
    if len(set(labels)) < 2:
        return all_in_one_part

    # Every place, strays included, goes with the nearest of the large parts.
    _, nearest = scipy.spatial.KDTree(subset[is_in_a_large_part]).query(scaled)
    return np.asarray(labels[nearest])


def _cluster(subset: Sample, all_places: Sample) -> NDArray[np.intp]:
    """Labels a subset of the places by cutting their minimum spanning tree (Zahn 1971).

    A link is cut if it is long, and none of `all_places` lies near its middle.
    """
    distances = scipy.sparse.csr_array(scipy.spatial.distance.cdist(subset, subset))
    links = scipy.sparse.csgraph.minimum_spanning_tree(distances).tocoo()
    lengths = links.data
    is_long = lengths > max(_LEAST_GAP, _LONG_LINK * np.quantile(lengths, 0.9))
    long_links = np.flatnonzero(is_long)

    middles = (subset[links.row] + subset[links.col]) / 2
    clearances, _ = scipy.spatial.KDTree(all_places).query(middles[long_links])
    is_empty = clearances > np.maximum(lengths[long_links] / 4, _LEAST_GAP / 2)

    links.data[long_links[is_empty]] = 0
    links.eliminate_zeros()
    _, labels = scipy.sparse.csgraph.connected_components(links, directed=False)
    return np.asarray(labels)
