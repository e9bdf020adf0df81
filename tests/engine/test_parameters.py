import shlex

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpd_tui.output.commands import command, model_flags
from engine.interface import presets
from engine.interface.errors import InputError
from engine.interface.parameters import format_value
from engine.loading.registry import MODELS
from engine.store.options import Options, configure
from engine.store.vary import Factor, factorial_design
from tests.runs import outcome

DPD = MODELS["dpd"]
EVERY = [parameter for model in MODELS.values() for parameter in model.parameters]


@pytest.mark.parametrize(
    ("number", "letters"), [(1, "TTTTTTT"), (4, "TTTTTFF"), (68, "FTTTTFF"), (128, "FFFFFFF")]
)
def test_variants_are_numbered_as_in_the_paper(number, letters):
    values = presets.resolve(DPD, variant=letters.lower())
    assert values == presets.resolve(DPD, variant=number)
    assert (presets.variant_of(DPD, values), presets.letters_of(DPD, values)) == (number, letters)


def test_a_reading_comes_first_and_single_values_last():
    values = presets.resolve(DPD, "Epstein_Fit", 3, 68, {"Die-Immediately": "FALSE", "reward": "1"})
    assert (values["move"], values["remove_dead_immediately"]) == ("blind", False)
    assert (values["die_immediately"], presets.setting_of(DPD, values)) == (False, 4)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_each_reading_is_recognised(model):
    for name in model.readings:
        assert presets.reading_of(model, presets.resolve(model, name)) == name


@given(st.sampled_from(EVERY), st.text(max_size=8) | st.floats() | st.integers(-5, 2500))
def test_any_value_is_refused_or_has_one_spelling(parameter, raw):
    try:
        value = parameter.parse(raw)
    except InputError as error:
        assert parameter.name in str(error)
    else:
        assert repr(parameter.parse(format_value(value))) == repr(value)


def test_the_command_of_a_run_gives_that_run(cli):
    run = configure(None, "as-written", None, 5, {"reward": 2.5}, 9, 20)
    last = cli("run", *shlex.split(command(**model_flags(Options.of(run))))[1:]).rows[-1]
    assert (int(last["cooperators"]), int(last["defectors"])) == outcome(run)


@pytest.mark.parametrize(
    ("vary", "name", "values"),
    [
        ("mutation=0:0.3:0.1", "mutation", [0, 0.1, 0.2, 0.3]),
        ("reward=3:1:-1,7", "reward", [3, 2, 1, 7]),
        ("max-age=None,50", "max_age", [None, 50]),
        ("NEWBORN", "newborn", ["dormant", "present", "active"]),
        ("setting=1,3", "reward", [5, 2]),
    ],
)
def test_what_to_vary(vary, name, values):
    assert [
        point.values(DPD)[name]
        for point in factorial_design(Options(), [Factor.parse(vary)], 1).runs
    ] == values


def test_a_change_of_reading_leaves_nothing_of_the_last():
    values = presets.resolve(DPD, "epstein-fit-2")
    assert values | presets.change_of_reading(DPD, values, "radax-rengs-fit") == DPD.defaults
    assert presets.reading_of(DPD, presets.resolve(DPD, "epstein-fit-2", variant=68)) is None


@pytest.mark.parametrize(
    ("name", "count", "usual"), [("dpd", 128, 68), ("ethnocentrism", 32, 18), ("tags", 24, 8)]
)
def test_released_variants_keep_their_numbers(name, count, usual):
    model = MODELS[name]
    assert (presets.variant_count(model), presets.variant_of(model, model.defaults)) == (
        count,
        usual,
    )
