"""Outcomes of the agents and of the picture, on small worlds that are worked out by hand."""

import sqlite3
from collections import deque
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import dpd_tui
from engine.store import series
from stats import inequality, spatial

# The four corners and the site at the top are sheep, and there is a block of wolves.
FIELD = """
import numpy as np
import dpd_tui

class Field(dpd_tui.Model):
    wraps = dpd_tui.Switch(False)
    colours = {"sheep": "#0072B2", "grey wolf": "#E69F00", "fox": "#009E73"}
    periods = 2

    def setup(self):
        self.luck = self.rng.random()

    def step(self):
        pass

    def measure(self):
        return {"luck": self.luck}

    def picture(self):
        return np.array([
            [1, 0, 1, 0, 1],
            [0, 2, 2, 2, 0],
            [0, 2, 2, 2, 0],
            [1, 2, 2, 2, 1],
        ])

    def agents(self):
        return {
            "kind": ["sheep", "sheep", "wolf", "wolf"],
            "wealth": [0, 1, 3, 8],
            "teeth": [None, None, 40, 42],
            "is_awake": [True, False, False, False],
            "luck": [self.luck] * 4,
        }
"""
GRID = """
import mesa
from mesa.space import SPACE

class Cell(mesa.Agent):
    def __init__(self, model, kind, energy):
        NEW_AGENT
        self.kind = kind
        self.energy = energy

class Row(mesa.Model):
    def __init__(self, torus=False, seed=None):
        super().__init__(seed=seed)
        self.grid = SPACE(4, 3, torus)
        for x, kind in enumerate(["red", "blue", "blue", "red"]):
            self.grid.place_agent(Cell(self, kind, x), (x, 1))
        self.log = mesa.DataCollector({"count": lambda model: len(model.agents)})

    def step(self):
        self.log.collect(self)
        for agent in self.agents:
            agent.energy += 1
"""


@pytest.fixture
def field(cli):
    Path("field.py").write_text(FIELD)
    cli("sweep s.db --model field.py --runs 2 --vary wraps=false,true")


def outcomes(measure, store="s.db"):
    """Returns an outcome's value in the first run of each point."""
    rows = dpd_tui.load(store, measure=measure)
    [column] = [name for name in rows[0] if "(" in name]
    return [row[column] for row in rows if row["repeat"] == 1]


def test_the_picture_with_edges_and_as_a_torus(field):
    assert outcomes("clusters(sheep)") == [5, 2]
    assert outcomes("largest_cluster(Sheep)") == [1, 4]
    assert outcomes("clusters(grey wolf)") == [1, 1]
    assert outcomes("surrounded(grey-wolf)") == [1, 1]
    assert outcomes("clusters(fox) + largest_cluster(fox) + surrounded(fox)") == [0, 0]
    # 12 pairs of wolves and 3 mixed pairs. The torus adds 4 pairs of sheep and 1 mixed pair.
    assert outcomes("like_neighbours()") == pytest.approx([12 / 15, 16 / 20])
    assert outcomes("largest_cluster(grey wolf) / clusters(sheep)") == [9 / 5, 9 / 2]


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("mean(agents.wealth)", 3),
        ("sd(agents.wealth)", (38 / 3) ** 0.5),
        ("max(agents.Wealth) - min(agents.wealth)", 8),
        ("gini(agents.wealth)", 2 * (1 + 3 + 8 + 2 + 7 + 5) / 16 / 2 / 3),
        ("gini(agents.wealth, kind=sheep)", 0.5),
        ("mean(agents.wealth, kind != sheep, wealth<5)", 3),
        ("mean(agents.wealth, is_awake=false)", 4),
        ("mean(agents.wealth, teeth=40,42, kind=wolf)", 5.5),
        ("mean(agents.is_awake)", 0.25),
        ("mean(agents.teeth)", 41),
        ("sd(agents.wealth, teeth=40)", None),
        ("mean(agents.luck) / luck + mean(luck) - at(luck, 1)", 1),
    ],
)
def test_the_agents(field, measure, expected):
    assert outcomes(measure) == pytest.approx([expected, expected])


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("mean(agents.welth)", "Did you mean wealth?"),
        ("mean(agents.kind)", "is no number"),
        ("mean(agents.wealth, kind=wolves)", "values such as sheep, wolf"),
        ("mean(agents.wealth, 1, 2)", "to take only some"),
        ("gini(luck)", "write gini(agents.TRAIT)"),
        ("at(agents.wealth)", "the functions of a trait are"),
        ("clusters(shep)", "Did you mean sheep?"),
        ("clusters()", "write clusters(COLOUR)"),
        ("clusters(sheep", "a bracket is not closed"),
        ("like_neighbours(sheep)", "nothing between the brackets"),
    ],
)
def test_a_faulty_outcome_is_refused_each_time(field, refused, measure, words):
    for _ in range(2):
        assert words in refused("table s.db summary --measure", measure)


