"""Where the panes of the Explore page go, at any size."""

import functools
from typing import NamedTuple

from textual.geometry import Region

from dpd_tui.ui.widgets.viewport import Viewport
from engine.interface.types import Size

LOW = 28
"""Under so many rows, the note runs along the bottom and panes lose most of their borders."""
_AMPLE = 40
"""Under so many rows, the panes beside the world share their borders."""
NO_PICTURE = (0, 0)
RULES, WHY, LECTURE = "rules", "why", "lecture"

# Columns
_LEAST_TORUS = 34
_SIDE = 46
_CONTROLS = 62
_RULES = 44

# Rows
_BORDER = 2
_LEGEND = 3
_LEAST_CHART = 9
_CHART = 15
_PANEL = 3
_LEAST_CONTROLS = 8
_VERDICT = 3
_LEAST_NOTE = 2
_CARD = 5
_MOST_NOTE = 10
_KNOB = 8
_WHY = 23


class Needs(NamedTuple):
    picture: Size | None
    """None for a picture that takes any size."""
    glyphs: bool
    rows: int
    """Of controls, if all were in view."""
    twin: bool = False
    view: str = ""
    """One of the three that take the place of the controls."""
    card: bool = False
    first_rows: int = 0
    """Of the controls that should always be in view."""
    panels: int = 1
    """Of the chart."""
    note_rows: int = 0
    """Of the text in the note."""
    second_chart: bool = True
    """The model has more than one."""


def is_tight(height: int) -> bool:
    return height < _AMPLE


def _torus_pane(needs: Needs, width: int, height: int, least: int) -> Size:
    """For the largest view of the whole picture."""
    if needs.picture is None:
        return max(least, min(width, _CONTROLS)), min(height, max(17, height * 2 // 3))
    room = width - _BORDER, height - _BORDER
    across, down = Viewport(needs.picture, room, needs.glyphs).size
    return max(least, across + _BORDER), min(height, down + _BORDER + _LEGEND)


def _tori(area: Region, needs: Needs) -> dict[str, Region]:
    if not needs.twin:
        return {"torus": area}
    return dict(zip(("torus", "twin"), area.split_vertical(area.width // 2), strict=True))


def _low_note(needs: Needs) -> int:
    """The rows of a note along the bottom."""
    return _CARD if needs.card else min(max(needs.note_rows, _LEAST_NOTE), _CARD)


def _rows_of_controls(height: int, needs: Needs, chart: int, border: int) -> int:
    """The first rows come before the chart's wishes, and those come before the other rows."""
    first = min(needs.first_rows + border, height - _LEAST_CHART)
    spare = min(height - max(chart, _PANEL * needs.panels + border), height * 9 // 16)
    wanted = max(first, spare, _LEAST_CONTROLS - 1)
    return wanted if needs.view else min(wanted, max(needs.rows + border, _LEAST_CONTROLS - 1))


def _low(area: Region, needs: Needs, left: Size) -> dict[str, Region]:
    area, note = area.split_horizontal(-_low_note(needs))
    tori, right = area.split_vertical(left[0])
    panes = {"note": note}
    if tori.height - left[1] >= _VERDICT:
        tori, panes["verdict"] = tori.split_horizontal(left[1])
    rows = _rows_of_controls(right.height, needs, _LEAST_CHART, border=1)
    panes[needs.view or "controls"], panes["chart"] = right.split_horizontal(rows)
    return panes | _tori(tori, needs)


def _tall(area: Region, needs: Needs, left: Size) -> dict[str, Region]:
    tori, right = area.split_vertical(left[0])
    border = 1 if is_tight(area.height) else _BORDER
    spare = tori.height - left[1]
    panes = {}
    if spare > _MOST_NOTE + 1 and needs.second_chart:
        tori, panes["second"] = tori.split_horizontal(left[1])
    elif spare >= _MOST_NOTE - 2:
        tori, panes["note"] = tori.split_horizontal(max(left[1], tori.height - _MOST_NOTE))
    if "note" not in panes:
        least = _CARD - 1 if needs.card or border > 1 else _LEAST_NOTE + 1
        rows = min(max(needs.note_rows, least) + border, _MOST_NOTE)
        right, panes["note"] = right.split_horizontal(-rows)
    if needs.view == WHY:
        if right.height - _WHY >= _LEAST_CONTROLS:
            panes["controls"], right = right.split_horizontal(-_WHY)
        return panes | {WHY: right} | _tori(tori, needs)
    right, panes["verdict"] = right.split_horizontal(-_VERDICT - (border > 1))
    rows = _rows_of_controls(right.height, needs, _CHART, border)
    top, panes["chart"] = right.split_horizontal(rows)
    if top.width >= _CONTROLS + _RULES:
        panes["controls"], panes["rules"] = top.split_vertical(_CONTROLS)
    else:
        panes[needs.view or "controls"] = top
    return panes | _tori(tori, needs)


def _lecture(area: Region, needs: Needs, width: int) -> dict[str, Region]:
    tori, right = area.split_vertical(width)
    below = "note" if needs.card else "knob"
    panes = dict(zip(("chart", below), right.split_horizontal(-_KNOB), strict=True))
    return panes | (_tori(tori, needs) if width else {})


def _without_picture(area: Region, needs: Needs) -> dict[str, Region]:
    """The chart takes the world's place, under a strip that counts the periods."""
    low = area.height < LOW
    area, note = area.split_horizontal(-_low_note(needs) if low else -_CARD - 1)
    left, right = area.split_vertical(-(_SIDE if low else _CONTROLS - 6))
    strip, chart = left.split_horizontal(_BORDER)
    right, verdict = right.split_horizontal(-_VERDICT)
    panes = {"note": note, "chart": chart, "verdict": verdict}
    return panes | {needs.view or "controls": right} | _tori(strip, needs)


@functools.lru_cache(maxsize=8)
def arrange(size: Size, needs: Needs) -> dict[str, Region]:
    """The region of each pane that is shown, by its name. Together they fill the page."""
    area = Region(0, 0, max(size[0], 80), max(size[1], 22))
    low = area.height < LOW
    if needs.view == WHY and low:
        return dict(zip((WHY, "note"), area.split_horizontal(-_low_note(needs)), strict=True))
    if needs.picture == NO_PICTURE:
        return _lecture(area, needs, 0) if needs.view == LECTURE else _without_picture(area, needs)
    count = 2 if needs.twin else 1
    share = area.width * 13 // 20 if needs.twin else area.width // 2
    most = min(area.width - _SIDE, max(64, share))
    height = area.height - _CARD if low and needs.view != LECTURE else area.height
    width, height = _torus_pane(needs, most // count, height, _LEAST_TORUS // count)
    if needs.view == LECTURE:
        return _lecture(area, needs, width * count)
    return (_low if low else _tall)(area, needs, (width * count, height))
