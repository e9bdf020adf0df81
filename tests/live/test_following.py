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


def follow(run: Timeline, index):
    """Returns a follower of the agent in this row of the run's agents, and that agent's id."""
    agents = run.simulation.agents()
    place = int(agents["x"][index]), int(agents["y"][index])
    return Follower(run, place, SIZE), agents["id"][index]


def watch_until_gone(run: Timeline, agent):
    """Returns an agent's traits in its last period alive, and the period after that."""
    replay = run.fork()
    agents = replay.simulation.agents()
    while agent in agents["id"]:
        is_agent = agents["id"] == agent
        traits = {name: column[is_agent][0] for name, column in agents.items()}
        replay.advance(1)
        agents = replay.simulation.agents()
    return traits, replay.period


def test_when_and_why_an_agent_of_the_dilemma_died():
    reasons = set()
    for index in range(0, 450, 20):
        run = Timeline(configure(setting=3))
        run.seek(30)
        follower, agent = follow(run, index)
        traits, period = watch_until_gone(run, agent)
        run.seek(400)
        [text] = follower.card(run, SIZE).lines
        assert text.startswith(f"Its life ended in period {period}. ")
        assert "old age" not in text or traits["age"] == 100
        reasons.add(text.split()[7])
    assert reasons == {"died", "was", "game"}


def test_an_agent_that_is_painted_over_or_not_yet_born():
    run = Timeline(configure(overrides={"max_age": None, "cooperator_share": 1}))
    run.seek(60)
    follower, _ = follow(run, int(run.simulation.agents()["id"].argmax()))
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
    follower, agent = follow(run, 0)
    _, period = watch_until_gone(run, agent)
    run.seek(period + 9)
    [text] = follower.card(run, SIZE).lines
    assert f"in period {period}. " in text and why in text
