"""One grammar for `--measure` and `--where`, in tables and in comparisons."""

import json
from pathlib import Path

import numpy as np
import pytest

import dpd_tui
from dpd_tui.selection.measures import MeasureNames, RunValues, parse_measure
from engine.interface.errors import InputError

SERIES = {"a": [1, 2, 3], "b": [1, 0, 1], "a_b": [9, 9, 9], "R over S": [2, 4, 0]}
NAMES = MeasureNames(dict.fromkeys(SERIES, True), {name: (name, True) for name in SERIES}, 2)
RUN = RunValues(
    {name: np.float64(values[-1]) for name, values in SERIES.items()},
    {name: np.array(values, float) for name, values in SERIES.items()},
    np.arange(3),
)


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("a / (a + B)", "a/(a+b)", 0.75),
        ("2 * a - b - 1", "2*a-b-1", 4),
        ("a - b", "a-b", 2),
        ("a-b", "a-b", 2),
        ("A_B", "a_b", 9),
        ("-a*-2", "-a*-2", 6),
        ("a / r_over_s", "a/R over S", np.nan),
        ("mean(a / b)", "mean(a/b)", 2),
        ("mean(a, 1, 2) / max(R over S)", "mean(a,1,2)/max(R over S)", 0.625),
        ("100 * extinct(R over S)", "100*extinct(R over S)", 100),
        ("Extinction-Time(R over S)", "extinction_time(R over S)", 2),
    ],
)
def test_a_measure_has_one_name_and_its_value(text, name, value):
    outcome = parse_measure(text, NAMES)
    assert outcome.name == name
    np.testing.assert_equal(outcome.value(RUN), value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a +", "a name or a number is missing"),
        ("(a + b", "a bracket is not closed"),
        ("a ** 2", "a name or a number is missing"),
        ("2 a", "an operator"),
        ("1 + 2", "names nothing"),
        ("a + c", "unknown measure 'c'"),
        ("mean(max(a))", "inside another"),
        ("mean(a,1)", r"write mean\(a,400,500\)"),
        ("extinction_time(a) / 2", "takes no arithmetic"),
        ("__import__('os')", "unknown function"),
        ("(" * 400, "the limit is 300"),
    ],
)
def test_a_faulty_measure_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_measure(text, NAMES)


def test_a_store_and_its_export_give_one_value_in_a_table_and_in_a_comparison(cli):
    cli("sweep s.db --runs 5 --periods 20 --vary reward=2,3,5")
    cli("export s.db --series --out s.csv")
    for measure in ("cooperators/(cooperators+defectors)", "mean(births/cooperators,10,20)"):
        [row] = dpd_tui.table("s.db", "summary", measure=measure, where="reward>3")
        for side in ("s.db", "s.csv"):
            [compared] = dpd_tui.compare(side, "mean=1,sd=1,n=5", measure, where="reward>3")
            assert compared["a_mean"] == pytest.approx(row[f"{measure}_mean"])


@pytest.mark.parametrize(
    ("where", "mean"),
    [("q<1", 1.5), ("q=0,5", 1.5), ("q=2,3", 20.5), ("q!=3", 8.5), ("q>1 --where q<3", 15.5)],
)
def test_conditions_on_a_file(cli, where, mean):
    Path("a.csv").write_text("run,q,x\n1,0.5,1\n2,0.5,2\n3,2,15\n4,2,16\n5,3,25\n6,3,26\n")
    out = cli(f"compare a.csv mean=1,sd=1,n=5 --measure x --format json --where {where}").out
    assert json.loads(out)["a"]["mean"] == mean


def test_a_comma_that_could_mean_two_things_is_refused(refused):
    Path("a.csv").write_text("q,x\n" + "".join(f"{q},{n}\n" for q in (0, 0.5, 5) for n in (1, 3)))
    assert "ambiguous" in refused("compare a.csv mean=1,sd=1,n=5 --measure x --where q=0,5")
