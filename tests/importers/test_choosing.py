"""`--where` on a file, and what following a message's advice gives."""

import csv
import io
import json
import re
import shlex
from pathlib import Path

import pytest

import dpd_tui

VALUES = (
    *("None", "NA", "", "007", "7", "Aa", "aa", "oats, rye", "oats", "rye", "(3, 4)", "[1,2,3]"),
    *("a=b", "<18", ">=65", "it's", "1_0", "10", "100", "*", "2.1", "2.10"),
)


def batch_run(values):
    """Returns a Mesa batch_run in which the two runs of the nth value give 10 n and 10 n + 2."""
    rows = [("RunId", "iteration", "Step", "kind", "x")]
    for place, value in enumerate(values):
        rows += [(2 * place + n, n, 5, value, 10 * place + 2 * n) for n in (0, 1)]
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def count_and_mean(cli, *options):
    """Returns the number of runs and the mean that `compare` takes from a.csv."""
    result = json.loads(cli("compare a.csv mean=1 --measure x --format json", *options).out)
    return result["a"]["n"], result["a"]["mean"]


def test_every_value_of_a_file_can_be_chosen_and_is_kept_apart(cli):
    Path("a.csv").write_text(batch_run(VALUES), newline="")
    rows = list(csv.DictReader(io.StringIO(batch_run(VALUES))))
    for place, value in enumerate(VALUES):
        assert count_and_mean(cli, "--where", f"kind={value}") == (2, 10 * place + 1), value
        for source in ("a.csv", rows):
            [row] = dpd_tui.compare(source, "mean=1", "x", where={"kind": value})
            assert (row["a_n"], row["a_mean"]) == (2, 10 * place + 1), value
    assert count_and_mean(cli, "--where", "kind=(3, 4),[1,2,3]") == (4, 106)
    assert count_and_mean(cli, "--where", "kind=10,100") == (4, 176)


def test_another_spelling_chooses_a_value_only_if_just_one_fits(side, refusal):
    assert side(batch_run(["Low", "0.50"]), "--where kind=LOW")["mean"] == 1
    assert side(batch_run(["Low", "0.50"]), "--where kind=0,5")["mean"] == 11
    assert "is 'Aa' or 'aa' meant?" in refusal(batch_run(["Aa", "aa"]), "--where kind=AA")
    assert "also has 'NA'" in side(batch_run(["None", "NA"]), "--where kind=None")["notes"]


@pytest.mark.parametrize("first", ["(3, 4)", "", "007", "a=b", "it's"])
def test_the_advice_on_points_can_be_pasted(cli, refusal, first):
    advice = re.search(r"as with (.*); --where-b", refusal(batch_run([first, "7"])))
    assert count_and_mean(cli, *shlex.split(advice[1])) == (2, 1)


def test_a_store_keeps_its_texts_apart_too():
    class Texts(dpd_tui.Model):
        kind = dpd_tui.Choice(["None", "NA", "011", "11"])
        periods = 1
        setup = step = dict

        def measure(self):
            return {"x": ["None", "NA", "011", "11"].index(self.kind) + self.rng.random()}

    dpd_tui.sweep("s.db", model=Texts, runs=2, vary="kind", workers=1)
    for place, value in enumerate(Texts.kind.options):
        [row] = dpd_tui.compare("s.db", "mean=1", "x", where={"kind": value})
        assert (row["a_n"], int(row["a_mean"])) == (2, place)


def test_a_mesa_column_that_may_be_a_result_is_asked_about(side, refusal):
    rows = (f"{n},0,9,{n % 2},{n * n},{owls}\n" for n, owls in enumerate((1, 1, 2, 3, 1, 2, 4, 2)))
    text = "RunId,iteration,Step,fence,x,owls\n" + "".join(rows)
    assert "is owls a parameter, or a result?" in refusal(text, "--where fence=0")
    assert "--where owls" not in refusal(text)
    assert side(text, "--where fence=0 --where owls=*")["mean"] == 14


def stacked(column, numbers):
    """Returns runs of 12 periods, one under another, that this column numbers as given."""
    lines = []
    for growth, number in enumerate(numbers, start=2):
        lines += [f"{period * growth},{number}\n" for period in range(12)]
    return f"x,{column}\n" + "".join(lines)


def test_runs_that_are_stacked_are_never_taken_for_one(side, refusal):
    assert side(stacked("trial_no", [0, 1, 2]), "--period-column row")["mean"] == 33
    assert side(stacked("trial_no", [0, 1, 0]), "--period-column row")["n"] == 3
    text = stacked("world", [0, 1, 2])
    assert "add --run-column world" in refusal(text, "--period-column row")
    assert side(text, "--period-column row --run-column world")["mean"] == 33
    assert side(text, "--period-column row --run-column none")["n"] == 1


def test_copies_count_once_and_equal_counts_are_asked_about(side):
    copies = side("run,x\n" + "".join(f"{run},0.731942\n" for run in range(5)))
    assert (copies["n"], copies["notes"].startswith("its 5 runs are copies")) == (1, True)
    equal = side("run,x\n" + "".join(f"{run},0\n" for run in range(5)))
    assert (equal["n"], equal["notes"].startswith("are its runs copies")) == (5, True)
    others = side("run,x,y\n" + "".join(f"{n},0.731942,{y}\n" for n, y in enumerate((4, 1, 9, 3))))
    assert (others["n"], "copies" in others["notes"]) == (4, False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", ["é±ß", "€"])
def test_a_short_file_is_read_in_its_own_encoding(side, name, encoding):
    assert side(f"n,{name}\r\n0,61.91\r\n".encode(encoding), measure=name)["mean"] == 61.91
