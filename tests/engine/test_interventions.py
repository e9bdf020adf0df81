"""A parameter that changes in mid-run: in one run, in a sweep, and in the files of both."""

import json
import sqlite3
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dpd_tui
from dpd_tui.live.edit_marks import edit_marks
from dpd_tui.live.saved_run import read_run
from engine.interface import interventions
from engine.loading.registry import MODELS
from engine.store.reader import Store

WALK = """
import dpd_tui

class Walk(dpd_tui.Model):
    drift = dpd_tui.Number(0.0, -9, 9)
    limit = dpd_tui.Number(5.0, -9, 9)
    noisy = dpd_tui.Switch(True)
    size = dpd_tui.Number(1, 1, 9, live=False)
    periods = 12
    compiled = False

    def check(self):
        if self.drift > self.limit:
            raise dpd_tui.InputError("the drift is above its limit")

    def setup(self):
        self.place = 0.0

    def step(self):
        self.place += self.drift
        if self.noisy:
            self.place += self.rng.random()

    def measure(self):
        return {"place": self.place}
"""


@pytest.fixture
def walk():
    Path("walk.py").write_text(WALK)


def test_the_new_value_governs_the_next_period(cli, walk):
    line = "run --model walk.py --periods 5 --set noisy=false --set drift@2=1 --set Drift@4=-3"
    rows = cli(line).rows
    assert [float(row["place"]) for row in rows] == [0, 0, 0, 1, 2, -1]
    assert [row["drift"] for row in rows] == ["0", "0", "0", "1", "1", "-3"]


@pytest.mark.parametrize(
    ("model", "first", "second"),
    [
        ("dpd", {"reward": 2}, {"reward": 5, "asynchronous": False}),
        ("dpd", {"soup": True, "max_age": None}, {"cern_random": True, "soup": False}),
        ("ethnocentrism", {"cost": 0.1}, {"newborns_can_die": False}),
        ("tags", {"cost": 0.3}, {"pairings": 1}),
        ("walk.py", {"drift": 2}, {"noisy": False}),
        ("fast.py", {"drift": 2}, {"noisy": False}),
    ],
)
def test_a_swept_run_equals_the_live_run_with_the_same_edits(walk, model, first, second):
    Path("fast.py").write_text(WALK.replace("compiled = False", "compiled = True"))
    changes = {f"{name}@0": value for name, value in first.items()}
    changes |= {f"{name}@7": value for name, value in second.items()}
    dpd_tui.sweep("s.db", model=model, runs=2, periods=20, **changes)
    swept = dpd_tui.load("s.db", series=True)[21:]
    seed = swept[0]["seed"]

    live = dpd_tui.LiveRun(model=model, seed=seed).set(**first).step(7).set(**second).step(13)
    names = [name for name, value in live.measure().items() if value is not None]
    plain = dpd_tui.run(model=model, seed=seed, periods=20)
    single = dpd_tui.run(model=model, seed=seed, periods=20, **changes)
    assert single == live.rows()
    assert [[row[name] for name in names] for row in swept] == [
        [row[name] for name in names] for row in single
    ]
    assert [single[-1][name] for name in names] != [plain[-1][name] for name in names]


@settings(max_examples=50)
@given(
    st.dictionaries(
        st.tuples(st.sampled_from(["reward", "temptation"]), st.integers(0, 4)), st.integers(4, 6)
    )
)
def test_edits_and_interventions_turn_into_each_other(changes):
    model = MODELS["dpd"]
    named = {f"{name}@{period}": value for (name, period), value in changes.items()}
    edits = interventions.edits_of(model, {**model.defaults, **named})

    effective = interventions.from_edits(model.defaults, edits)
    assert effective.items() <= named.items()
    assert interventions.edits_of(model, {**model.defaults, **effective}) == edits
    completed = interventions.completed(model, {**model.defaults, **effective}, named)
    assert completed == {**model.defaults, **named}


def test_matched_points_have_the_seeds_and_the_past_of_the_plain_point():
    plain = dpd_tui.sweep(runs=3, periods=30, vary={"mutation": [0, 0.1]})
    dpd_tui.sweep("s.db", runs=3, periods=30, vary={"mutation": [0, 0.1], "reward@10": [5, 2]})
    control = dpd_tui.load("s.db", where={"reward@10": 5})
    assert [row | {"reward@10": 5} for row in plain] == control

    names = ["seed", "cooperators", "defectors", "cooperator_wealth"]
    before = dpd_tui.load("s.db", series=True, where="reward@10=5")
    after = dpd_tui.load("s.db", series=True, where="reward@10<3")
    for row, partner in zip(before, after, strict=True):
        is_alike = [row[name] for name in names] == [partner[name] for name in names]
        assert is_alike == (row["period"] <= 10)


def test_the_points_of_a_sample_have_seeds_of_their_own(cli, refused, walk):
    sweep = "sweep s.db --model walk.py --runs 2"
    cli(f"{sweep} --sample lhs --points 6 --vary drift@3=0:4.0")
    assert len({row["seed"] for row in cli("export s.db").rows}) == 12
    assert cli("table s.db sensitivity --format csv").rows[0]["parameter"] == "drift@3"
    cli("verify s.db --model walk.py")


