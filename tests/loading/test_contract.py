"""What every model must do, whoever wrote it."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dpd_tui
from dpd_tui.live.export import run_records
from dpd_tui.live.saved_run import read_run
from dpd_tui.live.timeline import Timeline
from dpd_tui.output.tables.csv_text import CsvStyle
from engine.interface.configuration import Stroke
from engine.interface.model import Model
from engine.loading import registry
from engine.loading.program import program_of
from engine.loading.registry import MODELS
from engine.models.templates import template
from engine.store.options import configure
from engine.workers import single
from engine.workers.models import load_model
from tests.runs import finished_simulation, series

PERIODS = 12


@pytest.fixture(params=[*MODELS, "mine.py", "mesa.examples:Schelling"])
def run(request):
    Path("mine.py").write_text(template(None))
    return configure(load_model(request.param), seed=7, periods=PERIODS)


def test_the_contract(run):
    model = run.model
    rows = series(run)
    assert issubclass(program_of(model.code).loaded().cls, Model)
    assert pickle.loads(pickle.dumps(model)).defaults == model.defaults
    assert rows.shape == (PERIODS + 1, len(model.series_names))

    # A run is that of its seed: here, in a worker, by its plain rules, and in a sweep.
    np.testing.assert_array_equal(single.series(run), rows)
    np.testing.assert_array_equal(series(run, plain=True), rows)
    assert not np.array_equal(series(replace(run, seed=8)), rows, equal_nan=True)
    for row in dpd_tui.sweep(model=model.origin, runs=2, periods=PERIODS, workers=1):
        outcome = finished_simulation(replace(run, seed=row["seed"])).outcome()
        assert tuple(row[name] for name in model.measure_names) == outcome

    # Neither a look, a rewind nor a twin changes it.
    live = Timeline(run)
    for period in (5, 2, 8):
        live.seek(period)
        for colouring in model.colourings:
            assert live.simulation.picture(colouring, (20, 10)).max() <= len(colouring.shades)
        agents = live.simulation.agents()
        assert len(set(agents["id"])) == len(live.simulation.places(agents, (20, 10))[0]) > 0
        live.simulation.next_turns(live.values, (20, 10))
    for timeline in (live.fork(), live):
        timeline.seek(PERIODS)
        np.testing.assert_array_equal(timeline.history_so_far.recent, rows)


@pytest.mark.parametrize("name", MODELS)
def test_a_built_in_model_declares_what_a_trial_of_its_rules_finds(name):
    Path("copy.py").write_text(template(name), "utf-8")
    tried = load_model("copy.py")
    declared = MODELS[name]
    assert tried.series_names == declared.series_names
    assert set(tried.offers) <= set(declared.offers)


def test_a_built_in_model_that_declares_no_series_is_told_so():
    class Bare(Model):
        setup = step = measure = dict

    with pytest.raises(TypeError, match="must declare all its series"):
        registry._describe_built_in("bare", Bare)


def test_a_painted_site_shows_its_colour_and_the_stroke_is_part_of_the_run(run):
    if "paint" not in run.model.offers:
        with pytest.raises(dpd_tui.InputError, match="has no method paint"):
            dpd_tui.LiveRun(model=run.model.origin).paint(0, 0, 1)
        return
    live = Timeline(run)
    size = (20, 10) if run.model.display.axes else None
    for colour in (*range(len(run.model.paintable_shades), -1, -1), 2):
        live.paint(Stroke(0, colour, ((3, 4), (4, 4)), size, gesture=1))
        assert live.simulation.picture(size=size or (1, 1))[4, 4] == colour
        live.advance(1)
    live.seek(PERIODS)
    painted = live.history_so_far.recent
    picture = live.simulation.picture()
    assert not np.array_equal(painted, series(run), equal_nan=True)

    live.seek(0)
    live.seek(PERIODS)
    np.testing.assert_array_equal(live.simulation.picture(), picture)
    Path("run.csv").write_text("".join(run_records(live.so_far()).csv(CsvStyle())))
    saved = read_run(Path("run.csv"))
    assert saved.difference() is None
    np.testing.assert_allclose(single.series(saved.configuration), painted)

    live.unpaint(1)
    live.seek(PERIODS)
    np.testing.assert_array_equal(live.history_so_far.recent, series(run))
