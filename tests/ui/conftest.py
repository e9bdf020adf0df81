import pytest


@pytest.fixture
def few_fresh_runs(monkeypatch):
    """For a test that needs a verdict, but not a good one."""
    monkeypatch.setattr("dpd_tui.live.forecaster.STAGES", (5,))
