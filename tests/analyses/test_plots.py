"""Figures show the numbers of the tables, in each format."""

import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import dpd_tui
from dpd_tui.output.charts.chart import Pictures
from dpd_tui.output.charts.drawing import Area
from dpd_tui.output.charts.terminal import draw
from engine.interface.display import BLUE, Shade

FILE_SIGNATURES = {"pdf": b"%PDF", "svg": b"<?xml", "png": b"\x89PNG"}


@pytest.fixture(autouse=True)
def store(cli):
    cli("sweep s.db --runs 3 --periods 12 --vary reward=1,5 --vary max_age=none,5")


def texts_in(figure):
    """Returns every text of a matplotlib figure."""
    artists = figure.findobj(lambda artist: hasattr(artist, "get_text"))
    return [artist.get_text() for artist in artists]


def all_text_in(figure):
    """Returns the texts of a figure on one line, so that a phrase is found even if it wraps."""
    words = " ".join(texts_in(figure)).split()
    return " ".join(words)


def test_a_heat_map_has_each_mean_in_its_cell_and_none_last():
    measure = "mean(defectors,2,9)"
    rows = dpd_tui.table("s.db", "summary", measure=measure)
    means = {(row["reward"], row["max_age"]): row[f"{measure}_mean"] for row in rows}

    axes = dpd_tui.plot("s.db", "heatmap", measure=measure, x="max_age").axes[0]

    assert axes.images[0].get_array().tolist() == [
        [means[1, 5], means[1, "none"]],
        [means[5, 5], means[5, "none"]],
    ]
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["5", "none"]
    assert axes.get_xlabel() == "Maximum age"
    assert axes.get_ylabel() == "Reward"


def test_lines_are_the_tables_means_and_differ_in_grey():
    axes = dpd_tui.plot("s.db", "series", measure="defectors").axes[0]
    means = [row["defectors_mean"] for row in dpd_tui.table("s.db", "series")]
    assert np.concatenate([line.get_ydata() for line in axes.lines]).tolist() == means
    assert len({line.get_linestyle() for line in axes.lines}) == len(axes.collections) == 4


@pytest.mark.filterwarnings("ignore:The points' variances")
def test_bars_are_the_tables_effects():
    options = {"measure": "cooperators", "order": 1}
    bars = dpd_tui.plot("s.db", "effects", **options).axes[0].patches
    effects = dpd_tui.table("s.db", "effects", **options)[:2]
    assert [bar.get_width() for bar in bars] == [effect["change"] for effect in effects]


def test_a_published_figure_is_marked_apart(cli):
    cli("sweep p.db --runs 3")
    for kind in ("series", "histogram"):
        figure = dpd_tui.plot("p.db", kind)
        [diamond] = [line for line in figure.axes[0].lines if line.get_marker() == "D"]
        assert 784 in diamond.get_xydata()
        assert diamond.get_label().startswith("published: Epstein")
        assert any(text.startswith("Simulated") for text in texts_in(figure))


@pytest.mark.parametrize(
    ("kind", "form"),
    [
        ("series", "pdf"),
        ("heatmap", "svg"),
        ("effects", "png"),
        ("histogram", "pdf"),
        ("phase", "svg"),
        ("torus", "png"),
    ],
)
def test_each_kind_draws_in_the_terminal_and_in_a_file(cli, refused, kind, form):
    assert "Simulated" in cli(f"plot s.db {kind}").out
    cli(f"plot s.db {kind} --out f.{form}")
    assert Path(f"f.{form}").read_bytes().startswith(FILE_SIGNATURES[form])
    assert "exists already" in refused(f"plot s.db {kind} --out f.{form}")


def test_a_runs_torus_and_its_animation(cli):
    run = dpd_tui.LiveRun(seed=4).step(6)
    cli("run --seed 4 --periods 9 --out run.csv")

    image = dpd_tui.plot("run.csv", "torus", period=6).axes[0].images[0].get_array()
    is_coloured = image.min(axis=2) < 1
    coloured_sites = {(x, y) for y, x in np.argwhere(is_coloured)}
    assert coloured_sites == {(agent["x"], agent["y"]) for agent in run.agents()}

    cli("plot run.csv torus --period 4 --out t.gif")
    with Image.open("t.gif") as animation:
        assert animation.n_frames == 5


