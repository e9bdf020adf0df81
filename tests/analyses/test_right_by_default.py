"""Numbers that must be right for someone who changes no option."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest

import dpd_tui

MODEL = """
import dpd_tui

class Dose(dpd_tui.Model):
    dose = dpd_tui.Number(1.0, 0, 10)
    on = dpd_tui.Switch(False)
    cap = dpd_tui.Number(5, 0, 100, optional=True)
    periods = 10
    published = "t.csv"

    def setup(self):
        self.noise = self.rng.normal()

    def step(self):
        pass

    def measure(self):
        return {"x": OUTCOME}
"""


@pytest.fixture
def sweep(cli):
    """Returns a function that sweeps the model into s.db, with these formulas put into its code."""

    def run(outcome, options="--runs 10", noise="self.rng.normal()"):
        Path("t.csv").write_text("n,x_mean\n10,1.0\n")
        text = MODEL.replace("OUTCOME", outcome).replace("self.rng.normal()", noise)
        Path("m.py").write_text(text)
        cli(f"sweep s.db {options} --workers 1 --model", Path("m.py").resolve())

    return run


def on_one_line(result):
    return " ".join(result.out.split())


def test_a_change_is_on_minus_off_and_higher_minus_lower(sweep):
    outcome = "10 * self.dose + 100 * self.on + 6 * self.dose * self.on + self.noise / 100"
    sweep(outcome, "--runs 5 --vary dose=2,1 --vary on")
    effects = dpd_tui.table("s.db", "effects")
    changes = {row["term"]: round(row["change"]) for row in effects}
    assert changes == {"dose": 13, "on": 109, "dose x on": 3}

    pairs = dpd_tui.table("s.db", "pairs", test="welch")
    assert sorted(round(row["x_change"]) for row in pairs) == [10, 16, 106, 112]
    assert not {"effect", "x_difference"} & {*effects[0], *pairs[0]}

    bars = dpd_tui.plot("s.db", "effects").axes[0].patches
    assert [round(bar.get_width()) for bar in bars] == [109, 13, 3]


def test_a_correlation_with_a_switch_has_that_sign_too(sweep):
    sweep("self.on + self.noise / 9", "--runs 1 --sample lhs --points 20 --vary on --vary dose=1:2")
    assert dpd_tui.table("s.db", "sensitivity")[0]["prcc"] > 0.7


def test_none_is_a_word_that_pandas_keeps(cli, sweep):
    sweep("self.noise", "--runs 2 --vary cap=5,50,none")
    for command in ("export s.db", "table s.db summary --format csv", "export s.db --series"):
        frame = pd.read_csv(io.StringIO(cli(command).out))
        assert set(frame.cap) == {"5", "50", "none"}

    runs = pd.DataFrame(dpd_tui.load("s.db"))
    assert runs.groupby("cap").size().tolist() == [2, 2, 2]
    assert dpd_tui.table("s.db", "summary")[-1]["cap"] == "none"


def test_n_counts_the_runs_that_have_a_value(cli, sweep):
    sweep('self.noise if self.noise > 0 else None, "y": self.noise', "--runs 20")
    count = sum(row["x"] is not None for row in dpd_tui.load("s.db"))
    assert 0 < count < 20
    for kind in ("summary", "match", "series"):
        row_of_x = cli(f"table s.db {kind} --measure x --format csv").rows[0]
        assert row_of_x["n"] == str(count)

        row_of_both = cli(f"table s.db {kind} --format csv").rows[0]
        assert row_of_both["n"] == "20"
        assert row_of_both["x_n"] == str(count)


def test_seeds_that_give_one_run_count_once_and_exact_agreement_is_a_match(cli, sweep):
    sweep("self.dose", "--runs 10 --vary dose=1,1.2", noise="0")
    Path("both.csv").write_text("n,x_mean\n10,1.0\n")
    text = on_one_line(cli("table s.db match --target both.csv"))
    assert "periods At 2 of 2 points, all 10 seeds gave one and the same run" in text
    assert "1 of 1 combination matches" in text
    assert "1 of 1 tested row matches." in text
    assert "1 more cannot be tested" in text

    rows = cli("table s.db match --target both.csv --format csv").rows
    assert [(row["n"], row["match"]) for row in rows] == [("1", "true"), ("1", "")]
    assert "one and the same run" in rows[0]["note"]
    assert "one and the same run" in cli("table s.db summary --format latex").out

    [row] = dpd_tui.compare("s.db", "mean=1,n=10", "x", where={"dose": 1})
    assert (row["a_n"], row["verdict"]) == (1, "not-rejected")


@pytest.mark.parametrize(
    ("noise", "count"),
    [
        ("self.rng.normal()", 6),
        ("__import__('random').random()", 6),
        ("__import__('numpy').random.default_rng(self.seed).random()", 6),
        ("[__import__('random').SystemRandom()]", 6),
        ("__import__('numpy').random.default_rng(42).random()", 1),
        ("__import__('random').seed(5), __import__('random').random()", 1),
    ],
)
@pytest.mark.filterwarnings("ignore:At 2 of 2 points")
def test_equal_runs_are_independent_if_chance_had_a_part(cli, sweep, noise, count):
    sweep("500 * self.on", "--runs 6 --vary on", noise)
    assert [row["n"] for row in dpd_tui.table("s.db", "summary")] == [count, count]
    for test in ("mann-whitney", "welch"):
        [pair] = dpd_tui.table("s.db", "pairs", test=test)
        assert pair["x_change"] == 500
        assert pair["differs"] is True
        assert (pair["x_p"] > 0) == (count > 1)  # without chance, a difference is certain

    assert "raises x" in on_one_line(cli("table s.db claim"))
    [row] = dpd_tui.compare("s.db", "s.db", "x", where_a="on=true", where_b="on=false")
    assert (row["difference"], row["verdict"], row["t"]) == (500, "different", None)


def test_a_few_close_runs_are_no_reason_to_reject_a_figure():
    [row] = dpd_tui.compare([10.0, 10.1], "mean=12,sd=3,n=30", "x")
    assert row["p"] < 0.01
    assert row["verdict"] is None

    [row] = dpd_tui.compare([1.0, 1.1], "mean=12,sd=3,n=30", "x")
    assert row["verdict"] == "different"


def test_a_search_neither_keeps_nor_drops_what_it_cannot_test(cli, sweep):
    sweep("self.dose")
    command = "search r.db --model m.py --target t.csv --vary dose=1,2 --runs 5 --format json"
    table = json.loads(cli(command).out)
    assert [(row["survivor"], row["rms_t"]) for row in table["rows"]] == [(True, 0), (None, None)]
    assert "1 cannot be tested" in table["headline"]


def test_a_search_gives_the_values_of_a_parameter_named_as_a_column():
    Path("m.py").write_text(MODEL.replace("OUTCOME", "self.dose").replace("dose", "a"))
    Path("t.csv").write_text("n,x_mean\n10,2.0\n")
    rows = dpd_tui.search(model="m.py", target="t.csv", vary="a=1,2", runs=2)
    assert [row["parameter_a"] for row in rows] == [2, 1]


def test_a_search_that_runs_out_of_budget_is_inconclusive(cli, sweep):
    sweep("self.dose + 9 * self.noise")
    command = "search r.db --model m.py --target t.csv --vary dose=0:10:0.5 --runs 10"
    text = on_one_line(cli(f"{command} --budget 100"))
    assert "inconclusive" in text
    assert "survivors share" not in text
    assert "inconclusive" in cli(f"{command} --budget 100 --format csv").rows[0]["note"]
    assert "survivors share" in cli(command).out


@pytest.mark.parametrize("options", ["summary", "effects", "match", "pairs --measure extinct(x)"])
def test_a_test_that_does_not_apply_is_refused(refused, sweep, options):
    sweep("self.noise", "--runs 3 --vary on")
    assert "--test" in refused(f"table s.db {options} --test pooled")


def test_influence_counts_the_pairs_that_go_up_and_down(cli, sweep):
    sweep("self.on * (self.dose - 4.5) * 100 + self.noise", "--runs 5 --vary on --vary dose=1:9:1")
    result = cli("table s.db influence --format csv")
    [switch_row] = [row for row in result.rows if row["factor"] == "on"]
    assert switch_row["rejected"] == "9"
    assert switch_row["x_up"] == "5"
    assert switch_row["x_down"] == "4"

    # Five runs a side give p = .008 at best, and Holm multiplies that by 9.
    assert switch_row["holm"] == ""
    assert switch_row["benjamini_hochberg"] == "9"
    assert "After Holm's correction there are too few runs" in result.err


def test_a_store_keeps_its_figures_and_nothing_holds_a_path(cli, sweep):
    Path("d.csv").write_text("on\ntrue\nfalse\n")
    here = Path.cwd()
    sweep("1 + self.noise / 9", f"--runs 5 --design {here / 'd.csv'}")
    cli(f"search r.db --model {here / 'm.py'} --target {here / 't.csv'} --vary on --out r.txt")
    cli(f"table {here / 's.db'} match --target {here / 't.csv'} --report 1.md")
    cli(f"compare {here / 's.db'} mean=1 --measure x --where on=true --report 2.md")
    Path("t.csv").unlink()

    assert [row["match"] for row in dpd_tui.table("s.db", "match")] == [True, True]
    for name in ("s.db", "r.db", "r.txt", "1.md", "2.md"):
        assert here.name.encode() not in Path(name).read_bytes(), name


def test_compare_names_the_parameters_in_which_two_stores_differ(cli):
    cli("sweep a.db --runs 3 --periods 2")
    cli("sweep b.db --runs 3 --periods 2 --set reward=2 --set max_age=none")
    text = on_one_line(cli("compare a.db b.db --measure defectors"))
    assert "differ in reward (5 in A, 2 in B), max_age (100 in A, none in B)" in text


@pytest.mark.parametrize("original_runs", [2, 3, 5, 30])
def test_no_power_is_above_its_cap(original_runs):
    [plan] = dpd_tui.power(3, 1, power=0.8, n_original=original_runs)
    power_by_runs = {}
    for runs in range(2, 40):
        [row] = dpd_tui.power(3, 1, n=runs, n_original=original_runs)
        power_by_runs[runs] = row["power"]

    assert max(power_by_runs.values()) <= plan["ceiling"] + 1e-3
    enough_runs = [runs for runs, power in power_by_runs.items() if power >= 0.8]
    assert plan["n"] == min(enough_runs, default=None)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_outputs_near_the_largest_float(cli, refused, sweep):
    sweep("self.rng.uniform(0.9, 1) * 1.7e308 * (-1) ** self.on", "--runs 4 --vary on")
    for kind in ("summary", "match", "influence", "pairs --test welch", "effects"):
        for measures in ("", "--measure sd(x) --measure cycle_length(x) --measure mean(x)"):
            assert "nan" not in cli(f"table s.db {kind} {measures}").out.split()
    assert dpd_tui.table("s.db", "summary", measure="mean(x)")[1]["mean(x)_median"] > 1.5e308
    assert dpd_tui.table("s.db", "series")[0]["x_mean"] < -1.5e308
    assert "too large to draw" in refused("plot s.db histogram")
