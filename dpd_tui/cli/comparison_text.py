"""A comparison for the eye: what was read, the tests, the charts and the verdict."""

import textwrap

from dpd_tui.files.formats import as_text
from dpd_tui.study import comparison_output as output
from dpd_tui.study.comparison import Comparison
from dpd_tui.table import printable
from dpd_tui.ui.plots.canvas import Room
from dpd_tui.ui.plots.comparing import draw_courses

_WIDTH, _CHART_HEIGHT = 100, 16


def _paragraph(lines: list[str]) -> str:
    return "".join(textwrap.fill(printable(line), _WIDTH) + "\n" for line in lines)


def comparison_text(comparison: Comparison) -> str:
    parts = [_paragraph(output.taken_lines(comparison))]
    for each in comparison.contrasts:
        tables = output.contrast_table(each), output.histogram_table(each)
        parts += [as_text(table) for table in tables if table]
        if each.parting:
            drawing = draw_courses(Room(80, _CHART_HEIGHT, glyphs=True), each)
            legend = ", ".join(item.plain for item in drawing.legend)
            chart = "\n".join(line.plain.rstrip() for line in drawing.lines)
            parts.append(f"{printable(each.name)} by period: {legend}\n{chart}\n")
    return "\n".join([*parts, _paragraph(output.verdict_lines(comparison))])
