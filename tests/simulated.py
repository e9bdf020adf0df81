"""Measures how often each verdict errs and each interval misses the truth, on made-up runs.

The runs are drawn here, and go through the product's own tables. Each function whose name begins
with `finds` or `misses` makes one simulation, and returns whether the product erred in it.
"""

import functools
from collections.abc import Callable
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
PUBLISHED_RUNS = 30
"""The number of runs behind a made-up published figure."""
X = "mutation"
"""The parameter that the made-up sweeps vary, from 0 to 1. No model is run."""


class OutcomeKind(NamedTuple):
    """A kind of outcome. Its distribution has one parameter, `level`, which raises its mean."""

    scale: Scale
    from_uniform: Callable
    """Turns uniform random numbers into outcomes, given the level."""
    true_mean: Callable
    """Returns the outcome's mean at a level."""

    def draw(self, rng, level, size):
        """Returns an array of random outcomes. A time that was never reached is infinite."""
        return self.from_uniform(rng.random(size), level)

    def draw_censored(self, rng, level, size):
        """Returns an array of random outcomes, in which no time is past the last period."""
        return np.minimum(self.draw(rng, level, size), LAST_PERIOD)


def chance_of_one(level):
    return 0.5 + 0.4 * level


def zero_or_one(uniform, level):
    return (uniform < chance_of_one(level)).astype(float)


def mean_count(level):
    return 2 + 3 * level


def poisson_count(uniform, level):
    return scipy.stats.poisson.ppf(uniform, mean_count(level))


def mean_of_skewed(level):
    return 1 + level


def skewed_number(uniform, level):
    """Returns exponentially distributed numbers."""
    return -np.log(uniform) * mean_of_skewed(level)


def life_expectancy(level):
    return 60 * (1 + level)


def lifetime(uniform, level):
    """Returns exponentially distributed times. Those past the last period are infinite."""
    periods = -np.log(uniform) * life_expectancy(level)
    return np.where(periods > LAST_PERIOD, np.inf, periods)


def mean_censored_lifetime(level):
    """Returns the mean lifetime, if a time past the last period counts as that period."""
    return life_expectancy(level) * (1 - np.exp(-LAST_PERIOD / life_expectancy(level)))


KINDS = {
    "counts": OutcomeKind(Scale.NUMBER, poisson_count, mean_count),
    "shares": OutcomeKind(Scale.PROPORTION, zero_or_one, chance_of_one),
    "0 or 1": OutcomeKind(Scale.NUMBER, zero_or_one, chance_of_one),
    "skewed": OutcomeKind(Scale.NUMBER, skewed_number, mean_of_skewed),
    "censored": OutcomeKind(Scale.TIME, lifetime, mean_censored_lifetime),
}


class Layout(NamedTuple):
    """What a made-up sweep varies: `x` within a row, and `other` from row to row."""

    x: str = X
    other: str = "founders"


INDEPENDENT = Layout()
PAIRED = Layout(x=f"{X}@5")
ROWS_MATCHED = Layout(other="reward@5")
ALL_MATCHED = Layout(f"{X}@5", "reward@5")
SHARE_OF_LIKE_RUNS = 0.7
"""How often a run has the random number that belongs to its seed, and not one of its own."""


@functools.cache
def _placeholder_store(x_count, rows, runs, layout):
    """Returns a store in memory that has this shape. The outcomes in it are never read.

    It has `x_count` values of x in each of `rows` combinations, with `runs` runs at each point.
    """
    model = MODELS["dpd"]
    x_values = [model.by_name[X].parse(x) for x in np.linspace(0, 1, x_count)]
    points = []
    for row in range(rows):
        for x in x_values:
            points.append(Point.of(model, model.defaults | {layout.x: x, layout.other: row}))

    finished_runs = []
    for index, point in enumerate(points):
        for repeat in range(1, runs + 1):
            result = Result((0.0, 0.0), digest=index, chance=repeat)
            finished_runs.append(FinishedRun(point, repeat, repeat, result))

    design = Design(model, seed=1, periods=LAST_PERIOD, runs=dict.fromkeys(points, runs))
    store = Writer(None, design, Metadata())
    store.add(finished_runs)
    return store


def _draw_uniforms(rng, shape, layout):
    """Returns a random number for each row, level and run. Matched runs often have the same."""
    uniforms = rng.random(shape)
    if layout == INDEPENDENT:
        return uniforms
    rows, levels, runs = shape
    seed_shape = (1 if "@" in layout.other else rows, 1 if "@" in layout.x else levels, runs)
    return np.where(rng.random(shape) < SHARE_OF_LIKE_RUNS, rng.random(seed_shape), uniforms)


