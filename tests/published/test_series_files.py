"""A file of one observed series is read as field data come, or is refused with the reason."""

import csv
from pathlib import Path

import pytest

from dpd_tui.published.observed import ObservedColumn
from dpd_tui.published.target_files import figures_as_rows
from dpd_tui.published.targets import find_target
from engine.interface.errors import InputError
from engine.loading.registry import find_model

COLUMNS = [
    ObservedColumn("cooperators", [0, 5, 20], [50.5, 80, 1200]),
    ObservedColumn("defectors", [0, 10, 20], [49, 70, 90]),
]


def read(text, model="dpd"):
    Path("o.csv").write_text(text)
    return find_target("o.csv", find_model(model))


@pytest.mark.parametrize(
    "text",
    [
        "period,cooperators,defectors\n0,50.5,49\n5,80,\n10,,70\n20,1200,90\n",
        "At the lake\n\nTick;Cooperators;DEFECTORS\n0;50,5;49\n5;80;NA\n;;\n10;;70\n20;1200;90",
        "defectors\tstep\tcooperators\n90\t20\t1200\n70\t10\t\n\t5\t80\n49\t0\t50.5\n",
        "day,cooperators,defectors\n0,50.5,49\n5,80,\n10,,70\n15,,\n20,1200,90\nMean,443.5,69.7\n",
        "year,period,cooperators,defectors\n1990,0,50.5,49\n1995,5,80,\n2000,10,,70\n2010,20,1200,90",
        "run,step,cooperators,defectors\n7,0,50.5,49\n7,5,80,\n7,10,,70\n7,20,1200,90\n",
    ],
)
def test_many_ways_to_write_one_series(text):
    assert read(text).observed.columns == COLUMNS


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("year,cooperators\n1990,5\n1991,6\n", "year begins at 1990, which could be a period"),
        ("day,cooperators\n120,5\n127,6\n", "day begins at 120, which could be a period"),
        ("date,cooperators\n2020-01-01,5\n2020-02-01,6\n", "'2020-01-01' is not a period"),
        ("time,cooperators\n0,5\n0.5,6\n", "'0.5' is not a period"),
        ("period,cooperators\n-1,5\n0,6\n", "'-1' is not a period"),
        ("period,cooperators\n0,5\n,6\n", "a row with values has no period"),
        ("period,cooperators\n0,5\n1,6\n0,4\n1,7\n", "several rows for period 0"),
        ("seed,step,cooperators\n1,98,5\n2,99,6\n", "seed has 2 different values"),
        ("period,cooperators,cooperators.1\n0,5,6\n1,6,7\n", "several columns for cooperators"),
        ("period,cooperators_1,cooperators_2\n0,5,6\n1,6,7\n", "several columns for cooperators"),
        ("period,cooperators\n0,5\n1,<5\n", "cooperators in period 1 is '<5'"),
        ("period,cooperators\n0,\n1,\n", "no values of cooperators"),
        ("period,hares\n0,5\n1,6\n", "is named after a series of the model: cooperators"),
        ("cooperators\n5\n6\n", "neither periods nor means"),
    ],
)
def test_what_is_not_clearly_one_series_is_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


def test_it_says_how_it_has_read_the_file():
    [warning] = read("year,cooperators,defektors\n1,5,3\n2,6,4\n").warnings
    assert "year 1 is read as period 1" in warning
    assert warning.endswith("name no series: defektors.")


def test_a_measure_stands_for_its_series():
    assert read("step,tolerance\n1,0.5\n2,0.4\n", "tags").observed.names == ["period_tolerance"]


def test_a_file_of_means_is_still_one():
    target = read("periods,n,cooperators_mean,cooperators_sd\n10,30,700,9\n20,30,750,9\n")
    assert target.observed is None
    assert [figure.periods for figure in target.figures] == [10, 20]


def test_a_series_is_written_as_it_is_read():
    target = read("period,cooperators,defectors\n0,50.5,49\n5,80,\n10,,70\n20,1200,90\n")
    with Path("copy.csv").open("w", newline="") as file:
        csv.writer(file).writerows(figures_as_rows(target.figures))
    assert find_target("copy.csv", target.model).observed.columns == COLUMNS
