"""What is said of a followed agent that is gone, against a look at every period."""

from pathlib import Path

import pytest

from dpd_tui.live.following import Follower
from dpd_tui.live.timeline import Timeline
from engine.interface.configuration import Stroke
from engine.models.templates import template
from engine.store.options import configure
from engine.workers.models import load_model

SIZE = (30, 30)


def following(run, index):
    agents = run.world.agents()
    place = int(agents["x"][index]), int(agents["y"][index])
    return Follower(run, place, SIZE), agents["id"][index]


def last_seen(run, agent):
    """Its traits in its last period alive, and the period after that."""
    run = run.fork()
    while agent in (agents := run.world.agents())["id"]:
        traits = {name: column[agents["id"] == agent][0] for name, column in agents.items()}
        run.advance(1)
    return traits, run.period


def test_when_and_why_an_agent_of_the_dilemma_died():
    reasons = set()
    for index in range(0, 450, 20):
        run = Timeline(configure(setting=3))
        run.seek(30)
        follower, agent = following(run, index)
        traits, period = last_seen(run, agent)
        run.seek(400)
        [said] = follower.card(run, SIZE).lines
        assert said.startswith(f"Its life ended in period {period}. ")
        assert "old age" not in said or traits["age"] == 100
        reasons.add(said.split()[7])
    assert reasons == {"died", "was", "game"}


def test_an_agent_that_is_painted_over_or_not_yet_born():
    run = Timeline(configure(overrides={"max_age": None, "cooperator_share": 1}))
    run.seek(60)
    follower, _ = following(run, int(run.world.agents()["id"].argmax()))
    run.seek(1)
    assert follower.card(run, SIZE).lines == ("It is not born yet in this period.",)
    run.seek(70)
    follower.card(run, SIZE)
    run.paint(Stroke(0, 0, (follower.place,)))
    run.seek(75)
    assert follower.card(run, SIZE).lines == ("It was painted over in period 70.",)


@pytest.mark.parametrize(("copied", "why"), [(False, "by chance"), (True, "does not say why")])
def test_another_model_says_why_only_if_it_narrates(copied, why):
    Path("m.py").write_text(template("ethnocentrism").replace("compiled = True", ""))
    model = load_model("m.py") if copied else "ethnocentrism"
    run = Timeline(configure(model, overrides={"width": 5, "height": 5}))
    run.seek(20)
    follower, agent = following(run, 0)
    _, period = last_seen(run, agent)
    run.seek(period + 9)
    [said] = follower.card(run, SIZE).lines
    assert f"in period {period}. " in said and why in said
