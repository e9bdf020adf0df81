"""The ways to name a model, and what is refused on loading."""

import random
from pathlib import Path

import numpy as np
import pytest

import dpd_tui
from dpd_tui.live.timeline import Timeline
from engine.loading.notebook import pickled_code
from engine.store.options import configure
from engine.workers.models import load_model
from tests.runs import outcome

TOTALS = ["0", "0.25", "0.5", "0.75", "1"]


def totals(cli, model):
    return [row["total"] for row in cli("run --model", model).rows]


@pytest.mark.parametrize("name", ["m.py", "./m.py:Counter", "m:Counter"])
def test_a_file_or_a_module_runs_and_nothing_is_rounded(cli, counter, name):
    assert totals(cli, name) == TOTALS


def test_an_installed_model_is_listed_without_being_imported(cli, counter, monkeypatch):
    info = Path("mine-1.dist-info")
    info.mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[dpd_tui.models]\ncount = m:Counter\nlost = gone:X\n")
    monkeypatch.syspath_prepend(Path.cwd())
    assert "gone:X" in cli("params").out
    assert totals(cli, "count") == TOTALS
    assert "No module named 'gone'" in cli("run --model lost", status=2).err


def test_a_class_from_a_notebook_is_swept_in_other_processes():
    step = 3

    class Walk(dpd_tui.Model):
        length = dpd_tui.Number(1, 0, 9)

        def setup(self):
            self.x = 0

        def step(self):
            self.x += step * self.length + self.rng.integers(2)

        def measure(self):
            return {"x": self.x}

    rows = dpd_tui.sweep("s.db", model=Walk, runs=2, periods=5, vary={"length": [1, 2]})
    for row in rows:
        replay = dpd_tui.run(model=Walk, seed=row["seed"], periods=5, length=row["length"])
        assert replay[-1]["x"] == row["x"] >= 15 * row["length"]

    step = 4
    with pytest.raises(dpd_tui.InputError, match="has been edited"):
        dpd_tui.sweep("s.db", model=Walk, runs=3, periods=5, vary={"length": [1, 2]})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("noisy = ", "rate = ", "m.py, line 6: the name rate is used twice"),
        ("noisy = ", "Rate = ", "the name Rate is used twice"),
        ("noisy = ", "seed = ", "the name seed is reserved"),
        ("noisy = ", "rng = ", "the name rng is reserved"),
        ('"total"', '"period"', "the name period is reserved"),
        ('"total"', '"rate"', "the name rate is used twice"),
        (": self.total}", ": 'many'}", "the measure total must be a number, not \"'many'\""),
        (": self.total}", ": [1, 2]}", "the measure total must be a number"),
        ('{"total": self.total}', "self.total", "measure must return a dict"),
        ('"total"', 'f"t{self.total}"', "the same keys in every period"),
        ("0.25, 0, 10", "11, 0, 10", "rate must be a whole number from 0 to 10"),
        ("def step", "def go", "a model needs the method step"),
        ("self.total += ", "self.total += 1 / 0 + ", "m.py, line 13: ZeroDivisionError"),
        ("self.total = 0", "raise SystemExit", "m.py, line 10: SystemExit"),
        ("periods = 4", "periods = = 4", "m.py, line 7: SyntaxError"),
        ("periods = 4", "settings = {1: {'rat': 1}}", "Did you mean rate?"),
        ("periods = 4", "published = 'mean=1,sd=1'", "published: a figure needs its n"),
        ("periods = 4", "def picture(self): return [1.5]", "picture must return a 2-D array"),
        ("periods = 4", "def run_periods(self, series): pass", "how many rows it filled, not None"),
        ("periods = 4", "def run_periods(self, series): return 99", "it filled, not 99"),
        ("periods = 4", "def final_measures(self): return {'x': 1}", "Display(measures=[...])"),
        (
            "periods = 4",
            "appearance = dpd_tui.display.Display(measures=['total'])",
            "m.py, line 7: the measures of a Display must be a list of display.Measure(name, help,",
        ),
        (
            "periods = 4",
            "appearance = dpd_tui.display.Display(populations='total')",
            "must be a list of names",
        ),
        ("(dpd_tui.Model)", "", "m.py has no subclass of dpd_tui.Model"),
    ],
)
def test_a_faulty_model_is_refused_in_one_line(refused, counter, old, new, message):
    counter(old, new)
    assert message in refused("run --model m.py")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("for row in series: self.step(); row[0] = self.total", ""),
        ("for row in series: row[0] = self.total; self.step()", "0 for total in period 1, where"),
        ("series[:, 0] = [self.rate * (n + 1) for n in range(len(series))]", "in period 3"),
    ],
    ids=["right", "a period late", "each call starts anew"],
)
def test_a_faster_way_must_give_what_the_rules_give(cli, counter, body, message):
    method = f"def run_periods(self, series):\n        {body}\n        return len(series)"
    counter("def step", f"{method}\n    def step")
    if message:
        result = cli("run --model m.py", status=2)
        assert message in result.err
        assert result.rows == []
    else:
        assert totals(cli, "m.py") == TOTALS


