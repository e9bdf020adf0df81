"""Tests of what a lecturer does: touch the world, ask why, show it large, and take it away."""

import re
import shlex
from pathlib import Path

import numpy as np
from PIL import Image
from textual import events
from textual.geometry import Offset

from dpd_tui.live.opening import Opening
from tests.ui.user import LEFT_BUTTON, RIGHT_BUTTON, exploring

COLONY = {"cooperator_share": 1}


def defectors(snapshot):
    """Returns the number of defectors in the picture."""
    return int((snapshot.picture == 2).sum())


async def drag(user, start, *through, button=LEFT_BUTTON):
    """Presses a button at `start`, moves through the other positions, and releases it."""
    await user.mouse(events.MouseDown, start, button)
    for position in through:
        await user.mouse(events.MouseMove, position, button)
    end = through[-1] if through else start
    await user.mouse(events.MouseUp, end, button)


async def test_a_drag_drops_defectors_into_a_colony_and_is_one_edit():
    async with exploring((120, 35), overrides=COLONY) as user:
        await user.jump(50)
        corner = user.app.page.panes.torus.content_region.offset
        await drag(user, corner + Offset(10, 5), corner + Offset(14, 5), corner + Offset(20, 5))
        rows, columns = np.nonzero(user.snapshot.picture == 2)
        assert (set(rows), set(columns)) == ({4, 5, 6}, set(range(4, 12)))
        await user.sees("Painting: defector, brush 3x3", "defectors 24", "painted defector")
        await drag(user, corner + Offset(40, 20), button=RIGHT_BUTTON)
        assert not user.snapshot.picture[19:22, 19:22].any()
        await user.press("escape")
        await user.jump(80)
        later = user.snapshot.picture
        await user.press("home")
        await user.jump(80)
        assert np.array_equal(user.snapshot.picture, later)
        await user.press("u u")
        assert (user.snapshot.period, defectors(user.snapshot)) == (80, 0)
        await user.until(lambda: "painted" not in user.text)


async def test_the_keys_paint_a_running_world_and_a_twin_is_without_it(few_fresh_runs):
    async with exploring(overrides=COLONY, forecasts=True) as user:
        await user.jump(50)
        await user.press("P b space enter")
        await user.until(lambda: user.snapshot.period > 60)
        await user.press("space escape")
        await user.sees("The verdict does not apply")
        await user.press("t u")
        first, twin = user.session.frame.snapshots
        assert first.period == twin.period
        assert defectors(first) > 0
        assert defectors(twin) == 0
        await user.sees("first run", "twin")


async def test_y_copies_a_command_that_gives_this_run():
    async with exploring(seed=9) as user:
        await user.press("y")
        start = "dpd-tui --setting 2 --variant 68 --seed 9 --reading radax-rengs"
        assert user.app.clipboard == start
        await user.jump(20)
        await user.press("5 P enter escape")
        await user.jump(30)
        await user.press("P 0 enter escape y")
        await user.sees("Saved run.csv")
        picture = user.snapshot.picture
        _, command, file = shlex.split(user.app.clipboard.replace("\\", "/"))
    assert command == "open"
    async with exploring(opening=Opening.of_file(file)) as user:
        await user.sees("The replay equals the file", "period 30 · paused")
        assert np.array_equal(user.snapshot.picture, picture)


async def test_the_screen_says_why_removing_the_dead_costs_400_cooperators():
    async with exploring((120, 35), variant=72, forecasts=True) as user:
        await user.press("down W")
        await user.sees("Why? Dead leave", "at period end     at once", "If flipped")
        await user.sees("When the dead leave at once, children fill their sites")
        table = user.prose.partition("at period end at once")[2]
        assert table.index("defectors died broke") < table.index("cooperator wealth")
        flip = user.session.forecast.flips["remove_dead_immediately", True]
        cooperators = flip.series["cooperators"]
        assert -480 < cooperators.change < -350


async def test_why_reads_in_the_direction_of_the_users_own_edit(few_fresh_runs):
    def cooperators():
        """Returns that row's two numbers, and whether its bar falls and whether it rises."""
        line = next(line for line in user.text.splitlines() if line.startswith("│ cooperators  "))
        before, after = map(int, re.findall(r"\d+", line))
        falls, _, rises = line.strip("│").partition("│")
        return before, after, "█" in falls, "█" in rises

    async with exploring(forecasts=True) as user:
        await user.press("slash")
        await user.enter("reward 2")
        await user.press("W")
        await user.sees("You lowered Reward from 5 to 2. That lowers", "Before  After")
        await user.sees("a mean of 5 fresh runs")
        high, low, *bars = cooperators()
        assert high > low
        assert bars == [True, False]
        await user.press("slash")
        await user.enter("reward 5")
        await user.sees("You raised Reward from 2 to 5. That raises")
        await user.until(lambda: cooperators() == (low, high, False, True))
        await user.press("5")
        await user.sees('You flipped Updating from "asynchronous" to "synchronous". That raises')


async def test_why_works_for_a_number_of_any_model_and_a_flip_that_fails(cli, few_fresh_runs):
    cli("new mine.py")
    text = Path("mine.py").read_text().replace("periods = 100", "periods = 5")
    Path("mine.py").write_text(text.replace("return AYE if self.ties", "return 1 / 0 if self.ties"))
    async with exploring(forecasts=True) as user:
        await user.press("M end enter")
        await user.enter("mine.py")
        await user.sees("1 Listens to")
        await user.press("1 down W")
        await user.sees('set to "yes"', "ZeroDivisionError")
        await user.press("down")
        await user.sees("Change it with")
        await user.press("right")
        await user.sees("Why? Noise", "You raised Noise", "5 fresh runs", "ayes")


async def test_the_lecture_view_has_one_large_knob():
    async with exploring((120, 35)) as user:
        await user.press("L 5")
        await user.sees("UPDATING", "● synchronous", "cooperators ")
        assert "Dead leave" not in user.text
        await user.press("down down down left")
        await user.sees("REWARD")
        assert user.snapshot.values["reward"] == 4
        await user.press("escape")
        await user.sees("Dead leave")


async def test_histograms_keep_the_strategies_apart_and_the_log_skips_to_a_birth():
    async with exploring((120, 35), setting=1) as user:
        await user.jump(200)
        await user.press("c c c c")
        await user.sees("age, cooperator (", "age, defector (")
        for _ in range(3):
            await user.press("A")
            last_turn = user.session.frame.turns.lines[-1]
            assert "birth" in last_turn or "died" in last_turn


async def test_the_palette_saves_a_picture_and_a_movie():
    async with exploring() as user:
        await user.jump(3)
        for name in ("Save a picture", "Save a movie"):
            await user.command(name)
            await user.saves("enter")
    assert Image.open("world.png").format == "PNG"
    assert Image.open("movie.gif").n_frames == 4
