"""Tests of the explorer as it is really started: by its command, in a terminal."""

import csv
import re
from pathlib import Path

import pytest

from dpd_tui.ui.shared import PAGES

pytest.importorskip("termios")

from tests.terminal import Display, explorer

ESCAPE = "\x1b[27u"
ENTER = "\r"
LEAVE_ALTERNATE_SCREEN = "\x1b[?1049l"
CLEAR = "\x05\x15"  # Ctrl+E and Ctrl+U
TEXT_OF_PAGE = {
    "explore": "Setting 2, seed 1",
    "sweep": "Switches to vary",
    "results": "Match: dpd",
    "compare": "Side A",
    "power": "power by runs",
    "search": "sets of rules",
}
TEXT_OF_DIALOG_BY_KEY = {
    "?": "This is one run of the model",
    "M": "Choose a model",
    "g": "To period",
    "e": "CSV with",
    ":": "A tour",
}


def period(text):
    """Returns the period that a screen's text shows, or 0 if it shows none yet."""
    match = re.search(r"period ([\d,]+)", text)
    return int(match[1].replace(",", "")) if match else 0


def test_a_first_visit():
    with explorer() as terminal:
        display = Display(terminal)
        display.until(lambda text: period(text) > 3)
        display.sees("●asynchronous")
        display.press("5")
        display.sees("●synchronous")

        for key, words in TEXT_OF_DIALOG_BY_KEY.items():
            display.press(key)
            display.sees(words)
            display.press(ESCAPE)
            display.until(lambda text, words=words: words not in text)

        display.press("e")
        display.sees("run.csv")
        display.press(ENTER)
        display.sees("Saved")

        display.press("]")
        display.sees(TEXT_OF_PAGE["sweep"])
        display.click("Runs", right=11)
        display.press(f"{CLEAR}2")
        display.sees("256 runs")
        display.press(ENTER)
        display.sees("The sweep is complete")
        display.until(lambda text: re.search(r" t +p .*\n.* -?\d+\.\d\d +<?\.\d{3} ", text))

        for name in (*PAGES[2:], PAGES[0]):
            display.click(name.title())
            display.sees(TEXT_OF_PAGE[name])

        display.press("q")
        terminal.seconds_until(LEAVE_ALTERNATE_SCREEN)
        assert terminal.process.wait() == 0

    with Path("run.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert (rows[0]["period"], rows[0]["asynchronous"]) == ("0", "true")
    assert int(rows[-1]["period"]) > 3


def test_a_model_that_is_not_there_is_offered():
    with explorer("--model fresh.py") as terminal:
        display = Display(terminal)
        display.sees("There is no file fresh.py")
        display.press(ENTER)
        display.sees("1 Listens to")
    assert Path("fresh.py").exists()
