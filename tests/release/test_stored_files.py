"""What every release stored opens whole, and resumes under its own rules."""

import io
import itertools
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from engine import VERSION

DATA = Path(__file__).parents[1] / "data"
OLD_RULES = "--reading radax-rengs-fit"
STUDY = "replicate radax-rengs-2009 --out study --runs 2 --periods 8"
POT = "sweep pot.db --model pot.py --runs 4 --vary leaks --vary cap=50,none"
SEARCH = "search search.db --target mean=700,sd=60,n=30 --periods 30 --runs 10 --vary move"


def copy_stored_files(version):
    """Copies the files that a release of this format has stored into the present folder."""
    shutil.copytree(DATA / f"format-{version}", ".", dirs_exist_ok=True)
    for path in list(Path().rglob("*.py.txt")):
        path.rename(path.with_suffix(""))


def assert_same(csv_text, released_file):
    """Checks that the text has every column of a released CSV file, with the same cells."""
    released = pd.read_csv(released_file, na_values="none")
    present = pd.read_csv(io.StringIO(csv_text), na_values="none")
    pd.testing.assert_frame_equal(present[released.columns], released)


def lose_runs(path):
    """Deletes the runs of every second point, so that resuming has to make them again."""
    with closing(sqlite3.connect(path)) as store, store:
        assert store.execute("DELETE FROM runs WHERE point % 2").rowcount
        if store.execute("SELECT 1 FROM sqlite_master WHERE name = 'series'").fetchall():
            store.execute("DELETE FROM series WHERE point % 2")


def runs_in(path):
    """Returns the rows of a store's runs, without the columns that only format 3 has."""
    with closing(sqlite3.connect(path)) as store:
        rows = store.execute("SELECT * FROM runs")
        width = sum(not name.startswith("_") for name, *_ in rows.description)
        return {row[:width] for row in rows}


@pytest.mark.parametrize(
    ("version", "model"), [(2, "dpd"), *itertools.product((1, 3), ("dpd", "ethnocentrism", "tags"))]
)
def test_a_run_and_a_sweep(cli, refused, version, model):
    copy_stored_files(version)
    assert "The replay equals the file" in refused(f"open {model}-run.csv")
    lose_runs(f"{model}.db")
    cli(f"sweep {model}.db")
    assert_same(cli(f"export {model}.db").out, f"{model}-export.csv")


def test_a_half_finished_sweep(cli):
    copy_stored_files(1)
    assert "partial" in cli("export half.db").err
    cli("sweep half.db")
    assert_same(cli("export half.db").out, "half-export.csv")


def test_an_old_whole_command_is_refused_with_the_flag_to_add(cli, refused):
    copy_stored_files(2)
    sweep = "sweep dpd.db --runs 4 --periods 30 --vary max_age=none,20"
    for line, flag in ((sweep, OLD_RULES), (SEARCH, OLD_RULES), (POT, "--reading none")):
        before = Path(line.split()[1]).read_bytes()
        assert f"add {flag} " in refused(line)
        assert Path(line.split()[1]).read_bytes() == before
        cli(f"{line} {flag}")
    assert_same(cli("export dpd.db").out, "dpd-export.csv")


@pytest.mark.parametrize(
    ("version", "store"),
    [(1, "search.db"), (2, "search.db"), (3, "search.db"), (2, "pot-search.db --model pot.py")],
)
def test_a_search_goes_on_under_its_own_rules(cli, version, store):
    copy_stored_files(version)
    path = store.split()[0]
    before = runs_in(path)
    lose_runs(path)
    assert "/home/" not in cli(f"search {store}").out
    assert {run[0] for run in runs_in(path)} == {run[0] for run in before}
    assert before <= runs_in(path)


def test_a_users_model(cli, refused):
    copy_stored_files(2)
    assert_same(cli("export pot.db --series").out, "pot-series.csv")
    cli("table pot.db match --report r.md")
    report = Path("r.md").read_text("utf-8")
    assert "/home/" not in report
    assert "--model pot.py" in report
    assert "--reading none" in report
    assert "The replay equals the file" in refused("open pot-run.csv --model pot.py")
    lose_runs("pot.db")
    cli("sweep pot.db --model pot.py")
    assert_same(cli("export pot.db").out, "pot-export.csv")


def test_a_mesa_models_runs_keep_the_fixed_seed_that_they_had(cli, refused):
    copy_stored_files(2)
    assert "The replay equals the file" in refused("open seeded-run.csv --model seeded.py")
    assert "All 4 runs repeat" in cli("verify seeded.db --model seeded.py").out
    before = runs_in("seeded.db")
    lose_runs("seeded.db")
    cli("sweep seeded.db --model seeded.py")
    assert runs_in("seeded.db") == before


def test_a_study_folder_keeps_its_rules_and_its_report_names_them(cli, refused):
    copy_stored_files(1)
    options = f"--out DIR --runs 2 --periods 8 {OLD_RULES}"
    cli("table study/radax-rengs-2009.db summary --report r.md")
    assert options in Path("r.md").read_text("utf-8")
    lose_runs("study/radax-rengs-2009.db")
    assert f"add {OLD_RULES}" in refused(STUDY)
    assert "Reading: radax-rengs-fit" in cli(f"{STUDY} {OLD_RULES}").out
    released = pd.read_csv(DATA / "format-1/study/variants.csv")
    present = pd.read_csv("study/variants.csv")
    pd.testing.assert_frame_equal(present[released.columns], released)


def test_a_users_model_and_its_package_of_format_3(cli, refused):
    copy_stored_files(3)
    assert_same(cli("export pot.db --series").out, "pot-series.csv")
    assert "The replay equals the file" in refused("open pot-run.csv --model pot.py")
    assert "All 16 runs repeat" in cli("verify package --model package/model/pot.py").out
    subprocess.run([sys.executable, "package/reproduce.py"], check=True)
    lose_runs("pot.db")
    cli("sweep pot.db --model pot.py")
    assert_same(cli("export pot.db").out, "pot-export.csv")


@pytest.mark.parametrize(("version", "commit"), [(1, "68b80a5"), (2, "0cb1463"), (3, "5214901")])
def test_the_release_that_made_a_store_is_named_also_after_runs_are_added(cli, version, commit):
    copy_stored_files(version)
    cli("export dpd.db --package paper")
    assert f"git+ADDRESS@{commit}" in Path("paper/requirements.txt").read_text("utf-8")
    lose_runs("dpd.db")
    cli("sweep dpd.db")
    report = cli("table dpd.db summary --report -").out.replace("\\", "")
    assert f"dpd-tui 0.1.0 (commit {commit}); and then with dpd-tui {VERSION}" in report


def test_this_version_is_new_and_heads_the_changelog():
    changelog = (DATA.parents[1] / "CHANGELOG.md").read_text("utf-8")
    versions = re.findall(r"^## (\S+)", changelog, re.MULTILINE)
    assert versions[0] == VERSION
    for path in DATA.rglob("*.db"):
        with closing(sqlite3.connect(path)) as store:
            [(released,)] = store.execute("SELECT value FROM about WHERE name = 'product_version'")
        assert released in versions[1:]
