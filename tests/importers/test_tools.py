"""Each tool is known by its signature. Unless a case says otherwise, its runs are 10, 12 and 17."""

import random
from pathlib import Path

import numpy as np
import pytest

import dpd_tui
from stats.order import bartels
from tests.importers.test_formats import quoted

FINALS = (10, 12, 17)


def rows(header, line, periods=(0, 1, 2, 3)):
    """Returns a table of the three runs. `line` formats the run r, period t and value x."""
    lines = [header]
    for run, final in enumerate(FINALS):
        for period in periods:
            value = final - 3 * (periods[-1] - period)
            lines.append(line.format(r=run, t=period, x=value))
    return "\n".join(lines) + "\n"


READ = {
    "agentpy": rows("iteration,t,x", "{r},{t},{x}"),
    "agentpy, with a sample": rows("sample_id,iteration,t,x", "0,{r},{t},{x}"),
    "Agents.jl 5": rows("step,x,ensemble", "{t},{x},{r}"),
    "Agents.jl 6": rows("time,x,ensemble", "{t},{x},{r}"),
    "GAMA": rows("int(self),cycle,x", "{r},{t},{x}"),
    "GAMA, runs appended": rows("cycle,x", "{t},{x}"),
    "GAMA, the last cycle of each run": "cycle,x\n410,10\n95,12\n260,17\n",
    "nlrx": rows("[run number],q,random-seed,[step],x,siminputrow", "1,5,-9{r},{t},{x},1"),
    "BehaviorSpace through R": rows(",X.run.number.,q,X.step.,x", "{r}{t},{r},5,{t},{x}"),
    "Repast, tick first": rows('"tick","x","run"', "{t}.0,{x},{r}"),
    "Mesa, collectors stacked": rows(",x,load,run_id", "{t},{x},0,{r}", range(6)),
    "R, rows reordered": '"x"\t"y"\t"z"\n"3"\t17\t3\t\n"1"\t10\t1\t\n"2"\t12\t2\t\n',
    "R, a subset": '"q" "x" "y"\n"4" 2 10 4\n"7" 2 12 5\n"9" 2 17 6\n',
    "R, named rows": "x y\nant 10 4\nbee 12 5\ncat 17 6\n",
    "R, with commas": '"x","y"\n"b",10,4\n"a",12,5\n"c",17,6\n',
    "a separator that ends each line": "x\ty\n10\t4\t\n12\t5\t\n17\t6\t\n",
    "a time that is a result": '"","x","ticks"\n"1",10,120\n"2",12,560\n"3",17,200\n',
    "a time that is mostly at its limit": "x,ticks\n10,500\n12,320\n17,500\n",
    "a result named as one of our parameters": "run,x,agents\n1,10,250\n2,12,261\n3,17,248\n",
    "uneven periods": rows("run,time,x", "{r},{t},{x}", (0, 1, 10, 100)),
    "a number among the names": "run,x,500\n1,10,3\n2,12,4\n3,17,9\n",
}


@pytest.mark.parametrize("case", READ)
def test_the_runs_are_found(side, case):
    result = side(READ[case])
    assert (result["n"], result["mean"], result["sd"]) == (3, 13, pytest.approx(13**0.5))
    assert "depends strongly" not in result["notes"]


REFUSED = {
    "export-plot": '"export-plot data (NetLogo 6.4.0)"\n"m.nlogo"\n\n"x","y"\n"0","1"\n"1","2"\n',
    "export-world": '"export-world data (NetLogo 5.3)"\n\n"GLOBALS"\n"ticks","x"\n"5","1"\n',
    "statistics output": quoted("q,[step],(mean) x,(std) x", "1,0,2,0", "1,1,3,1"),
    "lists output": quoted("[reporter],[run number],q,[step],[0],[1]", "x,1,1,5,2,3"),
    "at Step 1, which is repeated": "RunId,iteration,Step,x\n0,0,0,1\n0,0,1,2\n0,0,1,3\n",
}
TRAITS = [
    '"run","random_seed","ID","x"\n1,41,0,0.2\n1,41,1,0.8\n2,42,0,0.4\n2,42,1,0.7\n',
    "Step,AgentID,x\n0,1,5\n0,2,6\n1,1,7\n1,2,4\n",
    "iteration,obj_id,t,x\n0,1,0,5\n0,1,1,6\n0,2,0,7\n0,2,1,4\n",
    "time,id,x\n0,1,5\n0,2,6\n1,1,7\n1,2,4\n",
]


@pytest.mark.parametrize("why", REFUSED)
def test_an_output_without_runs_is_refused_by_name(refusal, why):
    assert why in refusal(REFUSED[why])


@pytest.mark.parametrize("text", TRAITS)
def test_agents_are_no_runs(refusal, text):
    assert "as an agent's trait does" in refusal(text)


