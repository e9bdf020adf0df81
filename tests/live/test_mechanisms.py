"""Each account of why a switch matters: its numbers, and an experiment on the cause it names."""

import functools
import re
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import dpd_tui
from dpd_tui.live.effects import mechanism_of
from dpd_tui.live.forecaster import Forecaster
from engine.interface.presets import resolve
from engine.loading.registry import MODELS
from engine.models.dpd.mechanisms import MECHANISMS
from engine.models.templates import template
from engine.workers.limits import never

MODEL = MODELS["dpd"]
SYNCHRONOUS = {"asynchronous": False}
AT_ONCE = {"remove_dead_immediately": True}
EXPERIMENTS = """

class Experiment(Dilemma):
    test = Choice(["none", "still", "no-rescue", "free-c", "free-d", "long-c", "long-d", "fixed"])

    def take_move(self, agent):
        if self.is_doomed(agent):
            self.die(agent, DIED_BROKE)
        elif self.test != "still":
            self.usual_move(agent)

    def shuffle(self):
        if self.test != "fixed":
            self.usual_shuffle()

    def is_doomed(self, agent):
        defects = self.strategy[agent] == DEFECTOR
        return self.test == "no-rescue" and defects and self.wealth[agent] < 0

    def can_be_played(self, agent):
        return self.status[agent] == AWAKE and not self.is_doomed(agent)

    def give_birth(self, parent):
        defects = self.strategy[parent] == DEFECTOR
        self.endowment_inherited = self.test != ("free-d" if defects else "free-c")
        self.random_birth_age = self.test != ("long-d" if defects else "long-c")
        self.usual_birth(parent)

    usual_move, usual_shuffle, usual_birth = Dilemma.take_move, Dilemma.shuffle, Dilemma.give_birth
"""


FORECASTER = Forecaster()


def explanation(model, switch, values):
    """Returns the text that the explorer shows on why this switch matters."""
    flip = switch, not values[switch]
    last = list(FORECASTER.refine(MODEL, values, [flip], is_stale=never))[-1]
    return mechanism_of(model, values, switch, last.flips[flip])


@pytest.mark.parametrize("mechanism", MECHANISMS, ids=lambda mechanism: mechanism.switch)
def test_fresh_runs_bear_each_text_out(mechanism):
    model = replace(MODEL, display=replace(MODEL.display, mechanisms=[mechanism]))
    # Any number may stand in the place of each field of the text.
    pattern = re.sub(r"\\\{.*?\\\}", lambda _: r"[\d.,]+", re.escape(mechanism.text))
    values = resolve(MODEL) | mechanism.where
    assert re.fullmatch(pattern, explanation(model, mechanism.switch, values))


def test_every_switch_has_a_text_but_none_is_shown_that_the_runs_contradict():
    assert {mechanism.switch for mechanism in MECHANISMS} == set(MODEL.switch_names)
    assert explanation(MODEL, "asynchronous", resolve(MODEL) | {"cooperator_share": 1}) == ""


@pytest.fixture(scope="module")
def change_in_defectors(tmp_path_factory):
    """Returns a function of two sets of values, which gives the change in defectors."""
    path = tmp_path_factory.mktemp("rules") / "m.py"
    path.write_text(template("dpd") + EXPERIMENTS)

    @functools.cache
    def run(**values):
        """Returns the defectors' mean after 150 periods, and twice its standard error."""
        model = path if "test" in values else None
        with mock.patch("engine.store.pooling.PoolingChecks.after_adding"):  # it is slow
            rows = dpd_tui.sweep(model=model, runs=100, periods=150, workers=1, **values)
        counts = np.array([row["defectors"] for row in rows])
        return counts.mean(), 2 * counts.std() / len(counts) ** 0.5

    def change(first, second):
        """Returns the second mean less the first, or 0 if chance could explain that."""
        first_mean, first_margin = run(**first)
        second_mean, second_margin = run(**second)
        difference = second_mean - first_mean
        is_clear = abs(difference) > 1.5 * np.hypot(first_margin, second_margin)
        return difference if is_clear else 0

    return change


def test_the_causes_that_the_texts_name(change_in_defectors):
    # Removal at once matters because nobody moves between the deaths and the births.
    removal_effect = change_in_defectors(SYNCHRONOUS, SYNCHRONOUS | AT_ONCE)
    assert removal_effect > 200
    moving = SYNCHRONOUS | {"turn_order": "play-move"}
    assert abs(change_in_defectors(moving, moving | AT_ONCE)) < removal_effect / 10

    # Updating matters because gaps drift, which they do not if nobody moves.
    updating_effect = change_in_defectors(SYNCHRONOUS, {})
    assert updating_effect > 40
    assert (
        abs(change_in_defectors(SYNCHRONOUS | {"test": "still"}, {"test": "still"}))
        < updating_effect / 3
    )

    # Late death helps the defectors less if a broke one cannot be rescued.
    late = {"die_immediately": False}
    assert (
        change_in_defectors({}, late) > 0 > change_in_defectors(late, late | {"test": "no-rescue"})
    )

    # Free children matter to the defectors alone, and long lives more to them.
    assert (
        change_in_defectors({}, {"test": "free-d"})
        > 0
        == change_in_defectors({}, {"test": "free-c"})
    )
    assert (
        change_in_defectors({}, {"test": "long-d"})
        > -change_in_defectors({}, {"test": "long-c"})
        > 0
    )

    # The longer the order of turns lasts, the more defectors there are.
    assert change_in_defectors({"repast_shuffle": True}, {"test": "fixed"}) > 0
