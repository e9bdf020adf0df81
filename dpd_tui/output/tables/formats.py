"""Writes a table as plain text, CSV, JSON, Markdown or LaTeX."""

import json
import math
import re
import textwrap
from collections.abc import Callable, Iterable

from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.latex import as_latex
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import printable

_TEXT_WIDTH = 100
_MARKDOWN_SPECIAL = re.compile(
    r"""
    [\\`*\[\]|\#~$&]                # characters that are special anywhere
    | <(?![ .=\d])                  # a "<" that could open a tag, unlike that of "p < .001"
    | (?<![^\W_])_ | _(?![^\W_])    # an underscore, unless it is inside a word
    | ^[>+=-](?![\d.])(?=.)         # what starts a quotation or a list, unlike a number's sign
    """,
    re.VERBOSE,
)


def _headings(table: Table) -> list[str]:
    return [column.heading for column in table.shown]


def _join_blocks(blocks: Iterable[str]) -> str:
    """Joins the blocks of text that are not empty, with a blank line between them."""
    return "\n\n".join(block for block in blocks if block) + "\n"


def paragraphs(lines: Iterable[str]) -> str:
    """Wraps each text to the width of a page, and starts each on a new line."""
    return "\n".join(textwrap.fill(printable(line), _TEXT_WIDTH) for line in lines)


def as_text(table: Table) -> str:
    """Returns the table as aligned plain text, with its title, its answer and its notes."""
    from tabulate import tabulate

    rows = [table.cells(row) for row in table.rows]
    alignments = None
    if rows:
        alignments = ["right" if column.numeric else "left" for column in table.shown]
    body = tabulate(rows, _headings(table), disable_numparse=True, colalign=alignments)

    title = printable(table.title)
    return _join_blocks([title, paragraphs([table.lead]), body, paragraphs(table.remarks)])


def as_csv(table: Table, style: CsvStyle | None = None) -> str:
    """Returns the table's exported columns as CSV, with every digit."""
    style = style or CsvStyle()
    rows = (record.values() for record in table.records())
    return style.text([table.exported, *rows])


def _json_value(value: object) -> object:
    """Returns None for nan and the infinities, which JSON cannot hold, and else the value."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def as_json(table: Table) -> str:
    """Returns the table as a JSON object, with its title, notes, headline and rows."""
    rows = []
    for record in table.records():
        rows.append({name: _json_value(value) for name, value in record.items()})

    content = {
        "title": table.title,
        "partial": bool(table.partial),
        "notes": [*table.alerts, *table.remarks],
        "headline": table.lead,
        "rows": rows,
    }
    return json.dumps(content, indent=1, allow_nan=False) + "\n"


def markdown_text(text: object) -> str:
    """Escapes a text so that Markdown shows it as it is."""
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))


def as_markdown(table: Table) -> str:
    """Returns the table in Markdown, with its title, its answer and its notes."""
    rows = [
        [markdown_text(heading) for heading in _headings(table)],
        ["--:" if column.numeric else ":--" for column in table.shown],
    ]
    for row in table.rows:
        rows.append([markdown_text(cell) for cell in table.cells(row)])
    body = "\n".join(f"| {' | '.join(cells)} |" for cells in rows if cells)

    title = f"**{markdown_text(table.title)}**"
    remarks = [markdown_text(remark) for remark in table.remarks]
    return _join_blocks([title, markdown_text(table.lead), body, *remarks])


FORMATS: dict[str, Callable[[Table], str]] = {
    "text": as_text,
    "csv": as_csv,
    "json": as_json,
    "markdown": as_markdown,
    "latex": as_latex,
}
"""The function that writes each format, by the format's name."""


def render(table: Table, form: str, style: CsvStyle | None = None) -> str:
    """Returns the table in the format that `form` names. `style` applies to CSV alone."""
    if form == "csv":
        return as_csv(table, style)
    return FORMATS[form](table)
