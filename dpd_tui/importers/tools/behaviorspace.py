"""Reads the table and the spreadsheet of NetLogo's BehaviorSpace, and refuses its other outputs."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout
from dpd_tui.importers.numbers import Notation
from dpd_tui.importers.rows import Cells, Rows, trimmed
from dpd_tui.importers.sheet import Sheet, plain_sheet
from engine.interface.errors import InputError

RUN_NUMBER = "[run number]"
_STEP = "[step]"

# In a spreadsheet, the row with one of these labels names the reporters. Their data follow it.
_ALL_RUN_DATA = "[all run data]"
_DATA_LABELS = (_ALL_RUN_DATA, "[initial & final values]", "[final value]")

# In a spreadsheet, the row with one of these labels has each run's number of steps.
_STEP_COUNT_LABELS = ("[steps]", "[total steps]")

_MOST_PREAMBLE_ROWS = 12


def _label_of(row: Cells) -> str:
    """Returns a row's first cell in lower case."""
    return row[0].strip().casefold() if row else ""


def _rows_from_label(file: Rows, labels: Sequence[str]) -> Iterator[Cells]:
    """Returns the first row that has one of these labels, and all the rows after it."""
    return itertools.dropwhile(lambda row: _label_of(row) not in labels, file.rows())


def _cell_at(row: Cells, column: int) -> str:
    """Returns a row's cell, which is empty if the row ends before it."""
    return row[column] if column < len(row) else ""


class _Spreadsheet:
    """BehaviorSpace's spreadsheet output, which has a block of columns for each run.

    Two runs with the parameter q and the reporters x and y look like this:

        [run number]    1  1  2  2
        q               5     5
        [steps]         1  1  1  1
        [all run data]  x  y  x  y
                        0  3  0  4
                        7  2  9  1
    """

    def __init__(self, file: Rows) -> None:
        self._file = file

        filled_rows = filter(None, map(trimmed, _rows_from_label(file, [RUN_NUMBER])))
        top_rows = itertools.takewhile(lambda row: _label_of(row) not in _DATA_LABELS, filled_rows)
        run_numbers, *run_details = top_rows
        reporter_row = trimmed(next(_rows_from_label(file, _DATA_LABELS), []))

        block_starts = [
            column
            for column in range(1, len(run_numbers))
            if run_numbers[column] and run_numbers[column] != run_numbers[column - 1]
        ]
        if not block_starts or len(reporter_row) <= block_starts[0]:
            raise InputError(f"{file.path} is a BehaviorSpace spreadsheet without any run's data")
        first_block_end = block_starts[1] if len(block_starts) > 1 else None
        step_count_rows = (row for row in run_details if _label_of(row) in _STEP_COUNT_LABELS)

        self._run_numbers = run_numbers
        self._block_starts = block_starts
        self._reporters = reporter_row[block_starts[0] : first_block_end]
        self._parameter_rows = [row for row in run_details if not row[0].startswith("[")]
        self._step_counts = next(step_count_rows, [])
        self._has_every_step = _label_of(reporter_row) == _ALL_RUN_DATA
        self._has_step_column = self._reporters[0].casefold() == _STEP

    def as_sheet(self, mark: str | None) -> Sheet:
        """Returns a table with the run number, the parameters, the step and the reporters."""
        header = [RUN_NUMBER, *(row[0] for row in self._parameter_rows)]
        step_column = len(header)
        if not self._has_step_column:
            header.append(_STEP)
        header += self._reporters

        layout = FileLayout(
            run=(0,), period=(step_column,), parameters=range(1, step_column), is_certain=True
        )
        return Sheet(
            path=self._file.path,
            kind="BehaviorSpace spreadsheet",
            header=header,
            rows=self._table_rows,
            notation=Notation(self._file.path, self._table_rows, mark),
            layout=layout,
        )

    def _run_and_parameters(self, block_start: int) -> Cells:
        """Returns the number and the parameters of the run whose block starts at this column."""
        parameters = [_cell_at(row, block_start) for row in self._parameter_rows]
        return [self._run_numbers[block_start], *parameters]

    def _table_rows(self) -> Iterator[Cells]:
        """Yields a row for each run and step that has data."""
        leading_cells = {start: self._run_and_parameters(start) for start in self._block_starts}
        block_width = len(self._reporters)
        data_rows = itertools.islice(_rows_from_label(self._file, _DATA_LABELS), 1, None)

        for step, row in enumerate(filter(trimmed, data_rows)):
            for start, leading in leading_cells.items():
                cells = row[start : start + block_width]
                if not any(cells):  # this run has ended
                    continue
                if self._has_step_column:
                    yield [*leading, *cells]
                elif self._has_every_step:
                    yield [*leading, str(step), *cells]
                else:
                    yield [*leading, _cell_at(self._step_counts, start), *cells]


def _refuse_other_outputs(file: Rows) -> None:
    """Raises InputError for the statistics and lists outputs, which have no number for a run."""
    for row in file.head[:_MOST_PREAMBLE_ROWS]:
        cells = [cell.casefold() for cell in row]
        if _STEP in cells and any(cell.startswith("(mean) ") for cell in cells):
            output = "statistics output, which has means but neither the runs nor their number"
        elif cells[:2] == ["[reporter]", RUN_NUMBER]:
            output = "lists output, which has a list where a run needs one number"
        else:
            continue
        raise InputError(f"{file.path} is BehaviorSpace's {output}: use its table output")


def read(file: Rows, mark: str | None) -> Sheet | None:
    """Returns BehaviorSpace's table or spreadsheet as a sheet, or None for another tool's file."""
    _refuse_other_outputs(file)
    run_number_row = next((row for row in file.head if _label_of(row) == RUN_NUMBER), None)
    if run_number_row is None:
        return None

    # In a spreadsheet that row goes on with the runs' numbers. In a table it is the header.
    if all(cell.isdigit() or not cell for cell in run_number_row[1:]):
        return _Spreadsheet(file).as_sheet(mark)
    return plain_sheet(file, [RUN_NUMBER], mark)


def recognise(dataset: Dataset) -> Dataset | None:
    """Returns the dataset with the layout of BehaviorSpace's table, or None if it is not one.

    The table may have lost its preamble, or have the names that R's read.csv makes. Its
    parameters stand between the run number and the step.
    """
    run = dataset.find(RUN_NUMBER, "X.run.number.")
    step = dataset.find(_STEP, "X.step.")
    if run is None or step is None:
        return None

    parameters = range(run + 1, step) if run < step else None
    layout = FileLayout(run=(run,), period=(step,), parameters=parameters, is_certain=True)
    return replace(dataset, kind="BehaviorSpace table", layout=layout)
