"""Parses `--vary`, and makes a design with a point for each combination of the varied values."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from engine.interface import interventions, presets
from engine.interface.description import Description
from engine.interface.errors import InputError, errors_about, lookup, normalise_name, quoted
from engine.interface.parameters import (
    Number,
    Parameter,
    Value,
    Values,
    format_value,
    parse_decimal,
    parse_whole_number,
)
from engine.store.design import MAX_POINTS, MAX_RUNS, Design, Point, check_design_size
from engine.store.options import Options
from engine.workers import queries

_PRESETS = {
    "reading": presets.reading_values,
    "setting": presets.setting_values,
    "variant": presets.variant_values,
}
"""The function that gives a preset's values, for each kind of preset, in the order they apply."""


@dataclass(frozen=True)
class Span:
    """A range without a step, from which a sample or a calibration draws."""

    low: object
    high: object

    def __str__(self) -> str:
        return f"{self.low}:{self.high}"

    def parse_bounds(self, parameter: Number) -> tuple[float, float, int | None]:
        """Returns its ends as values of this parameter, and the decimals of the values between.

        The decimals are None if a value may have any number of them.
        """
        low = parameter.parse(self.low)
        high = parameter.parse(self.high)
        if low is None or high is None or low >= high:
            raise InputError(
                f"the range {quoted(self)} of {parameter.name} must go from low to high"
            )
        return low, high, parameter.decimals_for_range(self.low, self.high)


@dataclass(frozen=True)
class Steps:
    """A range with a step, such as 1:5:0.5, which stands for each number on the way."""

    text: str
    numbers: Sequence[str]

    def __str__(self) -> str:
        return self.text

    @classmethod
    def parse(cls, text: str) -> "Steps":
        """Reads from:to:step. The numbers stay decimal, so that 0.1 + 0.2 gives 0.3."""
        parts = text.split(":")
        bounds = [number for number in map(parse_decimal, parts) if number is not None]
        if len(parts) != 3 or len(bounds) != 3:
            raise _range_error(text)

        start, end, step = bounds
        if step == 0 or (end - start) * step < 0:
            raise InputError(f"the range {quoted(text)} never reaches its end")
        step_count = (end - start) / step
        if step_count >= MAX_POINTS:
            raise InputError(f"the range {quoted(text)} is past the limit of {MAX_POINTS:,} points")

        numbers = [start + index * step for index in range(int(step_count) + 1)]
        return cls(text, [f"{number.normalize():f}" for number in numbers])


def _range_error(text: object) -> InputError:
    return InputError(
        f"a range is from:to:step, such as 1:5:0.5, not {quoted(text)} (from:to needs --sample)"
    )


def _parse_item(text: str) -> Span | Steps | str:
    """Reads what stands between two commas of a `--vary`: a range, or a single value."""
    if text.count(":") == 1:
        return Span(*text.split(":"))
    if ":" in text:
        return Steps.parse(text)
    return text


@dataclass(frozen=True)
class Factor:
    """One `--vary`, parsed: a name, and the values that it is to take."""

    name: str
    items: Sequence[object] | None = None
    """Each is a single value, a Span or Steps. None means all the values that the name has."""

    @classmethod
    def parse(cls, spec: str) -> "Factor":
        """Reads NAME, NAME=a,b,c, NAME=from:to:step or NAME=from:to."""
        name, equals_sign, values_text = spec.partition("=")
        if not equals_sign:
            return cls(name.strip())
        return cls.with_values(name.strip(), [values_text])

    @classmethod
    def with_values(cls, name: str, values: Sequence[object]) -> "Factor":
        """Returns a factor with these values. A text among them may hold several, and ranges."""
        items: list[object] = []
        with errors_about("vary"):
            for value in values or [""]:  # no values at all are refused as one empty value is
                if not isinstance(value, str):
                    items.append(value)
                    continue
                parts = [part.strip() for part in value.split(",")]
                if not all(parts):
                    raise InputError(f"a value is missing in {quoted(cls(name, values))}")
                items.extend(map(_parse_item, parts))
        return cls(name, items)

    def __str__(self) -> str:
        if self.items is None:
            return self.name
        return f"{self.name}={','.join(map(format_value, self.items))}"

    @property
    def span(self) -> Span | None:
        """Its range without a step, if that is all that it has."""
        match self.items:
            case [Span() as span]:
                return span
        return None

    @property
    def lists_several_values(self) -> bool:
        """Whether it names several values, or a range with a step."""
        items = self.items or ()
        return len(items) > 1 or any(isinstance(item, Steps) for item in items)

    def levels(self, model: Description) -> tuple[str, list[Values]]:
        """Returns the name as the model spells it, and the parameters that each value sets."""
        with errors_about("vary"):
            if interventions.is_intervention(model, self.name):
                return self._levels_of(interventions.parameter_named(model, self.name))

            name = lookup(self.name, ["switches", *_PRESETS, *model.by_name], "name to vary")
            if name == "switches":
                name = "variant"
            if name not in _PRESETS:
                return self._levels_of(model.by_name[name])
            values = _every_preset(model, name) if self.items is None else self._single_values()
            return name, [_PRESETS[name](model, value) for value in values]

    def _levels_of(self, parameter: Parameter) -> tuple[str, list[Values]]:
        """Returns what `levels` does, for a factor that is this parameter or intervention."""
        name = parameter.name
        if self.items is None and not parameter.options:
            raise InputError(f"{name} is a number: vary it as {name}=a,b,c or {name}=from:to:step")
        values = parameter.options if self.items is None else self._single_values()
        return name, [{name: parameter.parse(value)} for value in values]

    def _single_values(self) -> list[object]:
        """Returns its values one by one, with each range that has a step written out."""
        values: list[object] = []
        for item in self.items or ():
            if isinstance(item, Span):
                raise _range_error(item)
            if isinstance(item, Steps):
                values.extend(item.numbers)
            else:
                values.append(item)
        return values


