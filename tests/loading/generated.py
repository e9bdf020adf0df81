"""Makes up small compiled models, whose rules mix all kinds of number."""

import random

HEAD = """
import math
import numpy as np
import dpd_tui

STEPS = np.array([3, -2, 7])
LIMIT = 90

def half(value):
    return value // 2

class Generated(dpd_tui.Model):
    rule = dpd_tui.Number(0, 0, 1000)
    cap = dpd_tui.Number(4, 0, 9, optional=True)
    rate = dpd_tui.Number(0.3, 0, 9)
    compiled = True
    periods = 60

    def setup(self):
        self.t, self.count, self.level, self.flag = 0, 3, 0.5, False
        self.table = self.rng.integers(0, 9, (4, 3))
        self.column = self.table[:, 1]
        self.bytes = self.rng.integers(0, 9, 4).astype(np.uint8)
        self.shorts = self.rng.integers(-9, 9, 4).astype(np.int16)
        self.singles = self.rng.random(4).astype(np.float32)
        self.doubles = self.rng.random(300)
        self.truths = self.rng.random(4) < 0.3

    @property
    def is_late(self):
        return self.t > 40

    def measure(self):
        if self.is_late:
            return {"level": self.level, "count": self.count, "sum": self.total()}
        return {"count": self.count, "sum": self.total(), "level": self.level}

    def total(self):
        small = int(self.bytes.sum()) + int(self.shorts.sum()) + int(self.truths.sum())
        return small + float(self.singles[0]) + self.doubles[1] + self.column[2] + self.flag

    def step(self):
        self.t += 1
        i = self.rng.integers(4)
"""
WHOLES = (
    *("self.t", "self.count", "i", "2", "-3", "100", "LIMIT", "STEPS[i % 3]", "self.is_late"),
    *("self.bytes[i]", "self.shorts[i]", "self.truths[i]", "self.truths[0]", "self.flag"),
    *("self.column[i]", "self.table[i, 1]", "half(self.t)", "(self.cap or 5)"),
    *("(self.t - 1 == self.cap)", "(self.singles[i] < 0.7)", "int(self.level)"),
)
FRACTIONS = (
    *("self.level", "self.rate", "0.1", "self.singles[i]", "self.doubles[i]", "self.rng.random()"),
    *("self.doubles.sum()", "np.mean(self.doubles[: self.t])", "math.sqrt(self.t)"),
)
WHOLE_TARGETS = (
    *("self.count", "self.flag", "self.bytes[i]", "self.shorts[i]", "self.truths[i]"),
    *("self.table[i, 1]", "self.column[i]"),
)
FRACTION_TARGETS = ("self.level", "self.singles[i]", "self.doubles[i]")
# An operator that is listed twice is drawn twice as often.
WHOLE_OPERATORS = ("+", "+", "-", "*", "*", "//", "%", "&", "^")
FRACTION_OPERATORS = ("+", "+", "-", "*", "*", "//", "%", "/", "/")


def expression(rng, is_whole, depth):
    """Returns a random expression of up to `depth` levels, with no fractions if `is_whole`."""
    if depth == 0:
        if is_whole or rng.random() < 0.3:
            return rng.choice(WHOLES)
        return rng.choice(FRACTIONS)

    left = expression(rng, is_whole, rng.randrange(depth))
    right = expression(rng, is_whole, rng.randrange(depth))
    if rng.random() < 0.1:
        return f"(({left}) ** {rng.choice('23')})"
    operators = WHOLE_OPERATORS if is_whole else FRACTION_OPERATORS
    return f"({left} {rng.choice(operators)} {right})"


def statement(rng):
    """Returns a random assignment to one of the model's attributes or arrays."""
    is_whole = rng.random() < 0.6
    target = rng.choice(WHOLE_TARGETS if is_whole else FRACTION_TARGETS)
    operator = rng.choice(("=", "+=", "*=", "-="))
    return f"{target} {operator} {expression(rng, is_whole, rng.randrange(3))}"


def model_text(seed, rules):
    """Returns the source of a model with this many random rules, of which `rule` chooses one.

    So each value of `rule` is in effect a model of its own, and all are compiled at once.
    """
    rng = random.Random(seed)
    lines = (f"        if self.rule == {rule}: {statement(rng)}\n" for rule in range(1, rules + 1))
    return HEAD + "".join(lines)
