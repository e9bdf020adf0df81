"""The Sweep, Results, Compare, Power and Search pages, as a user works through them."""

import asyncio
from pathlib import Path

import pandas as pd
import pytest
from textual.widget import Widget

from dpd_tui.live.opening import Opening
from dpd_tui.output.charts.printing import figure_of
from dpd_tui.sweeps.running import saved_stores
from dpd_tui.ui.jobs import call_soon
from dpd_tui.ui.widgets.plot import Plot
from engine.loading.registry import MODELS
from tests.planting import plant
from tests.ui.user import exploring

WIDE = (160, 48)


async def fill(user, **fields):
    """Types a text into each of these fields, without Enter, which would start the work."""
    for key, text in fields.items():
        user.app.page.form[key].control.focus()
        await user.settle()
        await user.type(text)


async def test_from_a_sweep_to_its_table_its_export_and_a_row(cli):
    async with exploring() as user:
        await user.press("space f2")
        await user.sees("128 variants, 3,840 runs: about")
        await user.click("[ ] 1")
        for name in ("1 Dead", "2 Death", "3 Endow", "4 Birth", "6 Gen", "7 Shuf"):
            await user.click(name)
        await fill(user, runs="many")
        await user.sees("Runs must be a whole number")
        await fill(user, runs="8")
        await user.sees("2 variants in 2 settings, 32 runs")
        period = user.snapshot.period
        await user.press("enter")
        await user.sees("The sweep is complete", "4 rows", "<.001")
        await user.until(lambda: user.snapshot.period > period)

        cli("sweep s.db --runs 8 --vary setting=1,2 --vary asynchronous")
        await user.saves("e enter")
        shown = Path("table.csv").read_text()
        printed = cli("table s.db match --format csv").out
        assert sorted(shown.splitlines()) == sorted(printed.splitlines())  # matches come first
        await user.saves("e up up up right down down down enter")
        assert Path("runs.csv").read_text() == cli("export s.db").out

        for _ in range(2):
            await user.click("mean (sd)", right=4)
        best = pd.read_csv("table.csv").sort_values("cooperators_mean").iloc[-1]
        await user.press("enter end")
        await user.sees(f"The first run of variant {best.variant}", "period 500")
        runs = pd.read_csv("runs.csv")
        first = runs.query("setting == @best.setting and variant == @best.variant").iloc[0]
        assert user.snapshot.recent[-1, :2].tolist() == [first.cooperators, first.defectors]


async def test_a_sweep_can_be_cancelled_or_quit_and_resumes(cli):
    async with exploring() as user:
        await user.press("f2 enter")
        await user.sees("partial: ", "runs", " left")
        await user.press("c")
        await user.sees("is cancelled")
    [before] = saved_stores()
    async with exploring() as user:
        await user.press("f2")
        await user.sees("Unfinished: 1 kept sweep")
        await user.press("k")
        await user.click("unfinished")
        await user.click("Resume")
        job = user.app.shared.job
        await user.until(lambda: job.progress and job.progress.done > before.done)
    [after] = saved_stores()
    assert 0 < before.done < after.done < after.total


async def test_results(cli):
    cli(
        "sweep s.db --runs 6 --periods 40 --vary reward=3,4,5 --vary mutation=0,0.2",
        "--vary=asynchronous",
    )
    async with exploring(WIDE, Opening.of_file("s.db")) as user:
        await user.sees("Summary: dpd after 40", "Reward  Mutation", "in 6 simulated runs")
        await user.press("t")
        await user.sees("Match: dpd after 40 periods", "No figure of Epstein applies")
        await fill(user, target="mean=600,sd=40,n=30")
        await user.press("enter")
        await user.sees("600 cooperators (sd 40)")
        await fill(user, alpha="2")
        await user.press("enter")
        await user.sees("Alpha must be")
        await user.enter("0.01")
        await user.press("escape")
        await user.sees("alpha 0.01")
        await user.press("t")
        await user.sees("Influence", "Mann-Whitney")
        await user.press("down down enter")
        await user.sees("Pairs", "6 rows")
        await user.press("r")
        await user.sees("Runs of reward 3, mutation 0, updating synchronous")
        await user.press("down")
        row = user.app.page.table.row
        await user.press("enter end")
        assert user.snapshot.recent[-1, :2].tolist() == [row["cooperators"], row["defectors"]]


async def test_a_study_in_one_choice_and_its_tables(cli):
    cli("replicate radax-rengs-2010 --out d --runs 2 --periods 5")
    async with exploring((120, 35), Opening.of_file("d/radax-rengs-2010.db")) as user:
        await user.sees("Agreement with the published rows", "The synchronous rows")
        await user.command("Replicate a published study")
        await user.click("Radax and Rengs (2010)")
        await user.sees("of 51,200 runs")
        assert user.app.shared.job.path.name == "radax-rengs-2010.db"


