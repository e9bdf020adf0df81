"""A package loses nothing, leaks nothing, and works or is refused."""

import hashlib
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from engine.loading.registry import LOADED
from tests.packages import install_sampler
from tests.referee.test_package import alter

READER = """
import sqlite3, subprocess, sys
from pathlib import Path
import dpd_tui

HERE = Path(__file__).parent

class Reader(dpd_tui.Model):
    place = dpd_tui.Number(1, 1, 9)
    periods = 1

    def setup(self):
        self.x = self.rng.random() + float(READ if self.place == 2 else 0)

    def step(self):
        pass

    def measure(self):
        return {"x": self.x}
"""


@pytest.fixture
def sweep_reader(cli):
    """Returns a function that sweeps a model which reads a 5 at one point in the sweep's middle.

    Its argument `read` is the Python expression by which the model gets that 5.
    """

    def sweep(read, options="--vary place=1,2,3,4,5"):
        Path("five.txt").write_text("5")
        Path("m.py").write_text(READER.replace("READ", read))
        cli(f"sweep s.db --model m.py --runs 2 --workers 1 {options}")
        LOADED.clear()

    return sweep


def test_a_folder_with_checksums_of_its_own_is_not_a_package(cli, refused):
    cli("sweep s.db --runs 2 --periods 1")
    Path("mine").mkdir()
    Path("mine/report.md").write_text("mine")
    Path("mine/SHA256SUMS").write_text(f"{hashlib.sha256(b'mine').hexdigest()}  report.md\n")
    assert "is not a package" in refused("export s.db --package mine --force")
    assert Path("mine/report.md").read_text() == "mine"


def test_replacing_a_package_keeps_what_was_added_and_refuses_what_was_edited(
    cli, refused, sweep_reader
):
    Path("t.csv").write_text("place,n,x_mean,x_sd,note\n1,30,0.5,0.3,SECRET\n")
    sweep_reader("5", "--design t.csv")
    cli("export s.db --package p --target t.csv")
    assert not any(b"SECRET" in file.read_bytes() for file in Path("p").rglob("*.*"))
    for name in ("p/letter.txt", "p/model/idea.py"):
        Path(name).write_text("mine")
    cli("sweep other.db --runs 2 --periods 1")
    cli("export other.db --package p --force")
    assert sorted(os.listdir("p/model")) == ["idea.py"]
    assert Path("p/letter.txt").exists()
    assert not Path("p/s.db").exists()

    Path("p/s.db").write_text("mine")
    assert "s.db is not part of the earlier" in refused("export s.db --package p --force")
    Path("p/report.md").write_text("edited")
    assert "report.md has been changed" in refused("export other.db --package p --force")
    assert Path("p/report.md").read_text() == "edited"


@pytest.mark.parametrize(
    "read",
    [
        "open('five.txt').read() if Path('five.txt').exists() else 0",
        "sqlite3.connect(f'file:{HERE}/five.db?mode=ro', uri=True)"
        ".execute('SELECT * FROM t').fetchone()[0]",
        "subprocess.check_output([sys.executable, '-I', HERE / 'five'])",
    ],
    ids=["from the present folder", "by a URI", "by a program"],
)
def test_a_package_works_however_its_model_gets_its_data(cli, sweep_reader, monkeypatch, read):
    Path("own").mkdir()
    monkeypatch.chdir("own")
    Path("five").write_text("print(5)")
    with closing(sqlite3.connect("five.db")) as data:
        data.execute("CREATE TABLE t AS SELECT 5")
    sweep_reader(read, "--vary place=1,2")
    assert "model/five" in cli("export s.db --package ../p").err
    monkeypatch.chdir("..")
    shutil.rmtree("own")
    assert cli("verify p --model p/model/m.py").out == "All 4 runs repeat.\n"


def test_a_file_at_a_fixed_place_is_named(refused, sweep_reader):
    sweep_reader(f"open({str(Path('five.txt').absolute())!r}).read()")
    assert "it lacks five.txt" in refused("export s.db --package p")
    assert not Path("p").exists()


def test_a_file_at_a_fixed_place_is_named_even_if_a_library_reads_it(
    refused, sweep_reader, monkeypatch
):
    size_of_file = "__import__('os').stat(rng)[6]"  # the model passes a path as `rng`
    monkeypatch.setenv("PYTHONPATH", install_sampler("lib", "1", size_of_file))
    monkeypatch.syspath_prepend("lib")
    sweep_reader(
        f"__import__('sampler').draw({str(Path('five.txt').absolute())!r}, 0)", "--set place=2"
    )
    assert "it lacks five.txt" in refused("export s.db --package p")


def test_the_code_in_someone_elses_store_is_not_run_unasked(
    cli, refused, sweep_reader, monkeypatch
):
    sweep_reader("5")
    monkeypatch.setenv("DPD_TUI_HOME", "another home")
    assert "add --model m.py" in refused("export s.db --package p")
    cli("export s.db --package p --model m.py")


def test_verify_notices_missing_runs(cli):
    cli("sweep s.db --runs 4 --periods 1 --vary reward=2,5")
    alter("s.db", "DELETE FROM runs WHERE point = 1 AND repeat != 2")
    output = cli("verify s.db", status=1).out
    assert "3 of the design's 8 runs are missing" in output
    assert "reward=2" in output


def test_verify_and_the_script_give_one_answer_every_time(cli):
    cli("sweep s.db --runs 30 --periods 1")
    alter("s.db", "UPDATE runs SET defectors = defectors * (1 + 1e-15)")
    cli("export s.db --package p")
    for _ in range(2):
        script = subprocess.run([sys.executable, "p/reproduce.py"], capture_output=True, text=True)
        assert script.returncode == 0, script.stderr
        assert script.stdout.endswith(cli("verify p").out)
    alter("s.db", "UPDATE runs SET defectors = -1")
    outputs = {cli("verify s.db --runs 3", status=1).out for _ in range(3)}
    assert len(outputs) == 1
    assert "30 of 30 runs" in cli("verify s.db --against p/again/s.db", status=1).out


def test_a_file_that_a_program_reads_at_one_point_is_the_models_own(cli, refused, sweep_reader):
    program = "subprocess.check_output([sys.executable, '-I', HERE / 'five', 'log'])"
    Path("log").touch()
    Path("five").write_text("import sys; open(sys.argv[1], 'a').write('ran'); print(5)")
    options = "--vary place=1:9:1"
    sweep_reader(program, options)
    file_list = cli("export s.db --package p").err
    assert "model/five" in file_list
    assert "model/log" not in file_list
    Path("five").write_text("print(6)")
    assert "five" in refused(f"sweep s.db --model m.py --runs 3 {options}")
