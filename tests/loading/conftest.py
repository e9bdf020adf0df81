"""A small model that the tests of loading edit to suit themselves."""

from pathlib import Path

import pytest

COUNTER = """
import dpd_tui

class Counter(dpd_tui.Model):
    rate = dpd_tui.Number(0.25, 0, 10)
    noisy = dpd_tui.Switch(False)
    periods = 4

    def setup(self):
        self.total = 0

    def step(self):
        self.total += self.rate + (self.rng.random() if self.noisy else 0)

    def measure(self):
        return {"total": self.total}
"""


@pytest.fixture
def counter():
    """Writes the model above as m.py, and returns a function that writes it again with edits.

    That function takes an old text and its replacement, and then any more such pairs.
    """

    def write(*edits):
        text = COUNTER
        old_texts = edits[0::2]
        new_texts = edits[1::2]
        for old, new in zip(old_texts, new_texts, strict=True):
            assert old in text
            text = text.replace(old, new)
        Path("m.py").write_text(text)

    write()
    return write
