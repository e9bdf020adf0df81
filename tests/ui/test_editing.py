"""Tests of changing values on the Explore page: by key, by mouse and by typing."""

import pytest
from textual import events
from textual.geometry import Offset

from dpd_tui.live.opening import Opening
from engine.loading.registry import MODELS
from engine.store.options import Options
from tests.ui.user import NO_BUTTON, exploring

SIZES = [(80, 24), (100, 30), (120, 35), (200, 55)]


def exploring_radax_rengs(size=(80, 24)):
    """Runs the explorer under Radax and Rengs' rules."""
    return exploring(size, reading="radax-rengs")


@pytest.mark.parametrize("size", SIZES)
async def test_the_first_screen_says_what_it_is_and_has_the_main_knobs(size):
    async with exploring(size, Opening(Options().configuration())) as user:
        await user.sees("Demographic prisoner's dilemma", "Setting 2, seed 1", "empty")
        await user.sees("Reward", "Sucker", "Temptation", "Punishment", "Maximum age", "Mutation")
        await user.sees("Each square is an agent", "r restart", "t twin", "e export", "] sweep")
        assert not [code for code in ("variant", "±") if code in user.text]
        assert user.app.page.query_one("#chart").size.height >= (12 if size >= (120, 35) else 9)
        await user.press("number_sign")
        await user.sees("variant 68")
        for switch in MODELS["dpd"].switches:
            await user.sees(switch.label, switch.phrase(True), switch.phrase(False))
        torus = user.app.page.panes.torus
        least_width = 60 if size >= (120, 35) else 30
        await user.until(lambda: torus.viewport.size[0] >= least_width)
        assert not torus.viewport.partial


def test_a_slider_has_room_where_the_default_is_one():
    assert MODELS["dpd"].by_name["vision"].usual_range == (1, 10)


@pytest.mark.parametrize("size", SIZES)
async def test_an_edit_shows_on_the_chart_and_in_the_rules_and_covers_nothing(size):
    async with exploring_radax_rengs(size) as user:
        await user.jump(40)
        user.send("slash r e w space 2")
        await user.sees("/rew 2", "cooperators 6", "period 40")
        await user.press("enter full_stop")
        await user.sees("reward 5→2", "- two cooperators get 5", "+ two cooperators get 2")
        await user.sees("•Reward")
        assert user.snapshot.configuration.edits[41]["reward"] == 2


async def test_a_twin_keeps_its_chart_on_the_smallest_screen():
    async with exploring_radax_rengs() as user:
        await user.press("t 5 end")
        await user.sees("first run", "scale 1:2", "  twin 8", "┤")


async def test_nudges_in_a_row_are_one_edit_to_undo(monkeypatch):
    monkeypatch.setattr("dpd_tui.live.session.NUDGE_SECONDS", 1e9)
    async with exploring_radax_rengs() as user:
        await user.press("5 slash r e w enter left left left")
        assert user.snapshot.values["reward"] == 2
        await user.press("u")
        assert (user.snapshot.values["reward"], user.snapshot.values["asynchronous"]) == (5, False)
        await user.press("u u")
        await user.sees("There is nothing to undo")
        assert user.snapshot.values == user.session.published_values


async def test_one_key_goes_back_to_the_paper():
    async with exploring_radax_rengs((200, 55)) as user:
        await user.press("1 4 slash m u t space 0 full_stop 5 enter")
        assert user.text.count("•") >= 3
        assert user.snapshot.values["mutation"] == 0.5
        await user.press("b")
        assert user.snapshot.values == Options().configuration().values
        assert "•Mutation" not in user.text and "•1" not in user.text


async def test_the_wheel_and_a_drag_turn_a_number_while_the_run_goes_on():
    async with exploring_radax_rengs((200, 55)) as user:
        await user.press("space")
        await user.mouse(events.MouseScrollDown, user.place("Sucker") + Offset(13, 0), NO_BUTTON)
        assert (user.snapshot.values["reward"], user.snapshot.values["sucker"]) == (5, -7)
        row = user.place("Mutation")
        await user.mouse(events.MouseDown, row + Offset(29, 0))
        await user.mouse(events.MouseMove, row + Offset(55, 3))
        await user.mouse(events.MouseUp, row + Offset(55, 3))
        assert user.snapshot.values["mutation"] == 1
        assert user.session.running


async def test_a_click_on_a_value_and_typing_replaces_it():
    async with exploring_radax_rengs() as user:
        await user.click("Reward", right=14)
        await user.press("2 enter")
        assert user.snapshot.values["reward"] == 2


