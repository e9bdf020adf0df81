"""Sweeps of a user's model, and what their stores know of it."""

import sqlite3
from pathlib import Path

import pytest

from engine.loading.registry import LOADED

SWEEP = "sweep s.db --model m.py --runs 3 --vary rate=1,2 --vary noisy --workers 1"
LEAVES_A_MARK = "import dpd_tui", "import dpd_tui; open('ran', 'w').close()"


def test_tables_and_exports_need_no_model_and_run_no_code(cli, refused, counter):
    counter(*LEAVES_A_MARK, "periods = 4", "periods = 4; published = 'mean=6,sd=0.6,n=9'")
    cli(SWEEP)
    cli("run --model m.py --out run.csv")
    exported = cli("export s.db").out
    source = Path("m.py").read_text()
    LOADED.clear()
    Path("ran").unlink()

    assert cli("export s.db").out == exported
    assert cli("export s.db --source").out == source
    rows = cli("table s.db summary --format csv").rows
    assert [row["total_mean"] for row in rows if row["noisy"] == "false"] == ["4", "8"]
    assert "the original" in cli("table s.db match").out
    assert "self.total +=" in cli("table s.db effects --report -").out
    assert cli("compare s.db mean=6,sd=1,n=5 --measure total --where rate=1 --where noisy=true").out
    assert "--model" in refused("open run.csv")
    assert "needs a terminal" in refused("open s.db")

    with sqlite3.connect("s.db") as db:
        db.execute("DELETE FROM runs WHERE repeat = 3")
        db.execute("DELETE FROM series WHERE repeat = 3")
    assert "add --model m.py" in refused("sweep s.db")
    assert not Path("ran").exists()

    cli("sweep s.db --model m.py")
    assert cli("export s.db").out == exported
    assert "The replay equals the file" in refused("open run.csv --model m.py")


def test_edited_code_is_not_pooled_with_the_old(cli, refused, counter):
    cli(SWEEP)
    before = Path("s.db").read_bytes()
    counter("+= self.rate", "-= self.rate")
    for line in (SWEEP.replace("3", "4"), "sweep s.db --model m.py"):
        assert "has been edited" in refused(line)
    assert Path("s.db").read_bytes() == before


def test_a_search_finds_a_switch_and_resumes_only_with_its_model(cli, refused, counter):
    line = "search t.db --model m.py --target mean=3,sd=0.6,n=30 --vary noisy --runs 10"
    output = cli(line).out
    assert "The survivors share these values: noisy=true" in output
    assert cli("search t.db --model m.py").out == output


def test_a_parameter_named_as_a_tables_column_keeps_its_values(cli, counter):
    counter("rate", "n")
    cli("sweep s.db --model m.py --runs 3 --vary n=1,2 --set noisy=true --workers 1")
    rows = cli("table s.db summary --format csv").rows
    assert [(row["parameter_n"], row["n"]) for row in rows] == [("1", "3"), ("2", "3")]
    Path("t.csv").write_text("parameter_n,n,total_mean,total_sd\n2,30,8.1,1\n")
    rows = cli("table s.db match --target t.csv --format csv").rows
    assert [row["total_target_n"] for row in rows] == ["", "30"]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_runs_that_diverge_are_counted_and_break_no_table(cli, counter):
    counter(
        "self.total += self.rate +",
        "self.total = (self.total + 1) * 1e60 ** self.rate +",
        "0.25, 0, 10",
        "1, 0, 2",
    )
    cli(SWEEP)
    for kind in ("summary", "pairs", "influence", "effects"):
        result = cli(f"table s.db {kind} --measure max(total) --format json")
        assert "4 of 8 runs have no finite max(total)" in result.err
