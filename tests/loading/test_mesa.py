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
from engine.loading.mesa.construction import mesa_version
from engine.store.options import configure
from engine.workers.models import load_model

from_mesa_3 = pytest.mark.skipif(mesa_version() < (3, 3), reason="it needs the spaces of Mesa 3.3")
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
AT_THE_START = "self.log.collect(self)  # at the start"
IN_A_STEP = "self.log.collect(self)  # in a step"

# Edits to the jar. Each maps a piece of its source to the text that replaces it.
RANDOM_GAINS = {"+= self.gain": "+= self.random.random()"}
OWN_GENERATOR = {
    "class Jar": "import numpy as np\nclass Jar",
    "+= self.gain": "+= self.own.random()",
}
CONFIG_CLASS = {
    "import mesa": "import dataclasses, mesa\n"
    "@dataclasses.dataclass\n"
    "class Config:\n"
    "    gain: float = 1.0\n"
    "    seed: int = 42"
}
COLLECTS_IN_EVEN_STEPS = {IN_A_STEP: f"if self.count % 2 == 0: {IN_A_STEP}"}
COLLECTS_BEFORE_GAINING = {"+= 1;": "+= 1; self.log.collect(self);"}


def write_jar(*edits, file="m.py"):
    """Writes the model `JAR` to a file, after making these edits to its source in their order."""
    text = JAR
    for edit in edits:
        for old, new in edit.items():
            assert old in text
            text = text.replace(old, new)
    Path(file).parent.mkdir(parents=True, exist_ok=True)
    Path(file).write_text(text)


def totals(cli, options="", model="m.py"):
    """Runs a jar, and returns its total in each period as one text. A gap is written as "-"."""
    result = cli(f"run --periods 4 --model {model} {options}")
    assert "Warning" not in result.err
    return " ".join(row["total"] or "-" for row in result.rows)


def first_gain(cli, options):
    """Runs a jar, and returns its total after one step."""
    return float(totals(cli, options).split()[1])


def seed_keyword(seed):
    """Returns the keyword by which the installed Mesa takes a seed without a warning."""
    return {"seed": seed} if mesa_version() < (3, 5) else {"rng": seed}


def make_with_mesa_alone(cls, seed, **arguments):
    """Returns one of Mesa's example models, made as a user without dpd-tui would make it."""
    random.seed(f"global {seed}")  # networkx draws from it
    for name, value in cls.__init__.__globals__.items():
        if name.endswith("Scenario") and name != "Scenario":
            return cls(scenario=value(rng=seed, **arguments))
    with warnings.catch_warnings(action="ignore"):
        return cls(**seed_keyword(seed), **arguments)


@from_mesa_3
@pytest.mark.parametrize(
    ("name", "arguments"),
    [("Schelling", {"homophily": 0.7}), ("BoltzmannWealth", {"n": 30}), ("VirusOnNetwork", {})],
)
def test_for_a_seed_our_series_equal_mesas(name, arguments):
    cls = getattr(importlib.import_module("mesa.examples"), name)
    mesa_model = make_with_mesa_alone(cls, 5, **arguments)
    for _ in range(12):
        mesa_model.step()

    rows = dpd_tui.run(model=cls, seed=5, periods=12, **arguments)
    for reporter, values in mesa_model.datacollector.model_vars.items():
        assert [row[reporter] for row in rows] == values


