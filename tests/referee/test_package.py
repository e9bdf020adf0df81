"""A package holds all that it takes to repeat a store, and `verify` notices what was altered."""

import base64
import contextlib
import hashlib
import platform
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from importlib import metadata
from pathlib import Path

import pytest

import dpd_tui
from engine import VERSION
from engine.interface import release
from engine.interface.paths import OUR_FOLDERS, OUR_ROOT

WALK = """
from pathlib import Path
import dpd_tui
from helper import step_size

class Walk(dpd_tui.Model):
    drift = dpd_tui.Number(0.0, -5, 5)
    periods = 5

    def setup(self):
        self.x = float((Path(__file__).parent / "start.txt").read_text())

    def step(self):
        self.x += self.drift + step_size(self.rng)

    def measure(self):
        return {"x": self.x}
"""


def alter(store, change):
    """Carries out an SQL statement on a store, as someone who tampers with it would."""
    with contextlib.closing(sqlite3.connect(store)) as connection, connection:
        connection.execute(change)


def test_a_package_works_from_another_folder_with_the_originals_gone(cli, refused, monkeypatch):
    Path("own/sub").mkdir(parents=True)
    monkeypatch.chdir("own")
    Path("sub/m.py").write_text(WALK)
    Path("sub/helper.py").write_text("def step_size(rng): return rng.normal()")
    Path("sub/start.txt").write_text("3")
    Path("t.csv").write_text("drift,n,x_mean,x_sd\n0,30,3,2\n1,30,8,2\n")
    cli("sweep s.db --model sub/m.py --design t.csv --runs 5")
    file_list = cli("export s.db --package ../paper --model sub/m.py").err
    assert "model/start.txt: a data file" in file_list
    assert "targets/t.csv" in file_list

    monkeypatch.chdir("..")
    shutil.rmtree("own")
    assert "These rules fit" in Path("paper/report.md").read_text("utf-8")
    assert "numpy==" in Path("paper/requirements.txt").read_text()
    assert f"add --model {Path('paper/model/m.py')}" in refused("verify paper")
    assert cli("verify paper --runs all --model paper/model/m.py").out == "All 10 runs repeat.\n"

    script = subprocess.run([sys.executable, "paper/reproduce.py"], capture_output=True, text=True)
    assert script.returncode == 0, script.stderr
    assert "These rules fit" in Path("paper/again/report.md").read_text("utf-8")

    Path("paper/model/m.py").write_text("open('ran', 'w')")
    assert "it has been altered" in cli("verify paper --model paper/model/m.py", status=1).out
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("change", "problem"),
    [("cooperators = cooperators + 1", "cooperators is"), ("seed = seed + 1", "its seed")],
)
def test_verify_names_each_altered_run(cli, change, problem):
    cli("sweep s.db --runs 6 --periods 10 --vary reward=2,5")
    assert dpd_tui.verify("s.db") == []
    alter("s.db", f"UPDATE runs SET {change} WHERE repeat = 4")
    rows = cli("verify s.db --runs all --format csv", status=1).rows
    assert [row["repeat"] for row in rows] == ["4", "4"]
    assert all(problem in row["problem"] for row in rows)


def test_only_an_earlier_package_is_replaced_and_only_if_asked(cli, refused):
    cli("sweep s.db --runs 2 --periods 1")
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("kept")
    assert "is not a package" in refused("export s.db --package mine --force")
    assert dpd_tui.export("s.db", package="paper")[0] == {"file": "s.db", "what": "the store"}
    assert "--force" in refused("export s.db --package paper")
    cli("export s.db --package paper --force")
    assert "2 runs repeat" in cli("verify paper").out


def test_a_package_holds_the_very_code_that_made_it(cli):
    cli("sweep s.db --runs 2 --periods 1")
    cli("export s.db --package paper")
    requirements = Path("paper/requirements.txt").read_text("utf-8")
    assert f"Python {platform.python_version()}" in requirements
    assert "the very code that made the runs" in requirements

    [wheel] = [line for line in requirements.splitlines() if line.endswith(".whl")]
    with zipfile.ZipFile(Path("paper", wheel)) as archive:
        archive.extractall("installed")
    [installed] = metadata.distributions(name="dpd-tui", path=["installed"])
    assert installed.version == VERSION
    assert any(requirement.startswith("numpy") for requirement in installed.requires)
    assert "MIT" in installed.read_text("licenses/LICENSE")
    assert [point.value for point in installed.entry_points] == ["dpd_tui.cli:main"]

    for file in installed.files:
        if file.hash:
            digest = hashlib.sha256(file.read_binary()).digest()
            assert base64.urlsafe_b64decode(f"{file.hash.value}=") == digest
    for folder in OUR_FOLDERS:
        for path in folder.rglob("[!.]*.*"):
            if "__pycache__" not in path.parts:
                assert Path("installed", path.relative_to(OUR_ROOT)).is_file()

    program = "from engine.interface import release; print(release.OUR_ROOT, release.source_hash())"
    printed = subprocess.check_output([sys.executable, "-c", program], cwd="installed", text=True)
    assert printed.strip() == f"{Path('installed').absolute()} {release.source_hash()}"


@pytest.mark.skipif(not shutil.which("git"), reason="it needs git")
def test_the_commit_is_named_only_while_the_code_is_that_of_the_commit(monkeypatch):
    def git(line):
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.check_output(["git", *author, *line.split()], text=True).strip()

    monkeypatch.setattr(release, "OUR_ROOT", Path.cwd())
    commit = release.commit.__wrapped__
    assert commit() == ""

    Path("engine").mkdir()
    Path("engine/a.py").write_text("a = 1")
    for line in ("init -q", "add .", "commit -q --no-gpg-sign -m first"):
        git(line)
    Path("my-notes.txt").touch()
    assert commit() == git("rev-parse HEAD")
    Path("engine/a.py").write_text("a = 2")
    assert commit() == ""

    info = Path("dpd_tui-1.dist-info")
    info.mkdir()
    (info / "METADATA").write_text("Name: dpd-tui")
    (info / "direct_url.json").write_text('{"vcs_info": {"commit_id": "abc123"}}')
    metadata.MetadataPathFinder().invalidate_caches()
    assert commit() == "abc123"
