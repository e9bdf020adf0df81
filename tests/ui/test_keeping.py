"""Tests that nothing that the user has made is lost: by a key, by saving, or by quitting."""

import json
from pathlib import Path

import pandas as pd
import pytest

from dpd_tui.live.kept_runs import kept_runs
from dpd_tui.live.opening import Opening
from dpd_tui.output.home import runs_folder
from engine.store.options import configure
from engine.workers.models import load_model
from tests.loading.test_mesa import JAR
from tests.ui.user import exploring

FIXTURE = Path(__file__).parents[1] / "data" / "kept-run-1.json"


def state(user):
    """Returns all that can be seen of the run and of any twin."""
    return [
        (
            snapshot.configuration.model.name,
            snapshot.configuration.seed,
            snapshot.period,
            dict(snapshot.values),
            snapshot.picture.tolist(),
            snapshot.history.lows[:, :2].tolist(),
        )
        for snapshot in user.session.frame.snapshots
    ]


async def make_a_run(user, twin=False):
    """Edits and paints the run, rewinds it to before its last edit, and returns its state."""
    await user.jump(10)
    await user.press("5 P enter escape")
    if twin:
        await user.press("t")
    await user.jump(30)
    await user.press("3")
    await user.jump(40)
    await user.jump(20)
    return state(user)


@pytest.mark.parametrize("twin", [False, True])
async def test_every_step_that_drops_a_run_can_be_undone(cli, twin):
    cli("sweep s.db --runs 2 --periods 5")
    cli("run --periods 3 --out other.csv")
    steps = ["r", "n", "w v enter enter escape", "s down enter", "M down enter"]
    steps += ["1", "P 0 enter escape"]  # each drops the edit that lies ahead
    if twin:
        steps += ["t", "T"]
    async with exploring() as user:
        users_run = await make_a_run(user, twin)
        for keys in steps:
            await user.press(keys)
            await user.until(lambda: user.session.frame and state(user) != users_run)
            await user.press("u")
            assert state(user) == users_run, keys
        await user.open_store("s.db")
        await user.sees("mean (sd)")
        await user.press("enter")
        await user.sees("The first run of variant")
        await user.press("u")
        assert state(user) == users_run
        await user.command("Open a file")
        await user.enter("other.csv")
        await user.sees("The replay equals")
        await user.press("u")
        assert state(user) == users_run


async def test_keys_in_a_burst_lose_nothing():
    async with exploring() as user:
        await user.jump(10)
        user.send("5 full_stop P enter escape r n r u u u")
        await user.settle()
        run = user.snapshot.configuration
        assert (user.snapshot.period, list(run.edits), len(run.strokes)) == (11, [11], 1)
        await user.press("u")
        assert not user.snapshot.configuration.strokes


async def test_an_edit_that_restarts_a_mesa_model_is_one_step_to_undo():
    Path("m.py").write_text(JAR)
    async with exploring(model=load_model("m.py")) as user:
        await user.jump(4)
        users_run = state(user)
        await user.press("slash")
        await user.enter("gain 3")
        assert user.snapshot.period == 0
        await user.press("u")
        assert state(user) == users_run


async def test_the_next_launch_offers_the_run_and_older_ones_stay_listed():
    async with exploring() as user:
        earlier = await make_a_run(user)
        await user.press("n")
        latest = await make_a_run(user, twin=True)
    async with exploring(opening=Opening(configure())) as user:
        await user.sees("Your last run was kept", "period 20")
        await user.press("o enter")
        await user.until(lambda: state(user) == latest)
        await user.press("o down enter")
        await user.until(lambda: state(user) == earlier)
        await user.press("P enter escape u u")  # the new stroke is told from the kept one
        await user.until(lambda: state(user) == latest)
    async with exploring() as user:
        assert "was kept" not in user.text
    assert len(kept_runs()) == 2


async def test_a_run_that_the_user_has_not_changed_is_not_kept():
    async with exploring(setting=3) as user:
        await user.press("full_stop n r t w v enter space 5 u")
    assert kept_runs() == []


async def test_a_kept_run_of_format_1_replays_and_a_damaged_one_says_so():
    runs_folder().mkdir(parents=True)
    content = json.loads(FIXTURE.read_text())
    (runs_folder() / "a.json").write_text(json.dumps(content))
    (runs_folder() / "b.json").write_text(json.dumps(content | {"time": 0, "runs": [{}]}))
    (runs_folder() / "c.json").write_text("{")
    async with exploring() as user:
        users_run = await make_a_run(user, twin=True)
        await user.press("r o enter")
        await user.until(lambda: state(user) == users_run)
        await user.press("o down enter")
        await user.until(lambda: "is damaged" in user.prose)
        assert state(user) == users_run


async def test_a_run_that_cannot_be_kept_is_reported():
    runs_folder().parent.mkdir()
    runs_folder().touch()
    async with exploring() as user:
        await user.press("5")
    assert user.app.farewell.startswith("Your run could not be kept")


async def test_a_rewound_run_is_saved_whole_and_opens_where_it_stood():
    async with exploring() as user:
        users_run = await make_a_run(user)
        await user.saves("e enter")
        await user.press("y")
        await user.sees("Saved run-2.csv")
    assert Path("run.csv").read_text() == Path("run-2.csv").read_text()
    rows = pd.read_csv("run.csv")
    assert len(rows) == 41
    assert set(rows.shown_period) == {20}
    assert rows.endowment_inherited.sum() == 31
    async with exploring(opening=Opening.of_file("run.csv")) as user:
        await user.sees("The replay equals the file in all 40 periods", "period 20 · paused")
        assert state(user) == users_run


async def test_an_edit_that_no_period_has_had_yet_is_saved_too():
    async with exploring() as user:
        await user.jump(3)
        await user.press("5")
        await user.saves("e enter")
    async with exploring(opening=Opening.of_file("run.csv")) as user:
        await user.sees("period 3 · paused", "●synchronous")
