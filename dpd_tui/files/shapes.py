"""The exports of other tools, and our own, each as a sheet with a row per run or per period."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from dpd_tui.files.grid import Cells, Grid, open_grid, trimmed
from dpd_tui.files.numbers import Notation
from dpd_tui.files.records import IDENTITY, sweep_records
from dpd_tui.files.sheet import BARE_COLUMN, Sheet, plain_sheet
from engine.errors import InputError, plain
from engine.parameters import spell
from engine.sweep.store import Store, looks_like_store

_RUN_NUMBER, _STEP = "[run number]", "[step]"
_DATA_LABELS = ("[all run data]", "[initial & final values]", "[final value]")
_STEP_LABELS = ("[steps]", "[total steps]")


def _label(row: Cells) -> str:
    return row[0].strip().casefold() if row else ""


def _spreadsheet(grid: Grid, mark: str | None) -> Sheet:
    """BehaviorSpace's layout with a block of columns for each run."""

    def from_label(labels: Sequence[str]) -> Iterator[Cells]:
        return itertools.dropwhile(lambda row: _label(row) not in labels, grid.rows())

    top = filter(None, map(trimmed, from_label([_RUN_NUMBER])))
    runs, *upper = itertools.takewhile(lambda row: _label(row) not in _DATA_LABELS, top)
    labels = trimmed(next(from_label(_DATA_LABELS), []))
    starts = [n for n in range(1, len(runs)) if runs[n] and runs[n] != runs[n - 1]]
    if not starts or len(labels) <= starts[0]:
        raise InputError(f"{grid.path} is a BehaviorSpace spreadsheet without any run's data")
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
                    yield lead + [period] * (not has_step) + cells

    header = [_RUN_NUMBER, *(row[0] for row in settings), *[_STEP] * (not has_step), *reporters]
    parameters = list(range(1, 1 + len(settings)))
    notation = Notation(grid.path, rows, mark)
    return Sheet(grid.path, "BehaviorSpace spreadsheet", header, rows, notation, parameters, True)


def _with_repast_parameters(sheet: Sheet, mark: str | None) -> Sheet:
    path = sheet.path
    beside = path.with_name(f"{path.stem}.batch_param_map{path.suffix}")
    if not beside.is_file():
        sheet.remarks.append(f"{beside.name} is not beside it, so its parameters are not known")
        return sheet
    table = plain_sheet(open_grid(beside, ["run"]), ["run"], mark)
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
        kind=f"Repast Simphony, with {beside.name}",
        header=sheet.header + [table.header[n] for n in kept],
        rows=lambda: (row + by_run.get(row[run].strip(), unknown) for row in sheet.records()),
        parameters=list(range(width, width + len(kept))),
        numbered_runs=True,
    )


def _store_sheet(path: Path) -> Sheet:
    def rows() -> Iterator[Cells]:
        with Store(path) as store:
            for block, shared in sweep_records(store).blocks:
                ending = [spell(value) for value in shared]
                yield from ([*map(str, row), *ending] for row in block)

    with Store(path) as store:
        header = list(sweep_records(store).columns)
        done, total = store.finished(), store.design.total
    sheet = Sheet(path, "dpd-tui store", header, rows, Notation(path, rows, "point"))
    sheet.remarks += [f"the sweep is partial: {done:,} of {total:,} runs"] * (done < total)
    return sheet


def _mark_our_parameters(sheet: Sheet) -> Sheet:
    named = (sheet.find(name) for name in ("model", "setting", "variant", "periods"))
    last = sheet.find("format_version") or 0
    sheet.parameters = [*(n for n in named if n is not None), *range(last + 1, len(sheet.header))]
    return sheet


def open_sheet(path: Path, names: Sequence[str], mark: str | None = None) -> Sheet:
    """`names` are columns that the caller hopes for."""
    if looks_like_store(path):
        return _mark_our_parameters(_store_sheet(path))
    grid = open_grid(path, [*names, _RUN_NUMBER])
    numbers = next((row for row in grid.head if _label(row) == _RUN_NUMBER), None)
    if numbers and all(cell.isdigit() or not cell for cell in numbers[1:]):
        return _spreadsheet(grid, mark)
    sheet = plain_sheet(grid, [_RUN_NUMBER] if numbers else names, mark)
    if numbers and (step := sheet.find(_STEP)):
        parameters = list(range(1, step))
        return replace(sheet, kind="BehaviorSpace table", parameters=parameters, numbered_runs=True)
    if [plain(name) for name in sheet.header[:2]] == ["run", "tick"]:
        return _with_repast_parameters(sheet, mark)
    return _recognised(sheet)


def memory_sheet(items: Sequence[object]) -> Sheet:
    """Rows as mappings, or bare numbers."""
    records = [item if isinstance(item, Mapping) else {BARE_COLUMN: item} for item in items]
    names, path = list(records[0]) if records else [BARE_COLUMN], Path("the given data")

    def rows() -> Iterator[Cells]:
        return ([str(record.get(name)) for name in names] for record in records)

    notation = Notation(path, rows, "point")
    return _recognised(Sheet(path, "rows in memory", list(map(str, names)), rows, notation))


def _recognised(sheet: Sheet) -> Sheet:
    columns = [plain(name) for name in sheet.header]
    if {"runid", "iteration", "step"} <= set(columns):
        return replace(sheet, kind="Mesa batch_run", numbered_runs=True)
    if set(IDENTITY) <= set(columns):
        return _mark_our_parameters(replace(sheet, kind="dpd-tui export"))
    return sheet
