"""A run's CSV: written whole, and read back whatever has saved it since."""

import io
import os
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import dpd_tui
from dpd_tui.live.export import run_records
from dpd_tui.live.saved_run import read_run
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.saving import save
from engine.interface.errors import InputError
from engine.store.options import configure


def edited_run(model="dpd", **changes):
    """Returns a run that has these changes from period 4 to period 8."""
    run = configure(model, periods=12, seed=5)
    return replace(run, edits={4: {**run.values, **changes}, 9: run.values})


def text_of(run, commas=False):
    """Returns the run's CSV, with decimal commas if that is asked for."""
    return "".join(run_records(run).csv(CsvStyle(commas)))


RUN = edited_run(max_age=None, reward=2.125, asynchronous=False)


def through_excel(text):
    """Returns the text as a German Excel would save it."""
    text = text.replace("true", "WAHR").replace("false", "FALSCH")
    return "\ufeff" + text.replace("\n", "\r\n")


@pytest.mark.parametrize(
    "make_text",
    [
        lambda: text_of(RUN),
        lambda: text_of(RUN).upper(),
        lambda: through_excel(text_of(RUN, commas=True)),
        lambda: pd.read_csv(io.StringIO(text_of(RUN))).sort_values("defectors").to_csv(),
    ],
)
def test_a_run_replays_with_its_edits(make_text):
    Path("run.csv").write_text(make_text(), "utf-8", newline="")
    saved = read_run(Path("run.csv"))
    assert (saved.configuration, saved.difference()) == (RUN, None)


@pytest.mark.parametrize("model", ["ethnocentrism", "tags"])
def test_the_other_models_replay_after_a_spreadsheet_has_rounded_them(model):
    run = edited_run(model, cost=0.5)
    pd.read_csv(io.StringIO(text_of(run))).to_csv("run.csv", float_format="%.9g", index=False)
    saved = read_run(Path("run.csv"))
    assert (saved.configuration, saved.difference()) == (run, None)


def test_a_replay_that_differs_says_where():
    frame = pd.read_csv(io.StringIO(text_of(RUN)))
    frame.loc[7, "defectors"] += 1
    frame.to_csv("run.csv", index=False)
    assert "differs from period 7 on: defectors" in read_run(Path("run.csv")).difference()
    frame.drop(3).to_csv("run.csv", index=False)
    with pytest.raises(InputError, match="period 3 is missing"):
        read_run(Path("run.csv"))
    frame.assign(format_version=2).to_csv("run.csv", index=False)
    with pytest.raises(InputError, match="newer format 2"):
        read_run(Path("run.csv"))


def test_a_failed_write_leaves_the_old_file_and_no_other():
    def text_that_fails():
        yield "half"
        raise OSError(28, "No space left on device")

    path = Path("a.csv")
    save(path, ["old"])
    with pytest.raises(InputError, match="exists already"):
        save(path, ["new"])
    with pytest.raises(InputError, match="No space left"):
        save(path, text_that_fails(), overwrite=True)
    assert (path.read_text(), os.listdir()) == ("old", ["a.csv"])


@pytest.mark.parametrize(
    ("cell", "message"),
    [("2@3", "not a stroke"), ("9@3:4", "not a stroke"), ("2@28-30:4", "outside")],
)
def test_a_stroke_that_cannot_be_is_refused(refused, cell, message):
    rows = pd.DataFrame(dpd_tui.LiveRun().step(2).paint(3, 4, 2).step().rows())
    assert rows["painted_sites"].dropna().to_dict() == {2: "2@3:4"}
    rows.replace("2@3:4", cell).to_csv("run.csv", index=False)
    assert message in refused("plot run.csv torus")


def test_another_spelling_of_a_value_is_no_edit(cli):
    header, first, *later_rows = cli("run --periods 3").out.splitlines()
    Path("run.csv").write_text("\n".join([header, first.replace("true", "TRUE"), *later_rows]))
    assert read_run(Path("run.csv")).configuration.edits == {}
