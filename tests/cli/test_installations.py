"""dpd-tui works wherever its libraries are installed, and where it cannot write."""

import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

import pytest

from dpd_tui.sweeps.running import saved_stores
from engine.interface.folders import private_temporary_folder
from engine.interface.paths import OUR_ROOT
from engine.store.reader import Store
from tests.packages import SAMPLING_MODEL, install_sampler
from tests.ui.user import exploring


@pytest.fixture
def bare_python():
    """The command of a Python that has no package installed."""
    builder = venv.EnvBuilder(symlinks=os.name == "posix")
    builder.create("bare")
    return [builder.ensure_directories("bare").env_exec_cmd]


@pytest.fixture
def libraries():
    """Writes a model that needs an installed package, and returns the folders to import from."""
    Path("m.py").write_text(SAMPLING_MODEL)
    sampler = install_sampler("modules", "1.0", "rng.random()")
    return [str(OUR_ROOT), sysconfig.get_path("purelib"), sampler]


def assert_swept_with_an_installed_sampler():
    with Store(Path("s.db")) as store:
        assert store.finished() == 2
        assert list(store.files) == ["m.py"]
        assert store.metadata.versions[-1].packages["sampler"] == "1.0"


def test_libraries_on_pythonpath(bare_python, libraries):
    command = [*bare_python, "-m", "dpd_tui", "sweep", "s.db", "--model=m.py", "--runs=2"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(libraries)}
    subprocess.run(command, env=environment, check=True)
    assert_swept_with_an_installed_sampler()


def test_libraries_that_a_script_adds_to_its_path(bare_python, libraries):
    Path("engine.py").write_text("raise SystemExit('this is not our engine')")
    Path("script.py").write_text(f"""
import sys
sys.path += {libraries!r}
import dpd_tui
dpd_tui.sweep(model="m.py", runs=2, store="s.db")
""")
    subprocess.run([*bare_python, "script.py"], check=True)
    assert_swept_with_an_installed_sampler()


@pytest.fixture
def unwritable():
    """A folder that cannot be made, even by an administrator."""
    Path("a-file").touch()
    return Path("a-file", "home").absolute()


@pytest.fixture
def temporary(monkeypatch):
    """An empty folder that stands in for the system's temporary folder."""
    folder = Path("temporary").absolute()
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.mark.parametrize("has_a_home", [True, False])
async def test_the_explorer_sweeps_with_a_read_only_home(has_a_home, unwritable, monkeypatch):
    def data_folder(_):
        if not has_a_home:
            raise RuntimeError("could not determine the home directory")
        return str(unwritable)

    monkeypatch.delenv("DPD_TUI_HOME")
    monkeypatch.setattr("platformdirs.user_data_dir", data_folder)
    async with exploring(model="tags") as user:
        await user.press("d f2")
        for field, text in (("runs", "2"), ("periods", "2")):
            user.app.page.form[field].control.focus()
            await user.settle()
            await user.type(text)
        await user.press("enter")
        await user.sees("The sweep is complete, and is kept in")
    [store] = saved_stores()
    assert store.path.parent == Path("dpd-tui-data/sweeps").absolute()


@pytest.mark.skipif(sys.platform == "win32", reason="its cache folder is not named by HOME")
def test_compiled_code_is_kept_where_installation_and_home_are_read_only(unwritable, temporary):
    Path("__pycache__").touch()  # numba's first choice is a folder of this name
    Path("tiny.py").write_text("from engine.compiler.jit import kernel\nkernel(lambda: 42)()")
    environment = {**os.environ, "HOME": str(unwritable), "XDG_CACHE_HOME": str(unwritable)}
    environment.pop("NUMBA_CACHE_DIR", None)
    subprocess.run([sys.executable, "tiny.py"], env=environment, check=True)
    assert len(list(temporary.rglob("*.nbc"))) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="its temporary folders are not shared")
def test_a_temporary_folder_that_others_can_write_in_is_not_used(temporary):
    folder = private_temporary_folder()
    assert folder.parent == temporary
    folder.chmod(0o777)
    assert private_temporary_folder() is None
