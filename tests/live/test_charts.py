"""The live chart: its scales, and what a terminal draws of it."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpd_tui.live.charts import live_chart
from dpd_tui.live.frames import FrameRequest
from dpd_tui.live.live_runs import LiveRuns
from dpd_tui.live.scales import Scales
from dpd_tui.output.charts.chart import Axis, Bins, Line, Panels, XYChart
from dpd_tui.output.charts.drawing import Area
from dpd_tui.output.charts.terminal import draw
from engine.interface.display import GREY
from engine.store.options import configure

SMALLEST = Area(46, 9)
EMPTY_BRAILLE = 0x2800
DOTS_BY_HEIGHT = (0x09, 0x12, 0x24, 0xC0)
"""The bits of a braille character's rows, from the top."""
BLOCKS = " ▁▂▃▄▅▆▇█"


def load_runs(**options) -> LiveRuns:
    """Returns a paused live run in period 0."""
    runs = LiveRuns()
    runs.view = FrameRequest(traits=("age", "strategy"))
    runs.load([configure(**options)], stop_at=None, running=False)
    return runs


def chart_at(runs, period, scales, index=0):
    """Takes the runs to this period, and returns the model's chart with this index."""
    for run in runs.runs:
        run.seek(period)
    snapshots = runs.frame().snapshots
    spec = snapshots[0].configuration.model.charts[index]
    return live_chart(spec, snapshots, None, scales)


def labelled_layers(chart):
    """Returns the layers of the first panel that are in its legend."""
    return [layer for layer in chart.charts[0].layers if layer.label]


def stack(layer, limits):
    """Returns a stack of one panel, with this layer between these limits."""
    return Panels([XYChart(Axis("x", (0, 40)), Axis("y", limits), [layer])], is_stack=True)


def dots_in(lines, column):
    """Returns how far each braille dot of a column is from the top."""
    distances = []
    for row, line in enumerate(lines):
        character = line.plain.ljust(column + 1)[column]
        dots = ord(character) - EMPTY_BRAILLE
        if not 0 <= dots < 256:
            continue
        for depth, bits in enumerate(DOTS_BY_HEIGHT):
            if dots & bits:
                distances.append(4 * row + depth)
    return distances


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_scale_leaves_out_the_start_and_then_stands_still(seed):
    runs = load_runs(seed=seed)
    scales = Scales()
    limits = [chart_at(runs, period, scales).charts[0].y.limits for period in range(61, 1000, 3)]
    assert sum(before != after for before, after in itertools.pairwise(limits)) <= 4
    low, high = limits[-1]
    assert 30 / (high - low) * 16 >= 2  # 30 cooperators, in dots of the smallest panel
    later = runs.runs[0].history.lows[50:, 0]
    assert low <= later.min() and later.max() <= high


def test_a_rewind_into_the_start_shows_the_start():
    runs = load_runs()
    scales = Scales()
    chart_at(runs, 300, scales)
    assert chart_at(runs, 2, scales).charts[0].y.limits[0] == 0


def test_a_twin_is_grey_and_the_first_run_keeps_its_colour():
    runs = load_runs()
    [alone] = labelled_layers(chart_at(runs, 5, Scales()))
    runs.fork()
    twin, first = labelled_layers(chart_at(runs, 9, Scales()))
    assert (twin.colour, first.colour) == (GREY, alone.colour)


@given(st.lists(st.tuples(st.floats(-1e9, 1e9), st.floats(0, 1e9)), max_size=9), st.booleans())
def test_a_scale_always_holds_its_values(spans, whole):
    scales = Scales()
    for low, width in spans:
        bottom, top = scales.limits("y", (low, low + width), whole)
        slack = 1e-9 * max(abs(bottom), abs(top))
        assert bottom - slack <= low <= low + width <= top + slack and bottom < top


@pytest.mark.parametrize("value", [0, 1, 7.9, 16, 31.5, 32])
def test_a_line_is_drawn_at_its_height(value):
    lines = draw(stack(Line([0, 40], [value, value]), (0, 32)), SMALLEST).lines[:-1]
    lines = lines[1:]  # the title has a row of its own, so 7 rows hold 32
    assert dots_in(lines, 20) == [27 - min(27, int(value / 32 * 28))]


@pytest.mark.parametrize("value", [-0.1, -500, 32.1, 1e300, np.nan, np.inf])
def test_a_line_off_the_scale_is_not_drawn_on_its_edge(value):
    lines = draw(stack(Line([0, 40], [value, value]), (0, 32)), SMALLEST).lines
    assert not dots_in(lines, 20)


def test_bars_have_their_heights_to_an_eighth_of_a_row():
    heights = np.array([56, 28, 9, 0.1, 0])
    bars = Bins(np.linspace(0, 40, 6), heights)
    lines = draw(stack(bars, (0, 56)), SMALLEST).lines[1:-1]
    eighths = []
    for column in (8, 16, 24, 32, 40):
        eighths.append(sum(BLOCKS.index(line.plain[column]) for line in lines))
    assert eighths == [56, 28, 9, 1, 0]


def test_bars_of_a_figure_rise_in_proportion_from_the_zero_tick():
    bars = Bins(np.array([0, 20, 40]), np.array([8, 1.25]))
    chart = XYChart(Axis("x", (0, 40)), Axis("y", (0, 8)), [bars])
    lines = draw(replace(chart, title=""), Area(46, 10)).lines[:-1]
    for column, rows in ((10, 8), (35, 1.25)):
        *above, bottom = (line.plain[column] for line in lines)
        assert bottom == "▀"
        assert 0.5 + sum(map(BLOCKS.index, above)) / 8 == rows


def test_a_histogram_counts_every_agent_of_each_kind():
    runs = load_runs()
    panels = chart_at(runs, 80, Scales(), index=4).charts
    counts = [panel.layers[0].heights.sum() for panel in panels]
    assert counts == runs.runs[0].simulation.series_values()[:2].tolist()
