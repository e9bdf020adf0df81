"""The key that turns the edits of the live run into a sweep of matched runs."""

from pathlib import Path

import pytest

import dpd_tui
from dpd_tui.live.opening import Opening
from engine.store.options import Options
from tests.ui.user import exploring


def short_run(**overrides):
    return Opening.of(Options(periods=40, overrides=overrides))


async def set_number(user, name, value):
    await user.press("slash")
    await user.enter(f"{name} {value}")
    await user.settle()


async def swept_rows(user):
    """Presses the key, waits for the figure of the whole sweep, and returns the sweep's runs."""
    await user.press("S")
    await user.sees("Paired difference over time", "The sweep is complete")
    await user.until(lambda: "30 runs a point" in user.prose)
    return dpd_tui.load(user.app.shared.sweep.path)


async def test_the_edits_are_swept_against_the_run_without_them():
    async with exploring(opening=short_run(mutation=0.1), size=(120, 35)) as user:
        await user.jump(10)
        await set_number(user, "reward", 2)
        rows = await swept_rows(user)

    expected = dpd_tui.sweep(runs=30, periods=40, mutation=0.1, vary={"reward@10": [5, 2]})
    assert rows == expected


async def test_a_twin_is_swept_against_the_first_run_with_its_edits():
    async with exploring(opening=short_run(**{"reward@5": 3}), size=(120, 35)) as user:
        await user.jump(20)
        await user.sees("reward 5→3")
        await user.press("t")
        await set_number(user, "temptation", 9)
        await user.jump(38)
        await user.press("5")
        rows = await swept_rows(user)

    names = ("periods", "reward@5", "temptation@20", "asynchronous@38")
    points = {tuple(row[name] for name in names) for row in rows}
    assert points == {(47, 3, 6, True), (47, 3, 9, False)}


@pytest.mark.parametrize(("keys", "words"), [("", "no edit to test"), ("P enter escape", "paint")])
async def test_a_run_without_edits_or_with_paint_starts_no_sweep(keys, words):
    async with exploring(opening=short_run()) as user:
        await user.jump(5)
        await user.press(f"{keys} S".strip())
        await user.sees(words)
        assert user.app.shared.sweep.path is None


async def test_the_results_page_takes_an_outcome_of_the_picture_and_saves_the_agents(cli):
    cli("sweep s.db --runs 2 --periods 20")
    async with exploring(opening=Opening.of_file("s.db"), size=(120, 35)) as user:
        await user.sees("Summary: ")
        user.app.page.form["measure"].control.focus()
        await user.enter("clusters(defector)")
        await user.sees("clusters(defector)")
        user.app.page.action_export("agents")
        await user.sees("the last agents of each run")
        await user.saves("enter")
    assert Path("agents.csv").read_text() == cli("export s.db --agents").out
