"""Each screen, cell for cell, in text and colour. DPD_TUI_SNAPSHOTS=write renews the files."""

import os
import string
from pathlib import Path

import pytest

from engine.loading.registry import MODELS
from tests.ui.user import exploring

FOLDER = Path(__file__).parent / "snapshots"
LETTERS = string.ascii_letters + string.digits + "".join(map(chr, range(0xC0, 0x250)))
SMALL, LARGE = (80, 24), (120, 35)
COMPARISON = [*"mean=790,sd=25,n=30", "tab", *"mean=784,sd=29,n=30", "enter"]
SCENES = {
    "explore": (SMALL, "4 end", "period 500"),
    "explore-large-light": (LARGE, "d slash r e w space 2 enter end", "period 500"),
    "explore-twin": (SMALL, "t 5 end", "twin"),
    "explore-tour": (SMALL, "w v end", "Tour 1"),
    "explore-paint": (SMALL, "P b enter right", "Painting"),
    "explore-lecture": (LARGE, "L end", "period 500"),
    "help": (SMALL, "question_mark", "Pause or go on"),
    "export": (SMALL, "e", "run.csv"),
    "sweep": (SMALL, "f2", "3,840 runs"),
    "results": (LARGE, "f3", "simulated runs"),
    "results-small": (SMALL, "f3", "In every row"),
    "compare-empty": (SMALL, "f4", "This page tests"),
    "compare": (LARGE, " ".join(["f4 tab", *COMPARISON]), "does not prove"),
    "power": (SMALL, "f5", "164 runs"),
    "search": (SMALL, "f6", "sets of rules"),
}


def drawing(app):
    """The text, then a letter for each cell's style, then the key to those letters."""
    strips, letters, rows = app.screen._compositor.render_strips(), {}, []
    for strip in strips:
        rows.append("")
        for segment in strip:
            style = str(segment.style.clear_meta_and_links()) if segment.style else "none"
            letter = letters.setdefault(style, LETTERS[len(letters)])
            rows[-1] += letter * segment.cell_length
    key = (f"{letter} {style}" for style, letter in letters.items())
    return "\n".join([*(strip.text.rstrip() for strip in strips), "", *rows, "", *key, ""])


@pytest.mark.parametrize("name", SCENES)
async def test_a_screen_looks_as_it_did(name, cli, monkeypatch):
    size, keys, text = SCENES[name]
    monkeypatch.setattr("dpd_tui.ui.tasks.spare_cores", lambda: 1)
    monkeypatch.setattr(MODELS["dpd"].pace, "seconds", 1.2e-5)
    async with exploring(size, reading="radax-rengs") as user:
        if name.startswith("results"):
            cli("sweep s.db --reading radax-rengs --runs 9 --vary asynchronous --vary cern_random")
            await user.open_store("s.db")
        await user.press(keys)
        await user.sees(text)
        for entry in user.app.screen.query("Input"):
            entry.cursor_blink = False
        path = FOLDER / f"{name}.txt"
        if os.environ.get("DPD_TUI_SNAPSHOTS") == "write":
            await user.pilot.pause(1)
            path.write_text(drawing(user.app), "utf-8")
        await user.until(lambda: drawing(user.app) == path.read_text("utf-8"))
