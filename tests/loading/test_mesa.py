"""Mesa models as people write them. These tests pass under every Mesa that is supported."""

import contextlib
import importlib
import json
import random
import runpy
import shutil
import sqlite3
import subprocess
import sys
import warnings
from pathlib import Path

import mesa
import numpy as np
import pytest

import dpd_tui
from dpd_tui.live.timeline import Timeline
from engine.loading.mesa.construction import version
from engine.store.options import configure
from engine.workers.models import load_model

from_mesa_3 = pytest.mark.skipif(version() < (3, 3), reason="it needs the spaces of Mesa 3.3")
JAR = """
import mesa
class Jar(mesa.Model):
    def __init__(self, gain=1, seed=None):
        super().__init__(seed=seed)
        self.gain, self.total, self.count = gain, 0, 0
        self.log = mesa.DataCollector({"total": "total"})
        self.log.collect(self)  # at the start
    def step(self):
        self.count += 1; self.total += self.gain
        self.log.collect(self)  # in a step
"""
AT_THE_START, IN_A_STEP = (
    "self.log.collect(self)  # at the start",
    "self.log.collect(self)  # in a step",
)
DRAWS = "+= self.gain", "+= self.random.random()"


def jar(*edits, file="m.py"):
    text = JAR
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    Path(file).parent.mkdir(parents=True, exist_ok=True)
    Path(file).write_text(text)


def totals(cli, line="", model="m.py"):
    result = cli(f"run --periods 4 --model {model} {line}")
    assert "Warning" not in result.err
    return " ".join(row["total"] or "-" for row in result.rows)


def plain_mesa(cls, seed, **given):
    random.seed(f"global {seed}")  # networkx draws from it
    names = cls.__init__.__globals__
    for name in (name for name in names if name.endswith("Scenario") and name != "Scenario"):
        return cls(scenario=names[name](rng=seed, **given))
    with warnings.catch_warnings(action="ignore"):
        return cls(**{"seed" if version() < (3, 5) else "rng": seed}, **given)


@from_mesa_3
@pytest.mark.parametrize(
    ("name", "given"),
    [("Schelling", {"homophily": 0.7}), ("BoltzmannWealth", {"n": 30}), ("VirusOnNetwork", {})],
)
def test_for_a_seed_our_series_equal_mesas(name, given):
    cls = getattr(importlib.import_module("mesa.examples"), name)
    theirs = plain_mesa(cls, 5, **given)
    for _ in range(12):
        theirs.step()
    ours = dpd_tui.run(model=cls, seed=5, periods=12, **given)
    for name, series in theirs.datacollector.model_vars.items():
        assert [row[name] for row in ours] == series


@from_mesa_3
def test_an_installed_model_loads_by_its_file_and_then_by_its_package():
    path = Path(mesa.__file__).parent / "examples/basic/boltzmann_wealth_model/model.py"
    lines = (
        f"dpd_tui.run(model={name!r}, periods=2)"
        for name in (str(path), "mesa.examples:BoltzmannWealth")
    )
    subprocess.run(
        [sys.executable, "-c", "import dpd_tui; assert " + " == ".join(lines)], check=True
    )


@pytest.mark.parametrize(
    ("edits", "line", "wanted"),
    [
        ((), "--set gain=1.5", "0 1.5 3 4.5 6"),
        (("+= self.gain", "+= len(range(self.gain))"), "--set gain=2", "0 2 4 6 8"),
        (("gain=1,", "gain,"), "--set gain=2", "0 2 4 6 8"),
        (
            ("gain=1,", "gain='x',", "+= self.gain", "+= len(self.gain)"),
            "--set gain=Two",
            "0 3 6 9 12",
        ),
        ((AT_THE_START, ""), "", "- 1 2 3 4"),
        ((AT_THE_START, "", IN_A_STEP, ""), "", "0 1 2 3 4"),
        ((IN_A_STEP, f"if self.count % 2 == 0: {IN_A_STEP}"), "", "0 - 2 - 4"),
        ((IN_A_STEP, f"{IN_A_STEP}\n        self.total = 0"), "", "0 1 1 1 1"),
        ((IN_A_STEP, "", "self.count += 1", "self.log.collect(self)"), "", "0 1 2 3 4"),
        (
            (
                AT_THE_START,
                "",
                IN_A_STEP,
                "self.running = self.total < 2",
                "+= 1;",
                "+= 1; self.log.collect(self);",
            ),
            "",
            "0 1 2 2 2",
        ),
        (
            (AT_THE_START, "", IN_A_STEP, f"if self.count == 9: {IN_A_STEP}"),
            "--periods 10",
            "- - - - - - - - - 9 -",
        ),
    ],
    ids=[
        *("a fraction for an int", "an int stays one", "no default", "a text"),
        *("no first collection", "never collects", "collects now and then", "resets its counter"),
        *("collects first", "collects first and ends", "collects late"),
    ],
)
def test_period_t_is_the_state_after_t_steps(cli, edits, line, wanted):
    jar(*edits)
    assert totals(cli, line) == wanted