def test_a_store_is_extended_by_another_value_and_verified(cli):
    cli("sweep s.db --runs 2 --periods 20 --vary reward@5=5,2")
    first_rows = cli("export s.db").rows
    cli("sweep s.db --runs 3 --periods 20 --vary reward@5=5,2,8")
    rows = cli("export s.db").rows
    assert len(rows) == 9
    assert all(row in rows for row in first_rows)
    cli("export s.db --package out --x reward@5")
    assert "reward@5" in Path("out/report.md").read_text("utf-8")
    cli("verify out")


def test_an_empty_cell_of_a_design_changes_nothing(cli):
    Path("d.csv").write_text("reward;Reward@5;reward@9\n4;;\n4;2,5;NA\n3;2;4\n")
    cli("sweep s.db --runs 1 --periods 20 --design d.csv")
    rows = cli("export s.db").rows
    values = [[row[name] for name in ("reward", "reward@5", "reward@9")] for row in rows]
    assert values == [["4", "4", "4"], ["4", "2.5", "2.5"], ["3", "2", "4"]]
    assert rows[0]["seed"] == rows[1]["seed"] != rows[2]["seed"]


def test_a_stored_run_opens_with_its_edits_marked(cli):
    cli("sweep s.db --runs 1 --periods 90 --set reward@10=2 --set asynchronous@50=false")
    with Store(Path("s.db")) as store:
        [point] = store.design.runs
        run = store.design.configuration(point, 1)
    marks = [(mark.x, mark.text) for mark in edit_marks(run)]
    assert marks == [(10, "reward 5→2"), (50, "updating →synchronous")]

    cli("export s.db --series --out one.csv")
    assert read_run(Path("one.csv")).configuration.edits == run.edits


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run --set width@3=40", "width cannot change in mid-run"),
        ("sweep s.db --runs 2 --vary width@3=30,40", "width cannot change in mid-run"),
        ("run --set reward@500=2", "a run ends with period 500"),
        ("sweep s.db --runs 2 --periods 9 --vary reward@10=5,2", "a run ends with period 9"),
        ("run --set reward@-1=2", "the period after reward@ must be"),
        ("run --set reward@=2", "the period after reward@ must be"),
        ("run --set rewad@3=2", "Did you mean reward?"),
        ("run --set reward@3=much", "reward@3 must be a number"),
        ("sweep s.db --runs 2 --vary reward@3", "reward@3=a,b,c"),
        ("sweep s.db --runs 2 --vary reward@3=1,2 --set reward@3=2", "both fixed and varied"),
        ("run --model walk.py --set drift@2=4 --set limit@3=1", "after period 3: the drift is"),
        ("sweep s.db --runs 2 --design d.csv", "could mean none or no change"),
        ("replicate radax-rengs-2010 --out study --set mutation@3=0.1", "have no mutation@3"),
    ],
)
def test_an_impossible_intervention_is_refused(refused, walk, line, words):
    Path("d.csv").write_text("reward,max_age@5\n4,\n")
    assert words in refused(line)
    assert not Path("s.db").exists()


def test_values_that_go_together_only_after_both_changes_are_allowed(cli, walk):
    cli("run --model walk.py --set drift@2=8 --set limit@2=9")


@pytest.mark.parametrize("change", [{"reward@99": 2}, {"width@3": 9}, {"reward@05": 2}])
def test_a_stored_intervention_that_no_user_could_give_is_damage(cli, refused, change):
    cli("sweep s.db --runs 1 --periods 20 --vary reward@5=5,2")
    with sqlite3.connect("s.db") as db:
        [(text,)] = db.execute("SELECT parameters FROM points WHERE id = 2")
        damaged = json.dumps(json.loads(text) | change)
        db.execute("UPDATE points SET parameters = ? WHERE id = 2", [damaged])
    db.close()
    assert "is damaged" in refused("table s.db summary")


def test_a_search_finds_the_size_of_a_shock_in_one_observed_series(cli, refused, walk):
    cli("run --model walk.py --set drift@6=3 --seed 5 --out seen.csv")
    search = {"model": "walk.py", "target": "seen.csv"}
    [estimate] = dpd_tui.search(vary="drift@6=0:5", **search)
    assert estimate["parameter"] == "drift@6"
    assert 2.5 < estimate["low"] < 3 < estimate["high"] < 3.5

    ranking = dpd_tui.search("s.db", vary="drift@6=0,3,5", **search)
    assert [row["drift@6"] for row in ranking if row["survivor"]] == [3]
    cli("verify s.db --model walk.py")
    line = "search t.db --model walk.py --target seen.csv --vary drift@12=0:5"
    assert "a run ends with period 12" in refused(line)


def test_compare_names_the_period_after_an_intervention(cli, walk):
    cli("sweep s.db --runs 8 --periods 30 --vary reward@10=5,2")
    sides = {"where_a": "reward@10=5", "where_b": "reward@10=2"}
    assert dpd_tui.compare("s.db", "s.db", **sides)[0]["runs_part_at"] == 11

    Path("stiff.py").write_text(WALK.replace("+= self.drift", "+= 0"))
    [row] = dpd_tui.compare("walk.py", "stiff.py", set={"drift@4": 1})
    assert row["parts_at"] == 5

    against_paper = cli("compare s.db epstein --measure cooperators --where-a reward@10=2")
    assert "without an intervention" in " ".join(against_paper.out.split())
