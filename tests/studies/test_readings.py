"""A model's first reading applies wherever none is named."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import dpd_tui
from dpd_tui.output.commands import command, model_flags
from engine.store.options import Options, configure
from tests.runs import outcome

READINGS = """
import dpd_tui

class Pace(dpd_tui.Model):
    fast = dpd_tui.Switch(False)
    bonus = dpd_tui.Number(0, 0, 9)
    readings = {"paper": {"fast": True, "bonus": 2}, "slow": {"bonus": 1}}
    published = "mean=102,n=30"
    periods = 1

    def setup(self): pass
    def step(self): pass
    def measure(self): return {"x": 100 * self.fast + self.bonus}
"""


def test_every_way_to_run_takes_the_first_reading(cli):
    cli("sweep s.db --runs 1 --periods 1")
    search = "search r.db --target mean=9,sd=9,n=9 --vary move --runs 2 --periods 1 --format csv"
    assert {row["reading"] for row in cli(search).rows} == {"radax-rengs", ""}
    for row in (
        cli("run --periods 1").rows[0],
        cli("export s.db").rows[0],
        dpd_tui.run(periods=1)[0],
        dpd_tui.sweep(runs=1, periods=1, sample="lhs", points=2, vary={"reward": (1, 5)})[0],
        dpd_tui.LiveRun().parameters,
    ):
        assert row["game_order"] == "by-axis"


def test_a_users_first_reading_applies_and_does_not_leak_into_the_others(cli):
    Path("m.py").write_text(READINGS)
    Path("d.csv").write_text("reading\npaper\nslow\n")

    def outcomes(**keywords):
        return [row["x"] for row in dpd_tui.sweep(model="m.py", runs=1, **keywords)]

    assert outcomes() == [102]
    assert outcomes(reading="none") == [0]
    assert outcomes(vary="reading") == [102, 1]
    assert outcomes(design="d.csv") == [102, 1]
    cli("sweep s.db --model m.py --runs 2")
    assert cli("table s.db match --format csv").rows[0]["match"] == "true"


def test_a_store_under_other_rules_is_refused_with_the_flag_to_add(cli, refused):
    cli("sweep s.db --runs 1 --periods 1 --reading as-written")
    assert "add --reading as-written" in refused("sweep s.db --runs 2 --periods 1")


@pytest.mark.parametrize("form", ["text", "csv", "json", "markdown", "latex"])
def test_a_match_table_and_a_report_say_what_their_reading_misses(cli, form):
    cli("sweep far.db --runs 2 --periods 1 --vary asynchronous --reading as-written")
    cli("sweep near.db --runs 2 --periods 1 --vary asynchronous")
    for store, misses in (("far.db", True), ("near.db", False)):
        table = cli(f"table {store} match --format {form}")
        output = " ".join((table.out + table.err).split())
        assert ("miss 227 of" in output) == misses
        cli(f"table {store} summary --report r.md --force")
        assert ("miss 227 of" in Path("r.md").read_text("utf-8")) == misses


@pytest.mark.parametrize("reading", [None, "radax-rengs-fit", "epstein-fit-2"])
@pytest.mark.parametrize("overrides", [{}, {"die_at_zero": True}, {"asynchronous": True}])
def test_a_copied_command_names_its_reading(cli, reading, overrides):
    run = configure(reading=reading, overrides=overrides, periods=20)
    copied = command(**model_flags(Options.of(run)))
    assert f"--reading {reading or 'radax-rengs'}" in copied
    last_row = cli("run", *shlex.split(copied)[1:]).rows[-1]
    assert (int(last_row["cooperators"]), int(last_row["defectors"])) == outcome(run)


def test_both_halves_of_the_paper_are_reproduced(cli):
    assert "Reading: radax-rengs " in cli("replicate radax-rengs-2010 --out d --runs 5").out
    # A mean gap has a standard error of up to 1.5 here; games in random order miss by 7 and 22.
    assert pd.read_csv("d/agreement.csv").average_gap.abs().max() < 4.5
