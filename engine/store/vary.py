"""From model options and `--vary` specifications to a design."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from engine.interface import presets
from engine.interface.description import Description
from engine.interface.errors import InputError, concerning, lookup, plain, quoted
from engine.interface.parameters import Number, Value, Values, decimal, format_value, whole
from engine.loading.options import Options
from engine.store.design import MAX_POINTS, MAX_RUNS, Design, Point, check_size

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
class Factor:
    """A name to vary, and the values that were given for it. None means all of them."""

    name: str
    values: Sequence[object] | None = None

    @classmethod
    def parse(cls, spec: str) -> "Factor":
        """From NAME, NAME=a,b,c or NAME=from:to:step."""
        name, equals, listed = spec.partition("=")
        return cls(name.strip(), [listed] if equals else None)

    def __str__(self) -> str:
        return (
            self.name
            if self.values is None
            else f"{self.name}={','.join(map(format_value, self.values))}"
        )

    @property
    def span(self) -> Span | None:
        """None unless its one value is a Span, or a text such as 1:5."""
        [first, *more] = self.values or [""]
        if isinstance(first, str) and first.count(":") == 1 and "," not in first:
            first = Span(*first.split(":"))
        return first if isinstance(first, Span) and not more else None

    def levels(self, model: Description) -> tuple[str, list[Values]]:
        """The name as the model spells it, and what each of its values sets."""
        with concerning("vary"):
            name = lookup(self.name, ["switches", *_PRESETS, *model.by_name], "name to vary")
            name = "variant" if name == "switches" else name
            chosen = _every_value(model, name) if self.values is None else self._listed()
            if name in _PRESETS:
                return name, [_PRESETS[name](model, raw) for raw in chosen]
            return name, [{name: model.by_name[name].parse(raw)} for raw in chosen]

    def _listed(self) -> list[object]:
        """A text may hold several values, and ranges."""
        listed: list[object] = []
        for given in self.values or [""]:
            if not isinstance(given, str):
                listed.append(given)
                continue
            for part in map(str.strip, given.split(",")):
                if not part:
                    raise InputError(f"a value is missing in {quoted(self)}")
                listed += _range(part) if ":" in part else [part]
        return listed


def varies(axes: Sequence[Factor], name: str) -> bool:
    return any(plain(axis.name) == name for axis in axes)


def _range(text: str) -> list[str]:
    bounds = [number for part in text.split(":") if (number := decimal(part)) is not None]
    if len(bounds) != 3 or text.count(":") != 2:
        raise InputError(
            f"a range is from:to:step, such as 1:5:0.5, not {quoted(text)} (from:to needs --sample)"
        )
    start, end, step = bounds
    if step == 0 or (end - start) * step < 0:
        raise InputError(f"the range {quoted(text)} never reaches its end")
    if (end - start) / step >= MAX_POINTS:
        raise InputError(f"the range {quoted(text)} is past the limit of {MAX_POINTS:,} points")
    return [f"{(start + i * step).normalize():f}" for i in range(int((end - start) / step) + 1)]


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
    model.check(values)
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
