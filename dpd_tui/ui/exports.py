"""The things that a page can offer to write to a file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dpd_tui.output.charts.chart import FORMATS, Chart
from dpd_tui.output.tables.csv_text import CsvStyle

if TYPE_CHECKING:
    from dpd_tui.output.tables.table import Table

_TABLE_FORMATS = ("csv", "json", "markdown", "latex", "text")


@dataclass(frozen=True)
class Export:
    """One thing that the export dialog offers to save."""

    label: str
    """What the dialog calls it, such as "the table"."""
    stem: str
    """The name that is suggested for its file, without a suffix."""
    contents: Callable[[str, CsvStyle], Iterable[str | bytes]]
    """Returns the file's contents in pieces, given a format and a style. It runs in a thread."""
    formats: Sequence[str] = ("csv",)
    """The formats in which it can be saved. The first is the default."""


def table_export(table: "Table", stem: str) -> Export:
    """Returns the offer to save a table, in any of the formats for tables."""
    from dpd_tui.output.tables.formats import render

    def contents(file_format: str, style: CsvStyle) -> list[str]:
        return [render(table, file_format, style)]

    return Export("the table", stem, contents, _TABLE_FORMATS)


def chart_export(chart: Chart) -> Export:
    """Returns the offer to save a chart as a figure for print."""

    def contents(file_format: str, _style: CsvStyle) -> list[bytes]:
        from dpd_tui.output.charts.printing import file_of

        return [file_of(chart, file_format)]

    return Export("the chart, for print", "chart", contents, FORMATS)
