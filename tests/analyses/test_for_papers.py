"""Choosing rows and columns, the whole analysis of variance, LaTeX and reports."""

import re

import pytest

import dpd_tui
from dpd_tui.output.tables.latex import as_latex
from dpd_tui.output.tables.latex_escaping import latex_text
from dpd_tui.output.tables.table import Kind, Table, columns_of


@pytest.fixture(autouse=True)
def store(cli):
    cli(
        "sweep s.db --runs 3 --periods 15 --vary asynchronous --vary reward=1,3,5",
        "--vary=max_age=5,none",
    )


def test_where_chooses_points_before_the_analysis_and_rows_after_it(cli):
    rows = dpd_tui.table("s.db", "summary", where={"max_age": None, "reward": [1, 5]})
    assert [(row["reward"], row["asynchronous"]) for row in rows] == [
        (1, True),
        (5, True),
        (1, False),
        (5, False),
    ]

    conditions = ["reward>=5", "max_age>9", "measure=defectors"]
    [effect] = dpd_tui.table("s.db", "effects", where=conditions)
    means = [row["defectors_mean"] for row in rows if row["reward"] == 5]
    assert effect["change"] == pytest.approx(means[0] - means[1])


def test_columns_come_in_the_order_given(cli, refused):
    out = cli("table s.db summary --columns max_age,defectors --columns n --format csv").out
    assert out.startswith("max_age,defectors_mean,defectors_sd,n\n")
    assert "Did you mean defectors" in refused("table s.db summary --columns defector")


@pytest.mark.filterwarnings("ignore:The points' variances")
@pytest.mark.parametrize(("order", "row_count"), [(1, 5), (2, 8), ("all", 8)])
def test_the_analysis_of_variance_adds_up(order, row_count):
    rows = dpd_tui.table("s.db", "effects", order=order, measure="cooperators")
    first = rows[0]
    residual = rows[-1]
    assert len(rows) == row_count
    assert residual["term"] == "residual"

    values = [run["cooperators"] for run in dpd_tui.load("s.db")]
    total_sum_of_squares = sum(value**2 for value in values) - sum(values) ** 2 / len(values)
    assert sum(row["df"] for row in rows) == len(values) - 1
    assert sum(row["sum_of_squares"] for row in rows) == pytest.approx(total_sum_of_squares)

    residual_df = 24  # 12 points with 3 runs each
    mean_square = first["sum_of_squares"] / first["df"]
    residual_mean_square = residual["sum_of_squares"] / residual_df
    assert first["f"] == pytest.approx(mean_square / residual_mean_square)


def test_a_long_wide_table_breaks_across_pages_and_comes_in_parts():
    names = [f"c{index}" for index in range(20)]
    columns = [*columns_of(Kind.EXACT, "id"), *columns_of(Kind.NUMBER, *names)]
    rows = [{"id": index} | dict.fromkeys(names, 123456.5) for index in range(128)]

    text = as_latex(Table("Wide", columns, rows))

    labels = re.findall(r"\\label\{(.*?)\}", text)
    assert labels == ["tab:wide", "tab:wide-2", "tab:wide-3"]
    assert text.count(r"\endhead") == text.count("\n127 & ") == 3
    assert text.count("123456.5") == 20 * 128


def test_latex_takes_greek_and_keeps_text_as_text(cli):
    escaped = latex_text("λ→Ω 5% \\x -3")
    assert escaped == r"$\lambda$$\rightarrow$$\Omega$ 5\% \textbackslash{}x $-$3"
    assert latex_text("R₀ ϕ") == r"R\textsubscript{0} $\phi$"

    out = cli("table s.db effects --format latex --label tab:mine").out
    assert out.isascii()
    assert r"\label{tab:mine}" in out


def test_only_a_replication_has_the_checklist(cli):
    assert "checklist" not in cli("table s.db effects --report -").out
    assert "checklist" in cli("table s.db match --target mean=50,sd=9,n=30 --report -").out
