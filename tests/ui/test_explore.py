"""Tests of watching a run on the Explore page: moving in time, twins, the tour and export."""

import functools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dpd_tui.live.opening import Opening
from dpd_tui.live.tour import describe_changes, runs_of, text_of_stop
from engine.store.options import Options, configure
from tests.runs import outcome
from tests.ui.user import exploring


def counts(user):
    """Returns the present numbers of cooperators and defectors."""
    return tuple(user.snapshot.recent[-1, :2])


async def test_it_opens_running_with_everything_in_view():
    async with exploring(opening=Opening(configure())) as user:
        await user.until(lambda: user.snapshot.period > 3)
        await user.sees("▶ 20/s", "1 Dead leave", "7 Shuffle", "partial", "cooperators ", "? help")
        assert not user.app.page.panes.torus.viewport.partial
        await user.press("plus " * 7)
        await user.sees("flat out")
        await user.press("minus " * 12)
        await user.sees("▶ 1/s")
        await user.press("space")
        await user.sees("paused", "space go on", "i inspects an agent")
        await user.press("space")
        await user.sees("space pause")
        await user.press("i")
        await user.sees("paused", "space follows it")


@pytest.mark.parametrize("key", ["q", "ctrl+c"])
async def test_quitting(key):
    async with exploring() as user:
        await user.pilot.press(key)
        assert user.app.return_code == 0


async def test_the_torus_shows_the_world():
    async with exploring(size=(100, 40)) as user:
        await user.jump(9)
        await user.press("x")

        def rows_on_screen():
            lines = (line[1:].partition("│")[0].strip() for line in user.text.splitlines()[2:])
            return [line for line in lines if line][:30]

        expected_rows = ["".join(".oX"[shade] for shade in row) for row in user.snapshot.picture]
        await user.until(lambda: rows_on_screen() == expected_rows)


async def test_each_number_flips_its_switch_from_the_next_period():
    async with exploring((120, 35)) as user:
        await user.jump(40)
        await user.press("1 2 3 4 5 6 7 number_sign")
        await user.sees("variant 61", "●synchronous", "●full ○partial")
        await user.click("Generator")
        await user.press("up enter full_stop")
        assert list(user.snapshot.configuration.edits) == [41]
        await user.sees("variant 59", "┊")


async def test_a_setting_restarts_and_a_reading_does_not():
    async with exploring() as user:
        await user.jump(20)
        await user.press("s end up enter")
        assert (user.snapshot.period, user.snapshot.values["move"]) == (20, "blind")
        await user.press("s down enter")
        await user.sees("Setting 3", "has restarted", "period 0")


async def test_extinction():
    async with exploring(overrides={"cooperator_share": 0, "max_age": 3}) as user:
        await user.press("space")
        await user.sees("extinct", "every agent has died")
        await user.press("c c c k k k a i escape full_stop home")
        assert "xtinct" not in user.text


async def test_rewinding_by_key_and_by_click():
    async with exploring() as user:
        await user.press("end")
        assert counts(user) == outcome(configure())
        await user.press("comma")
        assert counts(user) == outcome(configure(periods=499))
        await user.click(" 200 ", right=2, down=-2)
        assert abs(user.snapshot.period - 200) < 15
        assert user.snapshot.history.period == 500
        await user.press("5")
        assert user.snapshot.history.period == user.snapshot.period


async def test_a_twin():
    async with exploring() as user:
        await user.jump(30)
        await user.press("t")
        await user.jump(60)
        assert np.array_equal(*(snapshot.picture for snapshot in user.session.frame.snapshots))
        await user.press("5")
        await user.jump(90)
        await user.sees("first run", "•5 Updating", "+ all agents take this step")
        first, twin = (tuple(snapshot.recent[-1, :2]) for snapshot in user.session.frame.snapshots)
        assert twin != first == outcome(configure(periods=90))
        await user.sees(f"cooperators {first[0]:.0f}  twin {twin[0]:.0f}")
        await user.press("T")
        assert (len(user.session.frame.snapshots), counts(user)) == (1, twin)


