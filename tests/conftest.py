import csv
import gc
import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from dpd_tui.cli import COLLECTION_THRESHOLDS, invoke
from engine.custom.described import LOADED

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
    monkeypatch.setenv("DPD_TUI_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def no_models_loaded(monkeypatch, tmp_path):
    """Loading a model changes the whole process, and many tests call theirs m.py."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    LOADED.clear()
    yield
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


@pytest.fixture
def cli():
    """Runs a command line, split at spaces, and expects it to succeed unless told otherwise."""

    def run(line, *more, status=0):
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            result = Result(
                invoke([*line.split(), *map(str, more)]), out.getvalue(), err.getvalue()
            )
        assert result.status == status, result.err
        return result

    return run


@pytest.fixture
def refused(cli):
    """Runs a command line that must fail with one line, and returns that."""

    def run(line, *more):
        result = cli(line, *more, status=2)
        assert (result.out, result.err.count("\n")) == ("", 1)
        return result.err

    return run
