"""A file is read rightly, or gets one question that names both answers."""

import numpy as np
import pytest

import dpd_tui


def table(header, rows):
    """Returns the text of a CSV file."""
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        "cycle,min(p,[q,r]),x\n0,3,1\n1,4,10\n0,3,1\n1,4,12\n0,3,1\n1,4,17\n",
        "max(a,b),x,y\n1,10,3,\n1,12,4,\n1,17,9,\n",
        "x: 10.0, tick: 1.0, run: 1\nx: 12.0, tick: 1.0, run: 2\nx: 17.0, tick: 1.0, run: 3\n",
        "run: 1;x: 10,0\nrun: 2;x: 12,0\nrun: 3;x: 17,0\n",
        '"x"\n"a" 10\n"b" 12\n"c" 17\n',
        '"x"\n"7",10\n"8",12\n"9",NA\n"3",17\n',
        "x\n1\t10\n2\t12\n3\t17\n",
    ],
)
def test_an_unusual_header_is_read(side, text):
    assert (side(text)["n"], side(text)["mean"]) == (3, 13)


def test_row_names_from_r_are_not_read_as_thousands(side):
    assert side("x\n1 700\n2 800\n3 900\n")["mean"] == 800


@pytest.mark.parametrize(
    "text",
    [
        "run,wolves, all,x,y\n1,5,10,3\n2,6,12,4\n",
        "run wolf count x y\n1 5 10 3\n2 6 12 4\n",
        "y x z\n1 10 3\n12 4\n",
        "run\tx\n1\t10\t5\n2\t12\t6\n",
        "y\tx\n5\t10\t3\n8\t12\t6\n",
    ],
)
def test_a_header_that_does_not_fit_its_rows_shifts_nothing(refusal, text):
    assert "ambiguous" in refusal(text)


def test_a_columns_number_is_a_column_and_no_header(side):
    text = table("run,x,y", [(1, 10, 2), (2, 12, 2), (3, 17, 2), (4, 99, 3)])
    result = side(text, "--where 3=2", measure="2")
    assert (result["n"], result["mean"]) == (3, 13)
    assert side(",0,1\n0,5,10\n1,3,12\n2,9,17\n", measure="1")["mean"] == 13


NOISE = (3, 1, 4, 0, 5, 9, 2, 6, 8, 7, 3, 5) * 500
PERIODS = {
    "another column rises": table(",stock,x", ((t, 15 * t, NOISE[t]) for t in range(12))),
    "in a long file": table(",stock,x", ((t, 15 * t, NOISE[t] + t % 7) for t in range(6000))),
    "plateaus": table(",x,lost", ((t, t // 2, t // 4) for t in range(24))),
    "plateaus within its own": table(",x,lost", ((t, t // 4, t // 2) for t in range(24))),
    "a result that cycles": table("x,waiting", ((2 * t, t % 3) for t in range(15))),
    "under any name": table("moment,x", ((t, t * t) for t in range(8))),
}


@pytest.mark.parametrize("case", PERIODS)
def test_rows_that_may_be_periods_get_a_question(side, refusal, case):
    text = PERIODS[case]
    has_unnamed_index = text.startswith(",")
    answer = "1" if has_unnamed_index else "row"
    question = refusal(text)
    assert f"--period-column {answer}" in question and "--period-column none" in question
    assert "--where" not in question

    lines = text.split()
    x_column = lines[0].split(",").index("x")
    last_x = float(lines[-1].split(",")[x_column])
    result = side(text, f"--period-column {answer}")
    assert (result["n"], result["mean"]) == (1, last_x)


def test_stacked_runs_without_a_step(side):
    text = table("x,rate", ((rate * t, rate) for rate in (2, 3) for t in range(9)))
    assert side(text, "--where rate=2 --period-column row")["mean"] == 16
    assert side(text, "--where rate=2 --period-column none")["n"] == 9


@pytest.mark.parametrize("grid", [(0.3, 0.1, 0.4, 0.2), (1000, 1, 10, 100)])
def test_a_column_with_a_step_for_each_run_gets_a_question(side, refusal, grid):
    text = table("run,q,x", ((n, q, NOISE[n]) for n, q in enumerate(grid)))
    assert "is q a parameter, or a result?" in refusal(text)
    assert side(text, "--where q=*")["n"] == 4
    assert "y is a result" in side("run,y,x\n1,0.31,3\n2,0.17,1\n3,0.52,4\n4,0.4,0\n")["notes"]


def test_independent_runs_seldom_get_a_question():
    draws = np.random.default_rng(1)
    questions = 0
    for size in (6, 10, 30, 100) * 50:
        columns = dict(zip("xyz", draws.normal(size=(3, size)), strict=True))
        try:
            dpd_tui.compare(columns, [0, 1], "x")
        except dpd_tui.InputError:
            questions += 1
    assert questions <= 2
