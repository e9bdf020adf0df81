"""How often each headline errs and each interval holds the truth, on made-up runs.

The runs are drawn here, and go through the product's own tables.
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy

import dpd_tui
from dpd_tui.analyses.requests import parse_request, table_of
from dpd_tui.analyses.results import Results
from dpd_tui.published.figure import Figure, matches
from dpd_tui.published.scoring import Fit, fit_tests
from dpd_tui.searches.race import SURVIVAL_CHANCE
from dpd_tui.selection.functions import Scale
from dpd_tui.selection.measures import Outcome
from engine.loading.registry import MODELS
from engine.store.design import Design, Point
from engine.store.metadata import Metadata
from engine.store.writer import FinishedRun, Writer
from engine.workers.batch import Result
from stats import calibration
from stats.emulator import ObservedPoint, TriedPlace
from stats.summary import summarise

LAST_PERIOD = 100
X = "mutation"
"""A parameter from 0 to 1. No model is run."""


class Kind(NamedTuple):
    """A kind of outcome. Its `level`, from 0 to 1, raises its mean."""

    scale: Scale
    from_uniform: object
    mean: object

    def draw(self, rng, level, size):
        return self.from_uniform(rng.random(size), level)


def chance(level):
    return 0.5 + 0.4 * level


def coin(uniform, level):
    return 1.0 * (uniform < chance(level))


def count(uniform, level):
    return scipy.stats.poisson.ppf(uniform, 2 + 3 * level)


def skewed(uniform, level):
    return -np.log(uniform) * (1 + level)


def life(level):
    return 60 * (1 + level)


def lifetime(uniform, level):
    periods = -np.log(uniform) * life(level)
    return np.where(periods > LAST_PERIOD, np.inf, periods)


def mean_time(level):
    return life(level) * (1 - np.exp(-LAST_PERIOD / life(level)))


KINDS = {
    "counts": Kind(Scale.NUMBER, count, lambda level: 2 + 3 * level),
    "shares": Kind(Scale.PROPORTION, coin, chance),
    "0 or 1": Kind(Scale.NUMBER, coin, chance),
    "skewed": Kind(Scale.NUMBER, skewed, lambda level: 1 + level),
    "censored": Kind(Scale.TIME, lifetime, mean_time),
}


@functools.cache
def _store(values, rows, runs):
    """One of this shape, whose runs' own values are never read."""
    model = MODELS["dpd"]
    places = list(map(model.by_name[X].parse, np.linspace(0, 1, values)))
    points = [
        Point.of(model, model.defaults | {X: x, "founders": row})
        for row in range(rows)
        for x in places
    ]
    design = Design(model, 1, LAST_PERIOD, dict.fromkeys(points, runs))
    store = Writer(None, design, Metadata())
    repeats = range(1, runs + 1)
    store.add([FinishedRun(p, n, n, Result((0.0, 0.0), chance=n)) for p in points for n in repeats])
    return store


def table(name, kind, rng, runs, levels, rows=1, **options):
    """One of the product's tables, of a sweep in which each value of X has one of the `levels`."""
    values = kind.draw(rng, np.array(levels)[:, None], (rows, len(levels), runs)).ravel()
    outcome = Outcome("y", None, scale=kind.scale, series=frozenset("y"))
    results = Results(_store(len(levels), rows, runs), None, [outcome], {"y": values})
    return table_of(results, parse_request(name, options, is_chart=False))


def holds(row, truth, low="low", high="high"):
    """A row without an interval claims nothing."""
    return row[low] is None or row[low] <= truth <= row[high]


def false_claim(kind, rng, runs, rows, values=2):
    headline = table("claim", kind, rng, runs, [0] * values, rows, x=X).headline
    return "no clear effect" not in headline and "cannot tell" not in headline


def false_pair(kind, rng, runs):
    [row] = table("pairs", kind, rng, runs, [0, 0]).rows
    return bool(row["differs"])


def _figure(kind, rng, level, runs):
    published = summarise(np.minimum(kind.draw(rng, level, 30), LAST_PERIOD))
    ours = summarise(np.minimum(kind.draw(rng, level, runs), LAST_PERIOD))
    return Figure("", {}, {"y": published}), {"y": ours}


def false_mismatch(kind, rng, runs):
    figure, ours = _figure(kind, rng, 0, runs)
    return matches(figure.tests(ours)) is False


