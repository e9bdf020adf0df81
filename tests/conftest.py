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
    monkeypatch.setenv("DPD_TUI_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("VISUAL", "no-such-editor")  # a random key must not open a real one
    monkeypatch.chdir(tmp_path)
    # What a command prints must not depend on the speed of the machine.
    monkeypatch.setattr("dpd_tui.cli.progress._FIRST_LINE_SECONDS", 10**6)


@pytest.fixture(autouse=True)
def no_models_loaded(tmp_path):
    """A test may import a file of its own, and many call theirs m.py."""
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
