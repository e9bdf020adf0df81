"""Compares compiled rules with plain Python on made-up models, without the help of spot checks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from engine.interface.errors import InputError
from engine.loading.simulation import Simulation
from engine.loading.spot_checks import SpotChecks
from engine.loading.tracing import trace
from engine.store.options import configure
from engine.workers.models import load_model
from tests.loading.generated import model_text
from tests.runs import series

RULES = 40


def plain_series(run):
    return series(run, plain=True)


def compiled_series(run):
    return np.concatenate([rows for *_, rows in trace(run)])


def series_or_error(make_series, run):
    """Returns the series of a run, or the message of the error that it raised."""
    try:
        return make_series(run)
    except InputError as error:
        return str(error)


def are_the_same(plain, compiled):
    """Returns whether two results are the same series, or the same error."""
    if isinstance(plain, str) or isinstance(compiled, str):
        return str(plain) == str(compiled)
    return np.allclose(plain, compiled, rtol=1e-12, atol=0, equal_nan=True)


def rules_that_differ(seed):
    """Returns the rules whose two runs differ, and how many runs compiled code made alone."""
    Path("m.py").write_text(model_text(seed, RULES))
    start = configure(load_model("m.py"))
    rules = Simulation(start).compile()
    differing = []
    fully_compiled = 0
    for rule in range(1, RULES + 1):
        values = start.values | {"rule": rule, "cap": None if rule % 2 else 4}
        run = replace(start, values=values, seed=rule)
        # Forget what the last rule taught the checks.
        rules.mismatch = ""
        rules.slowdown_reason = ""
        rules._steps.cleared[:] = False
        rules._agreements.clear()

        plain = series_or_error(plain_series, run)
        compiled = series_or_error(compiled_series, run)
        if not (rules.mismatch or rules.slowdown_reason or isinstance(compiled, str)):
            fully_compiled += 1
        if not are_the_same(plain, compiled):
            differing.append(rule)
    return differing, fully_compiled


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", [1, 2])
def test_made_up_rules_give_the_same_run_both_ways(monkeypatch, seed):
    monkeypatch.setattr(SpotChecks, "periods_to_check", lambda *_: frozenset())
    monkeypatch.setattr(SpotChecks, "extra_period_to_check", lambda *_: [])
    differing, fully_compiled = rules_that_differ(seed)
    assert differing == []
    assert fully_compiled > RULES / 3