def test_a_measure_that_was_not_collected_is_explained(cli):
    jar(IN_A_STEP, f"if self.count % 2 == 0: {IN_A_STEP}", *DRAWS)
    cli("sweep s.db --model m.py --runs 2 --periods 3 --workers 1")
    assert "in which it collected nothing" in " ".join(cli("table s.db summary").out.split())


def test_a_value_without_a_default_is_asked_for(cli, refused):
    jar("gain=1,", "gain,")
    assert "--set gain=VALUE" in refused("run --model m.py")
    assert "gain = none" in cli("params --model m.py").out
    cli("sweep s.db --model m.py --runs 1 --periods 2 --vary gain=1,2 --workers 1")
    assert [row["total"] for row in cli("export s.db").rows] == ["2", "4"]


@pytest.mark.parametrize(
    "edits",
    [
        (),
        (", seed=None", "", "(seed=seed)", "()"),
        ("(seed=seed)", "()"),
        ("seed=None", "seed=42"),
        ("(seed=seed)", "(seed=42)"),
        ("seed=None", "**kwargs", "(seed=seed)", "(**kwargs)"),
    ],
    ids=["passed on", "not taken", "dropped", "a fixed default", "fixed", "in kwargs"],
)
def test_the_seed_reaches_the_model(cli, edits):
    jar(*DRAWS, *edits)
    for seed in (7, 8):
        plain = mesa.Model(**{"seed" if version() < (3, 5) else "rng": seed})
        assert float(totals(cli, f"--seed {seed}").split()[1]) == plain.random.random()


@from_mesa_3
def test_a_seed_that_the_model_derives_is_kept(cli):
    jar(*DRAWS, "(seed=seed)", "(rng=seed + 1)")
    assert float(totals(cli, "--seed 7").split()[1]) == mesa.Model(rng=8).random.random()


CONFIG = (
    "import mesa",
    "import dataclasses, mesa\n@dataclasses.dataclass\n"
    "class Config:\n    gain: float = 1.0\n    seed: int = 42",
)
OWN_DRAWS = (
    *("class Jar", "import numpy as np\nclass Jar"),
    *("+= self.gain", "+= self.own.random()"),
)


@pytest.mark.parametrize(
    ("argument", "used"),
    [
        ("random_seed=42", "random_seed"),
        ("random_state=None", "random_state"),
        ("c=Config()", "c.seed"),
    ],
)
def test_a_seed_of_another_name_is_that_of_the_run_unless_it_is_set(cli, argument, used):
    made = f"(); self.own = np.random.default_rng({used})"
    jar(*CONFIG, *OWN_DRAWS, "seed=None", argument, "(seed=seed)", made)
    name = used.replace("c.", "model_")
    for line, seed in (("--seed 7", 7), ("--seed 8", 8), (f"--seed 8 --set {name}=3", 3)):
        assert float(totals(cli, line).split()[1]) == np.random.default_rng(seed).random()


def test_a_model_that_wants_a_generator_gets_one_of_its_own(cli):
    wanted = "rng: np.random.Generator | None = None"
    jar(*OWN_DRAWS, "seed=None", wanted, "(seed=seed)", "(); self.own = rng")
    first, again, other = (totals(cli, f"--seed {seed}") for seed in (7, 7, 8))
    assert first == again != other
    assert float(first.split()[1]) != np.random.default_rng(7).random()  # that is Mesa's


