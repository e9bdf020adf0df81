"""Works out which panes of the Explore page are shown, and where, at any size of screen.

The world is on the left, as large as it can be. The controls and the chart are on the right, and
the other panes go where there is room. There are four layouts: for a low screen, for a tall one,
for a model that has no picture, and for the lecture view.

Regions are cut with Textual's `split_horizontal`, which gives a top and a bottom, and
`split_vertical`, which gives a left and a right. A negative cut counts from the far edge.
"""

import functools
from fractions import Fraction
from typing import NamedTuple

from textual.geometry import Region, clamp

from dpd_tui.ui.widgets.viewport import Viewport
from engine.interface.types import Size

# The views that can take the place of the controls. The first two are also the names of panes.
RULES = "rules"
WHY = "why"
LECTURE = "lecture"
NO_VIEW = ""

NO_PICTURE = (0, 0)
"""The size of the picture of a model that has none."""

_LEAST_PAGE_COLUMNS = 80
_LEAST_PAGE_ROWS = 22
_LOW_BELOW_ROWS = 28
_TIGHT_BELOW_ROWS = 40

_FULL_BORDER = 2
"""The rows, or the columns, that a border on all sides takes from a pane."""
_TOP_BORDER = 1

# The world. The widths are those of a run and its twin together.
_LEAST_WORLD_COLUMNS = 34
_WORLD_COLUMNS_ALLOWED = 64
"""The world may be this wide even where that is more than its share of the page."""
_WORLD_SHARE = Fraction(1, 2)
_TWINS_SHARE = Fraction(13, 20)
_LEGEND_ROWS = 3
_PERIOD_STRIP_ROWS = _FULL_BORDER
"""Without a picture, the world's pane is only a border, whose title counts the periods."""

# One world whose picture takes any size
_ANY_SIZE_COLUMNS = 62
_ANY_SIZE_LEAST_ROWS = 17
_ANY_SIZE_SHARE_OF_ROWS = Fraction(2, 3)

# The controls, and the views in their place
_LEAST_CONTROLS_COLUMNS = 46
_CONTROLS_COLUMNS = 62
_CONTROLS_COLUMNS_WITHOUT_PICTURE = 56
_LEAST_CONTROLS_ROWS = 7
_LEAST_CONTROLS_ROWS_ABOVE_WHY = 8
_CONTROLS_SHARE_OF_ROWS = Fraction(9, 16)
_LEAST_RULES_COLUMNS = 44
_WHY_ROWS = 23
_KNOB_ROWS = 8

# The charts
_LEAST_CHART_ROWS = 9
_CHART_ROWS = 15
_ROWS_PER_CHART_PANEL = 3
_LEAST_SECOND_CHART_ROWS = 12

# The verdict and the note
_VERDICT_ROWS = 3
_CARD_ROWS = 5
_LEAST_LOW_NOTE_ROWS = 2
_MOST_NOTE_ROWS = 10
_LEAST_NOTE_ROWS_UNDER_WORLD = 8
_NOTE_ROWS_WITHOUT_PICTURE = 6
_LEAST_NOTE_LINES = 4
"""The lines of text that a note beside the world has room for, within its border."""
_LEAST_TIGHT_NOTE_LINES = 3


class PaneNeeds(NamedTuple):
    """All that the layout depends on, other than the size of the page."""

    picture: Size | None
    """The columns and rows of the world's sites. It is None for a picture that takes any size."""
    uses_glyphs: bool
    """Whether the world is drawn with letters, which take a whole character for each site."""
    control_rows: int
    """The rows that the controls would take if all were in view."""
    has_twin: bool = False
    view: str = NO_VIEW
    """The view that takes the place of the controls, if any."""
    has_card: bool = False
    """Whether the note's place must have room for a card."""
    main_control_rows: int = 0
    """The rows of those controls that should always be in view."""
    chart_panels: int = 1
    """How many panels the first chart has, one above the other."""
    note_rows: int = 0
    """The rows that the text in the note takes."""
    has_second_chart: bool = True
    """Whether the model has more than one chart."""

    @property
    def controls_or_view(self) -> str:
        """The name of the pane that stands in the place of the controls."""
        return self.view or "controls"


def is_low(page_rows: int) -> bool:
    """Returns whether the note must run along the bottom, and panes lose most of their borders."""
    return page_rows < _LOW_BELOW_ROWS


def is_tight(page_rows: int) -> bool:
    """Returns whether the panes beside the world must share their borders to save rows."""
    return page_rows < _TIGHT_BELOW_ROWS


