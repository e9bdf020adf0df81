"""Panes repaint only what has changed. A terminal must end up as if all had been repainted."""

import pyte
import pytest
from textual._compositor import CompositorUpdate

from dpd_tui.ui.app import Explorer
from tests.processes import PATIENCE_SECONDS
from tests.ui.user import exploring

KEY_SEQUENCES = (
    "full_stop",
    "5 full_stop",
    "end",
    "up up",
    "u",
    "d",
    "l",
    "t 3",
    "i right",
    "escape t",
)


def cells_of(screen):
    """Returns all the cells of an emulated terminal, row by row."""
    cells = []
    for y in range(screen.lines):
        cells += [screen.buffer[y][x] for x in range(screen.columns)]
    return cells


def appearance_of(screen):
    """Returns what can be seen of each cell. Of a blank one, that is only its background."""
    return [cell.bg if cell.data == " " else cell for cell in cells_of(screen)]


def paint(screen, update, app):
    """Sends one of Textual's updates to an emulated terminal."""
    if isinstance(update, CompositorUpdate):
        pyte.Stream(screen).feed(update.render_segments(app.console))


def repaint_everything(screen, app):
    """Paints the whole app afresh, and leaves the app's own pending repaints as they were."""
    for widget in app.screen.query("*"):
        widget._styles_cache.clear()
    compositor = app.screen._compositor
    pending_regions = set(compositor._dirty_regions)
    paint(screen, compositor.render_full_update(), app)
    compositor._dirty_regions |= pending_regions


@pytest.mark.parametrize("size", [(80, 24), (120, 35)])
async def test_no_cell_is_left_stale(size, monkeypatch):
    patched_screen = pyte.Screen(*size)
    fresh_screen = pyte.Screen(*size)

    def display(app, _textual_screen, update):
        paint(patched_screen, update, app)

    def is_up_to_date():
        repaint_everything(fresh_screen, user.app)
        return appearance_of(patched_screen) == appearance_of(fresh_screen)

    monkeypatch.setattr(Explorer, "_display", display)
    async with exploring(size, paints=True) as user:
        for keys in KEY_SEQUENCES:
            await user.press(keys)
            await user.until(is_up_to_date)
        assert "Dead leave" in "".join(patched_screen.display)


def test_no_text_is_invisible_on_a_first_launch():
    pytest.importorskip("termios")
    from tests.terminal import explorer

    with explorer() as terminal:
        output = terminal.read(PATIENCE_SECONDS, "Demographic").decode(errors="ignore")
    screen = pyte.Screen(80, 24)
    pyte.Stream(screen).feed(output)

    letters = [cell for cell in cells_of(screen) if cell.data.isalpha()]
    assert "Demographic" in "".join(cell.data for cell in letters)
    assert all(cell.fg != cell.bg for cell in letters)
