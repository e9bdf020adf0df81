"""No cell or column of a target is ignored or reinterpreted in silence."""

from pathlib import Path

import pytest

from dpd_tui.published.targets import find_target
from engine.interface.errors import InputError
from engine.loading.registry import MODELS

FIGURE = "n,cooperators_mean,cooperators_sd"


def target(header, *rows):
    """Writes t.csv with the same figure added to each of these rows, and reads it as a target."""
    lines = [f"{header},{FIGURE}"]
    lines += [f"{row},30,784,29" for row in rows]
    Path("t.csv").write_text("\n".join(lines))
    return find_target("t.csv", MODELS["dpd"])


def test_a_reading_and_the_letters_of_a_variant_apply():
    [figure] = target("reading,switches", "epstein-fit,FTTTTFF").figures
    expected = {"move": "blind", "game_order": "random", "remove_dead_immediately": False}
    assert expected.items() <= figure.conditions.items()


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("setting,max_age", "2,", "setting 2 and an empty max_age disagree"),
        ("setting,max_age", "2,NA", "setting 2 and an empty max_age disagree"),
        ("setting,reward", "2,n/a", "figure 1 of the target t.csv: its reward is 'n/a'"),
        ("variant,switches", "68,TTTTTTT", "variant 68 is not the switches TTTTTTT"),
        ("defectors_sd", "25", "defectors_sd but no defectors_mean"),
        ("mean", "700", "both mean and cooperators_mean"),
        ("measure", "defectors", "names a measure, but has no mean"),
        ("rewrd", "2", "Did you mean reward"),
    ],
)
def test_what_disagrees_is_refused(header, row, message):
    with pytest.raises(InputError, match=message):
        target(header, row)


def test_an_empty_maximum_age_is_none_where_nothing_says_otherwise():
    figures = target("setting,max_age", "1,", ",", "2,none").figures
    assert [figure.conditions["max_age"] for figure in figures] == [None] * 3


@pytest.mark.parametrize(
    ("header", "rows", "warning"),
    [
        ("holdout", ["yes"], "holdout is ignored; the nearest known one is held_back"),
        ("cooperators_min", ["3"], "the column cooperators_min is ignored"),
        ("setting,", ["2,7"], "the column 2 is ignored"),
        ("defectors_mean", ["NA"], "its defectors_mean is 'NA', which counts as empty"),
        ("setting", ["2", "2"], "figure 2: an earlier figure has the same parameters"),
    ],
)
def test_what_has_no_effect_is_named_by_each_command(cli, header, rows, warning):
    assert warning in "".join(target(header, *rows).warnings)
    cli("sweep s.db --runs 2 --periods 3")
    assert warning in cli("table s.db match --target t.csv --format csv").err
    search = "search r.db --target t.csv --vary asynchronous --runs 2 --periods 3 --format csv"
    assert warning in cli(search).err
