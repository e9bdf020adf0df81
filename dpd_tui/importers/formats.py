"""The exports of other tools, and our own, each as a sheet with a row per run or per period."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.numbers import Notation
from dpd_tui.importers.rows import Cells, Rows, open_rows, trimmed
from dpd_tui.importers.sheet import Sheet, plain_sheet
from dpd_tui.importers.typed import from_store
from engine.errors import InputError, plain
from engine.sweep.store import looks_like_store

_RUN_NUMBER, _STEP = "[run number]", "[step]"
_DATA_LABELS = ("[all run data]", "[initial & final values]", "[final value]")
_STEP_LABELS = ("[steps]", "[total steps]")


def _label(row: Cells) -> str:
    return row[0].strip().casefold() if row else ""


def _spreadsheet(file: Rows, mark: str | None) -> Sheet:
    """BehaviorSpace's layout with a block of columns for each run."""

    def from_label(labels: Sequence[str]) -> Iterator[Cells]:
        return itertools.dropwhile(lambda row: _label(row) not in labels, file.rows())

    top = filter(None, map(trimmed, from_label([_RUN_NUMBER])))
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

    header = [
        _RUN_NUMBER,
        *(row[0] for row in settings),
        *([] if has_step else [_STEP]),
        *reporters,
    ]
    parameters = list(range(1, 1 + len(settings)))
    notation = Notation(file.path, rows, mark)
    return Sheet(
        file.path,
        "BehaviorSpace spreadsheet",
        header,
        rows,
        notation,
        parameters=parameters,
        numbered_runs=True,
    )


def _with_repast_parameters(sheet: Sheet, mark: str | None) -> Sheet:
    path = sheet.path
    sibling = path.with_name(f"{path.stem}.batch_param_map{path.suffix}")
    if not sibling.is_file():
        sheet.remarks.append(f"{sibling.name} is not beside it, so its parameters are not known")
        return sheet
    table = plain_sheet(open_rows(sibling, ["run"]), ["run"], mark)
    key, run = table.column("run"), sheet.column("run")
    kept = [
        n
        for n, name in enumerate(table.header)
        if sheet.find(name) is None and "batchconstants" not in name.casefold()
    ]
    by_run = {
        row[key].strip(): [table.notation.normal(row[n]) for n in kept] for row in table.records()
    }
    unknown, width = [""] * len(kept), len(sheet.header)
    return replace(
        sheet,
        kind=f"Repast Simphony, with {sibling.name}",
        header=sheet.header + [table.header[n] for n in kept],
        rows=lambda: (row + by_run.get(row[run].strip(), unknown) for row in sheet.records()),
        parameters=list(range(width, width + len(kept))),
        numbered_runs=True,
    )


def _mark_our_parameters(sheet: Dataset) -> Dataset:
    named = (sheet.find(name) for name in ("model", "setting", "variant", "periods"))
    last = sheet.find("format_version") or 0
    sheet.parameters = [*(n for n in named if n is not None), *range(last + 1, len(sheet.header))]
    return sheet


def open_dataset(path: Path, names: Sequence[str], mark: str | None = None) -> Dataset:
    """`names` are columns that the caller hopes for."""
    if looks_like_store(path):
        return _mark_our_parameters(from_store(path))
    file = open_rows(path, [*names, _RUN_NUMBER])
    numbers = next((row for row in file.head if _label(row) == _RUN_NUMBER), None)
    if numbers and all(cell.isdigit() or not cell for cell in numbers[1:]):
        return _spreadsheet(file, mark)
    sheet = plain_sheet(file, [_RUN_NUMBER] if numbers else names, mark)
    if numbers and (step := sheet.find(_STEP)):
        parameters = list(range(1, step))
        return replace(sheet, kind="BehaviorSpace table", parameters=parameters, numbered_runs=True)
    if [plain(name) for name in sheet.header[:2]] == ["run", "tick"]:
        return _with_repast_parameters(sheet, mark)
    return recognised(sheet)


def recognised(sheet: Dataset) -> Dataset:
    columns = [plain(name) for name in sheet.header]
    if {"runid", "iteration", "step"} <= set(columns):
        return replace(sheet, kind="Mesa batch_run", numbered_runs=True)
    if {"seed", "model", "setting", "variant", "format_version"} <= set(columns):
        return _mark_our_parameters(replace(sheet, kind="dpd-tui export"))
    return sheet