def test_the_points_of_nlrx_agentpy_and_repast_stay_apart(side, refusal):
    Path("a.batch_param_map.csv").write_text("run,randomSeed,q\n1,7,1\n2,8,1\n3,7,2\n")
    for text, where in (
        ("tick,run,x\n1,1,3\n2,1,10\n2,2,12\n2,3,99\n", "q=1"),
        ("sample_id,iteration,t,x\n0,0,5,10\n0,1,5,12\n1,0,5,99\n", "sample_id=0"),
        (
            "[run number],q,random-seed,[step],x,siminputrow\n"
            "1,20,8,5,10,1\n1,60,8,5,99,2\n1,20,-9,5,12,1\n",
            "siminputrow=1",
        ),
    ):
        assert "2 parameter points" in refusal(text)
        assert side(text, f"--where {where}")["mean"] == 11


def test_an_exact_name_wins_over_another_letter_case(side, refusal):
    text = "seed,Ab,aB,x\n1,500,4,1\n2,500,4,3\n1,500,8,31\n2,500,8,37\n"
    assert side(text, "--where aB=8")["mean"] == 34
    assert "2 columns named" in refusal(text, "--where ab=8")


def test_a_missing_column_is_named_though_the_header_has_a_number(refusal):
    assert "Choose from: run, coop, 500" in refusal("run,coop,500\n1,792,3\n2,771,4\n3,815,9\n")


def test_the_user_can_name_the_columns(side, refusal):
    text = rows("who_ran,gen,x", "{r},{t},{x}")
    assert "--period-column" in refusal(text)
    for flags in (
        "--run-column who_ran --period-column gen",
        "--run-column-a 1 --period-column-a 2",
        "--run-column who_ran",
    ):
        assert (side(text, flags)["n"], side(text, flags)["mean"]) == (3, 13)
    assert "a run's rows are its periods" in side(text, "--run-column who_ran")["notes"]
    assert side("step,x\n1,10\n2,12\n3,17\n", "--period-column none")["n"] == 3
    assert "no such column" in refusal(text, "--period-column when --where who_ran=1 --where gen=1")
    assert "single figure" in refusal("x\n1\n2\n", "--run-column-b 1")
    assert "both the run and the period" in refusal(text, "--run-column gen --period-column gen")
    Path("a.csv").write_text(text)
    [row] = dpd_tui.compare("a.csv", [1, 2], "x", run_column="who_ran", period_column_a=2)
    assert (row["a_n"], row["a_mean"]) == (3, 13)


def test_runs_that_depend_on_their_order_get_a_warning_beside_the_verdict(cli):
    Path("a.csv").write_text("run,x" + "".join(f"\n{t},{10 + t * t}" for t in range(8)))
    verdict = cli("compare a.csv mean=1,sd=1,n=30 --measure x").out.split("\n\n")[-1]
    assert verdict.startswith("A and B differ") and "depends strongly on the order" in verdict


def test_independent_runs_seldom_get_that_warning():
    draws = np.random.default_rng(1)
    samples = [draws.normal(size=size) for size in (6, 10, 30, 100) * 100]
    notes = [dpd_tui.compare(runs, "mean=0,sd=1,n=9", "x")[0]["note"] for runs in samples]
    assert sum("depends strongly" in note for note in notes) <= 5


def test_bartels_ratio():
    ratio, p = bartels(np.array([1.0, 3, 2, 5, 4, 6]))
    assert ratio == pytest.approx((4 + 1 + 9 + 1 + 4) / 17.5)
    assert 0.05 < p < 0.2


def test_rows_in_any_order(side, refusal):
    lines = [
        (q, run, t, 99 if q == 2 or t < 3 else x)
        for q in (1, 2)
        for run, x in enumerate(FINALS)
        for t in range(4)
    ]
    random.Random(1).shuffle(lines)
    text = "q,run,step,x\n" + "".join(f"{q},{run},{t},{x}\n" for q, run, t, x in lines)
    assert (side(text, "--where q=1")["n"], side(text, "--where q=1")["mean"]) == (3, 13)
    nameless = "step,x\n" + "".join(f"{t},{x}\n" for _, _, t, x in lines)
    assert "the rows of each run cannot be told apart" in refusal(nameless)


@pytest.mark.parametrize(
    "header", ["AgentID,RunId,iteration,Step,x", "RunId,iteration,Step,AgentID,x"]
)
def test_a_batch_run_has_the_same_periods_wherever_its_agents_column_is(side, header):
    """This model collects in its constructor and first in a step, so Step 3 is period 2."""
    lines = [header]
    for run in range(3):
        for step, x in enumerate([5, 5, 7, 9]):
            for agent in (1, 2):
                cells = {
                    "AgentID": agent,
                    "RunId": run,
                    "iteration": run,
                    "Step": step,
                    "x": x + run,
                }
                lines.append(",".join(str(cells[name]) for name in header.split(",")))
    assert side("\n".join(lines), "--period 2")["mean"] == 10
