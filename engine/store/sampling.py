"""Designs drawn from ranges: Latin hypercubes, and Saltelli's design for Sobol indices."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from engine.interface.description import Description
from engine.interface.errors import InputError, concerning, lookup
from engine.interface.parameters import Number, Value, whole
from engine.interface.types import Array
from engine.store.design import MAX_POINTS, MAX_RUNS, Design, check_size
from engine.store.options import Options
from engine.store.vary import Factor, Span, checked_point, combinations

METHODS = ("lhs", "sobol")
_Scale: TypeAlias = Callable[[float], Value]


@dataclass(frozen=True)
class Sample:
    method: str
    names: Sequence[str]
    rows: Sequence[int]
    """For each draw, its point's place in the design. Rounding can make draws fall together."""


def _from_range(number: Number, span: Span) -> _Scale:
    low, high, decimals = span.checked(number)
    if decimals is None:
        digits = 9 - math.floor(math.log10(high - low))
        return lambda u: number.parse(min(max(round(low + u * (high - low), digits), low), high))
    unit = 10**decimals
    first, count = round(low * unit), round((high - low) * unit) + 1  # each as likely as another
    return lambda u: number.parse((first + int(u * count)) / unit)


def _scale(model: Description, axis: Factor) -> tuple[str, _Scale]:
    """From a number between 0 and 1 to a value."""
    parameter = model.by_name[lookup(axis.name, model.by_name, "parameter to sample:")]
    if isinstance(parameter, Number):
        if axis.span:
            return parameter.name, _from_range(parameter, axis.span)
        if not axis.lists_several_values:
            raise InputError(f"a sample needs a range of {parameter.name}, as {parameter.name}=1:5")
    levels = [each[parameter.name] for each in axis.levels(model)[1]]
    return parameter.name, lambda u: levels[int(u * len(levels))]


def _draws(method: str, inputs: int, points: int, seed: int) -> Array:
    from scipy.stats import qmc

    if method == "lhs":
        return np.asarray(qmc.LatinHypercube(inputs, rng=seed).random(points))
    a, b = np.hsplit(qmc.Sobol(2 * inputs, rng=seed).random(points), 2)
    return np.concatenate([a, b, *(np.where(np.arange(inputs) == n, b, a) for n in range(inputs))])


def sampled_design(
    options: Options, vary: Sequence[Factor], runs: object, method: object, points: object
) -> tuple[Design, Sample]:
    base, method = options.base(), lookup(method, METHODS, "kind of sample")
    if points is None or not vary:
        raise InputError("a sample needs --points N, and ranges such as --vary reward=1:5")
    size, count = whole("points", points, 2, MAX_POINTS), whole("runs", runs, 1, MAX_RUNS)
    if method == "sobol" and size & (size - 1):
        near = 2 ** size.bit_length()
        raise InputError(
            f"a Sobol sample needs a power of 2 as points: {near // 2} or {near}", "points"
        )
    with concerning("vary"):
        scales = dict(_scale(base.model, axis) for axis in vary)
        if len(scales) < len(vary):
            raise InputError("a parameter is varied twice: give its range once")
    draws = size * (len(scales) + 2 if method == "sobol" else 1)
    check_size(draws, draws * count)
    rows = [
        {name: scale(u) for (name, scale), u in zip(scales.items(), row, strict=True)}
        for row in _draws(method, len(scales), size, base.seed).tolist()
    ]
    drawn = [
        checked_point(base.model, each)
        for each in combinations(base.model, options, (), count, rows)
    ]
    wanted = {point: count * times for point, times in Counter(drawn).items()}
    places = {point: place for place, point in enumerate(wanted)}
    sample = Sample(method, list(scales), [places[point] for point in drawn])
    return Design(base.model, base.seed, base.periods, wanted, by_setting=False).fitted(), sample
