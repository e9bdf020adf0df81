"""GAMA's `save`, whose header has the saved expressions. Its periods are cycles."""

from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout


def recognise(sheet: Dataset) -> Dataset | None:
    period = sheet.find_all("cycle", "self.cycle")[:1]
    if not period or sheet.find_all("step", "tick", "period"):
        return None
    run = sheet.find_all("int(self)", "int(simulation)", "self.name", "self")[:1]
    return replace(
        sheet, kind=f"{sheet.kind}, as from GAMA", layout=FileLayout(run or None, period)
    )
