"""Our own CSV files and stores."""

from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout
from dpd_tui.importers.typed import STORE


def recognise(sheet: Dataset) -> Dataset | None:
    identity = sheet.find_all("seed", "model", "setting", "variant", "format_version")
    if len(identity) < 5:
        return None
    after = range(identity[-1] + 1, len(sheet.header))
    parameters = [*identity[1:-1], *sheet.find_all("periods"), *after]
    period = sheet.find_all("period")
    agent = 0 if period and sheet.header[0].casefold() == "id" else None
    layout = FileLayout(identity[:1] if period else (), period, agent, parameters, sure=True)
    return replace(sheet, kind=STORE if sheet.kind == STORE else "dpd-tui export", layout=layout)
