"""A table in each of the five formats."""

import json
import math
import re
import textwrap
from collections.abc import Callable, Iterable

from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.latex import as_latex
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import printable


def _lines(table: Table) -> list[list[str]]:
    return [[column.heading for column in table.shown], *map(table.cells, table.rows)]


def paragraphs(lines: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(printable(line), 100) for line in lines)


def as_text(table: Table) -> str:
    from tabulate import tabulate

    headings, *rows = _lines(table)
    aligns = ["right" if column.numeric else "left" for column in table.shown] if rows else None
    body = tabulate(rows, headings, disable_numparse=True, colalign=aligns)
    return (
        "\n\n".join(
            filter(
                None,
                [printable(table.title), paragraphs([table.lead]), body, paragraphs(table.remarks)],
            )
        )
        + "\n"
    )


def as_csv(table: Table, style: CsvStyle | None = None) -> str:
    rows = (record.values() for record in table.records())
    return (style or CsvStyle()).text([table.exported, *rows])


def as_json(table: Table) -> str:
    content = {
        "title": table.title,
        "partial": bool(table.partial),
        "notes": [*table.alerts, *table.remarks],
        "headline": table.lead,
    }
    rows = [
        {
            name: None if isinstance(v, float) and not math.isfinite(v) else v
            for name, v in row.items()
        }
        for row in table.records()
    ]
    return json.dumps(content | {"rows": rows}, indent=1, allow_nan=False) + "\n"


def markdown_text(text: object) -> str:
    special = r"[\\`*\[\]|#~$&]|<(?![ .=\d])|(?<![^\W_])_|_(?![^\W_])|^[>+=-](?![\d.])(?=.)"
    return re.sub(special, lambda mark: "\\" + mark[0], printable(text))


def as_markdown(table: Table) -> str:
    rows = [list(map(markdown_text, row)) for row in _lines(table)]
    rows.insert(1, ["--:" if column.numeric else ":--" for column in table.shown])
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows if row)
    parts = [
        f"**{markdown_text(table.title)}**",
        markdown_text(table.lead),
        lines,
        *map(markdown_text, table.remarks),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


FORMATS: dict[str, Callable[[Table], str]] = {
    "text": as_text,
    "csv": as_csv,
    "json": as_json,
    "markdown": as_markdown,
    "latex": as_latex,
}


def render(table: Table, form: str, style: CsvStyle | None = None) -> str:
    return as_csv(table, style) if form == "csv" else FORMATS[form](table)
