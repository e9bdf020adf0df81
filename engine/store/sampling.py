"""Designs drawn from ranges: Latin hypercubes, and Saltelli's design for Sobol indices."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from engine.interface import interventions
from engine.interface.description import Description
from engine.interface.errors import InputError, errors_about, lookup
from engine.interface.parameters import Number, Value, Values, parse_whole_number
from engine.interface.types import Array
from engine.store.design import MAX_POINTS, MAX_RUNS, Design, check_design_size
from engine.store.options import Options
from engine.store.vary import Factor, Span, checked_point, combinations

METHODS = ("lhs", "sobol")
_SIGNIFICANT_DIGITS = 10
"""A value that may have any decimals is rounded to so many digits of its range's width."""

_Scale: TypeAlias = Callable[[float], Value]
"""A function that turns a fraction, from 0 up to but not including 1, into a parameter's value."""


@dataclass(frozen=True)
class Sample:
    """How a design was drawn, which an analysis of sensitivity needs to know."""

    method: str
    """One of METHODS."""
    names: Sequence[str]
    """The parameters that were sampled."""
    rows: Sequence[int]
    """For each draw, its point's index in the design. Rounding can give two draws one point."""


def _scale_of_span(parameter: Number, span: Span) -> _Scale:
    """Returns a scale on which all of a range's values are equally likely."""
    low, high, decimals = span.parse_bounds(parameter)
    if decimals is None:
        digits = _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(high - low))

        def continuous_value(fraction: float) -> Value:
            value = round(low + fraction * (high - low), digits)
            return parameter.parse(min(max(value, low), high))

        return continuous_value

    steps_per_unit = 10**decimals
    first_step = round(low * steps_per_unit)
    value_count = round((high - low) * steps_per_unit) + 1

    def value_on_grid(fraction: float) -> Value:
        step = first_step + int(fraction * value_count)
        return parameter.parse(step / steps_per_unit)

    return value_on_grid


def _scale_of_factor(model: Description, factor: Factor) -> tuple[str, _Scale]:
    """Returns the name of a factor's parameter, and the scale for its range or its values."""
    parameter = interventions.parameter_named(model, factor.name, "parameter to sample:")
    name = parameter.name
    if isinstance(parameter, Number):
        if factor.span:
            return name, _scale_of_span(parameter, factor.span)
        if not factor.lists_several_values:
            raise InputError(f"a sample needs a range of {name}, as {name}=1:5")

    _, levels = factor.levels(model)
    values = [level[name] for level in levels]
    return name, lambda fraction: values[int(fraction * len(values))]


def _scales(model: Description, factors: Sequence[Factor]) -> dict[str, _Scale]:
    """Returns the scale of each sampled parameter, by its name."""
    with errors_about("vary"):
        scales = dict(_scale_of_factor(model, factor) for factor in factors)
        if len(scales) < len(factors):
            raise InputError("a parameter is varied twice: give its range once")
    return scales


def _draw_fractions(method: str, parameter_count: int, size: int, seed: int) -> Array:
    """Returns fractions between 0 and 1, with a row for each draw and a column for each parameter.

    A Latin hypercube (McKay, Beckman and Conover, 1979) has `size` draws. The Sobol design
    (Saltelli and others, 2010) has two matrices A and B of that many, and then for each parameter a
    copy of A with that parameter's column from B.
    """
    from scipy.stats import qmc

    if method == "lhs":
        return np.asarray(qmc.LatinHypercube(parameter_count, rng=seed).random(size))

    both_matrices = qmc.Sobol(2 * parameter_count, rng=seed).random(size)
    matrix_a, matrix_b = np.hsplit(both_matrices, 2)
    matrices = [matrix_a, matrix_b]
    for column in range(parameter_count):
        mixed_matrix = matrix_a.copy()
        mixed_matrix[:, column] = matrix_b[:, column]
        matrices.append(mixed_matrix)
    return np.concatenate(matrices)


def _check_power_of_two(size: int) -> None:
    if size.bit_count() != 1:
        next_power = 2 ** size.bit_length()
        raise InputError(
            f"a Sobol sample needs a power of 2 as points: {next_power // 2} or {next_power}",
            "points",
        )


def sampled_design(
    options: Options, vary: Sequence[Factor], runs: object, method: object, points: object
) -> tuple[Design, Sample]:
    """Draws a design from the ranges in `vary`, and returns it with the record of its draws.

    `runs`, `method` and `points` are as the user gave them: the runs of each draw, one of METHODS,
    and the sample's size. A point that is drawn twice gets twice the runs.
    """
    base = options.base()
    model = base.model
    method_name = lookup(method, METHODS, "kind of sample")
    if points is None or not vary:
        raise InputError("a sample needs --points N, and ranges such as --vary reward=1:5")
    size = parse_whole_number("points", points, 2, MAX_POINTS)
    runs_per_draw = parse_whole_number("runs", runs, 1, MAX_RUNS)
    if method_name == "sobol":
        _check_power_of_two(size)

    scales = _scales(model, vary)
    draw_count = size * (len(scales) + 2) if method_name == "sobol" else size
    check_design_size(draw_count, draw_count * runs_per_draw)

    draws: list[Values] = []
    for fractions in _draw_fractions(method_name, len(scales), size, base.seed).tolist():
        named_fractions = zip(scales, fractions, strict=True)
        draws.append({name: scales[name](fraction) for name, fraction in named_fractions})
    changes_by_draw = combinations(model, options, vary=(), runs=runs_per_draw, rows=draws)
    drawn_points = [checked_point(model, changes) for changes in changes_by_draw]

    run_counts = {point: runs_per_draw * times for point, times in Counter(drawn_points).items()}
    indexes = {point: index for index, point in enumerate(run_counts)}
    sample = Sample(method_name, list(scales), [indexes[point] for point in drawn_points])
    design = Design(
        model, base.seed, base.periods, run_counts, by_setting=False, matches_points=False
    )
    interventions.check_periods(model, design.interventions, design.periods)
    return design.with_fitted_model(), sample
