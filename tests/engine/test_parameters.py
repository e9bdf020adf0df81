"""Parameters and their values, and the readings, settings and variants that name groups of them."""

import dataclasses
import inspect
import re
import shlex
from itertools import chain

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpd_tui
from dpd_tui.output.commands import command, model_flags
from engine.interface import display, presets
from engine.interface.errors import InputError
from engine.interface.parameters import format_value
from engine.loading.registry import MODELS
from engine.store.options import Options, configure
from engine.store.vary import Factor, factorial_design
from tests.runs import outcome

DPD = MODELS["dpd"]
DISPLAY_CLASSES = [name for name, value in vars(display).items() if dataclasses.is_dataclass(value)]
ALL_PARAMETERS = list(chain.from_iterable(model.parameters for model in MODELS.values()))


@pytest.mark.parametrize(
    ("number", "letters"), [(1, "TTTTTTT"), (4, "TTTTTFF"), (68, "FTTTTFF"), (128, "FFFFFFF")]
)
def test_variants_are_numbered_as_in_the_paper(number, letters):
    values = presets.resolve(DPD, variant=letters.lower())
    assert values == presets.resolve(DPD, variant=number)
    assert presets.variant_of(DPD, values) == number
    assert presets.letters_of(DPD, values) == letters


def test_a_reading_comes_first_and_single_values_last():
    overrides = {"Die-Immediately": "FALSE", "reward": "1"}
    values = presets.resolve(DPD, reading="Epstein_Fit", setting=3, variant=68, overrides=overrides)
    assert values["move"] == "blind"
    assert values["remove_dead_immediately"] is False
    assert values["die_immediately"] is False
    assert presets.setting_of(DPD, values) == 4


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_each_reading_is_recognised(model):
    for name in model.readings:
        assert presets.reading_of(model, presets.resolve(model, name)) == name


@given(st.sampled_from(ALL_PARAMETERS), st.text(max_size=8) | st.floats() | st.integers(-5, 2500))
def test_any_value_is_refused_or_has_one_spelling(parameter, raw):
    try:
        value = parameter.parse(raw)
    except InputError as error:
        assert parameter.name in str(error)
    else:
        parsed_again = parameter.parse(format_value(value))
        assert repr(parsed_again) == repr(value)


def test_the_command_of_a_run_gives_that_run(cli):
    run = configure(
        None, reading="as-written", variant=5, overrides={"reward": 2.5}, seed=9, periods=20
    )
    command_line = command(**model_flags(Options.of(run)))
    _, *arguments = shlex.split(command_line)
    last_row = cli("run", *arguments).rows[-1]
    assert (int(last_row["cooperators"]), int(last_row["defectors"])) == outcome(run)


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
def test_vary_gives_a_point_for_each_value(vary, name, values):
    design = factorial_design(Options(), [Factor.parse(vary)], 1)
    assert [point.values(DPD)[name] for point in design.runs] == values


def test_a_change_of_reading_leaves_nothing_of_the_last():
    values = presets.resolve(DPD, "epstein-fit-2")
    changes = presets.change_of_reading(DPD, values, "radax-rengs-fit")
    assert values | changes == DPD.defaults

    with_other_switches = presets.resolve(DPD, "epstein-fit-2", variant=68)
    assert presets.reading_of(DPD, with_other_switches) is None


@pytest.mark.parametrize(
    ("name", "count", "default_variant"),
    [("dpd", 128, 68), ("ethnocentrism", 32, 18), ("tags", 24, 8)],
)
def test_released_variants_keep_their_numbers(name, count, default_variant):
    model = MODELS[name]
    assert presets.variant_count(model) == count
    assert presets.variant_of(model, model.defaults) == default_variant


@pytest.mark.parametrize("name", ["Number", "Switch", "Choice", "InputError", *DISPLAY_CLASSES])
def test_the_help_of_a_public_class_explains_every_argument(name):
    cls = getattr(display, name) if name in DISPLAY_CLASSES else getattr(dpd_tui, name)
    for argument in inspect.signature(cls).parameters:
        assert re.search(f"`{argument}[`=]", cls.__doc__), argument