def _share_of(length: int, share: Fraction) -> int:
    """Returns a share of a length, rounded down."""
    return length * share.numerator // share.denominator


@functools.lru_cache(maxsize=8)
def arrange(size: Size, needs: PaneNeeds) -> dict[str, Region]:
    """Returns the region of each pane that is shown, by its name. Together they fill the page.

    The result is cached, so the caller must not change it.
    """
    width, height = size
    page = Region(0, 0, max(width, _LEAST_PAGE_COLUMNS), max(height, _LEAST_PAGE_ROWS))

    if needs.view == WHY and is_low(page.height):
        why, note = page.split_horizontal(-_low_note_rows(needs))
        return {WHY: why, "note": note}
    if needs.view == LECTURE:
        return _lecture_layout(page, needs)
    if needs.picture == NO_PICTURE:
        return _layout_without_picture(page, needs)
    if is_low(page.height):
        return _low_layout(page, needs)
    return _tall_layout(page, needs)


# The sizes of single panes


def _worlds_size(page_columns: int, most_rows: int, needs: PaneNeeds) -> Size:
    """Returns the size of the world's pane, or of the two panes of a run and its twin together."""
    world_count = 2 if needs.has_twin else 1
    share = _TWINS_SHARE if needs.has_twin else _WORLD_SHARE
    allowed_columns = max(_WORLD_COLUMNS_ALLOWED, _share_of(page_columns, share))
    most_columns = min(allowed_columns, page_columns - _LEAST_CONTROLS_COLUMNS)

    columns, rows = _one_world_size(most_columns // world_count, most_rows, needs)
    columns = max(columns, _LEAST_WORLD_COLUMNS // world_count)
    return columns * world_count, min(rows, most_rows)


def _one_world_size(most_columns: int, most_rows: int, needs: PaneNeeds) -> Size:
    """Returns the size of pane that suits the largest view of the whole picture in this room."""
    if needs.picture is None:
        columns = min(most_columns, _ANY_SIZE_COLUMNS)
        rows = max(_ANY_SIZE_LEAST_ROWS, _share_of(most_rows, _ANY_SIZE_SHARE_OF_ROWS))
        return columns, rows

    room = (most_columns - _FULL_BORDER, most_rows - _FULL_BORDER)
    columns, rows = Viewport(needs.picture, room, needs.uses_glyphs).size
    return columns + _FULL_BORDER, rows + _FULL_BORDER + _LEGEND_ROWS


def _world_panes(area: Region, needs: PaneNeeds) -> dict[str, Region]:
    """Gives an area to the world, or half of it each to the first run and its twin."""
    if not needs.has_twin:
        return {"torus": area}
    left, right = area.split_vertical(area.width // 2)
    return {"torus": left, "twin": right}


def _low_note_rows(needs: PaneNeeds) -> int:
    """Returns the height of a note that runs along the bottom of a low screen."""
    if needs.has_card:
        return _CARD_ROWS
    return clamp(needs.note_rows, _LEAST_LOW_NOTE_ROWS, _CARD_ROWS)


def _side_note_rows(needs: PaneNeeds, tight: bool) -> int:
    """Returns the height of a note beside the world, with its border."""
    border = _TOP_BORDER if tight else _FULL_BORDER
    least_lines = _LEAST_NOTE_LINES
    if tight and not needs.has_card:
        least_lines = _LEAST_TIGHT_NOTE_LINES
    lines = max(needs.note_rows, least_lines)
    return min(lines + border, _MOST_NOTE_ROWS)


def _controls_rows(shared_rows: int, needs: PaneNeeds, *, chart_rows: int, border: int) -> int:
    """Returns how many of the rows that the controls share with the chart go to the controls.

    The main controls come first, then the `chart_rows` that the chart would like, and then the
    other controls.
    """
    rows_for_main_controls = min(needs.main_control_rows + border, shared_rows - _LEAST_CHART_ROWS)
    rows_for_chart = max(chart_rows, _ROWS_PER_CHART_PANEL * needs.chart_panels + border)
    spare_rows = min(shared_rows - rows_for_chart, _share_of(shared_rows, _CONTROLS_SHARE_OF_ROWS))
    rows = max(rows_for_main_controls, spare_rows)

    if not needs.view:  # the controls have no use for more rows than they have lines
        rows = min(rows, needs.control_rows + border)
    return max(rows, _LEAST_CONTROLS_ROWS)


# The four layouts


def _low_layout(page: Region, needs: PaneNeeds) -> dict[str, Region]:
    """Puts the note along the bottom, and the verdict under the world if there is room."""
    world_columns, world_rows = _worlds_size(page.width, page.height - _CARD_ROWS, needs)
    panes = {}
    above_note, panes["note"] = page.split_horizontal(-_low_note_rows(needs))
    left, right = above_note.split_vertical(world_columns)

    if left.height - world_rows >= _VERDICT_ROWS:
        left, panes["verdict"] = left.split_horizontal(world_rows)

    rows = _controls_rows(right.height, needs, chart_rows=_LEAST_CHART_ROWS, border=_TOP_BORDER)
    panes[needs.controls_or_view], panes["chart"] = right.split_horizontal(rows)
    return panes | _world_panes(left, needs)


def _tall_layout(page: Region, needs: PaneNeeds) -> dict[str, Region]:
    """Fills the room under the world with a second chart or the note, and puts the rest beside."""
    world_columns, world_rows = _worlds_size(page.width, page.height, needs)
    tight = is_tight(page.height)
    left, right = page.split_vertical(world_columns)

    panes = {}
    rows_under_world = left.height - world_rows
    if needs.has_second_chart and rows_under_world >= _LEAST_SECOND_CHART_ROWS:
        left, panes["second"] = left.split_horizontal(world_rows)
    elif rows_under_world >= _LEAST_NOTE_ROWS_UNDER_WORLD:
        left, panes["note"] = left.split_horizontal(-min(rows_under_world, _MOST_NOTE_ROWS))
    if "note" not in panes:
        right, panes["note"] = right.split_horizontal(-_side_note_rows(needs, tight))

    if needs.view == WHY:
        panes |= _why_column(right)
    else:
        panes |= _controls_column(right, needs, tight)
    return panes | _world_panes(left, needs)


def _why_column(area: Region) -> dict[str, Region]:
    """Gives the right of a tall page to the Why view, under the controls if they fit too."""
    if area.height - _WHY_ROWS < _LEAST_CONTROLS_ROWS_ABOVE_WHY:
        return {WHY: area}
    controls, why = area.split_horizontal(-_WHY_ROWS)
    return {"controls": controls, WHY: why}


def _controls_column(area: Region, needs: PaneNeeds, tight: bool) -> dict[str, Region]:
    """Stacks the controls, the chart and the verdict on the right of a tall page.

    On a wide page, the rules stand beside the controls.
    """
    border = _TOP_BORDER if tight else _FULL_BORDER
    verdict_rows = _VERDICT_ROWS if tight else _VERDICT_ROWS + 1
    panes = {}
    above_verdict, panes["verdict"] = area.split_horizontal(-verdict_rows)

    rows = _controls_rows(above_verdict.height, needs, chart_rows=_CHART_ROWS, border=border)
    top, panes["chart"] = above_verdict.split_horizontal(rows)
    if top.width >= _CONTROLS_COLUMNS + _LEAST_RULES_COLUMNS:
        panes["controls"], panes[RULES] = top.split_vertical(_CONTROLS_COLUMNS)
    else:
        panes[needs.controls_or_view] = top
    return panes


def _layout_without_picture(page: Region, needs: PaneNeeds) -> dict[str, Region]:
    """Puts the chart in the world's place, under a strip that counts the periods."""
    if is_low(page.height):
        note_rows = _low_note_rows(needs)
        controls_columns = _LEAST_CONTROLS_COLUMNS
    else:
        note_rows = _NOTE_ROWS_WITHOUT_PICTURE
        controls_columns = _CONTROLS_COLUMNS_WITHOUT_PICTURE

    panes = {}
    above_note, panes["note"] = page.split_horizontal(-note_rows)
    left, right = above_note.split_vertical(-controls_columns)
    strip, panes["chart"] = left.split_horizontal(_PERIOD_STRIP_ROWS)
    panes[needs.controls_or_view], panes["verdict"] = right.split_horizontal(-_VERDICT_ROWS)
    return panes | _world_panes(strip, needs)


def _lecture_layout(page: Region, needs: PaneNeeds) -> dict[str, Region]:
    """Shows only the world, the chart and the knob. A card takes the place of the knob."""
    panes = {}
    beside_world = page
    if needs.picture != NO_PICTURE:
        world_columns, _ = _worlds_size(page.width, page.height, needs)
        left, beside_world = page.split_vertical(world_columns)
        panes = _world_panes(left, needs)

    bottom_pane = "note" if needs.has_card else "knob"
    panes["chart"], panes[bottom_pane] = beside_world.split_horizontal(-_KNOB_ROWS)
    return panes
