"""Tests that nothing crashes, at any size of screen or under random keys, clicks and resizes.

DPD_TUI_WALKS sets the number of random walks, and makes each of them longer.
"""

import contextlib
import itertools
import os
import random

import pytest
from textual import errors, events

from dpd_tui.ui.screens.explore.arrangement import PaneNeeds, arrange
from engine.loading.registry import MODELS
from tests.ui.user import exploring

KEYS = [
    *"123456789abcdegiklmnoprstuuuvwxyzAACELLMOPPTWWZ#.,+-?[]0/ ",
    *["up", "down", "left", "right", "enter", "escape", "tab"] * 4,
    *["f1", "f1", "f3"] * 2,
    *("f2", "f3", "f4", "f5", "f6", "home", "end", "pageup", "pagedown", "backspace", "shift+tab"),
]
SIZES = [(80, 24), (80, 24), (160, 48), (100, 33), (131, 24), (81, 60), (40, 10), (1, 1), (250, 70)]
WALKS = int(os.environ.get("DPD_TUI_WALKS", "3"))
STEPS = 150 if "DPD_TUI_WALKS" in os.environ else 40


async def take_a_random_step(user, draws):
    """Mostly presses a key, but now and then clicks, or resizes the terminal."""
    chance = draws.random()
    width, height = user.app.size
    if chance < 0.03:
        await user.pilot.resize_terminal(*draws.choice(SIZES))
    elif chance < 0.17:
        with contextlib.suppress(errors.NoWidget):  # the pilot's, while a page is laid out
            await user.pilot.click(offset=(draws.randrange(width), draws.randrange(height)))
    elif chance < 0.2:  # a key that does not even wait for the pilot
        key = draws.choice("tpcra5")
        user.app.post_message(events.Key(key, key))
    else:
        await user.pilot.press(draws.choice(KEYS))


@pytest.mark.parametrize("seed", range(WALKS))
async def test_a_random_walk(cli, seed, few_fresh_runs):
    draws = random.Random(seed)
    model = [*MODELS, "dpd"][seed % 4]
    cli(f"sweep s.db --runs 3 --periods 9 --model {model} --vary variant=1:4:1")
    async with exploring(
        model=model, forecasts=seed % 2 == 0, plain=seed % 5 == 3, paints=True
    ) as user:
        await user.open_store("s.db")
        await user.press("f1")
        for _ in range(STEPS):
            await take_a_random_step(user, draws)
        await user.pilot.resize_terminal(80, 24)
        await user.press("escape escape f1 escape escape home")
        await user.sees("Explore", "? help")


@pytest.mark.parametrize("twin", [False, True])
@pytest.mark.parametrize(
    "other_needs",
    [
        {},
        {"view": "rules"},
        {"has_card": True},
        {"note_rows": 9, "main_control_rows": 30, "chart_panels": 4},
    ],
)
@pytest.mark.parametrize("picture", [(30, 30), (50, 50), (3, 3), (2000, 3), (1000, 1000), None])
def test_the_panes_tile_any_screen(picture, other_needs, twin):
    needs = PaneNeeds(picture, uses_glyphs=False, control_rows=40, has_twin=twin, **other_needs)
    essential_panes = {"twin" if twin else "torus", other_needs.get("view", "controls")}
    for width, height in itertools.product(range(80, 260, 7), range(22, 80, 3)):
        panes = arrange((width, height), needs)
        assert sum(region.area for region in panes.values()) == width * height
        assert panes["chart"].width >= 40 and panes["chart"].height >= 6
        assert essential_panes <= set(panes)


@pytest.mark.parametrize("view", ["why", "lecture"])
@pytest.mark.parametrize("picture", [(30, 30), (3, 3), (0, 0), (1000, 1000), None])
def test_the_why_and_lecture_views_tile_any_screen(picture, view):
    main_pane = "why" if view == "why" else "chart"
    for twin, card in itertools.product([False, True], repeat=2):
        needs = PaneNeeds(
            picture, uses_glyphs=False, control_rows=40, has_twin=twin, view=view, has_card=card
        )
        for width, height in itertools.product(range(80, 260, 9), range(22, 80, 3)):
            panes = arrange((width, height), needs)
            assert sum(region.area for region in panes.values()) == width * height
            assert panes[main_pane].height >= 14


@pytest.mark.parametrize("keys", ["s", "question_mark", "g", "e", "ctrl+p"])
async def test_a_dialog_survives_the_narrowest_terminals(keys):
    async with exploring(paints=True) as user:
        await user.press(keys)
        dialog = user.app.screen
        if keys == "ctrl+p":
            await user.until(lambda: dialog.query_one("CommandList").option_count)
        for width in (*range(8, 0, -1), 80):
            await user.pilot.resize_terminal(width, 24)
            await user.settle()
        assert user.app.screen is dialog is not user.app.page


@pytest.mark.parametrize("keys", ["s", "ctrl+p"])
async def test_paging_through_a_list_that_has_no_room(keys):
    async with exploring(size=(1, 1), paints=True) as user:
        await user.press(keys)
        await user.until(lambda: user.app.screen.query_one("OptionList").option_count)
        await user.press("down pageup pagedown escape")
        assert user.app.screen is user.app.page
        await user.pilot.resize_terminal(80, 24)
        await user.press("s home pagedown")
        assert user.app.screen.query_one("OptionList").highlighted > 1
