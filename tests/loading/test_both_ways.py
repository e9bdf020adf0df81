"""Checks what happens where compiled code cannot do as plain Python does."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dpd_tui
from dpd_tui.live.opening import Opening
from engine.loading.simulation import Simulation
from engine.loading.spot_checks import SpotChecks
from engine.loading.tracing import trace
from engine.store.options import Options, configure
from engine.workers.models import load_model
from tests.runs import series
from tests.ui.user import exploring

TRAPS = """
import math
import numpy as np
import dpd_tui

PRICES = np.ones(2)
MODES = ("calm", "wild")

class Traps(dpd_tui.Model):
    rule = dpd_tui.Number(0, 0, 99)
    mode = dpd_tui.Choice(["calm", "wild"])
    limit = dpd_tui.Number(3, 0, 9, optional=True)
    compiled = True
    periods = 70

    def setup(self):
        if self.rule == 1:
            PRICES[1] = 7
        self.t, self.n, self.x = 0, 1, 0.3
        self.grid = np.arange(6.0).reshape(2, 3)
        self.turned = self.grid.T
        self.ages, self.row = np.zeros(2, np.uint8), np.arange(2, 42)
        self.copied = self.limit if self.rule == 2 else 0

    @property
    def is_old(self):
        return self.t > 50

    def step(self):
        self.t += 1
        self.x += PRICES[1]
        if self.rule == 2: self.n += self.copied == 0
        if self.rule == 3: self.n += self.n
        if self.rule == 4: self.n = 1 << self.t
        if self.rule == 5: self.ages[0] += 9; self.n = int(self.ages[0] * self.t)
        if self.rule == 6: self.x = self.grid[0, 1] / self.grid[0, 0] if self.t == 40 else 0.0
        if self.rule == 7: self.turned[2, 0] += self.is_old; self.x = self.grid[0, 2]
        if self.rule == 8: self.n += (self.t - 60 == self.limit) + (self.limit != 0)
        if self.rule == 9: self.n += 1 if self.mode else 5; self.n += self.mode == MODES[0]
        if self.rule == 10: self.x = 3.9 * (self.x % 1) ** 3 + (self.x % 1) ** 2
        if self.rule == 11: self.running = 60 - self.t > 0 and 1
        if self.rule == 12: self.x = math.sqrt(60.0 - self.t)
        if self.rule == 13: self.ages[1] = self.t * 4
        if self.rule == 14 and self.is_old: return False
        if self.rule == 15: self.grid += 1; self.row[1:] += self.row[:-1]; self.n = self.row[4]
        if self.rule == 16: self.row[self.t % 40] = self.is_old; self.n = np.argsort(self.row)[9]
        if self.rule == 17: self.x = round(self.t * 0.125 + 0.05, 2)
        if self.rule == 18 and self.t == 33: self.n = sum(self.ages + 200)

    def measure(self):
        if self.is_old:
            return {"x": self.x, "n": self.n}
        return {"n": self.n, "x": self.x}
"""
"""A model in which each value of `rule` does something that numba would do differently."""
LATE = """
import numpy as np
import dpd_tui

class Late(dpd_tui.Model):
    size = dpd_tui.Number(1, 1, 9)
    compiled = True
    periods = 30

    def setup(self):
        self.t, self.total = 0, 0.0
        self.counts = np.zeros(3, np.uint8)

    def step(self):
        self.t += 1
        self.total += self.rng.random()
        self.counts[:] = 100 * (self.size == 3 and self.t > 5)
        self.total += sum(self.counts)

    def measure(self):
        return {"total": self.total}
