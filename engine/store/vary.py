"""From model options and `--vary` specifications to a design."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from engine.interface import presets
from engine.interface.description import Description
from engine.interface.errors import InputError, concerning, lookup, plain, quoted
from engine.interface.parameters import Number, Value, Values, decimal, format_value, whole
from engine.store.design import MAX_POINTS, MAX_RUNS, Design, Point, check_size
from engine.store.options import Options
from engine.workers import queries

_PRESETS = {
    "reading": presets.reading_values,
    "setting": presets.setting_values,
    "variant": presets.variant_values,
}


@dataclass(frozen=True)
class Span:
    """A range without a step, from which a sample or a calibration draws."""

    low: object
    high: object

    def __str__(self) -> str:
        return f"{self.low}:{self.high}"

    def checked(self, number: Number) -> tuple[float, float, int | None]:
        """Its ends, and the most decimals that a value between them has."""
        low, high = number.parse(self.low), number.parse(self.high)
        if low is None or high is None or low >= high:
            raise InputError(f"the range {quoted(self)} of {number.name} must go from low to high")
        return low, high, number.decimals_in(self.low, self.high)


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
        bounds = [number for number in map(decimal, parts) if number is not None]
        if len(parts) != 3 or len(bounds) != 3:
            raise _unreadable_range(text)

        start, end, step = bounds
        if step == 0 or (end - start) * step < 0:
            raise InputError(f"the range {quoted(text)} never reaches its end")
        step_count = (end - start) / step
        if step_count >= MAX_POINTS:
            raise InputError(f"the range {quoted(text)} is past the limit of {MAX_POINTS:,} points")

        numbers = [start + index * step for index in range(int(step_count) + 1)]
        return cls(text, [f"{number.normalize():f}" for number in numbers])


def _unreadable_range(text: object) -> InputError:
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
        name, equals, listed = spec.partition("=")
        if not equals:
            return cls(name.strip())
        return cls.with_values(name.strip(), [listed])

    @classmethod
    def with_values(cls, name: str, values: Sequence[object]) -> "Factor":
        """Returns a factor with these values. A text among them may hold several, and ranges."""
        items: list[object] = []
        with concerning("vary"):
            for value in values or [""]:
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
        with concerning("vary"):
            name = lookup(self.name, ["switches", *_PRESETS, *model.by_name], "name to vary")
            if name == "switches":
                name = "variant"
            values = _every_value(model, name) if self.items is None else self._single_values()
            if name in _PRESETS:
                return name, [_PRESETS[name](model, value) for value in values]
            return name, [{name: model.by_name[name].parse(value)} for value in values]

    def _single_values(self) -> list[object]:
        values: list[object] = []
        for item in self.items or ():
            if isinstance(item, Span):
                raise _unreadable_range(item)
            if isinstance(item, Steps):
                values.extend(item.numbers)
            else:
                values.append(item)
        return values


def varies(factors: Sequence[Factor], name: str) -> bool:
    """Whether one of the factors has this name."""
    return any(plain(factor.name) == name for factor in factors)


def _every_value(model: Description, name: str) -> Sequence[object]:
    if name == "variant":
        return range(1, presets.variant_count(model) + 1)
    if name in _PRESETS:
        if known := list(model.readings if name == "reading" else model.settings):
            return known
        raise InputError(f"the model {model.name} has no {name}s to vary")
    if options := model.by_name[name].options:
        return options
    raise InputError(f"{name} is a number: vary it as {name}=a,b,c or {name}=from:to:step")


def combinations(
    model: Description,
    options: Options,
    vary: Sequence[Factor],
    runs: int = 1,
    rows: Sequence[Values] = ({},),
) -> Iterator[dict[str, Value]]:
    """What each point sets. Presets apply first, as in a single run, and single values last.

    Each of `rows` is crossed with what is varied.
    """
    fixed: dict[str, Values] = {
        name: values(model, getattr(options, name))
        for name, values in _PRESETS.items()
        if getattr(options, name) is not None
    }
    usual = (
        {} if "reading" in fixed or varies(vary, "reading") else presets.reading_values(model, None)
    )
    singles = presets.parse_overrides(model, options.overrides)
    axes: dict[str, list[Values]] = {}
    for name, values in (axis.levels(model) for axis in vary):
        if name in axes:
            raise InputError(f"{name} is varied twice: list its values once, as {name}=a,b,c")
        if name in fixed or name in singles:
            raise InputError(f"{name} is both fixed and varied: drop one of the two")
        axes[name] = values
    varied = {name for levels in axes.values() for level in levels for name in level}
    if twice := {name for row in rows for name in row} & {*singles, *varied}:
        raise InputError(f"{min(twice)} is in the design, so it cannot also be set or varied")
    count = len(rows) * math.prod(map(len, axes.values()))
    check_size(count, count * runs)
    for row, *combination in itertools.product(rows, *axes.values()):
        chosen = fixed | dict(zip(axes, combination, strict=True))
        named = [chosen.pop(name, {}) for name in _PRESETS]
        layers = [usual, *named, singles, *chosen.values(), row]
        yield {name: value for layer in layers for name, value in layer.items()}


def checked_point(model: Description, changes: Values) -> Point:
    values = {**model.defaults, **changes}
    queries.check_values(model, values)
    return Point.of(model, values)


def factorial_design(
    options: Options, vary: Sequence[Factor], runs: object, rows: Sequence[Values] = ({},)
) -> Design:
    base, count = options.base(), whole("runs", runs, 1, MAX_RUNS)
    model = base.model
    points = (
        checked_point(model, each) for each in combinations(model, options, vary, count, rows)
    )
    return Design(
        model, base.seed, base.periods, dict.fromkeys(points, count), varies(vary, "setting")
    ).fitted()
