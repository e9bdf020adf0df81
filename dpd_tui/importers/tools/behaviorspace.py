"""NetLogo's BehaviorSpace: its table and spreadsheet, and the outputs that hold no runs."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout
from dpd_tui.importers.numbers import Notation
from dpd_tui.importers.rows import Cells, Rows, trimmed
from dpd_tui.importers.sheet import Sheet, plain_sheet
from engine.interface.errors import InputError

RUN_NUMBER, _STEP = "[run number]", "[step]"
_DATA_LABELS = ("[all run data]", "[initial & final values]", "[final value]")
_STEP_LABELS = ("[steps]", "[total steps]")


def _label(row: Cells) -> str:
    return row[0].strip().casefold() if row else ""


def _spreadsheet(file: Rows, mark: str | None) -> Sheet:
    """BehaviorSpace's layout with a block of columns for each run."""

    def from_label(labels: Sequence[str]) -> Iterator[Cells]:
        return itertools.dropwhile(lambda row: _label(row) not in labels, file.rows())

    top = filter(None, map(trimmed, from_label([RUN_NUMBER])))
    runs, *upper = itertools.takewhile(lambda row: _label(row) not in _DATA_LABELS, top)
    labels = trimmed(next(from_label(_DATA_LABELS), []))
    starts = [n for n in range(1, len(runs)) if runs[n] and runs[n] != runs[n - 1]]
    if not starts or len(labels) <= starts[0]:
        raise InputError(f"{file.path} is a BehaviorSpace spreadsheet without any run's data")
    reporters = labels[starts[0] : starts[1] if len(starts) > 1 else None]
    settings = [row for row in upper if not row[0].startswith("[")]
    steps = next((row for row in upper if _label(row) in _STEP_LABELS), [])
    has_step = reporters[0].casefold() == _STEP

    def at(row: Cells, start: int) -> str:
        return row[start] if start < len(row) else ""

    def rows() -> Iterator[Cells]:
        leads = [[runs[start], *(at(row, start) for row in settings)] for start in starts]
        data = filter(trimmed, itertools.islice(from_label(_DATA_LABELS), 1, None))
        for step, row in enumerate(data):
            for start, lead in zip(starts, leads, strict=True):
                if any(cells := row[start : start + len(reporters)]):
                    period = str(step) if _label(labels) == _DATA_LABELS[0] else at(steps, start)
                    yield [*lead, *cells] if has_step else [*lead, period, *cells]

    leading = [RUN_NUMBER, *(row[0] for row in settings)]
    header = [*leading, *([] if has_step else [_STEP]), *reporters]
    layout = FileLayout((0,), (len(leading),), parameters=range(1, len(leading)), sure=True)
    notation = Notation(file.path, rows, mark)
    return Sheet(file.path, "BehaviorSpace spreadsheet", header, rows, notation, layout=layout)


def _refuse_other_outputs(file: Rows) -> None:
    for row in ([cell.casefold() for cell in row] for row in file.head[:12]):
        what = ""
        if _STEP in row and any(cell.startswith("(mean) ") for cell in row):
            what = "statistics output, which has means but neither the runs nor their number"
        elif row[:2] == ["[reporter]", RUN_NUMBER]:
            what = "lists output, which has a list where a run needs one number"
        if what:
            raise InputError(f"{file.path} is BehaviorSpace's {what}: use its table output")


def read(file: Rows, mark: str | None) -> Sheet | None:
    _refuse_other_outputs(file)
    numbers = next((row for row in file.head if _label(row) == RUN_NUMBER), None)
    if numbers and all(cell.isdigit() or not cell for cell in numbers[1:]):
        return _spreadsheet(file, mark)
    return plain_sheet(file, [RUN_NUMBER], mark) if numbers else None


def recognise(sheet: Dataset) -> Dataset | None:
    """The table, also without its preamble, or with the names that R's read.csv makes."""
    run, step = sheet.find(RUN_NUMBER, "X.run.number."), sheet.find(_STEP, "X.step.")
    if run is None or step is None:
        return None
    layout = FileLayout((run,), (step,), parameters=range(run + 1, step) if run < step else None)
    return replace(sheet, kind="BehaviorSpace table", layout=replace(layout, sure=True))
