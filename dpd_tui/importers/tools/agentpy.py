"""agentpy's variables and reporters. Their first columns are pandas' index."""

import itertools
from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout

_INDEX = ("sample_id", "iteration", "obj_type", "obj_id", "t")


def recognise(sheet: Dataset) -> Dataset | None:
    index = [name.casefold() for name in sheet.header]
    index = list(itertools.takewhile(_INDEX.__contains__, index))
    if "t" not in index and "sample_id" not in index:
        return None
    # Joined with its parameters, or written by hand, the table may have more of them.
    parameters = sheet.find_all("sample_id") or None
    run, period = sheet.find_all("sample_id", "iteration") or None, sheet.find_all("t")
    layout = FileLayout(run, period if "t" in index else (), sheet.find("obj_id"), parameters)
    return replace(sheet, kind="agentpy" if len(index) > 1 else sheet.kind, layout=layout)
