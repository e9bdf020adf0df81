"""Fixtures for the tests of the explorer."""

import pytest

from engine.workers import process


@pytest.fixture
def few_fresh_runs(monkeypatch):
    """Makes do with five fresh runs, for a test that needs a verdict but not a good one."""
    monkeypatch.setattr("dpd_tui.live.forecaster.STAGES", (5,))


@pytest.fixture
def still_compiling(monkeypatch):
    """Yields a function that holds up the compiling of part of the prisoner's dilemma.

    It takes the part's name. Workers then go on compiling it until a file `compiled` exists.
    """

    def hold_up(name):
        start_up_code = f"""
import os, time
from engine.models.dpd import state
def load(usual=state.{name}._load):
    while not os.path.exists("compiled"): time.sleep(0.05)
    usual()
state.{name}._load = load
"""
        monkeypatch.setattr(process, "_START", start_up_code + process._START)
        monkeypatch.setattr(process.POOL, "_idle", [])

    yield hold_up
    process.POOL.end_work()
    process.POOL.trim(0)