@pytest.mark.parametrize(
    ("argument", "gain", "line"),
    [
        ("scenario='calm', seed=None", "3 if scenario == 'boom' else 1", "scenario=boom"),
        ("scenario=1, seed=None", "scenario", "scenario=3"),
        ("cap=None", "1 if cap is None else cap * 1", "cap=3"),
        ("cap=None", "cap or 1", "cap=3"),
        ("cap=None", "1 if cap is None else cap", "cap=3"),
        ("cap=float('inf')", "1 / cap * 8 + 1", "cap=4"),
        ("r=1, R=0", "r + R", "capital_R=2"),
        ("c=Config(gain=1)", "c.gain", "gain=3"),
        ("c: Config", "c.gain", "gain=3"),
        ("c: Config | None = None", "(c or Config()).gain", "gain=3"),
        (
            "gain=1, rates={'gain': 0, 'tax': 0}",
            "gain + rates['gain'] - rates['tax']",
            "rates_gain=2",
        ),
        ("**kwargs", "kwargs.get('gain', 1)", "gain=3"),
    ],
)
def test_a_setting_is_a_parameter_however_the_model_takes_it(cli, argument, gain, line):
    jar(*CONFIG, "gain=1, seed=None", argument, "(seed=seed)", "()", "= gain,", f"= {gain},")
    assert (totals(cli), totals(cli, f"--set {line}")) == ("0 1 2 3 4", "0 3 6 9 12")


def test_settings_that_may_be_absent_stay_absent(cli):
    jar(*CONFIG, "gain=1,", "c: Config | None = None,", "= gain,", "= 5 if c else 1,")
    assert totals(cli) == "0 1 2 3 4"


@pytest.mark.parametrize(("test", "value"), [("", "true"), (" == 'bold'", "bold")])
def test_the_kind_of_an_argument_shows_in_how_the_agents_use_it(cli, test, value):
    saver = f"class Saver(mesa.Agent):\n    def gain(m): return 3 if m.kept{test} else 1\nclass Jar"
    kept = "self.kept = mode; self.gain, self.total"
    jar(
        "class Jar",
        saver,
        "gain=1,",
        "mode,",
        "self.gain, self.total",
        kept,
        "= gain,",
        "= Saver.gain(self),",
    )
    assert totals(cli, f"--set mode={value}") == "0 3 6 9 12"


@pytest.mark.parametrize("kind", ["decimal.Decimal", "numpy.array"])
def test_a_reporter_may_give_any_kind_of_number(cli, kind):
    jar("import mesa", "import decimal, mesa, numpy", ': "total"', f": lambda m: {kind}(m.total)")
    assert totals(cli) == "0 1 2 3 4"


@pytest.mark.skipif(version() >= (3,), reason="it needs the schedulers of Mesa 2")
def test_an_agent_that_has_left_its_schedule_is_dead(cli):
    Path("m.py").write_text(
        "import mesa\n"
        "class Herd(mesa.Model):\n"
        "    def __init__(self):\n"
        "        super().__init__(); self.schedule = mesa.time.BaseScheduler(self)\n"
        "        for n in range(9): self.schedule.add(mesa.Agent(n, self))\n"
        "    def step(self): self.schedule.remove(self.schedule.agents[0])\n"
    )
    rows = cli("run --model m.py --periods 3 --seed 1").rows
    assert [row["Agent agents"] for row in rows] == ["9", "8", "7", "6"]


def test_a_base_classs_arguments_come_through_kwargs(cli):
    taxed = "class Taxed(Jar):\n    def __init__(self, tax=0.5, **kwargs):\n"
    Path("m.py").write_text(f"{JAR}{taxed}        super().__init__(**kwargs); self.gain -= tax")
    assert totals(cli, "--set gain=3 --set tax=1") == "0 2 4 6 8"


