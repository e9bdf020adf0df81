"""nlrx, which runs NetLogo from R. Its [run number] starts again for each seed and point."""

from dataclasses import replace

from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.tools import behaviorspace


def recognise(sheet: Dataset) -> Dataset | None:
    point, table = sheet.find("siminputrow"), behaviorspace.recognise(sheet)
    if point is None or table is None:
        return None
    run = (*(table.layout.run or ()), point, *sheet.find_all("random-seed", "random.seed"))
    parameters = [*(table.layout.parameters or ()), point]
    layout = replace(table.layout, run=run, agent=sheet.find("agent"), parameters=parameters)
    return replace(sheet, kind="nlrx", layout=layout)
