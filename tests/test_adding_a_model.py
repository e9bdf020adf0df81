"""A new model needs its line in the register, and no other change."""

import pytest

from engine.models import MODELS
from tests.tiny_model import Voters
from tests.ui.user import exploring


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(MODELS, "voters", Voters())


def test_it_gets_runs_sweeps_tables_and_searches(cli):
    assert len(cli("run --model voters").rows) == 51
    cli("sweep s.db --model voters --runs 20 --vary switches")
    assert [row["n"] for row in cli("table s.db summary --format csv").rows] == ["20", "20"]
    assert [row["factor"] for row in cli("table s.db influence --format csv").rows] == ["contrary"]
    assert (
        "Survivors"
        in cli("search t.db --model voters --target mean=10,sd=3,n=9 --vary switches").out
    )


async def test_it_gets_the_explorer(cli):
    async with exploring(forecasts=True) as user:
        await user.command("Model: Voters")
        await user.press("end")
        await user.sees("1 Voters", f"ayes {cli('run --model voters').rows[-1]['ayes']}", "±")
        await user.press("i a t 1")
        await user.sees("voters →oppose")
        await user.press("f2 enter")
        await user.sees("Summary: voters after 50 periods", "2 rows")
