"""The commands' output, their messages for bad input, and what they import."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from engine import VERSION
from engine.loading.registry import MODELS
from engine.models.dpd.rules import DETAILS
from tests.processes import COMMAND

IDENTITY = ["seed", "model", "setting", "variant", "format_version"]


def test_the_columns_of_a_run(cli):
    rows = cli("run --periods 3 --setting 1 --variant ttttttt --seed 7").rows
    series = ["period", "cooperators", "defectors", "births", "deaths", *DETAILS]
    assert list(rows[0]) == [*series, *IDENTITY, *MODELS["dpd"].defaults]
    assert [row["period"] for row in rows] == ["0", "1", "2", "3"]
    assert [rows[0][name] for name in IDENTITY] == ["7", "dpd", "1", "1", "1"]
    assert rows[0]["max_age"] == "none"
    assert int(rows[0]["cooperators"]) + int(rows[0]["defectors"]) == 100


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_columns_of_an_export_and_the_list_of_parameters(cli, model):
    cli(f"sweep s.db --runs 1 --periods 2 --model {model.name.upper()}")
    [row] = cli("export s.db").rows
    assert list(row) == ["repeat", "periods", *model.measure_names, *IDENTITY, *model.defaults]
    listed = cli(f"params --model {model.name}").out
    assert all(name in listed for name in (*model.defaults, *model.readings))
    assert max(map(len, listed.splitlines())) <= 80


def test_an_extinct_run_goes_on_with_zeros(cli):
    last = cli("run --set cooperator_share=0 --set reward=4").rows[-1]
    cells = [last[name] for name in ("period", "cooperators", "defectors", "setting")]
    assert cells == ["500", "0", "0", ""]


def test_what_is_surprising_gets_a_notice(cli):
    assert "no prisoner's dilemma" in cli("run --periods 0 --set reward=9").err
    assert "above the birth threshold" in cli("run --periods 0 --set endowment=20").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run --set reward=lots", "reward must be a number"),
        ("run --set reward=nan", "not 'nan'"),
        ("run --set reward=0.0001", "at most 3 decimals"),
        ("run --set mutation=2", "from 0 to 1"),
        ("run --set founders=901", "at most 900"),
        ("run --set width=2001", "from 3 to 2000"),
        ("run --set rewrad=1", "Did you mean reward?"),
        ("run --set reward", "NAME=VALUE"),
        ("run --set move=blnd", "Did you mean blind?"),
        ("run --seed -1", "seed must be"),
        ("run --periods 1e9", "periods must be"),
        ("run --variant 129", "from 1 to 128"),
        ("run --setting 6", "1, 2, 3, 4, 5"),
        ("run --model tag", "Did you mean tags?"),
        ("run --model tags --setting 1", "none to choose from"),
        ("run --out no/such/a.csv", "does not exist"),
        ("run --out a.xlsx", "name it a.csv"),
        ("sweep a.csv --runs 1", "writes a store"),
        ("run --out .", "is a folder"),
        ("run --colour", "--colour"),
        ("rnu", "Did you mean run?"),
        ("", "use `dpd-tui run`"),
        ("--seed 2 run", "after the command"),
        ("open nothing.csv", "nothing.csv"),
        ("sweep s.db", "--runs"),
        ("sweep s.db --runs 0", "runs must be"),
        ("sweep s.db --runs 1 --workers 0", "workers must be"),
        ("sweep s.db --runs 1 --vary reward", "is a number"),
        ("sweep s.db --runs 1 --vary reward=1:5:0", "never reaches"),
        ("sweep s.db --runs 1 --vary move --set move=blind", "both fixed and varied"),
        ("sweep no/s.db --runs 1", "does not exist"),
        ("table s.db match", "does not exist"),
        ("replicate radax --out d", "unknown study"),
        ("replicate epstein-1998", "--out"),
        ("replicate epstein-1998 --out d --set reward=1", "sets reward itself"),
        ("power --delta 0 --sd 1", "delta must be"),
        ("compare epstein mean=1,sd=1 --measure x", "needs its n"),
        ("search s.db --target epstein", "--vary"),
        ("search s.db --target epstein --vary switches --budget 9", "too small"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(refused, line, words):
    assert words in refused(line)
    assert not os.listdir()


def test_a_file_is_replaced_only_when_asked(cli, refused):
    Path("a.csv").write_text("mine")
    assert "--force" in refused("run --out a.csv")
    assert Path("a.csv").read_text() == "mine"
    cli("run --periods 0 --out a.csv --force --semicolons")
    assert ";0,5;" in Path("a.csv").read_text()
    cli("sweep s.db --runs 1")
    assert "this command reads it" in refused("export s.db --out s.db --force")


def test_a_models_file_without_its_suffix_is_pointed_out(refused):
    Path("mine.py").touch()
    assert "whole name: mine.py" in refused("run --model mine")


@pytest.mark.parametrize(
    ("line", "ending"),
    [
        ("m.py", "write --model m.py"),
        ("run m.py", "write --model m.py"),
        ("sweep m.py", "write --model m.py"),
        ("s.db", "write: dpd-tui open s.db"),
        ("table s.db", "`dpd-tui table --help` says what it can be."),
        ("new m.py", "replace it with --force"),
        ("run --model m.py", "`class MyModel(dpd_tui.Model):`"),
        ("absent.db", "new, open"),
    ],
)
def test_a_misplaced_file_or_a_missing_argument_gets_a_hint(refused, line, ending):
    Path("m.py").write_text("x = 1")
    Path("s.db").touch()
    assert refused(line).endswith(f"{ending}\n")


def test_the_version(cli):
    assert cli("--version").out == f"dpd-tui {VERSION}\n"


def modules_loaded_by(code):
    """Runs the code in a new process, and returns the names of the modules that it imported."""
    script = f"{code}; import sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [("--help", "numpy"), ("run --periods 1", "textual sqlite3 pandas scipy.stats")],
)
def test_a_command_loads_only_what_it_needs(line, unwanted):
    loaded = modules_loaded_by(f"from dpd_tui.cli import invoke; invoke({line.split()})")
    assert "click" in loaded
    assert not set(unwanted.split()) & loaded


def test_the_first_paint_waits_for_no_slow_library():
    loaded = modules_loaded_by("from dpd_tui.ui.app import page_class; page_class('explore')")
    assert "dpd_tui.ui.screens.explore.screen" in loaded
    assert not {"numba", "scipy", "plotext", "sqlite3", "cloudpickle", "pandas"} & loaded


def test_a_closed_pipe_ends_a_run_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "run", "--periods", "100000000"], **pipes) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_users_own_stats_module_is_named():
    Path("stats.py").write_text("")
    result = subprocess.run(
        [sys.executable, "-c", "import stats, dpd_tui"], capture_output=True, text=True
    )
    assert "stats.py hides dpd-tui's own package" in result.stderr