@pytest.mark.parametrize("keywords", ["", ", whole=True"])
def test_a_series_with_a_colour_keeps_its_fractions(cli, counter, keywords):
    series = f"dpd_tui.display.Series('total', 'red', 'o'{keywords})"
    counter("periods = 4", f"periods = 4; appearance = dpd_tui.display.Display(series=[{series}])")
    assert totals(cli, "m.py") == TOTALS

    cli("sweep s.db --model m.py --runs 1 --periods 3")
    [summary] = cli("table s.db summary --format csv").rows
    [run] = cli("export s.db").rows
    [derived] = cli("export s.db --measure max(total)").rows
    assert {summary["total_max"], run["total"], derived["max(total)"]} == {"0.75"}
    assert dpd_tui.LiveRun(model="m.py").step().measure() == {"total": 0.25}


def test_a_measure_too_large_for_the_digest_draws_no_warning(cli, counter):
    counter("self.total = 0", "self.total = 1e300 * self.rng.random()")
    assert "Warning" not in cli("sweep s.db --model m.py --runs 2").err


def test_a_file_with_two_models_needs_the_name_of_one(refused, counter):
    text = Path("m.py").read_text()
    Path("m.py").write_text(text + text.replace("Counter", "Other"))
    assert "name one, as m.py:Counter" in refused("run --model m.py")


def test_the_caption_is_the_first_paragraph_of_the_docstring(counter):
    docstring = '"""A total\n    grows.\n\n    This is not shown."""'
    counter("    rate = ", f"    {docstring}\n    rate = ")
    assert load_model("m.py").caption == "A total grows."


def test_a_model_without_a_docstring_inherits_no_caption(counter):
    class Still(dpd_tui.Model):
        def setup(self):
            pass

        def step(self):
            pass

        def measure(self):
            return {"total": 0}

    assert load_model("m.py").caption == ""
    assert load_model(Still).caption == ""


def test_what_a_model_prints_stays_out_of_the_data(cli, counter):
    counter("self.total = 0", "self.total = 0; print('hello')")
    assert "hello" not in cli("run --model m.py").out


def test_the_global_generators_are_seeded_for_each_run_and_then_put_back(counter):
    def global_states():
        return random.getstate(), np.random.get_state()[1].tolist()

    counter(
        *("import dpd_tui", "import dpd_tui, random, numpy"),
        *("self.rate +", "random.random() + numpy.random.rand() +"),
    )
    dpd_tui.run(model="m.py")  # a library may draw while it is imported
    states_before = global_states()

    first_draws = random.Random(7).random() + np.random.RandomState(7).rand()
    assert dpd_tui.run(model="m.py", seed=7)[1]["total"] == first_draws
    assert global_states() == states_before


@pytest.mark.parametrize(
    ("line", "remark"),
    [
        ("share = dpd_tui.Number(0, 0, 1)", "share takes only 0 and 1"),
        ("share = dpd_tui.Number(None, 0, 1)", "share takes only 0 and 1"),
        ("share = dpd_tui.Number(0.0, 0, 1)", ""),
        ("share = dpd_tui.Number(0, 0, 1, decimals=2)", ""),
        ("count = dpd_tui.Number(0, 0, 2)", ""),
        ("colors = {'sheep': 'red'}", "spell it colours"),
        ("colors = colours = {'sheep': 'red'}", ""),
        ("colors = 4", ""),
    ],
)
def test_a_likely_mistake_gets_a_remark(cli, counter, line, remark):
    counter("periods = 4", line)
    remarks = cli("run --model m.py").err
    if remark:
        assert remark in remarks
    else:
        assert not remarks


@pytest.mark.parametrize(
    ("line", "gets_a_warning"),
    [
        ("self.rate = 0.25", True),
        ("self.rate = 2 * self.rate", False),
        ("if self.noisy: self.rate = 1", False),
    ],
)
def test_a_parameter_that_setup_overwrites_gets_a_warning(cli, counter, line, gets_a_warning):
    counter("self.total = 0", f"self.total = 0\n        {line}")
    remarks = cli("run --model m.py").err
    assert ("setup overwrites the parameter rate" in remarks) == gets_a_warning


def test_two_results_for_one_seed_get_a_warning(cli, counter):
    assert cli("run --model m.py").err == ""
    counter("import dpd_tui", "import dpd_tui, random", "self.rate +", "random.Random().random() +")
    assert "two results for one seed" in cli("run --model m.py").err


