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
    """Writes m.py, with each old text replaced by the new one after it."""

    def write(*edits):
        text = COUNTER
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        Path("m.py").write_text(text)

    write()
    return write
