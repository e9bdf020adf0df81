"""A race finds known rules, keeps to its budget, and resumes to the same result."""

import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dpd_tui
from dpd_tui.searches.request import SearchRequest
from engine.loading.registry import MODELS
from engine.store.options import Options
from engine.store.vary import Factor
from tests.planting import plant
from tests.processes import finished_runs

SEARCH = "--target t.csv --vary switches --runs 30 --format json"


@pytest.fixture(autouse=True)
def planted():
    """Writes a target that variant 50 has produced."""
    plant("t.csv", seed=77, variant=50, periods=150)


def test_a_plant_survives_and_a_search_resumes_to_the_same_result(cli):
    first = cli(f"search s.db {SEARCH} --workers 1").out
    result = json.loads(first)
    survivors = [row["variants"].split() for row in result["rows"] if row["survivor"]]
    assert ["50", "52"] in survivors
    assert len(survivors) <= 12

    notes = " ".join(result["notes"])
    assert "The search tried 64 sets of rules" in notes
    levels = pd.DataFrame(result["rows"]).query("survivor")[list(MODELS["dpd"].switch_names)]
    shared = [name for name in levels if set(levels[name]) in ({True}, {False})]
    assert shared
    assert re.findall(r"(\w+)=(?:true|false)", notes) == shared
    assert "cern_random (any)" in notes

    with closing(sqlite3.connect("s.db")) as store, store:
        store.execute("DELETE FROM runs WHERE repeat > 1 AND point % 2")
    Path("t.csv").unlink()
    assert cli("search s.db --format json --workers 3").out == first


def test_a_search_with_numpys_counts_resumes_from_its_store(cli):
    keywords = {"target": "t.csv", "vary": "asynchronous", "budget": np.int64(200)}
    with pytest.raises(dpd_tui.InputError, match="runs must be"):
        dpd_tui.search(**keywords, runs=0)
    rows = dpd_tui.search("s.db", **keywords, runs=np.int64(3))
    resumed = json.loads(cli("search s.db --format json").out)["rows"]
    assert [row["rms_t"] for row in resumed] == pytest.approx([row["rms_t"] for row in rows])


def test_the_budget_is_kept(cli):
    assert json.loads(cli(f"search s.db {SEARCH} --budget 500").out)["rows"]
    assert 128 < finished_runs(Path("s.db")) <= 500


def test_a_fit_rests_on_fresh_runs_alone(cli):
    command = "search s.db --target t.csv --vary cern_random --variant 50 --runs 10 --format json"
    [row] = json.loads(cli(command).out)["rows"]
    with closing(sqlite3.connect("s.db")) as store, store:
        [(last_repeat,)] = store.execute("SELECT max(repeat) FROM runs")
        store.execute("UPDATE runs SET cooperators = 0 WHERE repeat <= ?", [last_repeat - 10])
    assert last_repeat > 10
    assert json.loads(cli(command).out)["rows"] == [row]


def test_a_figure_that_is_held_back_has_no_say_in_the_race(cli):
    figures = pd.read_csv("t.csv").assign(held_back=[False, True])
    figures.loc[1, "cooperators_mean"] = 5
    figures.to_csv("t.csv", index=False)
    output = cli("search s.db --target t.csv --vary variant=50,54 --format json").out
    rows = json.loads(output)["rows"]
    assert (rows[0]["variants"], rows[0]["survivor"]) == ("50", True)
    assert rows[0]["held_back_rms_t"] > 10


def test_only_values_that_survive_are_said_to_be_alike(cli):
    text = cli("search s.db --target t.csv --variant 50 --vary founders=1,100,101 --runs 30").out
    assert "cannot tell apart: founders (100 or 101)." in " ".join(text.split())


def test_what_the_target_fixes_is_never_dropped_in_silence(cli, refused):
    assert "itself fixes reward" in refused("search s.db --target t.csv --vary reward=1,2")
    text = cli("search s.db --target t.csv --setting 4 --vary move --runs 3").out
    assert "and not yours, for these parameters: reward" in " ".join(text.split())


def test_none_fits_is_a_result(cli):
    output = cli("search s.db --target mean=5,sd=1,n=30 --vary move --periods 40 --runs 5").out
    assert "None fits" in output


def test_another_target_is_another_design(cli, refused):
    cli("search s.db --target t.csv --vary move --runs 5")
    error = refused("search s.db --target mean=5,sd=1,n=30 --vary move --periods 150")
    assert "different design" in error


def test_switches_that_cannot_matter_are_merged():
    varied = [
        "switches",
        "move",
        "birth_site",
        "opponents",
        "turn_order",
        "death_check",
        "newborn",
        "newborn_position",
        "dead_are_played",
        "die_at_zero",
    ]
    stated = {"endowment_inherited": True, "asynchronous": True, "repast_shuffle": False}
    request = SearchRequest(
        "epstein-settings",
        [Factor(name) for name in varied],
        Options(overrides=stated),
    )
    assert request.size_phrase() == "4,608 sets of rules, 2 figures to fit; 44 more as a check"