@from_mesa_3
def test_an_installed_model_loads_by_its_file_and_then_by_its_package():
    path = Path(mesa.__file__).parent / "examples/basic/boltzmann_wealth_model/model.py"
    by_file = f"dpd_tui.run(model={str(path)!r}, periods=2)"
    by_package = "dpd_tui.run(model='mesa.examples:BoltzmannWealth', periods=2)"
    script = f"import dpd_tui; assert {by_file} == {by_package}"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("edits", "options", "expected"),
    [
        pytest.param({}, "--set gain=1.5", "0 1.5 3 4.5 6", id="a fraction for an int"),
        pytest.param(
            {"+= self.gain": "+= len(range(self.gain))"},
            "--set gain=2",
            "0 2 4 6 8",
            id="an int stays one",
        ),
        pytest.param({"gain=1,": "gain,"}, "--set gain=2", "0 2 4 6 8", id="no default"),
        pytest.param(
            {"gain=1,": "gain='x',", "+= self.gain": "+= len(self.gain)"},
            "--set gain=Two",
            "0 3 6 9 12",
            id="a text",
        ),
        pytest.param({AT_THE_START: ""}, "", "- 1 2 3 4", id="no first collection"),
        pytest.param({AT_THE_START: "", IN_A_STEP: ""}, "", "0 1 2 3 4", id="never collects"),
        pytest.param(COLLECTS_IN_EVEN_STEPS, "", "0 - 2 - 4", id="collects now and then"),
        pytest.param(
            {IN_A_STEP: f"{IN_A_STEP}\n        self.total = 0"},
            "",
            "0 1 1 1 1",
            id="resets its counter",
        ),
        pytest.param(
            {IN_A_STEP: "", "self.count += 1": "self.log.collect(self)"},
            "",
            "0 1 2 3 4",
            id="collects first",
        ),
        pytest.param(
            {AT_THE_START: "", IN_A_STEP: "self.running = self.total < 2"}
            | COLLECTS_BEFORE_GAINING,
            "",
            "0 1 2 2 2",
            id="collects first and ends",
        ),
        pytest.param(
            {AT_THE_START: "", IN_A_STEP: f"if self.count == 9: {IN_A_STEP}"},
            "--periods 10",
            "- - - - - - - - - 9 -",
            id="collects late",
        ),
    ],
)
def test_period_t_is_the_state_after_t_steps(cli, edits, options, expected):
    write_jar(edits)
    assert totals(cli, options) == expected


def test_a_measure_that_was_not_collected_is_explained(cli):
    write_jar(COLLECTS_IN_EVEN_STEPS, RANDOM_GAINS)
    cli("sweep s.db --model m.py --runs 2 --periods 3 --workers 1")
    assert "in which it collected nothing" in " ".join(cli("table s.db summary").out.split())


def test_a_value_without_a_default_is_asked_for(cli, refused):
    write_jar({"gain=1,": "gain,"})
    assert "--set gain=VALUE" in refused("run --model m.py")
    assert "gain = none" in cli("params --model m.py").out
    cli("sweep s.db --model m.py --runs 1 --periods 2 --vary gain=1,2 --workers 1")
    assert [row["total"] for row in cli("export s.db").rows] == ["2", "4"]


@pytest.mark.parametrize(
    "edits",
    [
        pytest.param({}, id="passed on"),
        pytest.param({", seed=None": "", "(seed=seed)": "()"}, id="not taken"),
        pytest.param({"(seed=seed)": "()"}, id="dropped"),
        pytest.param({"seed=None": "seed=42"}, id="a fixed default"),
        pytest.param({"(seed=seed)": "(seed=42)"}, id="fixed"),
        pytest.param({"seed=None": "**kwargs", "(seed=seed)": "(**kwargs)"}, id="in kwargs"),
    ],
)
def test_the_seed_reaches_the_model(cli, edits):
    write_jar(RANDOM_GAINS, edits)
    for seed in (7, 8):
        bare_model = mesa.Model(**seed_keyword(seed))
        assert first_gain(cli, f"--seed {seed}") == bare_model.random.random()


@from_mesa_3
def test_a_seed_that_the_model_derives_is_kept(cli):
    write_jar(RANDOM_GAINS, {"(seed=seed)": "(rng=seed + 1)"})
    assert first_gain(cli, "--seed 7") == mesa.Model(rng=8).random.random()


@pytest.mark.parametrize(
    ("argument", "seed_expression", "parameter"),
    [
        ("random_seed=42", "random_seed", "random_seed"),
        ("random_state=None", "random_state", "random_state"),
        ("c=Config()", "c.seed", "model_seed"),
    ],
)
def test_a_seed_of_another_name_is_that_of_the_run_unless_it_is_set(
    cli, argument, seed_expression, parameter
):
    edits = {
        "seed=None": argument,
        "(seed=seed)": f"(); self.own = np.random.default_rng({seed_expression})",
    }
    write_jar(CONFIG_CLASS, OWN_GENERATOR, edits)
    for options, seed in (("--seed 7", 7), ("--seed 8", 8), (f"--seed 8 --set {parameter}=3", 3)):
        assert first_gain(cli, options) == np.random.default_rng(seed).random()


