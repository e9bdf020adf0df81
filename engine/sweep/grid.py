"""From model options and `--vary` specifications to a design."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from engine import presets
from engine.configuration import Configuration, configure
from engine.errors import InputError, lookup, plain, quoted
from engine.model import Model
from engine.parameters import Value, Values, decimal, spell, whole
from engine.sweep.design import MAX_POINTS, MAX_RUNS, Design, Point, check_size

_PRESETS = {
    "reading": presets.reading_values,
    "setting": presets.setting_values,
    "variant": presets.variant_values,
}


@dataclass(frozen=True)
class Options:
    """The model options, as a user gave them. None stands for the default."""

    model: object = None
    reading: object = None
    setting: object = None
    variant: object = None
    overrides: Mapping[str, object] = field(default_factory=dict)
    seed: object = None
    periods: object = None

    def configuration(self) -> Configuration:
        return configure(**vars(self))

    def frame(self) -> Configuration:
        """The model, seed and periods alone: the rest may hold only once something is varied."""
        return configure(self.model, seed=self.seed, periods=self.periods)

    def with_best_reading(self) -> "Options":
        """Unless a reading is named."""
        return replace(self, reading=self.reading or self.frame().model.best_reading)

    def naming_reading(self, vary: Sequence[str] = ()) -> "Options":
        """The same runs, with the name of the reading that they get by default."""
        if self.reading is not None or varies(vary, "reading"):
            return self
        return replace(self, reading=presets.default_reading(self.frame().model))

    def plain(self) -> dict[str, object]:
        """For JSON; `Options(**...)` reads it back."""
        given = {name: str(value) for name, value in vars(self).items() if value is not None}
        return {**given, "overrides": {name: str(v) for name, v in self.overrides.items()}}

    def words(self) -> list[str]:
        words = []
        for name in ("model", "setting", "variant", "overrides", "seed", "periods", "reading"):
            value = getattr(self, name)
            if name == "overrides":
                words += [w for n, v in value.items() for w in ("--set", f"{n}={spell(v)}")]
            elif value is not None:
                words += [f"--{name}", str(value)]
        return words


def varies(vary: Sequence[str], name: str) -> bool:
    return any(plain(spec.partition("=")[0]) == name for spec in vary)


def _range(text: str) -> list[str]:
    bounds = [number for part in text.split(":") if (number := decimal(part)) is not None]
    if len(bounds) != 3 or text.count(":") != 2:
        raise InputError(f"a range is from:to:step, such as 1:5:0.5, not {quoted(text)}")
    start, end, step = bounds
    if step == 0 or (end - start) * step < 0:
        raise InputError(f"the range {quoted(text)} never reaches its end")
    if (end - start) / step >= MAX_POINTS:
        raise InputError(f"the range {quoted(text)} is past the limit of {MAX_POINTS:,} points")
    return [f"{(start + i * step).normalize():f}" for i in range(int((end - start) / step) + 1)]


def _every_value(model: Model, name: str) -> Sequence[object]:
    if name == "variant":
        return range(1, presets.variant_count(model) + 1)
    if name in _PRESETS:
        if known := list(model.readings if name == "reading" else model.settings):
            return known
        raise InputError(f"the model {model.name} has no {name}s to vary")
    if options := model.by_name[name].options:
        return options
    raise InputError(f"{name} is a number: vary it as {name}=a,b,c or {name}=from:to:step")


def parse_axis(model: Model, spec: str) -> tuple[str, list[Values]]:
    """A name, and what each of its values sets."""
    given, equals, listed = spec.partition("=")
    name = lookup(given.strip(), ["switches", *_PRESETS, *model.by_name], "name to vary")
    name = "variant" if name == "switches" else name
    parts = [part.strip() for part in listed.split(",")]
    if equals and not all(parts):
        raise InputError(f"a value is missing in {quoted(spec)}")
    raws = [raw for part in parts for raw in (_range(part) if ":" in part else [part])]
    chosen = raws if equals else _every_value(model, name)
    if name in _PRESETS:
        return name, [_PRESETS[name](model, raw) for raw in chosen]
    return name, [{name: model.by_name[name].parse(raw)} for raw in chosen]


def combinations(
    model: Model, options: Options, vary: Sequence[str], runs: int = 1
) -> Iterator[dict[str, Value]]:
    """What each point sets. Presets apply first, as in a single run, and single values last."""
    fixed: dict[str, Values] = {
        name: values(model, getattr(options, name))
        for name, values in _PRESETS.items()
        if getattr(options, name) is not None
    }
    singles = presets.parse_overrides(model, options.overrides)
    axes: dict[str, list[Values]] = {}
    for name, values in (parse_axis(model, spec) for spec in vary):
        if name in axes:
            raise InputError(f"{name} is varied twice: list its values once, as {name}=a,b,c")
        if name in fixed or name in singles:
            raise InputError(f"{name} is both fixed and varied: drop one of the two")
        axes[name] = values
    count = math.prod(map(len, axes.values()))
    check_size(count, count * runs)
    for combination in itertools.product(*axes.values()):
        chosen = fixed | dict(zip(axes, combination, strict=True))
        layers = [*(chosen.pop(name, {}) for name in _PRESETS), singles, *chosen.values()]
        yield {name: value for layer in layers for name, value in layer.items()}


def checked_point(model: Model, changes: Values) -> Point:
    values = {**model.defaults, **changes}
    model.check(values)
    return Point.of(model, values)


def grid(options: Options, vary: Sequence[str], runs: object) -> Design:
    frame, count = options.frame(), whole("runs", runs, 1, MAX_RUNS)
    model = frame.model
    points = (checked_point(model, each) for each in combinations(model, options, vary, count))
    by_setting = any(parse_axis(model, spec)[0] == "setting" for spec in vary)
    return Design(model, frame.seed, frame.periods, dict.fromkeys(points, count), by_setting)
