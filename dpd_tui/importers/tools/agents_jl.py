"""Agents.jl's run!, ensemblerun! and paramscan. Version 6 renamed `step` to `time`."""

from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout


def recognise(sheet: Dataset) -> Dataset | None:
    first, second, *_ = [*(name.casefold() for name in sheet.header), ""]
    run = sheet.find_all("ensemble")
    if first not in ("step", "time") or not (run or second == "id"):
        return None
    layout = FileLayout(run or None, (0,), 1 if second == "id" else None)
    return replace(sheet, kind="Agents.jl", layout=layout)