def test_the_texts_that_a_model_names_can_be_varied(cli):
    jar("gain=1,", "rule='slow',", "= gain,", "= {'slow': 1, 'fast': 2}[rule],")
    cli("sweep s.db --model m.py --runs 1 --periods 2 --vary rule --workers 1")
    rows = cli("export s.db").rows
    assert [(row["rule"], row["total"]) for row in rows] == [("slow", "2"), ("fast", "4")]


@pytest.mark.parametrize(("span", "whole"), [("0:1", False), ("1:5", True), ("1.0:5.0", False)])
def test_a_sample_says_what_it_draws_as_whole_numbers(cli, span, whole):
    jar()
    line = (
        f"sweep s.db --model m.py --runs 1 --periods 1 --sample lhs --points 5 --vary gain={span}"
    )
    assert ("gain is drawn as whole numbers" in cli(line).err) == whole
    assert all(row["gain"].isdecimal() for row in cli("export s.db").rows) == whole


@pytest.mark.skipif(version() < (3, 5), reason="Scenario came with Mesa 3.5")
def test_a_scenarios_fields_are_parameters(cli):
    scenario = (
        "from mesa.experimental.scenarios import Scenario\nclass S(Scenario):\n    gain: int = 1"
    )
    edits = "gain=1, seed=None", "scenario=None", "seed=seed", "scenario=scenario or S()"
    jar("import mesa", f"import mesa\n{scenario}", *edits, "= gain,", "= self.scenario.gain,")
    assert totals(cli, "--set gain=2") == "0 2 4 6 8"


@pytest.mark.skipif(not (3,) <= version() < (4,), reason="only Mesa 3 has simulators")
def test_a_simulator_drives_its_model(cli):
    start = "simulator.setup(self); simulator.schedule_event_absolute(self.fill, 2)"
    fill = "def fill(self): self.total += 10\n    def step"
    jar(
        "seed=None",
        "seed=None, simulator=None",
        AT_THE_START,
        f"self.s = simulator; {start}",
        "def step",
        fill,
    )
    assert totals(cli) == "- 1 2 13 14"  # the step, which collects, comes before the event


def test_reporters_that_depend_on_a_parameter_are_all_kept(cli, refused):
    jar("gain=1", "gain=2", '{"total": "total"}', '{f"r{n}": "total" for n in range(gain)}')

    def reporters(line):
        return [
            [name for name, cell in row.items() if len(name) == 2 and cell]
            for row in cli(line).rows
        ]

    assert reporters("run --model m.py --periods 0 --set gain=1") == [["r0"]]
    cli("run --model m.py --set gain=3 --out run.csv")
    assert "The replay equals the file" in refused("open run.csv --model m.py")
    line = "sweep s.db --model m.py --runs 1 --periods 1 --workers 1 --vary gain=1,2,3"
    cli(line)
    assert reporters("export s.db --model m.py") == [["r0"], ["r0", "r1"], ["r0", "r1", "r2"]]
    assert "its runs lack the series r3" in refused(f"{line},4")


@pytest.mark.parametrize("imported", [".rules", "jar.rules", "rules"])
@pytest.mark.parametrize("package", [False, True])
def test_a_model_loads_from_any_folder_with_its_modules_and_data(cli, imported, package):
    start = "import mesa", f"import mesa\nfrom {imported} import GAIN"
    jar(
        *start,
        "gain=1",
        "gain=GAIN",
        "gain, 0,",
        "gain, int(open('start.txt').read()),",
        file="far/jar/model.py",
    )
    for name, text in {"rules.py": "GAIN = 2", "start.txt": "10", "__init__.py": ""}.items():
        if package or name != "__init__.py":
            Path("far/jar", name).write_text(text)
    assert totals(cli, model="far/jar/model.py") == "10 12 14 16 18"


TOWN = """
import mesa, networkx, numpy
from mesa.discrete_space import *
class Person(CellAgent): pass
class Town(mesa.Model):
    def __init__(self, rng=None):
        super().__init__(rng=rng)
        self.visits, self.space = 0, {space}
        for n, cell in enumerate(list(self.space.all_cells)[:2]):
            each = Person(self)
            each.cell, each.luck, each.party = cell, n + 0.5, ("red", "blue")[n]
        {more}
    def step(self): self.visits += 1
"""