"""
"""A model whose `sum` agrees at first and wraps around later, which only a spot check can see."""
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def test_each_trap_gives_the_plain_run_or_the_plain_error_without_any_spot_check(monkeypatch):
    monkeypatch.setattr(SpotChecks, "periods_to_check", lambda *_: frozenset())
    monkeypatch.setattr(SpotChecks, "extra_period_to_check", lambda *_: [])
    Path("m.py").write_text(TRAPS)
    start = configure(load_model("m.py"))
    rules = Simulation(start).compile()
    messages = {}
    for rule in range(19):
        run = replace(start, values=start.values | {"rule": rule, "limit": None})
        rules.mismatch = ""
        rules.slowdown_reason = ""
        rules._steps.cleared[:] = False
        try:
            compiled = np.concatenate([rows for *_, rows in trace(run)])
        except dpd_tui.InputError as error:
            messages[rule] = str(error)
            continue
        np.testing.assert_array_equal(compiled, series(run, plain=True), f"rule {rule}")
        messages[rule] = rules.mismatch or rules.slowdown_reason
    assert [rule for rule, text in messages.items() if not text] == [0, 7, 8, 9, 10, 11, 15]
    assert "the global PRICES changes" in messages[1]
    assert "self.copied is None" in messages[2]
    assert "In period 63" in messages[3]
    assert "m.py, line 33" in messages[3]
    assert "line 42: ValueError" in messages[12]
    assert "line 43: OverflowError" in messages[13]
    assert "line 44: step returns False" in messages[14]
    assert "line 46: argsort orders equal values" in messages[16]
    assert "line 47: round is given" in messages[17]
    assert "In period 33" in messages[18]


def test_a_property_that_is_cached_is_refused_with_its_line(refused):
    text = TRAPS.replace("@property", "@functools.cached_property")
    Path("m.py").write_text(f"import functools{text}")
    assert "line 37: this cannot be compiled, since self.is_old" in refused("run --model m.py")


@pytest.fixture
def late():
    """Writes the model LATE to m.py, and a version that is not compiled to plain.py."""
    Path("m.py").write_text(LATE)
    Path("plain.py").write_text(LATE.replace("compiled = True", ""))


def test_after_a_difference_a_sweep_and_a_search_keep_only_plain_runs(cli, late):
    options = "--runs 3 --workers 1 --vary size=1,2"
    cli(f"sweep s.db --model m.py {options}")
    warning = cli(f"sweep s.db --model m.py {options},3,4").err
    assert "goes on as plain Python" in warning
    assert "under size 3" in warning
    assert "self.total" in warning
    cli(f"sweep plain.db --model plain.py {options},3,4")
    assert cli("export s.db --series").out == cli("export plain.db --series").out
    assert cli("verify s.db --model m.py").out == "All 12 runs repeat.\n"
    with pytest.warns(UserWarning, match="goes on as plain Python"):
        rows = dpd_tui.search(model="m.py", target="mean=1115,sd=2,n=30", vary="size=1,3", runs=9)
    assert [row["size"] for row in rows if row["survivor"]] == [3]


def test_run_and_a_live_run_show_no_compiled_period_after_a_difference(cli, late):
    plain_output = cli("run --model plain.py --set size=3").out
    result = cli("run --model m.py --set size=3")
    assert result.out == plain_output
    assert result.err.count("goes on as plain Python") == 1
    with pytest.warns(UserWarning, match="goes on as plain Python"):
        live = dpd_tui.LiveRun(model="m.py", size=3).step(30)
    assert live.measure()["total"] == float(result.rows[-1]["total"])


async def test_the_explorer_says_where_they_parted(late):
    start = Options(load_model("m.py"), overrides={"size": 3}).configuration()
    async with exploring(opening=Opening(start), forecasts=True) as user:
        await user.until(lambda: "goes on as plain Python" in user.session.message)
        await user.sees("differed. In period", "self.total")
        await user.until(lambda: user.session.forecast)
        assert user.session.forecast.summaries["total"].mean == pytest.approx(1115, abs=3)


def test_sums_of_fractions_have_numpys_last_digit():
    import numba

    from engine.compiler import sums

    compiled = numba.njit(lambda x: (sums.total(x), sums.mean(x), sums.variance(x), sums.sd(x)))
    for size in (1, 7, 8, 9, 128, 129, 1000, 20_001):
        values = np.random.default_rng(size).normal(size=size)
        assert compiled(values) == (values.sum(), values.mean(), values.var(), values.std())
