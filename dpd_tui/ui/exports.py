"""What a page can offer to write to a file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from dpd_tui.output.charts.chart import FORMATS, Chart
from dpd_tui.output.tables.csv_text import CsvStyle

if TYPE_CHECKING:
    from dpd_tui.output.tables.table import Table


@dataclass(frozen=True)
class Export:
    label: str
    stem: str
    text: Callable[[str, CsvStyle], Iterable[str | bytes]]
    """From a format and a style. It is called off the UI's thread."""
    formats: Sequence[str] = ("csv",)


def table_export(table: "Table", stem: str) -> Export:
    from dpd_tui.output.tables.formats import render

    formats = ("csv", "json", "markdown", "latex", "text")
    return Export("the table", stem, lambda form, style: [render(table, form, style)], formats)


def chart_export(chart: Chart) -> Export:
    def file(form: str, _: CsvStyle) -> list[bytes]:
        from dpd_tui.output.charts.printing import file_of

        return [file_of(chart, form)]

    return Export("the chart, for print", "chart", file, FORMATS)