def town(space, more=""):
    Path("m.py").write_text(TOWN.format(space=space, more=more))
    run = Timeline(configure(load_model("m.py")))
    shades = run.configuration.model.colourings[0].shades
    glyphs = {"red": "r", "blue": "b", "": "-"}
    labels = [".", *(glyphs.get(each.label, "#") for each in shades)]
    return run, ["".join(labels[n] for n in row) for row in run.world.picture(size=(21, 21))]


@from_mesa_3
def test_a_grid_shows_a_state_before_a_number_and_over_its_layer(cli):
    layer = "self.space.create_property_layer('water', False, bool); self.space[2, 1].water = True"
    run, rows = town("OrthogonalMooreGrid((3, 2), random=self.random)", layer)
    assert (rows, run.configuration.model.colourings[0].heading) == (["r..", "b.#"], "party")
    [row] = cli("run --model m.py --periods 2").rows[-1:]
    wanted = {
        "visits": "2",
        "Person agents": "2",
        "mean luck": "1",
        "party red": "1",
        "total water": "1",
    }
    assert wanted.items() <= row.items()


@from_mesa_3
def test_a_hexagonal_grid_has_every_other_line_shifted():
    run, _ = town("HexGrid((4, 4), random=self.random)")
    space, pixels = run.world.model.mesa.space, run.world.model._layout().sites
    for cell in space.all_cells:
        for other in cell.neighborhood:
            assert 2 <= np.hypot(*(pixels[cell.coordinate] - pixels[other.coordinate])) < 2.3


@from_mesa_3
def test_a_network_has_its_links():
    graph = "networkx.Graph([(0, 1)])"
    placed = "networkx.set_node_attributes(self.space.G, {0: (0, 0), 1: (1, 0)}, 'pos')"
    run, rows = town(f"Network({graph}, random=self.random)", placed)
    assert rows[0] == "rr" + "-" * 17 + "bb"
    assert run.world.agents()["node"].tolist() == [0, 1]


@from_mesa_3
def test_a_continuous_space_is_in_proportion_and_keeps_true_coordinates():
    Path("m.py").write_text("""
import mesa
from mesa.experimental.continuous_space import *
class Bird(ContinuousSpaceAgent): pass
class Sky(mesa.Model):
    def __init__(self):
        super().__init__()
        self.sky = ContinuousSpace([[0, 200], [0, 50]], random=self.random)
        Bird(self.sky, self).position = [150.25, 12.5]
        self.log = mesa.DataCollector(agenttype_reporters={Bird: {"wings": lambda bird: 2}})
        self.log.collect(self)
""")
    with pytest.warns(UserWarning, match="No model reporter"):
        [bird] = dpd_tui.LiveRun(model="m.py").agents()
    assert bird == {"id": 1, "x": 150.25, "y": 12.5, "class": "Bird", "wings": 2}
    picture = Timeline(configure(load_model("m.py"))).world.picture(size=(40, 40))
    assert (picture.shape, np.argwhere(picture).tolist()) == ((10, 40), [[2, 30]])


METER = """
import mesa
class House(mesa.Agent):
    use = 0.0
    def reading(self): return self.use + self.random.gauss(0, 1)
class Street(mesa.Model):
    def __init__(self, rng=None):
        super().__init__(rng=rng)
        self.bills = 0
        House.create_agents(self, 3)
        self.log = mesa.DataCollector({"total": self.bill}, {"reading": House.reading})
    def bill(self):
        self.bills += 1
        return 100 * self.bills + sum(house.use for house in self.agents) + self.random.random()
    def step(self):
        FIRST
        for house in self.agents:
            house.use += self.random.random()
        LAST
"""