def simulate_table(name, kind, rng, runs, levels, rows=1, *, layout=INDEPENDENT, **options):
    """Returns the product's table `name` for a made-up sweep, which has a level for each x."""
    uniforms = _draw_uniforms(rng, (rows, len(levels), runs), layout)
    values = kind.from_uniform(uniforms, np.array(levels)[:, np.newaxis]).ravel()
    outcome = Outcome("y", None, scale=kind.scale, series=frozenset("y"))
    store = _placeholder_store(len(levels), rows, runs, layout)
    results = Results(store, None, [outcome], {"y": values})
    return table_of(results, parse_request(name, options, is_chart=False))


def interval_misses(row, truth, low="low", high="high"):
    """Returns whether a row's interval misses the truth. A row without one claims nothing."""
    if row[low] is None:
        return False
    return not row[low] <= truth <= row[high]


def finds_false_claim(kind, rng, runs, rows, x_count=2, layout=INDEPENDENT):
    levels = [0] * x_count
    table = simulate_table("claim", kind, rng, runs, levels, rows, layout=layout, x=layout.x)
    return "no clear effect" not in table.headline and "cannot tell" not in table.headline


def finds_false_pair(kind, rng, runs, layout=INDEPENDENT):
    [row] = simulate_table("pairs", kind, rng, runs, [0, 0], layout=layout).rows
    return bool(row["differs"])


def finds_false_effect(kind, rng, runs):
    """Returns whether `effects` finds that rows differ, whose levels share their seeds."""
    table = simulate_table("effects", kind, rng, runs, [0, 0, 0], rows=4, layout=PAIRED)
    [p] = [row["p"] for row in table.rows if row["term"] == PAIRED.other]
    return p is not None and p < 0.05


def _draw_figure_and_runs(kind, rng, level, runs):
    """Returns a published figure and the summaries of our runs, both from one distribution."""
    published = summarise(kind.draw_censored(rng, level, PUBLISHED_RUNS))
    simulated = summarise(kind.draw_censored(rng, level, runs))
    return Figure("", {}, {"y": published}), {"y": simulated}


def finds_false_mismatch(kind, rng, runs):
    figure, simulated = _draw_figure_and_runs(kind, rng, 0, runs)
    return matches(figure.tests(simulated)) is False


def finds_false_misfit(kind, rng, runs):
    tests = []
    for level in np.linspace(0, 1, 8):
        figure, simulated = _draw_figure_and_runs(kind, rng, level, runs)
        tests.append(fit_tests(figure, simulated))
    return Fit.of(tests).is_within_limits(SURVIVAL_CHANCE) is False


def simulate_comparison(kind, rng, runs, level, paired):
    """Returns the row of `compare` for runs at this level against runs at the level 0.

    If the runs are paired, two runs of one seed share their random number 7 times in 10.
    """

    def side(uniforms, side_level, first_seed):
        values = np.minimum(kind.from_uniform(uniforms, side_level), LAST_PERIOD)
        return [{"seed": seed, "y": y} for seed, y in enumerate(values, first_seed)]

    uniforms_a, uniforms_b = rng.random((2, runs))
    if paired:
        uniforms_b = np.where(rng.random(runs) < SHARE_OF_LIKE_RUNS, uniforms_a, uniforms_b)
    side_a = side(uniforms_a, level, first_seed=0)
    side_b = side(uniforms_b, 0, first_seed=0 if paired else runs)
    return dpd_tui.compare(side_a, side_b, "y")[0]


def finds_false_difference(kind, rng, runs, paired=False):
    return simulate_comparison(kind, rng, runs, 0, paired)["verdict"] == "different"


def misses_difference(kind, rng, runs, paired=False):
    row = simulate_comparison(kind, rng, runs, 0.5, paired)
    truth = kind.true_mean(0.5) - kind.true_mean(0)
    return interval_misses(row, truth, low="ci_low", high="ci_high")


def misses_change(kind, rng, runs, layout=INDEPENDENT):
    [row] = simulate_table("claim", kind, rng, runs, [0, 0.5], layout=layout).rows
    return interval_misses(row, kind.true_mean(0.5) - kind.true_mean(0))


def misses_mean(kind, rng, runs):
    row = simulate_table("response", kind, rng, runs, [0.25, 0.5]).rows[0]
    return interval_misses(row, kind.true_mean(0.25))


