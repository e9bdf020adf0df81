"""What the Python functions tell their user: in `help()`, and in warnings."""

import inspect
from pathlib import Path

import pytest

import dpd_tui
from dpd_tui.api import arguments

FUNCTIONS = [
    "run",
    "sweep",
    "compare",
    "load",
    "table",
    "plot",
    "search",
    "export",
    "verify",
    "power",
]

MODEL_WITH_A_LIKELY_MISTAKE = """
import dpd_tui

class Counting(dpd_tui.Model):
    share = dpd_tui.Number(0, 0, 1)
    periods = 2

    def setup(self):
        self.total = 0.0

    def step(self):
        self.total += self.rng.random()

    def measure(self):
        return {"total": self.total}
"""


@pytest.mark.parametrize("name", [*FUNCTIONS, "LiveRun"])
def test_the_docstring_explains_every_argument(name):
    function = getattr(dpd_tui, name)
    keywords = set(inspect.signature(function).parameters) - {"parameters"}
    docstring = inspect.getdoc(function)
    assert {keyword for keyword in keywords if f"`{keyword}`" not in docstring} == set()


def test_a_remark_on_a_model_points_at_the_users_line():
    Path("m.py").write_text(MODEL_WITH_A_LIKELY_MISTAKE)
    for call in (
        lambda: dpd_tui.sweep("s.db", runs=2, model="m.py"),
        lambda: dpd_tui.load("s.db", model="m.py"),
        lambda: dpd_tui.table("s.db", "summary", model="m.py"),
        lambda: dpd_tui.LiveRun(model="m.py"),
    ):
        with pytest.warns(UserWarning, match="takes only 0 and 1") as warnings:
            call()
        places = {(warning.filename, warning.lineno) for warning in warnings}
        assert places == {(__file__, call.__code__.co_firstlineno)}


def test_a_message_from_the_runner_points_at_the_users_file():
    runner = arguments.runner(workers=1, scheduler=None, limit=None)
    with runner, pytest.warns(UserWarning, match="slow") as warnings:
        runner.say_once("This model is slow.")
    assert warnings[0].filename == __file__
