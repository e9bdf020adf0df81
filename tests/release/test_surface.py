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
# The keys that are not compared, by a word in the name of the table that has them.
CHANGED = {
    "pairs": GONE | TURNED,
    "effects": GONE | TURNED,
    "search": {*RESCORED, "reading", "other_rules", "move"},
    "payoffs": RESCORED,
    "tie-rules": RESCORED,
    "edmonds-hales": {
        "simulated_donation_rate_t",
        "simulated_donation_rate_p",
        "simulated_tolerance_t",
        "simulated_tolerance_p",
    },
}
# These count rejections. They were 0, and are empty, where a test cannot reject.
COUNTS = {"rejected", "holm", "benjamini_hochberg", "simulated", "simulated_after_holm"}


def number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def changed_keys(where):
    keys = set()
    for word, keys_of_table in CHANGED.items():
        if word in str(where):
            keys |= keys_of_table
    return keys


def assert_holds(old, new, where=()):
    """Checks that `new` has all that `old` has, with the same values and types.

    `where` has the keys and indexes that lead to these two.
    """
    if isinstance(old, dict):
        skipped_keys = changed_keys(where)
        compared_keys = [key for key in old if key not in skipped_keys]
        assert [key for key in new if key in compared_keys] == compared_keys, where
        for key in set(compared_keys) - PROSE:
            assert_holds(old[key], new[key], (*where, key))
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for index, (old_item, new_item) in enumerate(zip(old, new, strict=True)):
            assert_holds(old_item, new_item, (*where, index))
    else:
        assert_same_cell(old, new, where)


def assert_same_cell(old, new, where):
    if new == "none" and old in ("", None):
        assert "max_age" in where
        return
    if new in ("", None) and old in ("0", 0):
        assert COUNTS & set(where)
        return

    assert type(new) is type(old), where
    if isinstance(old, str):
        old = number_or_text(old)
        new = number_or_text(new)
    if isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-6, abs=1e-9), where
    else:
        assert new == old, where


def test_the_commands_and_their_flags():
    commands = surface.commands()
    for name, old in RELEASED["commands"].items():
        new = commands[name]
        assert new["arguments"] == old["arguments"]
        assert old["flags"].items() <= new["flags"].items()
        added_flags = new["flags"].keys() - old["flags"].keys()
        assert not any(new["flags"][flag]["needed"] for flag in added_flags)


def in_order_that_matters(parameters):
    """Returns parameters with the keyword-only ones sorted, since their order cannot matter."""
    keywords = {name: about for name, about in parameters.items() if about[0] == "KEYWORD_ONLY"}
    others = {name: about for name, about in parameters.items() if name not in keywords}
    return others | dict(sorted(keywords.items()))


def test_the_python_functions():
    assert {"InputError", *RELEASED["signatures"]} <= set(dpd_tui.__all__)
    assert issubclass(dpd_tui.InputError, ValueError)
    present = surface.signatures()
    # This argument has become optional, which breaks no call that gives it.
    present["compare"]["measure"][1] = RELEASED["signatures"]["compare"]["measure"][1]
    for name, released in RELEASED["signatures"].items():
        assert_holds(in_order_that_matters(released), in_order_that_matters(present[name]), (name,))


def test_the_columns_and_values_of_every_table():
    assert_holds(RELEASED["outputs"], json.loads(json.dumps(surface.outputs())))


def test_the_files_of_every_study():
    assert_holds(RELEASED["studies"], surface.study_files())


def test_no_folder_hides_a_function():
    module_names = {module.name for module in pkgutil.iter_modules(dpd_tui.__path__)}
    assert not module_names & set(dpd_tui.__all__)
