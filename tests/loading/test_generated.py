"""Compiled rules against plain Python, on made-up models and without the help of spot checks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from engine.interface.errors import InputError
from engine.loading.options import configure
from engine.loading.simulation import Simulation
from engine.loading.spot_checks import SpotChecks
from engine.loading.tracing import trace
from engine.workers.models import load_model
from tests.loading.generated import model_text
from tests.runs import series

RULES = 40


def outcome(make):
    try:
        return make()
    except InputError as error:
        return str(error)


def rules_that_differ(seed):
    """Also returns how many runs were made by compiled code alone."""
    Path("m.py").write_text(model_text(seed, RULES))
    start = configure(load_model("m.py"))
    rules = Simulation(start).compile()
    differing, compiled = [], 0
    for rule in range(1, RULES + 1):
        values = start.values | {"rule": rule, "cap": None if rule % 2 else 4}
        run = replace(start, values=values, seed=rule)
        rules.parted = rules.slowed = ""
        rules._steps.cleared[:] = False
        rules._agreements.clear()
        wanted = outcome(lambda run=run: series(run, plain=True))
        found = outcome(lambda run=run: np.concatenate([rows for *_, rows in trace(run)]))
        compiled += not (rules.parted or rules.slowed or isinstance(found, str))
        if isinstance(wanted, str) or isinstance(found, str):
            differing += [rule] * (str(wanted) != str(found))
        elif not np.allclose(wanted, found, 1e-12, 0, equal_nan=True):
            differing.append(rule)
    return differing, compiled


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", [1, 2])
def test_made_up_rules_give_the_same_run_both_ways(monkeypatch, seed):
    monkeypatch.setattr(SpotChecks, "for_a_run", lambda *_: frozenset())
    monkeypatch.setattr(SpotChecks, "one_more", lambda *_: [])
    differing, compiled = rules_that_differ(seed)
    assert differing == []
    assert compiled > RULES / 3