async def test_the_live_verdict_is_dropped_when_stale_and_cached():
    async with exploring(forecasts=True, reading="radax-rengs-fit") as user:
        await user.sees("✗ Differs from Epstein's result", "published ", "not this one", " +")
        await user.sees("usual runs", "published ◆")
        assert len(user.session.forecast.flips) in (0, 7)
        await user.until(lambda: user.session.forecast.flips["asynchronous", False].runs >= 30)
        effect = user.session.forecast.flips["asynchronous", False].result
        assert 50 < effect.change < 80
        assert effect.margin < 12
        runs = user.session.forecast.runs
        user.session.edit({"width": 30, "endowment": 7})
        assert user.session.forecast is None
        await user.sees("No published result")
        user.session.edit({"endowment": 6})
        await user.until(lambda: user.session.forecast)
        assert user.session.forecast.runs >= runs
        await user.press("v")
        await user.sees("verdict is off")
        assert "if flipped" not in user.text


async def test_looking_closer():
    async with exploring(overrides={"cooperator_share": 1, "max_age": None}) as user:
        await user.jump(80)
        await user.click("period 80", right=3, down=3)
        await user.sees("Agent ", "It is in column 4, row 4.", "Strategy: cooperator")
        await user.press("right down")
        await user.sees("column 5, row 5")
        await user.press("escape a a")
        await user.sees("Turn 2 of 900", "played cooperator")
        card = user.text.partition("Turn 2 of 900")[2].splitlines()
        assert card[1].startswith(" Cooperator ")
        x, y = user.snapshot.cursor
        around = [((x + dx) % 30, (y + dy) % 30) for dx, dy in ((0, 1), (1, 0), (0, -1), (-1, 0))]
        assert set(user.snapshot.partners) == set(around)
        assert user.snapshot.period == 80
        await user.press("full_stop k")
        await user.sees("period 81", "debt", "1k+")
        for title in ("defectors (up) by cooperators", "births 0", "wealth, cooperator (900)"):
            await user.press("c")
            await user.sees(title)


async def test_the_rules_mark_the_last_edit():
    async with exploring() as user:
        await user.press("l 3")
        await user.sees("-     the child gets 6 from its parent", "+     the child gets 6 for free")


async def test_a_large_torus_zooms_and_pans(few_fresh_runs):
    async with exploring(overrides={"width": 300, "height": 300}, forecasts=True) as user:
        torus = user.app.page.panes.torus
        await user.sees("1 site in 100")
        await user.press("z z z z")
        before = torus.viewport.sites()[0]
        await user.press("right")
        await user.sees("arrows pan")
        assert set(torus.viewport.sites()[0] - before) == {4}


async def test_export_and_open_again(cli):
    async with exploring() as user:
        await user.jump(7)
        await user.press("e enter")
        await user.sees("Saved")
        assert Path("run.csv").read_text() == cli("run --periods 7").out
        await user.press("5 full_stop full_stop e up right down")
        await user.enter("no/where.csv")
        await user.sees("does not exist")
        await user.enter("run.csv")
        await user.sees("That file exists")
        assert Path("run.csv").read_text() == cli("run --periods 7").out
        await user.click("Replace it ")
        await user.saves("")
        assert ";" in Path("run.csv").read_text()
        last_counts = counts(user)
        await user.saves("e up up up right down down down enter")
        assert len(pd.read_csv("agents.csv")) == sum(last_counts)
        await user.saves("e up up up left down down enter")
        assert "<svg" in Path("explore.svg").read_text("utf-8")
    async with exploring(opening=Opening.of_file("run.csv")) as user:
        await user.sees("The replay equals the file", "period 9 · paused")
        assert counts(user) == last_counts


async def test_the_tour_shows_each_text_whole(few_fresh_runs):
    async with exploring() as user:
        await user.press("w")
        model = user.session.model

        def shows_text_of(stop):
            return text_of_stop(model, stop, user.session.forecast) in user.prose

        for number, stop in enumerate(model.display.tour, start=1):
            await user.sees(f"Tour {number} of {len(model.display.tour)}: {stop.title}", "enter ")
            if stop.why:
                await user.until(lambda: "a mean of 5 fresh runs" in user.text)
            await user.until(functools.partial(shows_text_of, stop))
            assert describe_changes(model, stop) in user.prose
            shown = [snapshot.values for snapshot in user.session.frame.snapshots]
            assert shown == [run.values for run in runs_of(model, stop)]
            await user.press("enter")
        await user.sees("That was the tour")


