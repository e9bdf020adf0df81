"""Response, claim, threshold and fit, on a model whose answers are known."""

import re
from pathlib import Path

import numpy as np
import pytest

import dpd_tui
from dpd_tui.analyses.requests import parse_request, read_chart
from dpd_tui.output.charts import chart as marks
from dpd_tui.selection.selection import Selection

LINE = """
import dpd_tui

class Line(dpd_tui.Model):
    x = dpd_tui.Number(0.0, -10, 10)
    flips = dpd_tui.Switch(False)
    idle = dpd_tui.Switch(False)
    periods = 1

    def setup(self):
        self.noise = self.rng.normal()

    def step(self):
        pass

    def measure(self):
        y = 10 * self.x * (-1 if self.flips else 1)
        return {"y": y + self.noise, "wave": 20 * (self.x - 1) ** 2 + self.noise,
                "alive": int(self.x + self.noise / 2 > 1), "noise": self.noise}
"""


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    (folder / "line.py").write_text(LINE)
    vary = ["x=0:2:0.25", "flips", "idle"]
    dpd_tui.sweep(folder / "s.db", model=folder / "line.py", runs=40, vary=vary)
    return folder / "s.db"


def table_text(cli, store, arguments):
    """Returns a table on one line, so that a phrase is found even if it wraps."""
    return " ".join(cli(f"table {store} {arguments}").out.split())


def figure_of(store, kind, *measures, **options):
    """Returns a figure as plain data."""
    selection = Selection(measures=measures)
    return read_chart(store, parse_request(kind, options, is_chart=True, selection=selection))


def layers_of(chart, layer_class):
    return [layer for layer in chart.layers if isinstance(layer, layer_class)]


def test_a_claim_gives_the_change_from_the_lowest_to_the_highest_value(cli, store):
    rows = dpd_tui.table(store, "claim", x="x", measure="y")
    assert {(row["flips"], row["direction"]) for row in rows} == {(False, "up"), (True, "down")}
    for row in rows:
        assert abs(row["change"]) == pytest.approx(20, abs=1)
        assert row["low"] < row["change"] < row["high"] < row["low"] + 1.2
    text = table_text(cli, store, "claim --x x --measure y")
    assert "lowers y in 2 of 4 variants, raises it in 2, and has an unclear effect in none" in text
    assert 'The direction depends on "flips": the mean rises where "flips" is "no".' in text
    assert '"idle"' not in text


def test_a_claim_makes_no_finding_of_chance(cli, store):
    assert "has no clear effect on y" in table_text(cli, store, "claim --x idle --measure y")


def test_the_specification_curve_is_sorted_above_its_assumptions(store):
    curve, assumptions = figure_of(store, "claim", "y", x="x").charts

    changes = np.concatenate([dots.y for dots in layers_of(curve, marks.Dots)])
    assert list(changes) == sorted(changes)

    falls = assumptions.layers[0]
    marked_labels = [assumptions.y.ticks[row] for row in falls.y]
    assert marked_labels.count("flips yes") == 2
    assert marked_labels.count("flips no") == 0


@pytest.mark.parametrize(
    ("options", "level", "threshold"),
    [
        ({"measure": "y"}, 10, 1),
        ({"measure": "y", "level": 4}, 4, 0.4),
        ({"measure": "extinct(alive)"}, 0.5, 1),
    ],
)
def test_a_threshold_is_where_the_level_is_crossed(store, options, level, threshold):
    for row in dpd_tui.table(store, "threshold", x="x", where="flips=false", **options):
        assert row["level"] == pytest.approx(level, rel=0.03)
        assert row["low"] <= threshold <= row["high"] < row["low"] + 0.6


@pytest.mark.parametrize(
    ("measure", "level", "note"), [("y", 99, "never crosses"), ("wave", 10, "more than once")]
)
def test_no_threshold_is_given_where_there_is_not_just_one(store, measure, level, note):
    for row in dpd_tui.table(store, "threshold", x="x", measure=measure, level=level):
        assert row["threshold"] is None
        assert note in row["note"]


def test_a_response_has_a_line_for_each_value_and_a_share_stays_within_0_and_1(store):
    panels = figure_of(store, "response", "extinct(alive)", x="x", by="flips").charts

    assert [panel.title for panel in panels] == ["idle yes", "idle no"]
    bands = layers_of(panels[0], marks.Band)
    assert len(bands) == 2
    assert all(0 <= band.low.min() < band.high.max() <= 1 for band in bands)


def test_a_response_says_what_it_pools_and_marks_the_published_figure(cli):
    cli("sweep s.db --runs 2 --vary reward=4,5 --vary max_age=50,100 --vary asynchronous")
    figure = figure_of(Path("s.db"), "response", x="reward", by="asynchronous")

    published_marks = []
    for panel in figure.charts:
        for layer in panel.layers:
            if layer.glyph == marks.PUBLISHED:
                published_marks.append((panel.title, list(layer.x), list(layer.y)))
    assert published_marks == [("maximum age 100", [5], [784])]

    cli("sweep l.db --runs 1 --sample lhs --points 9 --vary reward=1:5 --vary mutation=0:1")
    assert "Pooled over mutation" in cli("plot l.db response --x reward").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("table STORE claim --x flip", "Did you mean flips"),
        ("table STORE threshold --x flips", "needs a parameter that is a number"),
        ("table STORE threshold --x x --level high", "must be a number"),
        ("table STORE summary --x x", "is not for summary"),
        ("plot STORE response --x x --by x", "two different parameters"),
    ],
)
def test_a_faulty_request_is_refused(refused, store, line, message):
    assert message in refused(line.replace("STORE", str(store)))


