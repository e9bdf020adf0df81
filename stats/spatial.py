"""Measures how the sites of a square grid cluster.

An argument named `wraps` says that the grid is a torus, whose opposite edges are joined. Two sites
are *neighbours* if they share an edge.
"""

import math

import numpy as np
import scipy

from stats.summary import Sample

_LEAST_SIDE_TO_WRAP = 3
"""On a shorter side, the sites at the two ends are already neighbours, or are the same site."""


def cluster_sizes(is_member: Sample, wraps: bool) -> Sample:
    """Returns the number of sites in each cluster: a group of members that neighbours join up."""
    labels, label_count = scipy.ndimage.label(is_member)
    sizes = np.bincount(labels.ravel(), minlength=label_count + 1)
    if not wraps:
        return sizes[1:].astype(float)

    # A cluster that reaches across an edge has got a label on each side of it.
    one_side = np.concatenate([labels[0], labels[:, 0]])
    other_side = np.concatenate([labels[-1], labels[:, -1]])
    is_joined = (one_side > 0) & (other_side > 0)
    links = scipy.sparse.coo_array(
        (np.ones(is_joined.sum()), (one_side[is_joined], other_side[is_joined])),
        shape=(len(sizes), len(sizes)),
    )
    _, cluster_of_label = scipy.sparse.csgraph.connected_components(links, directed=False)
    joined_sizes = np.bincount(cluster_of_label[1:], weights=sizes[1:])
    return np.asarray(joined_sizes[joined_sizes > 0])


def count_surrounded(is_member: Sample, wraps: bool) -> int:
    """Returns how many members have a member on all eight sites around them."""
    mode = "wrap" if wraps else "constant"  # beyond an edge there are no members
    return int(scipy.ndimage.minimum_filter(is_member, size=3, mode=mode).sum())


def share_of_like_neighbours(colours: Sample, wraps: bool) -> float:
    """Returns the share of pairs of occupied neighbours that have one colour, or nan if none is.

    The colour 0 marks an empty site. These are the join counts of Moran (1948).
    """
    pair_count = 0
    like_count = 0
    for lines in (colours, colours.T):
        if wraps and len(lines) >= _LEAST_SIDE_TO_WRAP:
            first = lines
            second = np.roll(lines, 1, axis=0)
        else:
            first = lines[1:]
            second = lines[:-1]
        are_occupied = (first > 0) & (second > 0)
        pair_count += int(are_occupied.sum())
        like_count += int((are_occupied & (first == second)).sum())

    if not pair_count:
        return math.nan
    return like_count / pair_count
