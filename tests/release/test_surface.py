"""A program written against commit 0cb1463 keeps working, but for what CHANGELOG.md names."""

import json
import pkgutil
from pathlib import Path

import pytest

import dpd_tui
from tests.release import surface

RELEASED = json.loads((Path(__file__).parents[1] / "data/format-2/surface.json").read_text("utf-8"))
# These hold sentences for people, which may be reworded.
PROSE = {"note", "notes", "title", "sentence", "taken", "warnings", "meaning", "allowed"}
# These had the other sign, or follow from the direction of a change or from a search's score.
GONE = {"effect", "cooperators_difference", "defectors_difference"}
TURNED = {
    "change",
    "contrast",
    "a",
    "b",
    "variant_a",
    "variant_b",
    "cooperators_change",
    "defectors_change",
}
RESCORED = {
    "rms_t",
    "rejected",
    "simulated_cooperators_t",
    "simulated_cooperators_p",
    "simulated_defectors_t",
    "simulated_defectors_p",
}
CHANGED = {
    "pairs": GONE | TURNED,
    "effects": GONE | TURNED,
    "search": {*RESCORED, "reading", "other_rules", "move"},
    "payoffs": RESCORED,
    "tie-rules": RESCORED,
}
CHANGED["edmonds-hales"] = {
    f"simulated_{name}_{part}" for name in ("donation_rate", "tolerance") for part in "tp"
}
COUNTS = {"rejected", "holm", "benjamini_hochberg", "simulated", "simulated_after_holm"}


def number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def assert_holds(old, new, where=()):
    """`new` has all that `old` has, with the same values and types."""
    if isinstance(old, dict):
        changed = {key for word, keys in CHANGED.items() if word in str(where) for key in keys}
        kept = [key for key in old if key not in changed]
        assert [key for key in new if key in kept] == kept, where
        for key in set(kept) - PROSE:
            assert_holds(old[key], new[key], (*where, key))
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_holds(*pair, (*where, index))
    elif new == "none" and old in ("", None):
        assert "max_age" in where
    elif new in ("", None) and old in ("0", 0):  # where a test cannot reject
        assert COUNTS & set(where)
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


def in_order_that_matters(parameters):
    """No program can depend on the order of those that must be named."""
    named = {name: about for name, about in parameters.items() if about[0] == "KEYWORD_ONLY"}
    others = {name: about for name, about in parameters.items() if name not in named}
    return others | dict(sorted(named.items()))


def test_the_python_functions():
    assert {"InputError", *RELEASED["signatures"]} <= set(dpd_tui.__all__)
    assert issubclass(dpd_tui.InputError, ValueError)
    now = surface.signatures()
    for name, released in RELEASED["signatures"].items():
        assert_holds(in_order_that_matters(released), in_order_that_matters(now[name]), (name,))


def test_the_columns_and_values_of_every_table():
    assert_holds(RELEASED["outputs"], json.loads(json.dumps(surface.outputs())))


def test_the_files_of_every_study():
    assert_holds(RELEASED["studies"], surface.study_files())


def test_no_folder_hides_a_function():
    assert not set(dpd_tui.__all__) & {each.name for each in pkgutil.iter_modules(dpd_tui.__path__)}