def test_a_target_is_a_design_and_gets_one_verdict_for_each_set_of_rules(cli):
    Path("line.py").write_text(LINE)
    Path("t.csv").write_text("x,n,y_mean,y_sd\n1,30,10.1,1\n2,30,19.9,1\n")
    for name, seed in (("a", 1), ("b", 2)):
        cli(f"sweep {name}.db --model line.py --design t.csv --vary flips --runs 20 --seed {seed}")
    Path("t.csv").unlink()

    rows = dpd_tui.table("a.db", "fit")
    assert [(row["flips"], row["fits"], row["figures"]) for row in rows] == [
        (False, True, 2),
        (True, False, 2),
    ]
    assert " 19.9 " in cli("table a.db match").out

    rows = dpd_tui.compare("a.db", "b.db", "y")
    assert sorted((row["x"], row["flips"], round(row["a_mean"], -1)) for row in rows) == [
        (1, False, 10),
        (1, True, -10),
        (2, False, 20),
        (2, True, -20),
    ]


SHAPES = """
import dpd_tui

class Shapes(dpd_tui.Model):
    size = dpd_tui.Number(1, 1, 9, optional=True)
    rule = dpd_tui.Choice(["first", "second", "third"])
    cell = dpd_tui.Number(1, 1, 40)
    periods = 3

    def setup(self):
        self.noise = self.rng.normal()

    def step(self):
        pass

    def measure(self):
        size = self.size or 0
        return {"dip": 10 * abs(size - 3) + self.noise, "line": 5 * size + self.noise,
                "odd": 20 * (self.rule == "second") + self.noise, "alive": 2 + self.noise ** 2,
                "weak": 0.5 * (size > 1) + self.noise, "one": 1,
                "off": (self.cell == 1 and self.rule == "second") * 2.2 + self.noise}
"""


@pytest.fixture
def sweep_shapes(cli):
    """A function that sweeps the model Shapes into s.db."""

    def sweep(options):
        Path("m.py").write_text(SHAPES)
        cli(f"sweep s.db --model m.py --workers 1 {options}")

    return sweep


def test_a_claim_sees_a_dip_and_tells_none_apart_from_the_numbers(cli, sweep_shapes):
    sweep_shapes("--runs 8 --vary size=1,2,3,4,5,none")
    text = table_text(cli, "s.db", "claim --measure dip")
    turn = re.search(r"falls by (\S+) until size is 3, and then rises again by (\d+\.\d+)", text)
    assert [float(distance) for distance in turn.groups()] == pytest.approx([20, 20], abs=2)
    assert "no clear effect" not in text

    [row] = dpd_tui.table("s.db", "claim", measure="line")
    assert row["direction"] == "up"
    assert (row["change"], row["change_to_none"]) == pytest.approx((20, -25), abs=2)
    text = table_text(cli, "s.db", "claim --measure line")
    assert "Size raises line" in text
    assert 'Changing "size" from 5 to none lowers line' in text

    text = table_text(cli, "s.db", "claim --measure extinction_time(alive)")
    assert "cannot tell" in text
    assert "no run reached it" in text
    assert "change in dip" in cli("plot s.db claim --measure dip").out


def test_a_claim_sees_a_middle_option(cli, sweep_shapes):
    sweep_shapes("--runs 8 --vary rule")
    text = table_text(cli, "s.db", "claim --measure odd")
    assert 'Changing "rule" from first to second raises odd' in text

    [row] = dpd_tui.table("s.db", "claim", measure="odd")
    assert row["low_to_second"] < 20 < row["high_to_second"]


def test_a_small_effect_in_every_row_shows_in_the_whole_curve(cli, sweep_shapes):
    sweep_shapes("--runs 3 --vary size=1,2 --vary cell=1:40:1")
    assert "Size raises weak" in table_text(cli, "s.db", "claim --x size --measure weak")


def test_easy_figures_do_not_hide_one_that_is_far_off(cli, sweep_shapes):
    rows = "".join(f"{cell},6,0,1\n" for cell in range(1, 41))
    Path("t.csv").write_text(f"cell,n,off_mean,off_sd\n{rows}")
    sweep_shapes("--runs 20 --design t.csv --vary rule=first,second")
    right, wrong = dpd_tui.table("s.db", "fit")
    assert (right["rule"], right["fits"], wrong["fits"]) == ("first", True, False)
    assert wrong["rms_t"] < wrong["limit"]

    Path("u.csv").write_text("cell,n,one_mean\n1,10,1.0\n2,10,1.3\n")
    text = table_text(cli, "s.db", "fit --target u.csv")
    assert "For 2 of 2 sets of rules it cannot be decided" in text
