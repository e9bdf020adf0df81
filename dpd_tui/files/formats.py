"""A table in each of the five formats."""

import json
import re
import textwrap
from collections.abc import Callable

from dpd_tui.files.csv_text import CsvStyle
from dpd_tui.table import Table, printable

_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def _remarks(table: Table) -> list[str]:
    return [table.partial] * bool(table.partial) + table.notes


def as_text(table: Table) -> str:
    grid = [[printable(h) for h in table.shown.values()], *map(table.cells, table.rows)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    aligns = [str.rjust if table.is_numeric(name) else str.ljust for name in table.shown]
    grid.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join(a(cell, w) for a, cell, w in zip(aligns, row, widths, strict=True)).rstrip()
        for row in grid
    ]
    notes = [textwrap.fill(printable(note), 100) for note in _remarks(table)]
    parts = [printable(table.title), "\n".join(lines).strip("\n"), "\n".join(notes)]
    return "\n\n".join(filter(None, parts)) + "\n"


def as_csv(table: Table, style: CsvStyle | None = None) -> str:
    rows = ([row.get(name) for name in table.columns] for row in table.rows)
    return "".join((style or CsvStyle()).lines([table.columns or ["note"], *rows]))


def as_json(table: Table) -> str:
    content = {"title": table.title, "partial": bool(table.partial), "notes": _remarks(table)}
    return json.dumps(content | {"rows": table.rows}, indent=1, allow_nan=False) + "\n"


def markdown_text(text: object) -> str:
    special = r"[\\`*\[\]|#~$&]|<(?![ .=\d])|(?<![^\W_])_|_(?![^\W_])|^[>+=-](?![\d.])(?=.)"
    return re.sub(special, lambda mark: "\\" + mark[0], printable(text))


def as_markdown(table: Table) -> str:
    rule = ["--:" if table.is_numeric(name) else ":--" for name in table.shown]
    rows = [list(table.shown.values()), *map(table.cells, table.rows)]
    grid = [list(map(markdown_text, row)) for row in rows]
    grid.insert(1, rule)
    lines = "\n".join(f"| {' | '.join(row)} |" for row in grid if row)
    parts = [f"**{markdown_text(table.title)}**", lines, *map(markdown_text, _remarks(table))]
    return "\n\n".join(filter(None, parts)) + "\n"


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(c, c) for c in printable(text))


def as_latex(table: Table) -> str:
    aligns = "".join("r" if table.is_numeric(name) else "l" for name in table.shown) or "l"
    head, *body = (
        " & ".join(map(_latex_text, row)) + r" \\"
        for row in [list(table.shown.values()), *map(table.cells, table.rows)]
    )
    lines = [r"\begin{table}", rf"\caption{{{_latex_text(table.title)}}}"]
    lines += [rf"\begin{{tabular}}{{{aligns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    lines += [r"\end{tabular}", *(rf"\par {_latex_text(note)}" for note in _remarks(table))]
    return "\n".join([*lines, r"\end{table}", ""])


FORMATS: dict[str, Callable[[Table], str]] = {
    "text": as_text,
    "csv": as_csv,
    "json": as_json,
    "markdown": as_markdown,
    "latex": as_latex,
}
SUFFIXES = {"text": ".txt", "csv": ".csv", "json": ".json", "markdown": ".md", "latex": ".tex"}


def render(table: Table, form: str, style: CsvStyle | None = None) -> str:
    return as_csv(table, style) if form == "csv" else FORMATS[form](table)
