"""Panes repaint only what has changed. A terminal must end up as if all had been repainted."""

import pyte
import pytest
from textual._compositor import CompositorUpdate

from dpd_tui.ui.app import Explorer
from tests.processes import PATIENCE_SECONDS
from tests.ui.user import exploring

STEPS = ("full_stop", "5 full_stop", "end", "up up", "u", "d", "l", "t 3", "i right", "escape t")


def cells(screen):
    """A blank shows its background alone."""
    rows = ([screen.buffer[y][x] for x in range(screen.columns)] for y in range(screen.lines))
    return [[cell.bg if cell.data == " " else cell for cell in row] for row in rows]


@pytest.mark.parametrize("size", [(80, 24), (120, 35)])
async def test_no_cell_is_left_stale(size, monkeypatch):
    patched, whole = pyte.Screen(*size), pyte.Screen(*size)

    def display(app, _, update, screen=patched):
        if isinstance(update, CompositorUpdate):
            pyte.Stream(screen).feed(update.render_segments(app.console))

    def is_up_to_date():
        for widget in user.app.screen.query("*"):
            widget._styles_cache.clear()
        compositor = user.app.screen._compositor
        waiting = set(compositor._dirty_regions)
        display(user.app, None, compositor.render_full_update(), whole)
        compositor._dirty_regions |= waiting
        return cells(patched) == cells(whole)

    monkeypatch.setattr(Explorer, "_display", display)
    async with exploring(size, paints=True) as user:
        for keys in STEPS:
            await user.press(keys)
            await user.until(is_up_to_date)
        assert "Dead leave" in "".join(patched.display)


def test_no_text_is_invisible_on_a_first_launch():
    pytest.importorskip("termios")
    from tests.terminal import explorer

    with explorer() as terminal:
        output = terminal.read(PATIENCE_SECONDS, "Demographic").decode(errors="ignore")
    pyte.Stream(screen := pyte.Screen(80, 24)).feed(output)
    letters = [cell for row in cells(screen) for cell in row if getattr(cell, "data", "").isalpha()]
    assert "Demographic" in "".join(cell.data for cell in letters)
    assert all(cell.fg != cell.bg for cell in letters)
