"""Where the panes of the Explore page go, at any size."""

import functools
from typing import NamedTuple

from textual.geometry import Region

from dpd_tui.ui.widgets.viewport import Viewport
from engine.model import Size

LOW = 28
"""Under so many rows, the note runs along the bottom and panes lose most of their borders."""
_BORDER, _LEGEND = 2, 2
_LEAST_TORUS, _SIDE, _CONTROLS, _RULES = 32, 46, 62, 44
_LEAST_CHART, _VERDICT, _CARD = 8, 3, 5


class Needs(NamedTuple):
    picture: Size | None
    """None for a picture that takes any size."""
    glyphs: bool
    rows: int
    """Of controls, if all were in view."""
    twin: bool = False
    rules: bool = False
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
    panes["rules" if needs.rules else "controls"], panes["chart"] = right.split_horizontal(rows)
    return panes | _tori(tori, needs)


def _tall(area: Region, needs: Needs, left: Size) -> dict[str, Region]:
    tori, right = area.split_vertical(left[0])
    panes, spare = {}, tori.height - left[1]
    if spare >= _CARD + 1:
        tori, below = tori.split_horizontal(left[1])
        panes["second" if spare > _LEAST_CHART else "note"] = below
    if "note" not in panes:
        right, panes["note"] = right.split_horizontal(-6)
    right, panes["verdict"] = right.split_horizontal(-_VERDICT - (1 if area.height > LOW else 0))
    rows = min(max(needs.rows + _BORDER, 9), max(13, right.height * 9 // 16))
    top, panes["chart"] = right.split_horizontal(min(rows, right.height - 6))
    if top.width >= _CONTROLS + _RULES:
        panes["controls"], panes["rules"] = top.split_vertical(_CONTROLS)
    else:
        panes["rules" if needs.rules else "controls"] = top
    return panes | _tori(tori, needs)


@functools.lru_cache(maxsize=8)
def arrange(size: Size, needs: Needs) -> dict[str, Region]:
    area = Region(0, 0, max(size[0], 80), max(size[1], 22))
    count, low = 2 if needs.twin else 1, area.height < LOW
    most = min(
        area.width - _SIDE, max(64, area.width * 13 // 20 if needs.twin else area.width // 2)
    )
    height = area.height - _CARD if low else area.height
    width, height = _torus_pane(needs, most // count, height, _LEAST_TORUS // count)
    return (_low if low else _tall)(area, needs, (width * count, height))