@from_mesa_3
@pytest.mark.parametrize("when", ["FIRST", "LAST"])
def test_reporters_that_draw_and_keep_state_give_mesas_own_values_watched_or_not(when):
    text = METER.replace(when, "self.log.collect(self)")
    Path("m.py").write_text(text.replace("FIRST", "").replace("LAST", ""))
    theirs = runpy.run_path("m.py")["Street"](rng=4)
    uses = []
    for _ in range(7):
        theirs.step()
        uses.append([house.use for house in theirs.agents])
    wanted = ([] if when == "FIRST" else [None]) + theirs.log.model_vars["total"]
    assert [row["total"] for row in dpd_tui.run(model="m.py", seed=4, periods=6)] == wanted[:7]
    live = dpd_tui.LiveRun(model="m.py", seed=4)
    for period in range(1, 7):
        houses = live.step().agents()
        assert live.measure()["total"] == wanted[period]
        assert [house["use"] for house in houses] == uses[period - 1]
        records = list(theirs.log._agent_records.values())[period - (when == "LAST")]
        assert [house["reading"] for house in houses] == [record[2] for record in records]


def test_a_fault_in_the_step_ahead_counts_only_if_the_run_gets_there(cli):
    jar(IN_A_STEP, "1 / (8 - self.count)", "+= 1;", "+= 1; self.log.collect(self);")
    assert totals(cli, "--periods 7") == "0 1 2 3 4 5 6 7"
    assert "line 11: ZeroDivisionError" in cli("run --model m.py --periods 8", status=2).err


def test_a_late_collection_by_a_helper_is_found_in_a_sweep_and_live(cli):
    helper = "def note(model): model.count == 8 and model.log.collect(model)\nclass Jar"
    jar("class Jar", helper, IN_A_STEP, "note(self)", AT_THE_START, "")
    cli("sweep s.db --model m.py --runs 3 --periods 9 --workers 1")
    series = [row["total"] or "-" for row in cli("export s.db --series").rows]
    assert "".join(series) == "--------8-" * 3
    assert dpd_tui.LiveRun(model="m.py").step(9).measure() == {"total": None}


@pytest.mark.parametrize(
    "test", ["mode == 'On'", "mode in WORDS", "is_on(mode)", "{'On': True}.get(mode)"]
)
def test_a_text_stays_text_for_an_argument_whose_default_is_a_bool(cli, test):
    helpers = "WORDS = {'On'}\ndef is_on(word): return word == 'On'\nclass Jar"
    jar("class Jar", helpers, "gain=1,", "mode=True,", "= gain,", f"= 2 if {test} else 1,")
    assert (totals(cli), totals(cli, "--set mode=On")) == ("0 1 2 3 4", "0 2 4 6 8")


def test_a_switch_that_a_store_has_may_have_become_a_choice(cli):
    jar("gain=1,", "mode=True,", "= gain,", "= 1 + bool(mode) + (mode == 'x'),", *DRAWS)
    cli("sweep s.db --model m.py --runs 2 --periods 1 --vary mode=true,false --workers 1")
    with contextlib.closing(sqlite3.connect("s.db")) as store, store:
        [(text,)] = store.execute("SELECT value FROM about WHERE name = 'declarations'")
        declared = json.loads(text)
        declared["parameters"] = [{"kind": "Switch", "default": True, "name": "mode"}]
        store.execute("REPLACE INTO about VALUES ('declarations', ?)", [json.dumps(declared)])
        for word in ("true", "false"):
            store.execute(
                f"UPDATE points SET parameters = replace(parameters, '\"{word}\"', '{word}')"
            )
    assert cli("verify s.db --model m.py").out == "All 4 runs repeat.\n"


def test_an_instance_of_a_plain_class_of_settings_is_made(cli):
    plain = "class Rules:\n    GAIN = 1\n    def __init__(self, tax=0): self.net = self.GAIN - tax"
    jar("import mesa", f"import mesa\n{plain}", "gain=1,", "c: Rules,", "= gain,", "= c.net,")
    assert (totals(cli), totals(cli, "--set GAIN=5 --set tax=2")) == ("0 1 2 3 4", "0 3 6 9 12")