async def test_a_bad_value_gets_a_message_and_the_run_goes_on():
    async with exploring_radax_rengs() as user:
        await user.press("space slash")
        await user.enter("reward lots")
        await user.sees("reward must be a number", "'lots'")
        period = user.snapshot.period
        await user.until(lambda: user.snapshot.period > period)
        await user.enter("rewrd 9")
        await user.sees("Did you mean reward")
        await user.enter("reward 9")
        await user.sees("no prisoner's dilemma")
        assert user.snapshot.values["reward"] == 9
        await user.press("slash")
        await user.enter("founders 901")
        await user.sees("founders must be at most 900")


async def test_what_takes_a_restart_says_so_and_waits():
    async with exploring_radax_rengs() as user:
        for text in ("seed 8", "width 200"):
            await user.press("slash")
            await user.enter(text)
            await user.sees("r restarts", "press r")
        assert user.snapshot.picture.shape == (30, 30)
        await user.press("r")
        assert (user.snapshot.picture.shape, user.snapshot.configuration.seed) == ((30, 200), 8)
        await user.press("n")
        assert user.snapshot.configuration.seed != 8


@pytest.mark.parametrize("model", MODELS)
async def test_every_parameter_has_a_row_that_explains_itself(model):
    async with exploring(size=(100, 24), model=model) as user:
        await user.press("number_sign")
        rows = user.app.page.panes.controls.rows
        assert set(MODELS[model].parameters) < set(rows)
        for row in rows:
            await user.press("down")
            await user.sees(row.label[:15], row.help[:60])


async def test_further_switches_get_a_bar_in_view_and_none_waits_for_a_compilation(
    still_compiling, few_fresh_runs
):
    still_compiling("RULES")
    async with exploring(forecasts=True) as user:
        await user.press("slash")
        await user.enter("move")

        def measured_flips():
            return user.session.forecast.flips if user.session.forecast else {}

        await user.until(lambda: ("move", "blind") in measured_flips())
        await user.press("slash")
        await user.enter("soup")
        others = set(user.session.flips_wanted) - {("soup", True), ("neighbourhood", "moore")}
        await user.until(lambda: others and others == set(measured_flips()))


async def test_a_search_looks_in_the_help_too():
    async with exploring_radax_rengs() as user:
        await user.press("slash")
        await user.enter("sites away 3")
        assert user.snapshot.values["vision"] == 3


async def test_a_digit_on_a_chosen_number_says_how_to_type_a_value():
    async with exploring_radax_rengs() as user:
        await user.click("Reward")
        await user.press("0")
        await user.sees("Enter types a value for Reward")
        await user.press("4")
        await user.sees("4 flipped Birth age", "Enter types a value for Reward")
        await user.press("up up up up enter")
        await user.sees('- its age is 1 (under "give birth if')


async def test_a_twin_of_an_edited_run_says_how_to_make_it_differ():
    async with exploring_radax_rengs() as user:
        await user.press("5 t")
        await user.sees("both runs have your edit")
        await user.press("u")
        first_run, twin = user.session.frame.snapshots
        assert (first_run.values["asynchronous"], twin.values["asynchronous"]) == (False, True)


async def test_only_the_last_edits_are_drawn_across_the_chart():
    async with exploring_radax_rengs((120, 35)) as user:
        for period in range(50, 500, 50):
            user.app.page.action_seek(period)
            await user.settle()
            await user.press("1")
        await user.sees("dead leave →at once")

        def lines_across_the_chart():
            """Counts the dotted lines in the row that has the second most of them."""
            marks_by_row = sorted(line.count("┊") for line in user.text.splitlines())
            return marks_by_row[-2]

        await user.until(lambda: lines_across_the_chart() <= 3)
        assert user.text.count("dead leave →") <= 3


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("codes", ["", "number_sign"])
async def test_a_switch_shows_all_its_answers_beside_its_effect(model, codes, few_fresh_runs):
    async with exploring(model=model, forecasts=True) as user:
        await user.press(codes)
        await user.until(lambda: user.session.forecast and user.session.forecast.flips)
        for switch in MODELS[model].switches:
            value = user.session.values[switch.name]
            answers = []
            for option in switch.options:
                circle = "●" if option == value else "○"
                answers.append(circle + switch.phrase(option))
            await user.sees(" ".join(answers))


async def test_a_click_on_an_answer_chooses_it():
    async with exploring(model="tags") as user:
        await user.click("○the rival", right=2)
        assert user.snapshot.values["tie_rule"] == "random"


async def test_a_click_on_the_first_cell_of_the_controls_flips_the_first_switch():
    async with exploring() as user:
        was_at_once = user.snapshot.values["remove_dead_immediately"]
        await user.click("1 Dead leave", right=-1)
        assert user.snapshot.values["remove_dead_immediately"] != was_at_once


async def test_a_long_message_is_shown_whole_on_the_smallest_screen():
    async with exploring() as user:
        message = " ".join(f"word{number}" for number in range(45))
        user.session.say(message)
        await user.until(lambda: message in user.prose)