def varies(factors: Sequence[Factor], name: str) -> bool:
    """Returns whether one of the factors has this name."""
    return any(normalise_name(factor.name) == name for factor in factors)


def _every_preset(model: Description, kind: str) -> Sequence[object]:
    """Returns all the presets of one kind, for a `--vary` that lists none."""
    if kind == "variant":
        return range(1, presets.variant_count(model) + 1)

    preset_names = list(model.readings if kind == "reading" else model.settings)
    if not preset_names:
        raise InputError(f"the model {model.name} has no {kind}s to vary")
    return preset_names


def _fixed_presets(model: Description, options: Options) -> dict[str, Values]:
    """Returns the values of each preset that the options name, by the kind of preset."""
    fixed = {}
    for kind, values_of in _PRESETS.items():
        choice = getattr(options, kind)
        if choice is not None:
            fixed[kind] = values_of(model, choice)
    return fixed


def _levels_by_name(
    model: Description, factors: Sequence[Factor], fixed_names: set[str]
) -> dict[str, list[Values]]:
    """Returns each factor's levels, by its name. Refuses a name that is also fixed, or repeated."""
    levels_by_name = {}
    for factor in factors:
        name, levels = factor.levels(model)
        if name in levels_by_name:
            raise InputError(f"{name} is varied twice: list its values once, as {name}=a,b,c")
        if name in fixed_names:
            raise InputError(f"{name} is both fixed and varied: drop one of the two")
        levels_by_name[name] = levels
    return levels_by_name


def _check_rows_set_other_parameters(
    rows: Sequence[Values], overrides: Values, levels_by_name: Mapping[str, list[Values]]
) -> None:
    """Refuses a parameter that the rows set, and that is also set or varied by an option."""
    names_in_options = set(overrides)
    for levels in levels_by_name.values():
        for level in levels:
            names_in_options.update(level)

    names_in_rows = {name for row in rows for name in row}
    shared_names = names_in_rows & names_in_options
    if shared_names:
        raise InputError(
            f"{min(shared_names)} is in the design, so it cannot also be set or varied"
        )


def combinations(
    model: Description,
    options: Options,
    vary: Sequence[Factor],
    runs: int = 1,
    rows: Sequence[Values] = ({},),
) -> Iterator[dict[str, Value]]:
    """Yields the parameter values that each point of a factorial design sets.

    There is a point for each of the `rows`, such as those of a design file, with each combination
    of the varied values. Presets apply first, as in a single run, and single values last. `runs` is
    the number of runs a point, which is needed only to refuse too large a design at once.
    """
    fixed_presets = _fixed_presets(model, options)
    default_rules: Values = {}
    if "reading" not in fixed_presets and not varies(vary, "reading"):
        default_rules = presets.reading_values(model, None)
    overrides = presets.parse_overrides(model, options.overrides)
    levels_by_name = _levels_by_name(model, vary, fixed_names={*fixed_presets, *overrides})
    _check_rows_set_other_parameters(rows, overrides, levels_by_name)

    point_count = len(rows) * math.prod(len(levels) for levels in levels_by_name.values())
    check_design_size(point_count, point_count * runs)
    names_in_rows = {name for row in rows for name in row}
    rows_have_interventions = bool(interventions.among(model, names_in_rows))

    for row, *levels in itertools.product(rows, *levels_by_name.values()):
        chosen = fixed_presets | dict(zip(levels_by_name, levels, strict=True))
        changes = dict(default_rules)
        for kind in _PRESETS:
            changes.update(chosen.pop(kind, {}))
        changes.update(overrides)
        for varied_parameter in chosen.values():
            changes.update(varied_parameter)
        changes.update(row)
        if rows_have_interventions:  # every point of a design must have the same interventions
            changes = dict(
                interventions.completed(model, {**model.defaults, **changes}, names_in_rows)
            )
        yield changes


def checked_point(model: Description, changes: Values) -> Point:
    """Returns the point with these changes to the defaults, unless the model refuses it."""
    values = {**model.defaults, **changes}
    queries.check_values(model, values)
    return Point.of(model, values)


def factorial_design(
    options: Options, vary: Sequence[Factor], runs: object, rows: Sequence[Values] = ({},)
) -> Design:
    """Returns the design that has so many runs at each of the points that `combinations` gives."""
    base = options.base()
    model = base.model
    runs_per_point = parse_whole_number("runs", runs, 1, MAX_RUNS)

    run_counts = {}
    for changes in combinations(model, options, vary, runs_per_point, rows):
        run_counts[checked_point(model, changes)] = runs_per_point

    by_setting = varies(vary, "setting")
    design = Design(model, base.seed, base.periods, run_counts, by_setting=by_setting)
    interventions.check_periods(model, design.interventions, design.periods)
    return design.with_fitted_model()
