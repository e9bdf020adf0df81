"""The Results page: its table on a small screen, and all that the register offers."""

import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpd_tui.analyses import register
from dpd_tui.live.opening import Opening
from dpd_tui.output.tables.table import NOTE, Column, Kind, Table
from dpd_tui.ui.widgets.table_layout import TableLayout
from tests.ui.user import exploring

T_AND_P = r"-?\d+\.\d\d +<?[\d.]{4,5}"


async def choose(user, label):
    """Chooses a table or a chart from the page's list, and returns the view that shows it."""
    await user.press("s")
    labels = [offer.label for offer in user.app.page._view.offers.values()]
    user.app.screen.query_one("OptionList").highlighted = labels.index(label)
    await user.press("enter")
    await user.until(lambda: user.app.page._view.offer.label == label)
    await user.settle()
    return user.app.page._view


def visible_fields(user):
    return [field.label for field in user.app.page.form if field.display]


@pytest.mark.parametrize(
    ("options", "measure_count"),
    [
        ("--vary switches", 2),
        ("--vary setting=1,2 --vary asynchronous --vary die_immediately --vary cern_random", 2),
        ("--model ethnocentrism --vary newborns_can_die --vary shuffle_reproduction", 3),
    ],
)
async def test_each_measures_mean_t_and_p_fit_80_columns(cli, options, measure_count):
    cli(f"sweep s.db --runs 3 {options}")
    row_pattern = re.compile(measure_count * rf"\d+\.\d+(?: \([\d.]+\))? +{T_AND_P} +")
    async with exploring(opening=Opening.of_file("s.db")) as user:
        await user.sees("Match: ", "In every row: ")
        expected_rows = min(9, len(user.app.page.table.table.rows))
        await user.until(lambda: len(row_pattern.findall(user.text)) >= expected_rows)
        assert user.prose.count(" n 3") == 1


async def test_columns_scroll_whole_past_the_first(cli):
    cli("sweep s.db --runs 3 --periods 30 --vary reward=1:5:1 --vary mutation=0,0.1")
    async with exploring(opening=Opening.of_file("s.db")) as user:
        await user.sees("Summary: ")
        await choose(user, "Table: Series over time")
        await user.sees("→ more columns")
        table_view = user.app.page.table
        first_row = " ".join(table_view.table.cells(table_view.row))
        whole_words = {word.strip("()") for word in first_row.split()}

        def has_more_columns():
            lower_border = user.text.splitlines()[-4]
            return "→" in lower_border

        scroll_count = 0
        while scroll_count == 0 or has_more_columns():
            line = user.text.splitlines()[user.place("│period").y + 1]
            words = line.strip("│▁▂▃▄▅▆▇ ").split()
            assert words[0] == "0", line
            assert {word.strip("()") for word in words} <= whole_words, line
            await user.press("right")
            scroll_count += 1
        assert scroll_count > 5


@given(st.lists(st.floats(-1e7, 1e7), min_size=2, max_size=30), st.integers(20, 90), st.data())
def test_no_number_is_ever_cut(values, room, data):
    wide_row = {f"c{index}": value for index, value in enumerate(values)}
    narrow_row = {name: value * 0.001 for name, value in wide_row.items()}
    columns = [Column(name, Kind.T) for name in wide_row]
    wide_row["note"] = "a note of 123456 and 7890123 " * 4
    layout = TableLayout(Table("", [*columns, NOTE], [narrow_row, wide_row]), room)

    skipped_columns = data.draw(st.integers(0, len(layout.columns) - 1))
    widths = layout.in_view(skipped_columns)
    assert sum(widths.values()) + layout.gap * (len(widths) - 1) <= room
    for column, width in widths.items():
        cell = layout.cell(wide_row, column)
        shown = layout.padded(column, cell, width)
        assert set(shown.rstrip(" …").split()) <= set(cell.split())
        assert column == NOTE or shown.strip() == cell


async def test_every_table_and_chart_that_applies_can_be_chosen(cli):
    cli("sweep s.db --runs 4 --periods 9 --vary reward=3:5:1 --vary asynchronous")
    async with exploring(opening=Opening.of_file("s.db")) as user:
        await user.sees("Summary: ")
        offers = list(user.app.page._view.offers.values())
        charts = {offer.name for offer in offers if offer.is_chart}
        tables = {offer.name for offer in offers if not offer.is_chart}
        for_other_stores = {"sensitivity", "failures", "difference"}
        assert charts == set(register.CHARTS) - for_other_stores
        assert tables == set(register.TABLES) - for_other_stores

        for offer in offers:
            view = await choose(user, offer.label)
            assert view.output or offer.name == "fit", (offer.label, view.notes)
            await user.sees(offer.label)


async def test_the_form_has_the_fields_that_apply_with_their_real_values(cli):
    cli("sweep s.db --runs 4 --periods 9 --vary mutation=0,0.2 --vary asynchronous")
    async with exploring(opening=Opening.of_file("s.db")) as user:
        await user.sees("Measure cooperators; defectors")
        assert visible_fields(user) == ["Show", "Measure"]
        await choose(user, "Table: Match with the target")
        await user.sees("Test Welch's t", "Target Epstein", "Alpha 0.05")
        await choose(user, "Table: Claim about a parameter")
        await user.sees("Parameter Mutation")
        assert visible_fields(user) == ["Show", "Measure", "Parameter", "Alpha"]
        user.app.page.form["x"].control.focus()
        await user.press("right escape m c")
        await user.sees("Parameter Updating", "change in defectors")
        await user.saves("e enter")
    assert Path("chart.pdf").read_bytes().startswith(b"%PDF")


async def test_a_chart_of_single_runs_is_of_the_row_under_the_cursor(cli):
    cli("sweep s.db --runs 2 --periods 3 --vary switches")
    async with exploring(opening=Opening.of_file("s.db")) as user:
        await user.sees("Summary: ")
        await user.press("O down")
        await choose(user, "Chart: Picture of the world")
        await user.sees("Picture of the world: variant 127")
        await user.press("down")
        await user.sees("Picture of the world: variant 126")


async def test_paging_and_sorting_move_the_row_that_is_put_in_words(cli):
    cli("sweep s.db --runs 2 --periods 3 --vary reward=1:40:1")
    async with exploring(opening=Opening.of_file("s.db")) as user:
        await user.sees("Summary: ")
        await user.press("pagedown")
        reward = user.app.page.table.row["reward"]
        assert reward > 9
        await user.until(lambda: f"Reward: {reward} " in user.prose)
        await user.press("O")
        await user.until(lambda: "Reward: 40 " in user.prose)