def misses_threshold(kind, rng, runs, layout=INDEPENDENT):
    true_threshold = rng.uniform(0.3, 0.7)
    x_values = np.linspace(0, 1, 7)
    levels = np.linspace(-0.8, 1, 7).clip(min=-0.6)
    mean_at_threshold = kind.true_mean(np.interp(true_threshold, x_values, levels))
    [row] = simulate_table(
        "threshold", kind, rng, runs, levels, layout=layout, level=mean_at_threshold
    ).rows
    return interval_misses(row, true_threshold)


def calibrate_to_truth(runs_at, truth, seed, runs=8, most_waves=80):
    """Returns the result of a calibration, whose target is made from runs at the place `truth`.

    `runs_at(place, count)` must return an array with a row for each run and a column for each
    outcome.
    """
    summaries = [summarise(column) for column in runs_at(truth, PUBLISHED_RUNS).T]
    wave_count = 0

    def run_wave(places, _):
        nonlocal wave_count
        if wave_count == most_waves:
            return None
        wave_count += 1
        return [TriedPlace(place, [runs_at(place, runs)]) for place in places]

    observed = ObservedPoint(summaries, [0] * len(summaries))
    return calibration.calibrate(len(truth), [observed], seed, run_wave)


def covers_truth(result, truth):
    """Returns whether some region of a calibration has the truth in all of its 95% intervals."""
    for region in result.regions:
        places = region.places_not_rejected(0.05)
        if np.all(places.min(axis=0) <= truth) and np.all(truth <= places.max(axis=0)):
            return True
    return False


def misses_calibrated_value(kind, rng, runs):
    def runs_at(place, count):
        level = 1.6 * place[0] - 0.6
        return kind.draw_censored(rng, level, (count, 1))

    truth = rng.uniform(0.2, 0.8, 1)
    seed = int(rng.integers(10**6))
    return not covers_truth(calibrate_to_truth(runs_at, truth, seed, runs), truth)


class ErrorCheck(NamedTuple):
    """One way in which the product can err, and how often it promises to do so at most."""

    simulate: Callable
    """Takes a kind of outcome, a generator and a number of runs, and returns whether it erred."""
    promised_rate: float = 0.05


ERRORS = {
    "claim of 1 row": ErrorCheck(functools.partial(finds_false_claim, rows=1)),
    "claim of 8 rows and 5 values": ErrorCheck(
        functools.partial(finds_false_claim, rows=8, x_count=5)
    ),
    "claim of 128 rows": ErrorCheck(functools.partial(finds_false_claim, rows=128)),
    "pairs": ErrorCheck(finds_false_pair),
    "match": ErrorCheck(finds_false_mismatch),
    "fit of 8 figures": ErrorCheck(finds_false_misfit, promised_rate=SURVIVAL_CHANCE),
    "compare": ErrorCheck(finds_false_difference),
    "compare, paired": ErrorCheck(functools.partial(finds_false_difference, paired=True)),
    "interval of claim": ErrorCheck(misses_change),
    "interval of response": ErrorCheck(misses_mean),
    "interval of threshold": ErrorCheck(misses_threshold),
    "interval of compare": ErrorCheck(misses_difference),
    "interval of compare, paired": ErrorCheck(functools.partial(misses_difference, paired=True)),
    "interval of calibration": ErrorCheck(misses_calibrated_value),
    "claim of 8 rows, paired": ErrorCheck(
        functools.partial(finds_false_claim, rows=8, layout=PAIRED)
    ),
    "claim of 8 matched rows": ErrorCheck(
        functools.partial(finds_false_claim, rows=8, layout=ROWS_MATCHED)
    ),
    "claim of 8 matched rows and 5 values, paired": ErrorCheck(
        functools.partial(finds_false_claim, rows=8, x_count=5, layout=ALL_MATCHED)
    ),
    "pairs, paired": ErrorCheck(functools.partial(finds_false_pair, layout=PAIRED)),
    "effects, paired": ErrorCheck(finds_false_effect),
    "interval of claim, paired": ErrorCheck(functools.partial(misses_change, layout=PAIRED)),
    "interval of threshold, paired": ErrorCheck(functools.partial(misses_threshold, layout=PAIRED)),
}


def error_rate(error, kind, runs, simulations):
    """Returns the share of simulations that err, for a key of ERRORS and a key of KINDS.

    The seed follows from the arguments, so the result is always the same.
    """
    rng = np.random.default_rng([runs, list(KINDS).index(kind), list(ERRORS).index(error)])
    simulate = ERRORS[error].simulate
    error_count = sum(simulate(KINDS[kind], rng, runs) for _ in range(simulations))
    return error_count / simulations
