"""Where the panes of the Explore page go, at any size."""

from dataclasses import dataclass

from textual.geometry import Region

from dpd_tui.ui.widgets.torus import LEGEND_ROWS
from engine.model import Size

_BORDER = 2
_LEAST_TORUS, _SIDE, _NARROW_SIDE = 32, 48, 36
_LEAST_CHART, _GOOD_CHART = 9, 18


@dataclass(frozen=True)
class Wishes:
    grid: Size | None
    """None for a picture that takes any size."""
    switches: int
    further: int
    twin: bool = False
    aside: str = ""
    """`parameters` or `rules`; with a twin on a small screen also `chart`."""


def _torus_size(grid: Size | None, width: int, height: int) -> Size:
    """The pane for the largest whole scale that fits, or else all the room."""
    rows = height - _BORDER - LEGEND_ROWS
    if grid is None:
        return min(width, 2 * rows + _BORDER), height
    scale = min((width - _BORDER) // grid[0], 2 * rows // grid[1])
    if scale < 1:
        return max(_LEAST_TORUS, min(width, grid[0] + _BORDER)), height
    lines = -(-grid[1] * scale // 2)
    return max(_LEAST_TORUS, grid[0] * scale + _BORDER), lines + _BORDER + LEGEND_ROWS


def _stacked(area: Region, wishes: Wishes, lower: str) -> dict[str, Region]:
    """The switches, all of them if there is room, above another pane."""
    rows = wishes.switches + _BORDER
    rows += wishes.further * (area.height - rows - wishes.further >= _GOOD_CHART)
    return dict(zip(("switches", lower), area.split_horizontal(rows), strict=True))


def _beside(area: Region, wishes: Wishes) -> dict[str, Region]:
    if area.width < 2 * _SIDE - 4 or area.height < 30:
        if wishes.aside not in ("parameters", "rules"):
            return _stacked(area, wishes, "chart")
        if area.height < 36:
            return {wishes.aside: area}
        return dict(zip((wishes.aside, "chart"), area.split_horizontal(-12), strict=True))
    rows = max(min(wishes.switches + wishes.further + _BORDER, area.height - 14), _GOOD_CHART)
    top, chart = area.split_horizontal(rows)
    left, rules = top.split_vertical(_SIDE)
    name = "parameters" if wishes.aside == "parameters" else "switches"
    return {name: left, "rules": rules, "chart": chart}


def _single(area: Region, wishes: Wishes) -> dict[str, Region]:
    most = min(area.width - _SIDE, max(_LEAST_TORUS, area.width * 11 // 20))
    width, height = _torus_size(wishes.grid, max(_LEAST_TORUS, most), area.height)
    if wishes.grid is None and area.height >= 36:
        width, height = min(width, area.width - 2 * _SIDE + 4), area.height * 2 // 3
        width = max(width, min(most, _SIDE))
    left, right = area.split_vertical(width)
    panes = {"torus": left}
    if area.height - height >= _LEAST_CHART:
        panes = dict(zip(("torus", "second"), left.split_horizontal(height), strict=True))
    return panes | _beside(right, wishes)


def _twinned(area: Region, wishes: Wishes) -> dict[str, Region]:
    panes: dict[str, Region] = {}
    if area.height >= 19 + _LEAST_CHART:
        width = (area.width - _NARROW_SIDE * (area.width >= 100)) // 2
        _, height = _torus_size(wishes.grid, width, area.height - _LEAST_CHART)
        area, panes["chart"] = area.split_horizontal(max(19, height))
    elif wishes.aside == "chart":
        return {"chart": area}
    aside = wishes.aside if wishes.aside in ("parameters", "rules") else ""
    if aside or area.width >= 100:
        width, _ = _torus_size(wishes.grid, (area.width - _NARROW_SIDE) // 2, area.height)
        side = _SIDE if aside or area.width - 2 * width >= _SIDE else _NARROW_SIDE
        area, panes[aside or "switches"] = area.split_vertical(-side)
    if area.width < 2 * _LEAST_TORUS:
        return panes | {"twin": area}
    return panes | dict(zip(("torus", "twin"), area.split_vertical(area.width // 2), strict=True))


def arrange(size: Size, wishes: Wishes) -> dict[str, Region]:
    area = Region(0, 0, max(size[0], _LEAST_TORUS + _SIDE), max(size[1], 19))
    return (_twinned if wishes.twin else _single)(area, wishes)
