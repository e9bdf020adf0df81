"""A program written against commit 68b80a5 keeps working. Later releases may only add."""

import json
import pkgutil
from pathlib import Path

import pytest

import dpd_tui
from tests.release import surface

RELEASED = json.loads((Path(__file__).parents[1] / "data/format-1/surface.json").read_text("utf-8"))
# These hold sentences for people, which may be reworded.
PROSE = {"note", "notes", "title", "sentence", "taken", "warnings", "meaning", "allowed"}


def number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def assert_holds(old, new, where=()):
    """`new` has all that `old` has, with the same values and types."""
    if isinstance(old, dict):
        assert [key for key in new if key in old] == list(old), where
        for key in old.keys() - PROSE:
            assert_holds(old[key], new[key], (*where, key))
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_holds(*pair, (*where, index))
    else:
        assert type(new) is type(old), where
        old, new = (number(each) if isinstance(each, str) else each for each in (old, new))
        assert new == (pytest.approx(old, 1e-6, 1e-9) if isinstance(old, float) else old), where


def test_the_commands_and_their_flags():
    now = surface.commands()
    for name, old in RELEASED["commands"].items():
        assert now[name]["arguments"] == old["arguments"]
        assert old["flags"].items() <= now[name]["flags"].items()
        assert not any(
            now[name]["flags"][new]["needed"] for new in now[name]["flags"].keys() - old["flags"]
        )


def test_the_python_functions():
    assert {"InputError", *RELEASED["signatures"]} <= set(dpd_tui.__all__)
    assert issubclass(dpd_tui.InputError, ValueError)
    assert_holds(RELEASED["signatures"], surface.signatures())


def test_the_columns_and_values_of_every_table():
    assert_holds(RELEASED["outputs"], json.loads(json.dumps(surface.outputs())))


def test_the_files_of_every_study():
    assert_holds(RELEASED["studies"], surface.study_files())


def test_no_folder_hides_a_function():
    assert not set(dpd_tui.__all__) & {each.name for each in pkgutil.iter_modules(dpd_tui.__path__)}
