"""What commit 68b80a5 stored opens whole, and resumes under its own rules."""

import io
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from dpd_tui.live.saved_run import read_run

FORMAT_1 = Path(__file__).parents[1] / "data" / "format-1"
STUDY = "replicate radax-rengs-2009 --out study --runs 2 --periods 8"
HALF = "sweep half.db --runs 6 --periods 40 --vary reading --vary setting=1,2"
SEARCH = "search search.db --target mean=700,sd=60,n=30 --periods 30 --vary reading --runs 10"


@pytest.fixture(autouse=True)
def copies():
    shutil.copytree(FORMAT_1, ".", dirs_exist_ok=True)


def assert_same(text, released):
    then = pd.read_csv(FORMAT_1 / released)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(text))[then.columns], then)


def lose_runs(path):
    with closing(sqlite3.connect(path)) as store, store:
        assert store.execute("DELETE FROM runs WHERE point % 2").rowcount


@pytest.mark.parametrize("model", ["dpd", "ethnocentrism", "tags"])
def test_a_run_and_a_sweep(cli, model):
    assert read_run(Path(f"{model}-run.csv")).difference() is None
    cli(f"sweep {model}.db")
    assert_same(cli(f"export {model}.db").out, f"{model}-export.csv")


@pytest.mark.parametrize("command", [HALF, "sweep half.db"])
def test_a_half_finished_sweep(cli, command):
    assert "partial" in cli("export half.db").err
    cli(command)
    assert_same(cli("export half.db").out, "half-export.csv")


def test_a_search(cli):
    for command in (SEARCH, "search search.db", SEARCH):
        lose_runs("search.db")
        assert_same(cli(f"{command} --format csv").out, "search.csv")


def test_a_study_folder_keeps_its_rules_and_its_report_names_them(cli):
    named = "--out DIR --runs 2 --periods 8 --reading radax-rengs-fit"
    cli("table study/radax-rengs-2009.db summary --report r.md")
    assert named in Path("r.md").read_text("utf-8")
    lose_runs("study/radax-rengs-2009.db")
    assert "Reading: radax-rengs-fit" in cli(STUDY).out
    assert_same(Path("study/variants.csv").read_text(), "study/variants.csv")
    assert named in Path("study/report.md").read_text("utf-8")
    for _ in range(2):
        assert "Reading: radax-rengs-fit" in cli(STUDY.replace("--runs 2", "--runs 3")).out
