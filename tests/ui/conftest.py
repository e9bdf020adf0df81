import pytest

from engine.workers import process


@pytest.fixture
def few_fresh_runs(monkeypatch):
    """For a test that needs a verdict, but not a good one."""
    monkeypatch.setattr("dpd_tui.live.forecaster.STAGES", (5,))


@pytest.fixture
def still_compiling(monkeypatch):
    """In workers, the named code of the prisoner's dilemma compiles until `compiled` exists."""

    def hold_up(name):
        held = f"""
import os, time
from engine.models.dpd import state
def load(usual=state.{name}._load):
    while not os.path.exists("compiled"): time.sleep(0.05)
    usual()
state.{name}._load = load
"""
        monkeypatch.setattr(process, "_START", held + process._START)
        monkeypatch.setattr(process.POOL, "_idle", [])

    yield hold_up
    process.POOL.end_work()
    process.POOL.trim(0)
