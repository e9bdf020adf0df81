"""Writes a table in LaTeX, so that it fits the page of an `article`."""

import itertools
import re
from collections.abc import Sequence

from dpd_tui.output.tables.latex_escaping import latex_text
from dpd_tui.output.tables.latex_layout import (
    PADDING_POINTS,
    LatexColumn,
    LatexLayout,
    LatexStyle,
    fit_to_page,
)
from dpd_tui.output.tables.table import Table

_MOST_FLOATING_LINES = 25
"""A table with more lines than this is a `longtable`, which can break across pages."""
_LINES_PER_WRAPPED_ROW = 3
_MOST_LABEL_CHARACTERS = 60
_RAGGED_RIGHT = r"\rightskip=0pt plus 1fil\relax "


def as_latex(table: Table) -> str:
    """Returns the table in LaTeX. One that is too wide for the page comes in several parts."""
    layout = fit_to_page(table)
    is_long = _is_long(table, layout)

    lines = []
    if is_long:
        lines.append(r"% This needs \usepackage{longtable}.")

    part_count = len(layout.parts)
    for part_number, columns in enumerate(layout.parts, 1):
        caption = _caption(table, part_number, part_count)
        notes = []
        if part_number == part_count:
            notes = [*table.alerts, *layout.notes, *table.remarks]

        if is_long:
            lines += _long_table(columns, layout.style, caption, notes)
        else:
            lines += _floating_table(columns, layout.style, caption, notes)
    return "\n".join(lines) + "\n"


def _is_long(table: Table, layout: LatexLayout) -> bool:
    """Returns whether the table may be too long for one page."""
    all_columns = itertools.chain.from_iterable(layout.parts)
    has_wrapped_cells = any(layout.style.wraps(column) for column in all_columns)
    lines_per_row = _LINES_PER_WRAPPED_ROW if has_wrapped_cells else 1
    return len(table.rows) * lines_per_row > _MOST_FLOATING_LINES


def _label_from_title(title: str) -> str:
    words = re.findall("[a-z0-9]+", title.lower())
    return "tab:" + "-".join(words)[:_MOST_LABEL_CHARACTERS].rstrip("-")


def _caption(table: Table, part_number: int, part_count: int) -> str:
    """Returns the commands for the caption and the label of one part of the table."""
    title = table.title
    if part_count > 1:
        title += f" (part {part_number} of {part_count})"

    label = table.label or _label_from_title(table.title)
    if part_number > 1:
        label += f"-{part_number}"
    return rf"\caption{{{latex_text(title)}}}\label{{{label}}}"


def _floating_table(
    columns: list[LatexColumn], style: LatexStyle, caption: str, notes: list[str]
) -> list[str]:
    """Returns the lines of a `table` environment, which stays on one page."""
    return [
        r"\begin{table}[htbp]",
        caption,
        _style_commands(style),
        r"\begin{center}",
        rf"\begin{{tabular}}{{{_column_specification(columns, style)}}}",
        *_header_lines(columns),
        *_body_lines(columns, style),
        r"\hline",
        r"\end{tabular}",
        r"\end{center}",
        *_note_lines(notes),
        r"\end{table}",
    ]


def _long_table(
    columns: list[LatexColumn], style: LatexStyle, caption: str, notes: list[str]
) -> list[str]:
    """Returns the lines of a `longtable` environment, which repeats its header on each page."""
    header = _header_lines(columns)
    return [
        rf"\begingroup{_style_commands(style)}",
        rf"\begin{{longtable}}{{{_column_specification(columns, style)}}}",
        caption + r" \\",
        *header,
        r"\endfirsthead",
        *header,
        r"\endhead",
        r"\hline",
        r"\endfoot",
        *_body_lines(columns, style),
        r"\end{longtable}",
        *_note_lines(notes),
        r"\par\endgroup",
    ]


def _style_commands(style: LatexStyle) -> str:
    return rf"\{style.size}\setlength{{\tabcolsep}}{{{PADDING_POINTS}pt}}"


def _alignment(column: LatexColumn) -> str:
    return "r" if column.column.numeric else "l"


def _column_specification(columns: list[LatexColumn], style: LatexStyle) -> str:
    """Returns the argument that declares the columns, such as `@{}lrp{17.0em}@{}`."""
    specification = ""
    for column in columns:
        if style.wraps(column):
            specification += f"p{{{style.ems(column):.1f}em}}"
        else:
            specification += _alignment(column)
    return "@{}" + (specification or "l") + "@{}"


def _row_line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(column: LatexColumn) -> str:
    text = r"\\".join(map(latex_text, column.heading_lines))
    if len(column.heading_lines) > 1:
        text = rf"\shortstack[{_alignment(column)}]{{{text}}}"
    return rf"\strut {text}"


def _header_lines(columns: list[LatexColumn]) -> list[str]:
    headings = [_heading(column) for column in columns]
    return [r"\hline", _row_line(headings), r"\hline"]


def _escaped_cells(column: LatexColumn, style: LatexStyle) -> list[str]:
    """Returns a column's cells in LaTeX. Wrapped ones are ragged, and may break after an arrow."""
    cells = [latex_text(cell) for cell in column.cells]
    if not style.wraps(column):
        return cells
    return [_RAGGED_RIGHT + cell.replace("arrow$", r"arrow$\allowbreak ") for cell in cells]


def _body_lines(columns: list[LatexColumn], style: LatexStyle) -> list[str]:
    cells_by_column = [_escaped_cells(column, style) for column in columns]
    return [_row_line(cells) for cells in zip(*cells_by_column, strict=True)]


def _note_lines(notes: list[str]) -> list[str]:
    paragraphs = [rf"\par\smallskip\noindent {latex_text(note)}" for note in notes]
    return [r"\raggedright", *paragraphs]
