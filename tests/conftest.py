"""The fixtures that all tests share."""

import csv
import gc
import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from dpd_tui.cli import COLLECTION_THRESHOLDS, invoke
from engine.loading.registry import LOADED

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(*COLLECTION_THRESHOLDS)  # as the command does


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    """Gives each test an empty working folder and home, and the same environment."""
    monkeypatch.setenv("DPD_TUI_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("VISUAL", "no-such-editor")  # a random key must not open a real one
    monkeypatch.chdir(tmp_path)
    # What a command prints must not depend on the speed of the machine.
    monkeypatch.setattr("dpd_tui.cli.progress._FIRST_LINE_SECONDS", 10**6)


@pytest.fixture(autouse=True)
def no_models_loaded(tmp_path):
    """Forgets the models and modules that a test has loaded, since many call their file m.py."""
    LOADED.clear()
    yield
    for name, module in list(sys.modules.items()):
        # Looking in __dict__ keeps a lazy module from importing anything.
        file = getattr(module, "__dict__", {}).get("__file__")
        if str(file).startswith(str(tmp_path)):
            del sys.modules[name]


class Result(NamedTuple):
    """A command's exit status, and what it wrote to standard output and standard error."""

    status: int
    out: str
    err: str

    @property
    def rows(self):
        """The output read as CSV, with a dict for each row."""
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def cli():
    """Runs a command line, split at spaces, and expects it to succeed unless told otherwise."""

    def run(line, *more_words, status=0):
        arguments = [*line.split(), *map(str, more_words)]
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            actual_status = invoke(arguments)
        result = Result(actual_status, out.getvalue(), err.getvalue())
        assert result.status == status, result.err
        return result

    return run


@pytest.fixture
def refused(cli):
    """Runs a command line that must fail with one line, and returns that line."""

    def run(line, *more_words):
        result = cli(line, *more_words, status=2)
        assert result.out == ""
        assert result.err.count("\n") == 1
        return result.err

    return run
