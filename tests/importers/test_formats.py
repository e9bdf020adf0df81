"""Each tool's export gives the same three runs: 10, 12 and 17 at their last period."""

import json
from pathlib import Path

import openpyxl
import pytest

from tests.importers.conftest import OTHER

PREAMBLE = '"BehaviorSpace results (NetLogo 6.4.0)"\n"m.nlogo"\n"trial"\n"01/02/2026"\n'
PREAMBLE += '"min-pxcor","max-pxcor"\n"-5","5"\n'


def quoted(*lines):
    """Returns lines as BehaviorSpace saves them: under a preamble, with each cell in quotes."""
    text = PREAMBLE
    for line in lines:
        cells = [f'"{cell}"' if cell else "" for cell in line.split(",")]
        text += ",".join(cells) + "\n"
    return text


TABLE = quoted("[run number],q,[step],x", "2,1,1,5", "1,1,1,5", "1,1,2,10", "3,1,2,17", "2,1,2,12")
SHAPES = {
    "table": TABLE,
    "table, saved again": "".join(
        '"' + line.replace('"', '""') + '"\n' for line in TABLE.splitlines()
    ),
    "final values": quoted(
        "[run number],1,2,3",
        "q,1,1,1",
        "[steps],2,2,2",
        "",
        "[initial & final values],x,x,x",
        ",10,12,17",
    ),
    "final value": quoted(
        "[run number],1,1,2,2,3,3",
        "q,1,,1,,1,",
        "[total steps],2,2,2,2,2,2",
        "",
        "[final value],[step],x,[step],x,[step],x",
        ",2,10,2,12,2,17",
    ),
    "all run data": quoted(
        "[run number],1,1,2,2,3,3",
        "q,1,,1,,1,",
        "[steps],1,1,1,1,1,1",
        "",
        "[all run data],y,x,y,x,y,x",
        ",0,1,0,1,0,1",
        ",0,10,0,12,0,17",
    ),
    "mesa": ",RunId,iteration,Step,q,x\n0,0,0,2,1,10\n1,1,1,2,1,12\n2,2,2,2,1,17\n",
    "mesa, by agent": "RunId,iteration,Step,q,x,AgentID,wealth\n"
    + "".join(
        f"{n},{n},{s},1,{x * s},{a},{a + s}\n"
        for n, x in enumerate((10, 12, 17))
        for s in (0, 1)
        for a in (1, 2)
    ),
    "repast": '"run","tick","x"\n1,1.0,3\n1,2.0,10\n2,2.0,12\n3,2.0,17\n',
    "write.csv": '"","x"\n"1",10\n"2",NA\n"3",12\n"4",17\n',
    "write.csv2": '"";"x";"y"\n"1";10,0;3,1e-05\n"2";1,2e+01;1\n"3";17;2\n',
    "write.table": '"x" "y"\n"1" 10 5\n"2" 12 6\n"3" 17 8\n',
    "tabs": "y\tx\n1\t10\n2\t12\n3\t17\n",
    "bare": "10\n12\n17\n",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape(side, shape):
    result = side(SHAPES[shape])
    assert (result["n"], result["mean"], result["sd"]) == (3, 13, pytest.approx(13**0.5))


CLEAN = "run,größe,x\n1,2.5,1000.5\n2,2.5,1200.25\n3,2.5,1700.75\n"
COMMAS = CLEAN.replace(",", ";").replace(".", ",")
DIALECTS = {
    "semicolons and decimal commas": COMMAS.encode(),
    "thousands": COMMAS.replace(";1", ";1.").encode(),
    "quoted decimal commas": "".join(
        '"' + '","'.join(r.split(";")) + '"\n' for r in COMMAS.split()
    ).encode(),
    "a declared separator": b"sep=;\n" + COMMAS.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "capitals and spaces": CLEAN.upper().replace(",", " , ").encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "a title": b"My runs, 2026\n\n" + CLEAN.encode(),
    "a repeated header": CLEAN.replace("\n3", "\nrun,größe,x\n3").encode(),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_file_as_people_save_it(side, dialect):
    options = "" if dialect == "capitals and spaces" else "--where größe=2.5"
    result = side(DIALECTS[dialect], options)
    assert (result["n"], result["mean"]) == (3, 1300.5)


def test_a_workbook(cli, refused):
    book = openpyxl.Workbook()
    for row in (["My runs"], [], ["run", "x"], [1, 10], [2, 12], [3, 17]):
        book.active.append(row)
    book.save("a.xlsx")
    assert json.loads(cli(f"compare a.xlsx {OTHER} --measure X").out)["a"]["mean"] == 13
    book.copy_worksheet(book.active)
    book.save("a.xlsx")
    assert "several sheets" in refused(f"compare a.xlsx {OTHER} --measure x")
    assert json.loads(cli(f"compare a.xlsx#sheet {OTHER} --measure x").out)["a"]["n"] == 3


def test_what_is_ambiguous_is_named(side, refusal):
    text = "run;x\n1;1,234\n2;1,236\n"
    assert "'1,23" in refusal(text)
    assert "ambiguous" in refusal(text)
    assert side(text, "--decimal comma")["mean"] == pytest.approx(1.235)
    assert side(text, "--decimal point")["mean"] == 1235


POINTS = [(q, n, 10 * q + n) for q in (1, 2) for n in range(3)]
SEVERAL = {
    "table": quoted(
        "[run number],q,[step],x", *(f"{i},{q},5,{x}" for i, (q, _, x) in enumerate(POINTS))
    ),
    "mesa": "RunId,iteration,Step,q,x\n"
    + "".join(f"{i},{n},5,{q},{x}\n" for i, (q, n, x) in enumerate(POINTS)),
    "plain": "q,x\n" + "".join(f"{q},{x}\n" for q, _, x in POINTS),
    "series": "q,run,step,x\n"
    + "".join(f"{q},{n},{s},{x * s}\n" for q, n, x in POINTS for s in (0, 1)),
}


@pytest.mark.parametrize("shape", SEVERAL)
def test_several_points_are_never_pooled_unasked(side, refusal, shape):
    assert "q=1 (3 runs); q=2 (3 runs). Choose one, as with --where q=1" in refusal(SEVERAL[shape])
    assert side(SEVERAL[shape], "--where Q=2.0")["mean"] == 21
    assert "pooled over q" in side(SEVERAL[shape], "--where q=*")["notes"]
    assert "there are: 1, 2" in refusal(SEVERAL[shape], "--where q=3")


def test_repasts_parameters_come_from_the_second_file(side, refusal):
    Path("a.batch_param_map.csv").write_text('"run","randomSeed","q"\n1,7,1\n2,8,1\n3,9,2\n')
    assert "2 parameter points" in refusal(SHAPES["repast"])
    assert side(SHAPES["repast"], "--where q=1")["mean"] == 11


def test_a_period_can_be_chosen(side, refusal):
    result = side(TABLE, "--period 1")
    assert (result["n"], result["mean"]) == (2, 5)
    assert "1 run ended early or lack period 1" in result["notes"]
    assert "has no period 9; it has 1 to 2" in refusal(TABLE, "--period 9")


def test_warnings(side):
    notes = side("run,seed,step,x\n1,7,9,1\n2,7,9,2\n3,7,4,3\n4,8,9,<EngineException>\n")["notes"]
    for warning in ("repeated seeds", "1 run ended early", "1 error cell", "1 run with no number"):
        assert warning in notes


def test_an_unknown_measure_gets_the_columns(refusal):
    assert "Choose from: alpha, beta" in refusal("alpha,beta\n1,2\n3,4\n")


def test_a_file_past_the_limit_is_refused_unread(refused):
    with Path("a.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    assert "limit of 1 GB" in refused(f"compare a.csv {OTHER} --measure x")


@pytest.mark.parametrize(
    ("name", "form", "written"),
    [
        ("[bold]", "text", "[bold]: A"),
        ("[bold]", "markdown", r"\[bold\]"),
        ("[bold]", "latex", "{[}bold{]}"),
        ("<b>_%", "markdown", r"\<b>"),
        ("=1+1", "csv", "\n'=1+1,"),
        ("=1+1", "json", '"=1+1"'),
        ("a\x1b[2Jb", "text", "a [2Jb"),
    ],
)
def test_a_columns_name_stays_text(cli, name, form, written):
    Path("a.csv").write_text(f"run,{name}\n1,2\n2,3\n3,5\n")
    assert written in cli(f"compare a.csv a.csv --format {form}", f"--measure={name}").out


def test_summaries_under_the_runs_are_no_runs(side, refusal):
    result = side("run,x\n1,10\n2,12\n3,17\n,\nMean,13\nSD:,3.6\n")
    assert (result["n"], result["mean"]) == (3, 13)
    assert "2 rows of summaries (mean, sd)" in result["notes"]
    assert "holds summaries" in refusal(",x\ncount,3\nmean,13\nstd,3.6\n")
    assert side("rule,x\nmin,1\nmax,2\nmin,3\nmax,4\n", "--where rule=max")["n"] == 2


@pytest.mark.parametrize(
    "text",
    [
        "run,x\n1,10\n2,12\n3,17\nMean,13\nStd Dev,3.6\n",
        "run,x\n1,10\n2,12\n3,17\nMittelwert,13\nStreuung,3.6\n",
        "run,x\n1,10\n2,12\n3,17\n,\n,13\n,3.6\n",
        "x,run\n10,1\n12,2\n17,3\n13,\n3.6,\n",
        ",x\n1,10\n2,12\n3,17\nMoyenne,13\nIC,4\n",
        "name,x\nant,10\nbee,12\ncat,17\nAverage,13\nspread,3.6\n",
        "name,x\nant,10\nbee,12\ncat,17\nStd. Error,2\n95% CI,4\n",
    ],
)
def test_summaries_under_any_name(side, text):
    result = side(text)
    assert (result["n"], result["mean"]) == (3, 13)
    assert "2 rows of summaries" in result["notes"]


@pytest.mark.parametrize(
    "text",
    [
        "seed,x\n1,10\n2,12\nNA,17\n",
        "name,x\nm,10\nn,12\no,17\n",
        "x,,y\n10,13,1\n12,3.6,2\n17,,3\n",
    ],
)
def test_runs_that_only_look_like_summaries(side, text):
    assert side(text)["n"] == 3


def test_a_mean_without_a_label_gets_a_warning(side):
    assert "13, near the end" in side("x\n10\n12\n17\n\n13\n3.6\n")["notes"]
    assert "near the end" not in side("x\n10\n12\n17\n14\n3.6\n")["notes"]


def test_percentages_are_ambiguous(refusal):
    assert "could be 50 or 0.5" in refusal("run,x\n1,84.1%\n2,83%\n")


def test_run_numbers_that_repeat_get_a_question(refusal):
    assert "The values of run repeat" in refusal("run,when,x\n1,1,5\n1,2,6\n2,3,7\n2,4,9\n")


def test_a_failed_run_does_not_make_a_result_look_like_a_parameter(side):
    assert side("x,y\n1,5\n2,5\nNA,NA\n4,7\n5,8\n6,<error>\n")["n"] == 5