def test_a_model_that_wants_a_generator_gets_one_of_its_own(cli):
    edits = {
        "seed=None": "rng: np.random.Generator | None = None",
        "(seed=seed)": "(); self.own = rng",
    }
    write_jar(OWN_GENERATOR, edits)
    first, again, other = (totals(cli, f"--seed {seed}") for seed in (7, 7, 8))
    assert first == again != other
    assert float(first.split()[1]) != np.random.default_rng(7).random()  # that is Mesa's


@pytest.mark.parametrize(
    ("arguments", "gain", "assignment"),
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
def test_a_setting_is_a_parameter_however_the_model_takes_it(cli, arguments, gain, assignment):
    edits = {"gain=1, seed=None": arguments, "(seed=seed)": "()", "= gain,": f"= {gain},"}
    write_jar(CONFIG_CLASS, edits)
    assert totals(cli) == "0 1 2 3 4"
    assert totals(cli, f"--set {assignment}") == "0 3 6 9 12"


def test_settings_that_may_be_absent_stay_absent(cli):
    edits = {"gain=1,": "c: Config | None = None,", "= gain,": "= 5 if c else 1,"}
    write_jar(CONFIG_CLASS, edits)
    assert totals(cli) == "0 1 2 3 4"


@pytest.mark.parametrize(("comparison", "value"), [("", "true"), (" == 'bold'", "bold")])
def test_the_kind_of_an_argument_shows_in_how_the_agents_use_it(cli, comparison, value):
    saver = f"class Saver(mesa.Agent):\n    def gain(m): return 3 if m.kept{comparison} else 1"
    edits = {
        "class Jar": f"{saver}\nclass Jar",
        "gain=1,": "mode,",
        "self.gain, self.total": "self.kept = mode; self.gain, self.total",
        "= gain,": "= Saver.gain(self),",
    }
    write_jar(edits)
    assert totals(cli, f"--set mode={value}") == "0 3 6 9 12"


@pytest.mark.parametrize("kind", ["decimal.Decimal", "numpy.array"])
def test_a_reporter_may_give_any_kind_of_number(cli, kind):
    edits = {
        "import mesa": "import decimal, mesa, numpy",
        ': "total"': f": lambda m: {kind}(m.total)",
    }
    write_jar(edits)
    assert totals(cli) == "0 1 2 3 4"


@pytest.mark.skipif(mesa_version() >= (3,), reason="it needs the schedulers of Mesa 2")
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
    subclass = (
        "class Taxed(Jar):\n"
        "    def __init__(self, tax=0.5, **kwargs):\n"
        "        super().__init__(**kwargs); self.gain -= tax"
    )
    Path("m.py").write_text(JAR + subclass)
    assert totals(cli, "--set gain=3 --set tax=1") == "0 2 4 6 8"


def test_the_texts_that_a_model_names_can_be_varied(cli):
    write_jar({"gain=1,": "rule='slow',", "= gain,": "= {'slow': 1, 'fast': 2}[rule],"})
    cli("sweep s.db --model m.py --runs 1 --periods 2 --vary rule --workers 1")
    rows = cli("export s.db").rows
    assert [(row["rule"], row["total"]) for row in rows] == [("slow", "2"), ("fast", "4")]


@pytest.mark.parametrize(("span", "is_whole"), [("0:1", False), ("1:5", True), ("1.0:5.0", False)])
def test_a_sample_says_what_it_draws_as_whole_numbers(cli, span, is_whole):
    write_jar()
    sweep = "sweep s.db --model m.py --runs 1 --periods 1 --sample lhs --points 5"
    messages = cli(f"{sweep} --vary gain={span}").err
    assert ("gain is drawn as whole numbers" in messages) == is_whole
    assert all(row["gain"].isdecimal() for row in cli("export s.db").rows) == is_whole


@pytest.mark.skipif(mesa_version() < (3, 5), reason="Scenario came with Mesa 3.5")
def test_a_scenarios_fields_are_parameters(cli):
    scenario = (
        "from mesa.experimental.scenarios import Scenario\nclass S(Scenario):\n    gain: int = 1"
    )
    edits = {
        "import mesa": f"import mesa\n{scenario}",
        "gain=1, seed=None": "scenario=None",
        "seed=seed": "scenario=scenario or S()",
        "= gain,": "= self.scenario.gain,",
    }
    write_jar(edits)
    assert totals(cli, "--set gain=2") == "0 2 4 6 8"


@pytest.mark.skipif(not (3,) <= mesa_version() < (4,), reason="only Mesa 3 has simulators")
def test_a_simulator_drives_its_model(cli):
    start = "simulator.setup(self); simulator.schedule_event_absolute(self.fill, 2)"
    edits = {
        "seed=None": "seed=None, simulator=None",
        AT_THE_START: f"self.s = simulator; {start}",
        "def step": "def fill(self): self.total += 10\n    def step",
    }
    write_jar(edits)
    assert totals(cli) == "- 1 2 13 14"  # the step, which collects, comes before the event


def test_reporters_that_depend_on_a_parameter_are_all_kept(cli, refused):
    write_jar({"gain=1": "gain=2", '{"total": "total"}': '{f"r{n}": "total" for n in range(gain)}'})

    def reporters_by_row(command):
        rows = cli(command).rows
        return [[name for name, cell in row.items() if len(name) == 2 and cell] for row in rows]

    assert reporters_by_row("run --model m.py --periods 0 --set gain=1") == [["r0"]]
    cli("run --model m.py --set gain=3 --out run.csv")
    assert "The replay equals the file" in refused("open run.csv --model m.py")

    sweep = "sweep s.db --model m.py --runs 1 --periods 1 --workers 1 --vary gain=1,2,3"
    cli(sweep)
    expected = [["r0"], ["r0", "r1"], ["r0", "r1", "r2"]]
    assert reporters_by_row("export s.db --model m.py") == expected
    assert "its runs lack the series r3" in refused(f"{sweep},4")


@pytest.mark.parametrize("module", [".rules", "jar.rules", "rules"])
@pytest.mark.parametrize("is_package", [False, True])
def test_a_model_loads_from_any_folder_with_its_modules_and_data(cli, module, is_package):
    edits = {
        "import mesa": f"import mesa\nfrom {module} import GAIN",
        "gain=1": "gain=GAIN",
        "gain, 0,": "gain, int(open('start.txt').read()),",
    }
    write_jar(edits, file="far/jar/model.py")
    Path("far/jar/rules.py").write_text("GAIN = 2")
    Path("far/jar/start.txt").write_text("10")
    if is_package:
        Path("far/jar/__init__.py").touch()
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
            person = Person(self)
            person.cell = cell
            person.luck = n + 0.5
            person.party = ("red", "blue")[n]
        {more}
    def step(self): self.visits += 1
"""


def open_town(space, more=""):
    """Returns a run of `TOWN` in this space, and its picture as lines of text.

    There, r and b are people, "-" is a link, "#" is a layer, and "." is empty.
    """
    Path("m.py").write_text(TOWN.format(space=space, more=more))
    run = Timeline(configure(load_model("m.py")))

    glyph_by_label = {"red": "r", "blue": "b", "": "-"}
    shades = run.configuration.model.colourings[0].shades
    glyphs = [".", *(glyph_by_label.get(shade.label, "#") for shade in shades)]
    lines = [
        "".join(glyphs[shade] for shade in row) for row in run.simulation.picture(size=(21, 21))
    ]
    return run, lines


@from_mesa_3
def test_a_grid_shows_a_state_before_a_number_and_over_its_layer(cli):
    layer = "self.space.create_property_layer('water', False, bool); self.space[2, 1].water = True"
    run, lines = open_town("OrthogonalMooreGrid((3, 2), random=self.random)", layer)
    assert lines == ["r..", "b.#"]
    assert run.configuration.model.colourings[0].heading == "party"

    last_row = cli("run --model m.py --periods 2").rows[-1]
    expected = {
        "visits": "2",
        "Person agents": "2",
        "mean luck": "1",
        "party red": "1",
        "total water": "1",
    }
    assert expected.items() <= last_row.items()


@from_mesa_3
def test_a_hexagonal_grid_has_every_other_line_shifted():
    run, _ = open_town("HexGrid((4, 4), random=self.random)")
    space = run.simulation.model.mesa.space
    pixels = run.simulation.model._layout().sites
    for cell in space.all_cells:
        for neighbour in cell.neighborhood:
            offset = pixels[cell.coordinate] - pixels[neighbour.coordinate]
            assert 2 <= np.hypot(*offset) < 2.3


@from_mesa_3
def test_a_network_has_its_links():
    graph = "networkx.Graph([(0, 1)])"
    placed = "networkx.set_node_attributes(self.space.G, {0: (0, 0), 1: (1, 0)}, 'pos')"
    run, lines = open_town(f"Network({graph}, random=self.random)", placed)
    assert lines[0] == "rr" + "-" * 17 + "bb"
    assert run.simulation.agents()["node"].tolist() == [0, 1]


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
    picture = Timeline(configure(load_model("m.py"))).simulation.picture(size=(40, 40))
    assert picture.shape == (10, 40)
    assert np.argwhere(picture).tolist() == [[2, 30]]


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

    street = runpy.run_path("m.py")["Street"](rng=4)
    uses_by_step = []
    for _ in range(7):
        street.step()
        uses_by_step.append([house.use for house in street.agents])
    expected_totals = street.log.model_vars["total"]
    expected_records = list(street.log._agent_records.values())
    if when == "LAST":  # then nothing is collected in period 0
        expected_totals = [None, *expected_totals]
        expected_records = [None, *expected_records]

    rows = dpd_tui.run(model="m.py", seed=4, periods=6)
    assert [row["total"] for row in rows] == expected_totals[:7]

    live = dpd_tui.LiveRun(model="m.py", seed=4)
    for period in range(1, 7):
        houses = live.step().agents()
        assert live.measure()["total"] == expected_totals[period]
        assert [house["use"] for house in houses] == uses_by_step[period - 1]
        readings = [reading for _, _, reading in expected_records[period]]
        assert [house["reading"] for house in houses] == readings


def test_a_fault_in_the_step_ahead_counts_only_if_the_run_gets_there(cli):
    write_jar({IN_A_STEP: "1 / (8 - self.count)"}, COLLECTS_BEFORE_GAINING)
    assert totals(cli, "--periods 7") == "0 1 2 3 4 5 6 7"
    assert "line 11: ZeroDivisionError" in cli("run --model m.py --periods 8", status=2).err


def test_a_late_collection_by_a_helper_is_found_in_a_sweep_and_live(cli):
    helper = "def note(model): model.count == 8 and model.log.collect(model)"
    write_jar({"class Jar": f"{helper}\nclass Jar", IN_A_STEP: "note(self)", AT_THE_START: ""})
    cli("sweep s.db --model m.py --runs 3 --periods 9 --workers 1")
    series = [row["total"] or "-" for row in cli("export s.db --series").rows]
    assert "".join(series) == "--------8-" * 3
    assert dpd_tui.LiveRun(model="m.py").step(9).measure() == {"total": None}


@pytest.mark.parametrize(
    "condition", ["mode == 'On'", "mode in WORDS", "is_on(mode)", "{'On': True}.get(mode)"]
)
def test_a_text_stays_text_for_an_argument_whose_default_is_a_bool(cli, condition):
    edits = {
        "class Jar": "WORDS = {'On'}\ndef is_on(word): return word == 'On'\nclass Jar",
        "gain=1,": "mode=True,",
        "= gain,": f"= 2 if {condition} else 1,",
    }
    write_jar(edits)
    assert totals(cli) == "0 1 2 3 4"
    assert totals(cli, "--set mode=On") == "0 2 4 6 8"


def test_a_switch_that_a_store_has_may_have_become_a_choice(cli):
    edits = {"gain=1,": "mode=True,", "= gain,": "= 1 + bool(mode) + (mode == 'x'),"}
    write_jar(edits, RANDOM_GAINS)
    cli("sweep s.db --model m.py --runs 2 --periods 1 --vary mode=true,false --workers 1")

    with contextlib.closing(sqlite3.connect("s.db")) as store, store:
        [(text,)] = store.execute("SELECT value FROM about WHERE name = 'declarations'")
        declarations = json.loads(text)
        declarations["parameters"] = [{"kind": "Switch", "default": True, "name": "mode"}]
        store.execute("REPLACE INTO about VALUES ('declarations', ?)", [json.dumps(declarations)])
        for word in ("true", "false"):
            store.execute(
                f"UPDATE points SET parameters = replace(parameters, '\"{word}\"', '{word}')"
            )

    assert cli("verify s.db --model m.py").out == "All 4 runs repeat.\n"


def test_an_instance_of_a_plain_class_of_settings_is_made(cli):
    rules = "class Rules:\n    GAIN = 1\n    def __init__(self, tax=0): self.net = self.GAIN - tax"
    edits = {"import mesa": f"import mesa\n{rules}", "gain=1,": "c: Rules,", "= gain,": "= c.net,"}
    write_jar(edits)
    assert totals(cli) == "0 1 2 3 4"
    assert totals(cli, "--set GAIN=5 --set tax=2") == "0 3 6 9 12"


@from_mesa_3
def test_a_type_of_agent_that_comes_late_has_its_series(cli):
    Path("m.py").write_text(
        "import mesa\n"
        "class Insect(mesa.Agent): pass\n"
        "class Egg(Insect): pass\n"
        "class Moth(Insect): pass\n"
        "class Tree(mesa.Model):\n"
        "    def __init__(self): super().__init__(); self.age = 0; Egg(self)\n"
        "    def step(self): self.age += 1; self.age > 20 and Moth(self)\n"
    )
    last_row = cli("run --model m.py --periods 22").rows[-1]
    counts = {name: count for name, count in last_row.items() if "agents" in name}
    assert counts == {"Egg agents": "1", "Moth agents": "2"}


@pytest.mark.parametrize(
    ("edits", "is_censored"),
    [
        pytest.param({IN_A_STEP: f"{IN_A_STEP}; self.running = False"}, False, id="in a comment"),
        pytest.param({AT_THE_START: "self.running = gain > 0"}, False, id="in the constructor"),
        pytest.param({IN_A_STEP: "self.running = self.total < 99"}, True, id="in a step"),
    ],
)
def test_runs_are_censored_only_if_more_periods_could_end_them(cli, edits, is_censored):
    write_jar(edits)
    messages = cli("sweep s.db --model m.py --runs 1 --periods 2 --vary gain=0,1 --workers 1").err
    assert ("censored" in messages) == is_censored


def test_a_folder_may_have_the_name_of_the_models_file(cli):
    edits = {"import mesa": "import mesa\nimport jar.rules", "gain=1": "gain=jar.rules.GAIN"}
    write_jar(edits, file="jar/jar.py")
    Path("jar/rules.py").write_text("GAIN = 2")
    assert totals(cli, model="jar/jar.py") == "0 2 4 6 8"


def test_a_model_that_never_calls_mesas_constructor_runs(cli):
    edits = {
        "super().__init__(seed=seed)": "self.steps = 0",
        "self.log.collect(self)": "",
        "self.log =": "log =",
    }
    write_jar(edits)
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
    """Each row has a step, an agent's id, and the values of x in two runs."""
    text = "RunId,iteration,Step,x,AgentID\n"
    for run in (0, 1):
        for step, agent, *x_by_run in rows:
            text += f"{run},{run},{step},{x_by_run[run]},{agent}\n"
    Path("b.csv").write_text(text)

    result = cli(f"compare b.csv mean=7,sd=1,n=9 --measure x --period {period}")
    output = " ".join(result.out.split())
    assert "x: A 7.00" in output
    assert ("may be one" in output) == doubtful


def test_mesa_may_be_a_clone_on_the_path():
    shutil.copytree(Path(mesa.__file__).parent, "clone/mesa")
    write_jar({"+= self.gain": "+= mesa.__path__[0][:-5].endswith('clone')"})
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
