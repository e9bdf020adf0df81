"""Recognises the files of GAMA's `save`, whose header has the expressions that were saved."""

from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout

_PERIOD_NAMES = ("cycle", "self.cycle")
_RUN_NAMES = ("int(self)", "int(simulation)", "self.name", "self")


def recognise(dataset: Dataset) -> Dataset | None:
    """Returns the dataset with GAMA's layout, or None unless its periods are called cycles."""
    period = dataset.find(*_PERIOD_NAMES)
    has_other_period = dataset.find("step", "tick", "period") is not None
    if period is None or has_other_period:
        return None

    run = dataset.find(*_RUN_NAMES)
    layout = FileLayout(run=None if run is None else (run,), period=(period,))
    return replace(dataset, kind=f"{dataset.kind}, as from GAMA", layout=layout)