def test_a_picture_without_a_grid_has_no_clusters(cli, refused):
    cli("sweep s.db --model tags --runs 2 --periods 3")
    assert "a grid of squares" in refused("table s.db summary --measure like_neighbours()")


def flood_fill_sizes(is_member, wraps):
    """Returns the clusters' sizes, found the plain way."""
    rows, columns = is_member.shape
    unvisited = set(zip(*np.nonzero(is_member), strict=True))
    sizes = []
    while unvisited:
        queue = deque([unvisited.pop()])
        sizes.append(0)
        while queue:
            y, x = queue.popleft()
            sizes[-1] += 1
            for site in ((y + 1, x), (y - 1, x), (y, x + 1), (y, x - 1)):
                neighbour = (site[0] % rows, site[1] % columns) if wraps else site
                if neighbour in unvisited:
                    unvisited.remove(neighbour)
                    queue.append(neighbour)
    return sizes


@given(
    arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=7), fill=st.nothing()), st.booleans()
)
def test_clusters_are_those_of_a_flood_fill(is_member, wraps):
    sizes = spatial.cluster_sizes(is_member, wraps)
    assert sorted(sizes) == sorted(flood_fill_sizes(is_member, wraps))


def test_a_site_at_an_edge_is_surrounded_only_on_a_torus():
    full = np.ones((3, 4), bool)
    assert spatial.count_surrounded(full, wraps=False) == 2
    assert spatial.count_surrounded(full, wraps=True) == 12


@given(st.lists(st.integers(-5, 50), min_size=1, max_size=9))
def test_gini_is_half_the_relative_mean_difference(amounts):
    x = np.array(amounts, float)
    if x.sum() <= 0:
        assert np.isnan(inequality.gini(x))
    else:
        assert inequality.gini(x) == pytest.approx(np.abs(x[:, None] - x).mean() / x.mean() / 2)


@pytest.mark.parametrize("model", ["dpd", "ethnocentrism"])
def test_exported_agents_are_those_of_the_live_run(model):
    changes = {"mutation@10": 0.2}
    runs = dpd_tui.sweep("s.db", model=model, runs=2, periods=40, **changes)
    rows = dpd_tui.load("s.db", agents=True)
    for run in runs:
        live = dpd_tui.LiveRun(model=model, seed=run["seed"]).step(10).set(mutation=0.2).step(30)
        agents = live.agents()
        exported = [row for row in rows if row["repeat"] == run["repeat"]]
        assert [{name: row[name] for name in agents[0]} for row in exported] == agents
        assert {(row["seed"], row["period"], row["mutation@10"]) for row in exported} == {
            (run["seed"], 40, 0.2)
        }


def write_mesa_model(space):
    import mesa

    takes_an_id = int(mesa.__version__.split(".")[0]) < 3
    arguments = "model.next_id(), model" if takes_an_id else "model"
    source = GRID.replace("SPACE", space).replace("NEW_AGENT", f"super().__init__({arguments})")
    Path("row.py").write_text(source)


def test_a_mesa_model_that_collects_first_shows_its_last_period_on_its_own_torus(cli):
    write_mesa_model("SingleGrid")
    cli("sweep s.db --model row.py --runs 1 --periods 5 --vary torus=false,true")
    assert outcomes("mean(agents.energy, kind=red)") == [6.5, 6.5]
    assert outcomes("clusters(red)") == [2, 1]
    assert outcomes("like_neighbours()") == pytest.approx([1 / 3, 2 / 4])


def test_steps_of_a_number_are_no_kinds_of_agent(cli, refused):
    write_mesa_model("SingleGrid")
    Path("row.py").write_text(Path("row.py").read_text().replace("self.kind = kind", "pass"))
    cli("sweep s.db --model row.py --runs 1 --periods 50")
    assert "shades energy in steps" in refused("export s.db --measure like_neighbours()")


