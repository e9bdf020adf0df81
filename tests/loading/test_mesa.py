"""Mesa models as people write them. These tests pass under every Mesa that is supported."""

import importlib
import random
import shutil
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
from engine.loading.options import configure
from engine.workers.models import load_model
from engine.workers.process import POOL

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
    space, pixels = run.world.model.mesa.space, run.world.model._layout([]).sites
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
""")
    with pytest.warns(UserWarning, match="No model reporter"):
        [bird] = dpd_tui.LiveRun(model="m.py").agents()
    assert bird == {"id": 1, "x": 150.25, "y": 12.5, "class": "Bird", "wings": 2}
    picture = Timeline(configure(load_model("m.py"))).world.picture(size=(40, 40))
    assert (picture.shape, np.argwhere(picture).tolist()) == ((10, 40), [[2, 30]])


def test_an_old_mesa_gets_a_plain_message(refused):
    jar("import mesa", "import mesa; mesa.__version__ = '1.2.1'")
    try:
        assert "this is Mesa 1.2.1, and dpd-tui needs 2.4" in refused("run --model m.py")
    finally:
        POOL.trim(0)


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
