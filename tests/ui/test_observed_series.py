"""The Results and Search pages take one observed series as their target."""

from dpd_tui.live.opening import Opening
from tests.ui.test_pages import WIDE, fill
from tests.ui.test_results import choose
from tests.ui.user import exploring


async def test_the_fit_on_the_results_page(cli):
    cli("run --periods 30 --seed 7 --out run.csv")
    cli("sweep s.db --runs 20 --periods 30 --vary mutation=0,0.5")
    async with exploring(WIDE, Opening.of_file("s.db")) as user:
        await user.sees("Summary: dpd after 30")
        offers = user.app.page._view.offers.values()
        await choose(user, next(offer.label for offer in offers if "Fit" in offer.label))
        await fill(user, target="run.csv")
        await user.press("enter")
        await user.sees("1 of 2 points fits the one observed series in run.csv")


async def test_a_search_keeps_the_values_of_the_live_run(cli):
    cli("run --periods 30 --set mutation=0.3 --seed 7 --out run.csv")
    async with exploring(WIDE, Opening.of_file("run.csv")) as user:
        await user.press("f6")
        await fill(user, target="run.csv", runs="20")
        await user.sees("one observed series to fit")
        await user.press("enter")
        await user.sees("Survivors: ", "synthetic")
        assert {run.values["mutation"] for run in user.app.page.table.table.subjects} == {0.3}