@from_mesa_3
def test_a_type_of_agent_that_comes_late_has_its_series(cli):
    Path("m.py").write_text(
        "import mesa\n"
        "class Insect(mesa.Agent): pass\n"
        "class Egg(Insect): pass\n"
        "class Moth(Insect): pass\n"
        "class Tree(mesa.Model):\n"
        "    def __init__(self): super().__init__(); Egg(self)\n"
        "    def step(self): self.steps > 20 and Moth(self)\n"
    )
    last = cli("run --model m.py --periods 22").rows[-1]
    assert {name: last[name] for name in last if "agents" in name} == {
        "Egg agents": "1",
        "Moth agents": "2",
    }


@pytest.mark.parametrize(
    ("edits", "is_censored"),
    [
        ((IN_A_STEP, f"{IN_A_STEP}; self.running = False"), False),
        ((AT_THE_START, "self.running = gain > 0"), False),
        ((IN_A_STEP, "self.running = self.total < 99"), True),
    ],
    ids=["in a comment", "in the constructor", "in a step"],
)
def test_runs_are_censored_only_if_more_periods_could_end_them(cli, edits, is_censored):
    jar(*edits)
    said = cli("sweep s.db --model m.py --runs 1 --periods 2 --vary gain=0,1 --workers 1").err
    assert ("censored" in said) == is_censored


def test_a_folder_may_have_the_name_of_the_models_file(cli):
    jar(
        "import mesa",
        "import mesa\nimport jar.rules",
        "gain=1",
        "gain=jar.rules.GAIN",
        file="jar/jar.py",
    )
    Path("jar/rules.py").write_text("GAIN = 2")
    assert totals(cli, model="jar/jar.py") == "0 2 4 6 8"


def test_a_model_that_never_calls_mesas_constructor_runs(cli):
    jar("super().__init__(seed=seed)", "self.steps = 0", "self.log.collect(self)", "")
    Path("m.py").write_text(Path("m.py").read_text().replace("self.log =", "log ="))
    assert totals(cli) == "0 1 2 3 4"


@pytest.mark.parametrize(
    ("rows", "period", "doubtful"),
    [
        ([(0, "", 5, 5), (1, "", 6, 8)], 1, False),
        ([(0, "", 4, 5), (1, "", 6, 8)], 1, True),
        ([(0, 1, 4, 5), (1, 1, 6, 8)], 1, False),
        ([(0, 1, 4, 5), (1, 1, 4, 5), (2, 1, 6, 8)], 1, False),
    ],
)
def test_the_step_of_a_batch_run_is_lined_up_where_the_file_shows_how(cli, rows, period, doubtful):
    lines = (f"{run},{run},{step},{x[run]},{agent}\n" for run in (0, 1) for step, agent, *x in rows)
    Path("b.csv").write_text("RunId,iteration,Step,x,AgentID\n" + "".join(lines))
    out = " ".join(cli(f"compare b.csv mean=7,sd=1,n=9 --measure x --period {period}").out.split())
    assert "x: A 7.00" in out and ("may be one" in out) == doubtful


def test_mesa_may_be_a_clone_on_the_path():
    shutil.copytree(Path(mesa.__file__).parent, "clone/mesa")
    jar("+= self.gain", "+= mesa.__path__[0][:-5].endswith('clone')")
    script = (
        "import sys, dpd_tui; sys.path.insert(0, 'clone');"
        "assert dpd_tui.run(model='m.py', periods=2)[-1]['total'] == 2"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_mesa_is_not_needed(counter):
    code = "import sys, dpd_tui; dpd_tui.run(model='m.py'); sys.exit('mesa' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_type_of_agent_that_is_imported_only_later_has_a_series(cli):
    Path("moths.py").write_text("import mesa\nclass Moth(mesa.Agent): pass")
    Path("m.py").write_text(
        "import mesa\n"
        "class Attic(mesa.Model):\n"
        "    def __init__(self, wait=500, seed=None):\n"
        "        super().__init__(seed=seed); self.left = wait\n"
        "    def step(self):\n"
        "        self.left -= 1\n"
        "        if self.left == 0:\n"
        "            from moths import Moth\n"
        "            self.moth = Moth(*[1][: mesa.__version__ < '3'], self)\n"
    )
    rows = cli("run --model m.py --set wait=2 --periods 3").rows
    assert [row["Moth agents"] for row in rows] == ["0", "0", "1", "1"]