def false_misfit(kind, rng, runs):
    tests = (fit_tests(*_figure(kind, rng, level, runs)) for level in np.linspace(0, 1, 8))
    return Fit.of(tests).is_within_limits(SURVIVAL_CHANCE) is False


def comparison(kind, rng, runs, level, paired):
    """With pairs, two runs of one seed share their random number more often than not."""
    first, second = rng.random((2, runs))
    if paired:
        second = np.where(rng.random(runs) < 0.7, first, second)
    sides = []
    for number, (uniform, own) in enumerate(((first, level), (second, 0))):
        seeds = np.arange(runs) + (0 if paired else number * runs)
        values = np.minimum(kind.from_uniform(uniform, own), LAST_PERIOD)
        sides.append([{"seed": s, "y": y} for s, y in zip(seeds.tolist(), values, strict=True)])
    return dpd_tui.compare(*sides, "y")[0]


def false_difference(kind, rng, runs, paired=False):
    return comparison(kind, rng, runs, 0, paired)["verdict"] == "different"


def missed_difference(kind, rng, runs, paired=False):
    row = comparison(kind, rng, runs, 0.5, paired)
    return not holds(row, kind.mean(0.5) - kind.mean(0), "ci_low", "ci_high")


def missed_change(kind, rng, runs):
    [row] = table("claim", kind, rng, runs, [0, 0.5]).rows
    return not holds(row, kind.mean(0.5) - kind.mean(0))


def missed_mean(kind, rng, runs):
    row = table("response", kind, rng, runs, [0.25, 0.5]).rows[0]
    return not holds(row, kind.mean(0.25))


def missed_threshold(kind, rng, runs):
    truth = rng.uniform(0.3, 0.7)
    levels = np.linspace(-0.8, 1, 7).clip(-0.6)
    level = kind.mean(np.interp(truth, np.linspace(0, 1, 7), levels))
    [row] = table("threshold", kind, rng, runs, levels, level=level).rows
    return not holds(row, truth)


def calibrated(runs_at, truth, seed, runs=8, most_waves=80):
    """`runs_at(place, count)` gives a row a run. The target is 30 runs at the `truth`."""
    summaries = [summarise(column) for column in runs_at(truth, 30).T]
    waves = iter(range(most_waves))

    def wave(places, _):
        if next(waves, None) is None:
            return None
        return [TriedPlace(place, [runs_at(place, runs)]) for place in places]

    observed = ObservedPoint(summaries, [0] * len(summaries))
    return calibration.calibrate(len(truth), [observed], seed, wave)


def covers(found, truth):
    intervals = (region.places_not_rejected(0.05) for region in found.regions)
    return any(((i.min(axis=0) <= truth) & (truth <= i.max(axis=0))).all() for i in intervals)


def missed_value(kind, rng, runs):
    def runs_at(place, count):
        return np.minimum(kind.draw(rng, 1.6 * place[0] - 0.6, (count, 1)), LAST_PERIOD)

    truth = rng.uniform(0.2, 0.8, 1)
    return not covers(calibrated(runs_at, truth, int(rng.integers(10**6)), runs), truth)


ERRORS = {
    "claim of 1 row": (functools.partial(false_claim, rows=1), 0.05),
    "claim of 8 rows and 5 values": (functools.partial(false_claim, rows=8, values=5), 0.05),
    "claim of 128 rows": (functools.partial(false_claim, rows=128), 0.05),
    "pairs": (false_pair, 0.05),
    "match": (false_mismatch, 0.05),
    "fit of 8 figures": (false_misfit, SURVIVAL_CHANCE),
    "compare": (false_difference, 0.05),
    "compare, paired": (functools.partial(false_difference, paired=True), 0.05),
    "interval of claim": (missed_change, 0.05),
    "interval of response": (missed_mean, 0.05),
    "interval of threshold": (missed_threshold, 0.05),
    "interval of compare": (missed_difference, 0.05),
    "interval of compare, paired": (functools.partial(missed_difference, paired=True), 0.05),
    "interval of calibration": (missed_value, 0.05),
}
"""For each: whether one simulation errs, and how often that is promised to happen."""


def error_rate(error, kind, runs, simulations):
    rng = np.random.default_rng([runs, list(KINDS).index(kind), list(ERRORS).index(error)])
    errs, _ = ERRORS[error]
    return sum(errs(KINDS[kind], rng, runs) for _ in range(simulations)) / simulations
