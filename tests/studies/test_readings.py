"""The defaults miss half of Radax and Rengs' rows, so the product steers to a better reading."""

import io
import shlex
from contextlib import redirect_stderr
from pathlib import Path

import pandas as pd
import pytest

from dpd_tui.cli import invoke
from dpd_tui.command_line import command, model_flags
from engine.configuration import configure
from engine.options import Options


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("line", "lines"),
    [
        ("run", 1),
        ("sweep s.db --runs 1", 1),
        ("search s.db --target mean=9,sd=9,n=9 --vary move --runs 2", 1),
        ("run --reading radax-rengs-fit", 0),
        ("run --set game-order=by-axis", 0),
        ("run --model tags", 0),
        ("sweep s.db --runs 1 --vary reading", 0),
    ],
)
def test_a_terminal_is_told_which_reading_reproduces_the_paper(line, lines):
    with redirect_stderr(Terminal()) as err:
        assert invoke([*line.split(), "--periods", "1"]) == 0
    assert err.getvalue().count("Add --reading radax-rengs ") == lines


def test_a_script_is_not(cli):
    assert cli("run --periods 1").err == ""


@pytest.mark.parametrize("form", ["text", "csv", "json", "markdown", "latex"])
def test_a_match_table_and_a_report_say_what_their_reading_misses(cli, form):
    cli("sweep old.db --runs 2 --periods 1 --vary asynchronous")
    cli("sweep new.db --runs 2 --periods 1 --vary asynchronous --reading radax-rengs")
    for store, misses in (("old.db", True), ("new.db", False)):
        table = cli(f"table {store} match --format {form}")
        assert ("+7.1 and +21.7" in " ".join((table.out + table.err).split())) == misses
        cli(f"table {store} summary --report r.md --force")
        assert ("miss 143 of" in Path("r.md").read_text("utf-8")) == misses


@pytest.mark.parametrize("reading", [None, "radax-rengs", "epstein-fit-2"])
@pytest.mark.parametrize("overrides", [{}, {"die_at_zero": True}, {"asynchronous": True}])
def test_a_copied_command_names_its_reading(cli, reading, overrides):
    run = configure(reading=reading, overrides=overrides, periods=20)
    assert f"--reading {reading or 'radax-rengs-fit'}" in command(**model_flags(Options.of(run)))
    last = cli("run", *shlex.split(command(**model_flags(Options.of(run))))[1:]).rows[-1]
    assert (int(last["cooperators"]), int(last["defectors"])) == run.outcome()


def test_both_halves_of_the_paper_are_reproduced(cli):
    assert "Reading: radax-rengs " in cli("replicate radax-rengs-2010 --out d --runs 5").out
    # A mean gap has a standard error of up to 1.5 here; the default rules miss by 7 and 22.
    assert pd.read_csv("d/agreement.csv").average_gap.abs().max() < 4.5
