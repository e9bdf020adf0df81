"""Where the panes of the Explore page go, at any size."""

import functools
from typing import NamedTuple

from textual.geometry import Region

from dpd_tui.ui.widgets.viewport import Viewport
from engine.interface.types import Size

LOW = 28
"""Under so many rows, the note runs along the bottom and panes lose most of their borders."""
NO_PICTURE, SHORT_NOTE = (0, 0), 4
_BORDER, _LEGEND = 2, 2
_LEAST_TORUS, _SIDE, _CONTROLS, _RULES = 34, 46, 62, 44
_LEAST_CHART, _VERDICT, _CARD, _KNOB = 9, 3, 5, 8
_CHART, _LEAST_CONTROLS, _WHY, _AMPLE = 15, 11, 21, 40
"""Rows. With fewer than ample ones, the panes beside the world share their borders."""
RULES, WHY, LECTURE = "rules", "why", "lecture"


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


def _low(area: Region, needs: Needs, left: Size) -> dict[str, Region]:
    area, note = area.split_horizontal(-_CARD if needs.card else -2)
    tori, right = area.split_vertical(left[0])
    panes = {"note": note}
    if tori.height - left[1] >= _VERDICT:
        tori, panes["verdict"] = tori.split_horizontal(left[1])
    rows = min(needs.rows + 1, max(8, right.height - _LEAST_CHART), 14)
    panes[needs.view or "controls"], panes["chart"] = right.split_horizontal(rows)
    return panes | _tori(tori, needs)


def is_tight(height: int) -> bool:
    return height < _AMPLE


def _tall(area: Region, needs: Needs, left: Size) -> dict[str, Region]:
    tori, right = area.split_vertical(left[0])
    panes, spare, tight = {}, tori.height - left[1], is_tight(area.height)
    if spare >= _CARD + 1:
        tori, below = tori.split_horizontal(left[1])
        panes["second" if spare > _LEAST_CHART + 2 else "note"] = below
    verdict, note = (_VERDICT, SHORT_NOTE) if tight else (_VERDICT + 1, 6)
    if "note" not in panes:  # a card needs more room, and takes the verdict's
        right, panes["note"] = right.split_horizontal(-note - verdict * (tight and needs.card))
    if needs.view == WHY:
        above, panes[WHY] = right.split_horizontal(-min(_WHY, right.height))
        if above.height > _CARD:
            panes["controls"] = above
        else:
            panes[WHY] = right
        return panes | _tori(tori, needs)
    if not (tight and needs.card and panes["note"].x):
        right, panes["verdict"] = right.split_horizontal(-verdict)
    rows = max(_LEAST_CONTROLS, min(right.height - _CHART, right.height * 9 // 16))
    top, panes["chart"] = right.split_horizontal(min(max(needs.rows + _BORDER, 9), rows))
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
    area, note = area.split_horizontal(-_CARD if needs.card or not low else -2)
    left, right = area.split_vertical(-(_SIDE if low else _CONTROLS - 6))
    strip, chart = left.split_horizontal(_BORDER)
    right, verdict = right.split_horizontal(-_VERDICT)
    panes = {"note": note, "chart": chart, "verdict": verdict}
    return panes | {needs.view or "controls": right} | _tori(strip, needs)


@functools.lru_cache(maxsize=8)
def arrange(size: Size, needs: Needs) -> dict[str, Region]:
    area = Region(0, 0, max(size[0], 80), max(size[1], 22))
    if needs.view == WHY and area.height < LOW:
        return dict(
            zip((WHY, "note"), area.split_horizontal(-_CARD if needs.card else -2), strict=True)
        )
    if needs.picture == NO_PICTURE:
        return _lecture(area, needs, 0) if needs.view == LECTURE else _without_picture(area, needs)
    count, low = 2 if needs.twin else 1, area.height < LOW
    most = min(
        area.width - _SIDE, max(64, area.width * 13 // 20 if needs.twin else area.width // 2)
    )
    height = area.height - _CARD if low and needs.view != LECTURE else area.height
    width, height = _torus_pane(needs, most // count, height, _LEAST_TORUS // count)
    if needs.view == LECTURE:
        return _lecture(area, needs, width * count)
    return (_low if low else _tall)(area, needs, (width * count, height))