@pytest.mark.parametrize(
    "state", ["None", "(n for n in ())", "lambda: setattr(self, 'total', self.total + 1)"]
)
def test_a_rewind_and_a_twin_are_exact_whether_or_not_it_can_be_copied(counter, state):
    counter(
        *("self.total = 0", f"self.total = 0; self.extra = {state}"),
        *("self.total +=", "callable(self.extra) and self.extra(); self.total +="),
    )
    model = load_model("m.py")
    assert model.can_copy == (state == "None")

    run = Timeline(configure(model, overrides={"noisy": True}))
    run.advance(30)
    run.edit({**run.values, "rate": 2})
    run.advance(30)
    outcome_at_60 = run.simulation.outcome()
    twin = run.fork()

    run.seek(10)
    run.seek(60)
    assert run.simulation.outcome() == outcome_at_60 == outcome(run.so_far())

    run.advance(5)
    twin.advance(5)
    assert run.simulation.outcome() == twin.simulation.outcome() != outcome_at_60


def test_a_module_beside_the_file_counts_as_its_code(counter):
    counter(
        *("import dpd_tui", "import dpd_tui\nfrom helper import START"),
        *("total = 0", "total = START"),
    )
    Path("helper.py").write_text("START = 1\n")
    first = load_model("m.py")
    Path("helper.py").write_text("START = 2\n")
    second = load_model("m.py")

    assert outcome(configure(first)) == (2,)
    assert outcome(configure(second)) == (3,)
    assert first.code.files != second.code.files


def test_new_writes_a_model_that_works_and_replaces_nothing(cli, refused):
    cli("new mine.py")
    assert 0 < float(cli("run --model mine.py").rows[-1]["ayes"]) < 1
    assert "exists already" in refused("new mine.py")
    assert "name it mine.py" in refused("new mine.txt")


@pytest.mark.parametrize(
    ("name", "options"),
    [("dpd", "--setting 3 --variant 9"), ("ethnocentrism", "--variant 2"), ("tags", "--variant 5")],
)
def test_a_copy_of_the_rules_imports_only_public_names_and_gives_the_same_runs(cli, name, options):
    cli(f"new mine.py --from {name}")
    text = Path("mine.py").read_text()
    assert "engine" not in text
    Path("mine.py").write_text(text.replace("compiled = True", "compiled = False"))

    command = f"run --periods 12 --seed 3 {options} --model"
    built_in_rows = cli(command, name).rows
    rows_of_copy = cli(command, "mine.py").rows
    assert [row | {"model": name} for row in rows_of_copy] == built_in_rows


def test_a_compiled_model_gives_the_plain_run(cli, counter):
    counter("total = 0", "total = 0.0")
    plain_output = cli("run --model m.py --set noisy=true").out
    counter("total = 0", "total = 0.0", "periods = 4", "periods = 4; compiled = True")
    assert cli("run --model m.py --set noisy=true").out == plain_output


NOTEBOOK = """
import functools, types, dpd_tui, helper
config, RULES = types.SimpleNamespace(rate=1), {"a": lambda: 2}
@functools.cache
def bonus(): return 3
class M(dpd_tui.Model):
    def step(self, gain=4): self.noise = config.rate + RULES["a"]() + bonus() + helper.X
"""


def test_a_notebooks_class_is_hashed_with_all_that_it_uses_and_no_more(monkeypatch):
    def files_of(notebook):
        namespace = {"__name__": "__main__"}
        exec(notebook, namespace)
        return tuple(pickled_code(namespace["M"]).files.values())

    monkeypatch.syspath_prepend(Path.cwd())
    Path("helper.py").write_text("X = 5")
    original = files_of(NOTEBOOK)
    assert files_of(NOTEBOOK + "noise = 7") == original

    # Each digit stands in another kind of thing that the class uses.
    edited = [files_of(NOTEBOOK.replace(digit, "9")) for digit in "1234"]
    Path("helper.py").write_text("X = 6")
    edited.append(files_of(NOTEBOOK))
    assert len({original, *edited}) == 6


def test_two_models_each_get_their_own_neighbouring_module(counter):
    counter("self.total = 0", "from helper import START; self.total = START")
    models = []
    for start, folder in enumerate([Path("a"), Path("b")]):
        folder.mkdir()
        (folder / "m.py").write_text(Path("m.py").read_text())
        (folder / "helper.py").write_text(f"START = {start}")
        models.append(load_model(folder / "m.py"))
        assert outcome(configure(models[-1])) == (start + 1,)
    assert models[0].code.files != models[1].code.files


def test_a_parameter_is_not_taken_for_an_option_or_a_statistic(counter, refused):
    counter("rate", "workers")
    with pytest.raises(dpd_tui.InputError, match="both an option here and a parameter"):
        dpd_tui.sweep(model="m.py", runs=1, workers=5)
    counter("rate", "total_max")
    assert "a column total_max for the measure total" in refused("run --model m.py")


def test_a_compiled_rule_cannot_mistake_none_for_zero(counter, refused):
    counter(
        *("periods = 4", "compiled = True"),
        *("self.total +=", "r = self.rate; self.total += r is None or"),
    )
    assert "line 13: this cannot be compiled, since only self.NAME" in refused("run --model m.py")