async def test_compare_keeps_names_as_text(cli):
    rows = [f"{run % 2},{770 + 7 * run % 20}\n" for run in range(20)]
    Path("a.csv").write_text("q,[bold]\n" + "".join(rows))
    async with exploring(WIDE) as user:
        await user.press("f4")
        await fill(user, a="a.csv", b="mean=784,sd=29,n=30", measure="[bold]")
        await user.press("enter")
        await user.sees("is q a parameter", "Where")
        await fill(user, where="q=1")
        await user.press("enter")
        await user.sees("No difference in [bold] shows", "Mann-Whitney", "●")
        await user.saves("e enter")
    command = "compare a.csv mean=784,sd=29,n=30 --measure [bold] --where q=1 --format csv"
    assert Path("comparison.csv").read_text() == cli(command).out


@pytest.mark.parametrize(
    ("options", "where", "side_b"),
    [
        ("--vary asynchronous --vary reward=4,5", "reward=5; asynchronous=true", "Epstein"),
        ("--vary setting=1,2", "max_age=100", "Epstein"),
        ("--variant 3", "", "Epstein"),
        ("--vary switches --periods 2", "variant=68", "mine.db"),
        ("--model tags --vary pairings=2,3 --periods 9", "pairings=2", "mine.db"),
    ],
)
async def test_compare_is_ready_for_the_open_sweep(cli, options, where, side_b):
    folder = "a-long-name-for-a-folder" * 2
    Path(folder).mkdir()
    cli(f"sweep {folder}/mine.db --runs 3 {options}")
    async with exploring() as user:
        await user.open_store(f"{folder}/mine.db")
        await user.press("f4")
        await user.sees(str(Path("folder/mine.db")))
        assert user.app.page.form["where"].value == where
        await user.press("enter")
        await user.until(user.app.page.exports)
        _, report_export = user.app.page.exports()
        report = "".join(report_export.contents("markdown", None))
        _, _, about_side_b = report.partition("\nB: ")
        assert side_b in about_side_b.splitlines()[0]
        assert "share 3 seeds" not in report


async def test_power():
    async with exploring() as user:
        await user.press("f5")
        await user.sees("164 runs on each side", "power by runs")
        await fill(user, n_original="30")
        await user.sees("No number of runs", "ceiling 0.48")
        await fill(user, sd="-")
        await user.sees("Sd must be")
        assert "No number of runs" not in user.text and "power by runs" not in user.text
        await fill(user, delta="x")
        await user.sees("Difference must be")


async def test_search_and_open_a_candidate():
    plant("t.csv", seed=77, variant=8, periods=60)
    async with exploring(WIDE) as user:
        await user.press("f6")
        await fill(user, target="t.csv", runs="20")
        await user.sees("64 sets of rules, 2 figures")
        await user.press("enter")
        await user.sees("Survivors: ", "The survivors share")
        variants = user.app.page.table.row["variants"].split()
        await user.press("enter number_sign")
        assert any(f"variant {variant} " in user.text for variant in variants)
        assert user.app.page.NAME == "explore"


@pytest.mark.parametrize(
    ("name", "legend"), [("ethnocentrism", "humanitarian"), ("tags", "donation rate")]
)
async def test_the_other_models_from_the_palette(name, legend, few_fresh_runs):
    async with exploring(forecasts=True) as user:
        await user.command(f"Model: {MODELS[name].title}")
        await user.sees(MODELS[name].switches[0].label, legend)
        await user.until(lambda: user.session.forecast)
        await user.sees("published")
        await user.press("v t 1")
        await user.jump(40)
        await user.sees("Twin, seed 1")
        await user.press("a f2")
        await fill(user, runs="2", periods="5")
        await user.press("enter")
        await user.sees(f"Summary: {name} after 5 periods", "The sweep is complete")
        await user.until(lambda: "so there is no t or p" in user.prose)


async def test_a_sweep_follows_the_explore_page_and_starts_whatever_key_comes_next():
    async with exploring() as user:
        await user.press("f2 f1")
        user.session.edit({"reward": 3})
        await user.press("f2")
        await fill(user, runs="1", periods="1", vary="sucker=-9:-6:0.5")
        await user.pilot.press("enter", "tab")
        await user.until(lambda: user.app.shared.sweep.results)
        points = user.app.shared.sweep.results.by_point.values()
        assert {point.values["reward"] for point in points} == {3}


async def test_a_store_that_was_replaced_is_read_anew(cli):
    cli("sweep s.db --runs 2 --periods 0 --set founders=7 --set cooperator_share=1")
    async with exploring(opening=Opening.of_file("s.db")) as user:
        await user.sees(" 7 (0)   7   7")
        Path("s.db").unlink()
        cli("sweep s.db --runs 2 --periods 99 --set founders=7 --set cooperator_share=1")
        await user.open_store("s.db")
        await user.sees("after 99 periods")
        assert " 7 (0)   7   7" not in user.text


