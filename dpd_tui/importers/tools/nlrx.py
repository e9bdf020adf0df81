"""Recognises the results of nlrx, which runs NetLogo from R."""

from dataclasses import replace

from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.tools import behaviorspace


def recognise(dataset: Dataset) -> Dataset | None:
    """Returns the dataset with nlrx's layout, or None if it is not such a table.

    It is a BehaviorSpace table in which `siminputrow` numbers the parameter points. Its
    [run number] starts again for each point and seed, so it takes all three to name a run.
    """
    point = dataset.find("siminputrow")
    table = behaviorspace.recognise(dataset)
    if point is None or table is None:
        return None

    run_number = table.layout.run or ()
    seed = dataset.find_all("random-seed", "random.seed")
    parameters = table.layout.parameters or ()
    layout = replace(
        table.layout,
        run=(*run_number, point, *seed),
        agent=dataset.find("agent"),
        parameters=[*parameters, point],
    )
    return replace(dataset, kind="nlrx", layout=layout)
