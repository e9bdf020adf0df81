"""Recognises agentpy's tables of variables and reporters, which begin with pandas' index."""

import itertools
from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout

_INDEX_NAMES = ("sample_id", "iteration", "obj_type", "obj_id", "t")


def recognise(dataset: Dataset) -> Dataset | None:
    """Returns the dataset with agentpy's layout, or None unless it begins with agentpy's index."""
    names = [name.casefold() for name in dataset.header]
    index_names = list(itertools.takewhile(lambda name: name in _INDEX_NAMES, names))
    if "t" not in index_names and "sample_id" not in index_names:
        return None

    layout = FileLayout(
        run=dataset.find_all("sample_id", "iteration") or None,
        period=dataset.find_all("t") if "t" in index_names else (),
        agent=dataset.find("obj_id"),
        # Without a sample_id, the parameters are left open: a table that was joined with its
        # parameters, or written by hand, may have them in any column.
        parameters=dataset.find_all("sample_id") or None,
    )
    # One such name alone is too little to tell the user that the table is agentpy's.
    kind = "agentpy" if len(index_names) > 1 else dataset.kind
    return replace(dataset, kind=kind, layout=layout)
