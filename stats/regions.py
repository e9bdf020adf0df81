"""Confidence regions as clouds of places, and how one falls into separate parts."""

from dataclasses import dataclass

import numpy as np
import scipy

from stats.summary import Sample

_MOST_LINKED = 500
_LEAST_GAP = 0.01
"""As a part of the cloud's own extent."""
_LONG_LINK = 3
"""A gap is so many times as long as most links between neighbours."""
_LEAST_PLACES = 5


@dataclass(frozen=True)
class Region:
    """Places from all over a region, and from around it."""

    places: Sample
    excess: Sample
    """Each place's chi-square, over the least."""

    def within(self, alpha: float, parameters: int = 1) -> Sample:
        """The places whose shadow on so many parameters is their joint confidence region."""
        return np.asarray(self.places[self.excess <= scipy.special.chdtri(parameters, alpha)])

    @property
    def estimate(self) -> Sample:
        """Of the places that fit best, the one in their middle."""
        enough = max(self.excess.min() + 0.1, np.quantile(self.excess, 0.002))
        best = self.places[self.excess <= enough]
        apart = (best - np.median(best, axis=0)) / np.maximum(best.std(axis=0), 1e-12)
        return np.asarray(best[np.square(apart).sum(axis=1).argmin()])

    def separate_parts(self, alpha: float) -> list["Region"]:
        """Those between which nothing fits, the best first."""
        is_inside = self.excess <= scipy.special.chdtri(min(2, self.places.shape[1]), alpha)
        places = self.places[is_inside]
        excess = self.excess[is_inside]
        labels = _connected(places)
        parts = [Region(places[labels == label], excess[labels == label]) for label in set(labels)]
        fitting = [part for part in parts if len(part.within(alpha))]
        return sorted(fitting, key=lambda part: part.excess.min())


def _connected(places: Sample) -> Sample:
    """A label for each place, equal within a part. Parts are apart where a long link is empty."""
    scaled = places / np.maximum(np.ptp(places, axis=0), 1e-12)
    distinct = np.unique(scaled, axis=0)
    chosen = np.random.default_rng(0).permutation(distinct)[:_MOST_LINKED]
    if len(chosen) < 2 * _LEAST_PLACES:
        return np.zeros(len(places))
    distances = scipy.spatial.distance.cdist(chosen, chosen)
    links = scipy.sparse.csgraph.minimum_spanning_tree(scipy.sparse.csr_array(distances)).tocoo()
    middles = (chosen[links.row] + chosen[links.col]) / 2
    is_gap = links.data > max(_LEAST_GAP, _LONG_LINK * np.quantile(links.data, 0.9))
    nearest, _ = scipy.spatial.KDTree(distinct).query(middles[is_gap])
    is_gap[is_gap] = nearest > np.maximum(links.data[is_gap] / 4, _LEAST_GAP / 2)
    links.data[is_gap] = 0
    links.eliminate_zeros()
    _, labels = scipy.sparse.csgraph.connected_components(links, directed=False)
    is_kept = np.bincount(labels)[labels] >= _LEAST_PLACES  # strays go with the nearest part
    if len(set(labels[is_kept])) < 2:
        return np.zeros(len(places))
    _, owners = scipy.spatial.KDTree(chosen[is_kept]).query(scaled)
    return np.asarray(labels[is_kept][owners])