def test_a_picture_too_large_for_the_terminal_says_what_share_of_its_sites_is_shown():
    world = Pictures({0: np.ones((30, 30), int)}, [Shade("agent", BLUE, "o")], "World")

    drawing = draw(world, Area(width=20, height=10, glyphs=True))

    assert sum(line.plain.count("o") for line in drawing.lines) == 30 * 30 / 9
    assert "1 site in 9 is shown" in drawing.legend[0].plain


def test_a_live_run_is_stepped_edited_and_drawn():
    run = dpd_tui.LiveRun().step(5).set(reward=2).step(5)
    assert [row["reward"] for row in run.rows()] == [5] * 6 + [2] * 5
    assert len(run.agents()) == run.measure()["cooperators"] + run.measure()["defectors"]
    assert " reward 5→2" in texts_in(dpd_tui.plot(run, "series"))
    assert run.step(-6).rows() == dpd_tui.run(periods=4)
    with pytest.raises(dpd_tui.InputError, match="cannot change in mid-run"):
        run.set(width=9)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("s.db heatmap --where reward=1", "needs two varied parameters"),
        ("s.db heatmap --x mutation", "unknown varied parameter"),
        ("s.db series --out f.gif", "a figure is a .pdf"),
        ("s.db series --period 3", "--period is not for series"),
        ("s.db torus --period 13", "from 0 to 12"),
        ("s.db sensitivity", "--sample sobol or lhs"),
        ("s.db phase --measure births", "needs two series"),
        ("none.db series", "none.db"),
    ],
)
def test_bad_input_gets_one_line(refused, line, message):
    assert message in refused(f"plot {line}")


HUGE_OR_MISSING = """
import dpd_tui

class HugeOrMissing(dpd_tui.Model):
    x = dpd_tui.Number(0.0, 0, 9)
    periods = 1

    def setup(self):
        self.luck = self.rng.random()

    def step(self):
        pass

    def measure(self):
        return {"huge": 1e308 * self.luck, "missing": float("nan") if self.x else self.luck}
"""


def test_values_that_cannot_be_drawn_are_refused_with_the_reason(cli, refused):
    Path("m.py").write_text(HUGE_OR_MISSING)
    sweep = "--model m.py --runs 2 --workers 1"
    cli(f"sweep grid.db {sweep} --vary x=0,1")
    cli(f"sweep sample.db {sweep} --sample lhs --points 9 --vary x=0.0:9.0")

    assert "too large to draw" in refused("plot sample.db response --measure huge")
    reason = "no effects can be drawn, because some points have no values"
    assert reason in refused("plot grid.db effects --measure missing")


def test_matplotlib_loads_only_for_a_file():
    code = textwrap.dedent("""
        import sys

        import dpd_tui.api.functions
        import dpd_tui.cli

        dpd_tui.cli.invoke(["plot", "s.db", "heatmap"])
        sys.exit("matplotlib" in sys.modules)
    """)
    process = subprocess.run([sys.executable, "-X", "utf8", "-c", code], check=False)
    assert process.returncode == 0


@pytest.mark.parametrize(("points", "panels", "labels"), [(7, 1, 7), (8, 8, 1), (17, 1, 1)])
def test_lines_can_be_told_apart_or_the_caption_says_so(cli, points, panels, labels):
    cli(f"sweep many.db --runs 2 --periods 3 --vary reward=1:{points}:1")
    figure = dpd_tui.plot("many.db", "series", measure="defectors")

    drawn_panels = [axes for axes in figure.axes if axes.lines]
    assert len(drawn_panels) == panels
    assert len({line.get_label() for line in drawn_panels[0].lines}) == labels
    assert ("too many to label" in all_text_in(figure)) == (points == 17)


def test_a_caption_names_intervals_only_where_they_are_drawn(cli):
    cli("sweep three.db --runs 3 --periods 12 --vary reward=1,3,5")
    assert "intervals" in all_text_in(dpd_tui.plot("s.db", "effects"))
    assert "intervals" not in all_text_in(dpd_tui.plot("three.db", "effects"))