def test_a_mesa_model_has_no_interventions_and_its_hexagons_no_clusters(cli, refused):
    write_mesa_model("HexSingleGrid")
    assert "cannot change in mid-run" in refused("run --model row.py --set torus@2=true")
    cli("sweep s.db --model row.py --runs 1 --periods 2")
    assert "a grid of squares" in refused("export s.db --measure clusters(red)")


# What is kept


@pytest.fixture
def replayed(monkeypatch):
    """Returns a list that gains each run that is replayed, as its point and its repeat."""
    runs = []
    check = series.check_equals_store

    def check_and_note(store, replay, measures):
        runs.append((replay.point.key, replay.repeat))
        check(store, replay, measures)

    monkeypatch.setattr(series, "check_equals_store", check_and_note)
    return runs


EXPORT = "export s.db --measure gini(agents.wealth) --measure mean(births)/cooperators"


def test_only_new_runs_are_replayed_and_the_store_is_left_alone(cli, replayed, monkeypatch):
    cli("sweep s.db --runs 2 --periods 20 --vary reward@5=5,2")
    Path("s.db").chmod(0o444)
    contents = Path("s.db").read_bytes()
    first_look = cli(EXPORT).out
    assert len(replayed) == 4
    assert cli(EXPORT).out == first_look
    cli("table s.db claim --measure gini(agents.wealth)")
    assert len(replayed) == 4
    assert Path("s.db").read_bytes() == contents

    Path("s.db").chmod(0o644)
    cli("sweep s.db --runs 3 --periods 20 --vary reward@5=5,2")
    replayed.clear()
    extended = cli(EXPORT).out
    assert [repeat for _, repeat in replayed] == [3, 3]

    monkeypatch.setenv("DPD_TUI_HOME", "elsewhere")
    assert cli(EXPORT).out == extended


@pytest.mark.parametrize("other", ["--seed 2", "--periods 21", "--set reward@5=1"])
def test_another_store_of_the_same_name_gets_its_own_values(cli, monkeypatch, other):
    sweep = "sweep s.db --runs 2 --periods 20"
    cli(sweep)
    cli(EXPORT)
    Path("s.db").unlink()
    cli(f"{sweep} {other}")
    with_cache = cli(EXPORT).out
    monkeypatch.setenv("DPD_TUI_HOME", "elsewhere")
    assert cli(EXPORT).out == with_cache


def test_an_edit_that_changes_only_the_agents_is_seen(cli, field):
    assert outcomes("max(agents.wealth)") == [8, 8]
    Path("s.db").unlink()
    Path("field.py").write_text(FIELD.replace("3, 8]", "3, 9]"))
    cli("sweep s.db --model field.py --runs 2 --vary wraps=false,true")
    assert outcomes("max(agents.wealth)") == [9, 9]


def test_another_dpd_tui_replays_the_runs(cli, replayed, monkeypatch):
    cli("sweep s.db --runs 2 --periods 20")
    cli(EXPORT)
    monkeypatch.setattr("dpd_tui.analyses.kept_outcomes.source_hash", lambda: "other")
    cli(EXPORT)
    assert len(replayed) == 4


def test_a_changed_run_is_not_hidden_by_what_is_kept(cli, refused):
    cli("sweep s.db --runs 2 --periods 20")
    cli(EXPORT)
    with sqlite3.connect("s.db") as db:
        db.execute("UPDATE runs SET cooperators = cooperators + 1 WHERE repeat = 2")
    db.close()
    assert "differs from the store" in refused(EXPORT)


@pytest.mark.parametrize("damage", ["values", "file", "folder"])
def test_a_damaged_cache_changes_no_result(cli, damage):
    cli("sweep s.db --runs 2 --periods 20")
    expected = cli(EXPORT).out
    [cache] = Path("home/cache").iterdir()
    if damage == "values":
        with sqlite3.connect(cache) as db:
            db.execute("UPDATE outcomes SET numbers = zeroblob(16)")
        db.close()
    elif damage == "file":
        cache.write_bytes(b"no database" * 100)
    else:
        cache.unlink()
        cache.parent.rmdir()
        cache.parent.write_text("a file in the folder's place")
    assert [cli(EXPORT).out, cli(EXPORT).out] == [expected, expected]
