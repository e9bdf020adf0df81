"""Figures show the numbers of the tables, in each format."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import dpd_tui

STARTS = {"pdf": b"%PDF", "svg": b"<?xml", "png": b"\x89PNG"}


@pytest.fixture(autouse=True)
def store(cli):
    cli("sweep s.db --runs 3 --periods 12 --vary reward=1,5 --vary max_age=none,5")


def texts(figure):
    return [each.get_text() for each in figure.findobj(lambda artist: hasattr(artist, "get_text"))]


def test_a_heat_map_has_each_mean_in_its_cell_and_none_last():
    name = "mean(defectors,2,9)"
    axes = dpd_tui.plot("s.db", "heatmap", measure=name, x="max_age").axes[0]
    means = {
        (r["reward"], r["max_age"]): r[f"{name}_mean"]
        for r in dpd_tui.table("s.db", "summary", measure=name)
    }
    assert axes.images[0].get_array().tolist() == [[means[r, 5], means[r, "none"]] for r in (1, 5)]
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["5", "none"]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Maximum age", "Reward")


def test_lines_are_the_tables_means_and_differ_in_grey():
    axes = dpd_tui.plot("s.db", "series", measure="defectors").axes[0]
    means = [row["defectors_mean"] for row in dpd_tui.table("s.db", "series")]
    assert np.concatenate([line.get_ydata() for line in axes.lines]).tolist() == means
    assert len({line.get_linestyle() for line in axes.lines}) == len(axes.collections) == 4


@pytest.mark.filterwarnings("ignore:The points' variances")
def test_bars_are_the_tables_effects():
    given = {"measure": "cooperators", "order": 1}
    bars = dpd_tui.plot("s.db", "effects", **given).axes[0].patches
    assert [bar.get_width() for bar in bars] == [
        r["change"] for r in dpd_tui.table("s.db", "effects", **given)[:2]
    ]


def test_a_published_figure_is_marked_apart(cli):
    cli("sweep p.db --runs 3")
    for kind in ("series", "histogram"):
        figure = dpd_tui.plot("p.db", kind)
        [mark] = (line for line in figure.axes[0].lines if line.get_marker() == "D")
        assert 784 in mark.get_xydata() and mark.get_label().startswith("published: Epstein")
        assert any(text.startswith("Simulated") for text in texts(figure))


@pytest.mark.parametrize(
    ("kind", "form"),
    list(
        zip(
            ("series", "heatmap", "effects", "histogram", "phase", "torus"),
            [*STARTS] * 2,
            strict=True,
        )
    ),
)
def test_each_kind_draws_in_the_terminal_and_in_a_file(cli, refused, kind, form):
    assert "Simulated" in cli(f"plot s.db {kind}").out
    cli(f"plot s.db {kind} --out f.{form}")
    assert Path(f"f.{form}").read_bytes().startswith(STARTS[form])
    assert "exists already" in refused(f"plot s.db {kind} --out f.{form}")


def test_a_runs_torus_and_its_animation(cli):
    run = dpd_tui.LiveRun(seed=4).step(6)
    cli("run --seed 4 --periods 9 --out run.csv")
    cells = dpd_tui.plot("run.csv", "torus", period=6).axes[0].images[0].get_array()
    assert {(x, y) for y, x in np.argwhere(cells.min(axis=2) < 1)} == {
        (a["x"], a["y"]) for a in run.agents()
    }
    cli("plot run.csv torus --period 4 --out t.gif")
    with Image.open("t.gif") as animation:
        assert animation.n_frames == 5


def test_a_live_run_is_stepped_edited_and_drawn():
    run = dpd_tui.LiveRun().step(5).set(reward=2).step(5)
    assert [row["reward"] for row in run.rows()] == [5] * 6 + [2] * 5
    assert len(run.agents()) == run.measure()["cooperators"] + run.measure()["defectors"]
    assert " reward 5→2" in texts(dpd_tui.plot(run, "series"))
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


def test_matplotlib_loads_only_for_a_file():
    code = "import sys, dpd_tui.api.functions, dpd_tui.cli as c; "
    code += "c.invoke(['plot', 's.db', 'heatmap']); "
    code += "sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-X", "utf8", "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(("points", "panels", "labels"), [(7, 1, 7), (8, 8, 1), (17, 1, 1)])
def test_lines_can_be_told_apart_or_the_caption_says_so(cli, points, panels, labels):
    cli(f"sweep many.db --runs 2 --periods 3 --vary reward=1:{points}:1")
    figure = dpd_tui.plot("many.db", "series", measure="defectors")
    drawn = [axes for axes in figure.axes if axes.lines]
    assert (len(drawn), len({line.get_label() for line in drawn[0].lines})) == (panels, labels)
    assert ("too many to label" in " ".join(" ".join(texts(figure)).split())) == (points == 17)


def test_a_caption_names_intervals_only_where_they_are_drawn(cli):
    cli("sweep three.db --runs 3 --periods 12 --vary reward=1,3,5")
    for name, drawn in (("s.db", True), ("three.db", False)):
        assert ("intervals" in " ".join(texts(dpd_tui.plot(name, "effects")))) == drawn
