"""Checks the draws, the indexes and the advice for models with `compiled = True`."""

from pathlib import Path

import numpy as np
import pytest

import dpd_tui
from engine.store.options import configure
from engine.workers.advice import Adviser
from engine.workers.models import load_model
from tests.runs import series

DRAWS = """
import numpy as np
from dpd_tui import Model

class Draws(Model):
    compiled = True
    periods = 40

    def setup(self):
        self.deck, self.grid = np.arange(37), np.zeros((3, 4), np.float32)
        self.seen, self.total = np.zeros(37, bool), 0.0

    def step(self):
        for top in (1, 2, 7, 3 * 2**30, 2**32, 2**32 + 1, 3 * 2**61):
            self.total += self.rng.integers(top) % 1000 + self.rng.integers(-5, top) % 7
        for count in range(38):
            self.rng.shuffle(self.deck[:count])
        for card in self.rng.permutation(5):
            self.seen[self.rng.choice(self.deck)] = card > 1
        self.total += self.rng.permutation(self.deck)[0] + self.rng.choice(9) + self.rng.random()
        self.grid[1, -1] += self.deck[-1]
        self.grid[0][2] = self.grid[1].sum() + self.deck[self.seen].sum()

    def measure(self):
        return {"total": self.total, "seen": self.seen.sum(), "cell": self.grid[0, 2]}
"""
WALK = """
import numpy as np
from dpd_tui import Model, Number

class Walk(Model):
    way = Number(1, -1, 1)
    compiled = True

    def setup(self):
        self.road, self.place, self.found = np.arange(10), 2, 0

    def step(self):
        self.place += self.way
        self.found = self.road[self.place] + self.even(3)

    def even(self, n):
        return 1 if n == 0 else 1 - self.even(n - 1)

    def measure(self):
        return {"found": self.found}
"""


def test_compiled_draws_and_indexes_equal_numpys():
    Path("m.py").write_text(DRAWS)
    run = configure(load_model("m.py"), seed=3)
    np.testing.assert_array_equal(series(run), series(run, plain=True))


def test_an_index_out_of_bounds_names_its_line_and_a_negative_one_wraps(cli):
    Path("m.py").write_text(WALK)
    message = "m.py, line 14: IndexError: index {} is out of bounds for axis 0 with size 10"
    assert message.format(10) in cli("run --model m.py --periods 9", status=2).err

    rows = dpd_tui.run(model="m.py", way=-1, periods=8)
    assert [row["found"] for row in rows] == [0, 1, 0, 9, 8, 7, 6, 5, 4]

    assert message.format(-11) in cli("run --model m.py --set way=-1", status=2).err


EDITS_THAT_ADD_A_LIST = (
    *("self.total = 0.0", "self.total, self.log = 0.0, []"),
    *("self.total +=", "self.log.append(1); self.total +="),
)


@pytest.mark.parametrize(
    ("edits", "advice"),
    [
        ((), "works with `compiled = True`"),
        (EDITS_THAT_ADD_A_LIST, "m.py, line 13: this cannot be compiled"),
    ],
)
def test_a_long_sweep_says_once_whether_its_model_could_be_compiled(
    cli, counter, monkeypatch, edits, advice
):
    start_trial = Adviser._start_trial

    def try_at_once(adviser):
        start_trial(adviser)
        adviser._thread.join()

    counter("self.total = 0", "self.total = 0.0", *edits)
    assert "compiled" not in cli("sweep short.db --model m.py --runs 3").err

    monkeypatch.setattr("engine.workers.advice._LONG_SECONDS", 0)
    monkeypatch.setattr("engine.store.filling._SAVE_SECONDS", 0)
    monkeypatch.setattr(Adviser, "_start_trial", try_at_once)
    assert cli("sweep long.db --model m.py --runs 30").err.count(advice) == 1