async def test_the_tour_asks_before_it_replaces_another_model():
    async with exploring(model="tags") as user:
        await user.press("w")
        await user.sees("The tour is of another model")
        await user.press("escape")
        assert user.session.model.name == "tags"
        await user.press("w enter")
        await user.sees("Tour 1 of")


async def test_help_and_a_terminal_that_is_too_small():
    async with exploring() as user:
        await user.press("question_mark")
        await user.sees("Pause or go on")
        await user.press("escape")
        await user.pilot.resize_terminal(79, 30)
        await user.sees("needs 80x24, and this terminal is 79x30")
        await user.pilot.resize_terminal(160, 48)
        await user.sees("Dead leave", "Temptation", "cooperators")


async def test_the_torus_runs_on_the_plain_rules_while_the_kernel_compiles(still_compiling):
    still_compiling("KERNEL")
    async with exploring() as user:
        await user.jump(12)
        await user.press("a")
        await user.sees("Turn 1 of")
        Path("compiled").touch()
        await user.jump(40)
        assert counts(user) == outcome(configure(periods=40))


async def test_the_theme_is_remembered():
    async with exploring() as user:
        await user.press("d")
    async with exploring() as user:
        assert not user.app.current_theme.dark


async def test_without_colour_the_whole_torus_has_glyphs_where_it_fits(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with exploring((120, 35)) as user:
        await user.jump(50)
        await user.sees("o cooperator  X defector")
        torus = "".join(line[:62] for line in user.text.splitlines()[2:32])
        assert (torus.count("o") / 2, torus.count("X") / 2) == counts(user)
        # As on a slow machine, the torus learns its size only after the page has been redrawn.
        monkeypatch.setattr(user.app.page.panes, "call_after_refresh", lambda *_, **__: None)
        await user.pilot.resize_terminal(80, 24)
        await user.sees("every 2nd row")


async def test_the_ascii_mode_has_nothing_else(few_fresh_runs):
    async with exploring(plain=True, forecasts=True) as user:
        await user.until(lambda: user.session.forecast)
        for key in ("end", "c", "p", "escape", "f2", "f5", "f4", "f6", "f3"):
            await user.press(key)
            assert user.text.isascii(), user.text
            # A character without a lookalike shows as ?, but so does an unclear effect.
            assert re.sub(r"(?m) \?.$", "", user.text).count("?") <= 1, user.text


async def test_an_edit_straight_after_a_rewind_brings_no_later_edit_back():
    async with exploring() as user:
        await user.jump(20)
        await user.press("5")
        user.app.page.action_seek(0)
        user.app.page.action_flip(0)
        await user.settle()
        assert user.snapshot.configuration.edits == {1: configure(variant=4).values}


async def test_the_explorer_opens_on_a_model_that_agrees_with_epstein():
    opening = Opening(Options().configuration())
    async with exploring((160, 40), opening, forecasts=True) as user:
        await user.sees("Radax and Rengs' rules", "✓ Close to Epstein's result")
        await user.sees("The average is of 200 runs at period 500, not this one.")


async def test_a_painted_twin_is_no_exact_copy():
    async with exploring() as user:
        await user.press("t")
        await user.sees("an exact copy so far")
        await user.press("P enter escape")
        await user.sees("The twin has been painted on.")
        await user.press("u")
        user.session.say("")
        await user.sees("an exact copy so far")


async def test_twins_on_the_smallest_screen_show_every_site():
    async with exploring(overrides={"founders": 0}) as user:
        await user.press("t")
        twin = user.app.page.panes.tori[1]
        await user.sees("scale 1:2")

        def picture():
            return repr(twin.render_lines(twin.outer_size.region))

        earlier_pictures = {picture()}
        for site in [(0, 0), (3, 0), (4, 1), (29, 29)]:  # of each parity
            user.session.paint(2, [site], begins=True)
            await user.settle()
            await user.until(lambda: picture() not in earlier_pictures)
            earlier_pictures.add(picture())


async def test_changing_a_stop_of_the_tour_takes_its_words_away():
    async with exploring() as user:
        await user.press("w v enter enter enter v")
        await user.sees("Tour 4 of")
        await user.press("1")
        await user.sees("w goes back to the tour")
        assert "Here they stay" not in user.prose and "Tour 4" not in user.text
        await user.press("w")
        await user.sees("Tour 4 of")