async def test_compare_leaves_the_keys_alone_until_its_form_is_entered():
    async with exploring() as user:
        await user.press("f4 right_square_bracket")
        assert user.app.page.NAME == "power"
        await user.press("left_square_bracket enter")
        await user.type("mean=790,sd=25,n=30")
        await user.press("tab")
        await user.type("mean=784,sd=29,n=30")
        await user.press("escape enter")
        await user.sees("No difference in cooperators shows")


async def test_enter_on_a_checklist_starts_and_a_match_opens_with_a_caveat():
    async with exploring(reading="radax-rengs") as user:
        await user.press("f2 down down space")
        await user.sees("None is ticked")
        await user.press("space down down down down " + "space down " * 6)
        await fill(user, runs="9")
        await user.press("up enter")
        await user.sees("The sweep is complete", "784 cooperators (sd 29) and 99 defectors")
        await user.sees("2 rows", "Start", "Kept…")  # only the final table counts its rows

        # `press` would wait for the run to start. If its worker is slow to do so, the message that
        # the model is busy takes the caveat's place before anyone has looked.
        user.send("enter")
        await user.until(lambda: "It matched in 9 runs" in user.prose)
        assert "that they missed." in user.prose


async def test_a_search_keeps_to_its_page_and_says_when_it_is_stopped():
    async with exploring() as user:
        await user.press("f6 enter")
        await user.sees("Cancel")
        await user.press("f2")
        await user.sees("A search is running")
        assert "Cancel" not in user.text
        await user.press("f6 c")
        await user.sees("The search was stopped")
        assert "Trying" not in user.text


async def test_down_goes_down_a_column_of_the_compare_form():
    async with exploring() as user:
        await user.press("f4 tab down")
        assert user.app.focused is user.app.page.form["measure"].control
        await user.press("tab up")
        assert user.app.focused is user.app.page.form["b"].control


async def test_a_legend_has_only_the_colours_in_use():
    async with exploring(model="ethnocentrism", overrides={"colours": 3}) as user:
        await user.press("k")
        await user.sees("■ 1  ■ 2  ■ 3")
        assert "■ 4" not in user.text


async def test_down_goes_down_a_column_of_the_power_form():
    async with exploring() as user:
        await user.press("f5")
        first, _, below, *_ = user.app.page.form
        await user.click(first.label, right=14)
        await user.press("down")
        assert user.app.focused is below.control


async def test_a_call_from_the_background_is_dropped_once_the_screens_are_closing():
    heard = []

    class Closing(Widget):
        async def on_unmount(self):
            call_soon(self.app, heard.append, "late")
            await asyncio.sleep(0.05)

    async with exploring() as user:
        await user.app.page.mount(Closing())
        call_soon(user.app, heard.append, "in time")
        await user.settle()
    assert heard == ["in time"]


@pytest.mark.parametrize("page", ["f4", "f5"])
async def test_the_charts_of_compare_and_power_print_without_the_published_mark(page):
    async with exploring((120, 35)) as user:
        await user.press(page)
        if page == "f4":
            await user.press("tab")
            await user.type("mean=790,sd=25,n=30")
            await user.press("tab")
            await user.enter("mean=784,sd=29,n=30")
        await user.until(lambda: any(plot.chart for plot in user.app.screen.query(Plot)))
        figures = [figure_of(plot.chart) for plot in user.app.screen.query(Plot) if plot.chart]
    markers = set()
    for figure in figures:
        markers.update(line.get_marker() for line in figure.axes[0].lines)
    assert "o" in markers and "D" not in markers


async def test_a_claim_and_a_threshold_of_a_chosen_outcome(cli):
    cli("sweep s.db --runs 8 --periods 60 --vary reward=0:3:1 --vary asynchronous")
    async with exploring(WIDE, Opening.of_file("s.db")) as user:
        await user.sees("Summary: dpd")
        await fill(user, measure="defectors/900")
        await user.press("enter escape")
        while "Claim: dpd" not in user.text:
            title = user.app.page.table.table.title
            await user.press("t")
            await user.until(lambda title=title: user.app.page.table.table.title != title)
        await user.sees("Reward raises defectors/900 in 2 of 2", "change in defectors/900")


async def test_a_numbers_values_keep_their_order_and_a_mark_is_explained(cli):
    cli("sweep s.db --runs 30 --vary reward=1:5:1")
    cli("sweep t.db --runs 10 --vary reward=1,5")
    async with exploring((120, 35), Opening.of_file("s.db")) as user:
        await user.sees("Match: dpd", "✓ yes")
        assert [row["reward"] for row in user.app.page.table.as_shown().rows] == [1, 2, 3, 4, 5]
        await user.open_store("t.db")
        await user.sees("! two groups of runs")
