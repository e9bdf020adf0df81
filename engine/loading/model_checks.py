"""What is wrong, or likely to be, in a model that loads and runs."""

import ast
import contextlib
import inspect
import textwrap
from collections.abc import Iterator, Mapping

from engine.interface import names
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, plain
from engine.interface.model import Model, parameters_of
from engine.interface.parameters import Number


def _constants_of_setup(cls: type[Model]) -> Iterator[str]:
    """The attributes to which it gives a fixed value in every run."""
    with contextlib.suppress(OSError, TypeError, SyntaxError):  # its source may not be at hand
        [setup] = ast.parse(textwrap.dedent(inspect.getsource(cls.setup))).body
        for statement in getattr(setup, "body", ()):
            match statement:
                case ast.Assign([ast.Attribute(ast.Name("self"), name)], ast.Constant()):
                    yield name


def likely_mistakes(cls: type[Model], model: Description) -> Iterator[str]:
    """What may not be what its author meant."""
    if isinstance(getattr(cls, "colors", None), Mapping) and not cls.colours:
        yield "The picture does not use the attribute colors: spell it colours."
    for name in sorted(set(_constants_of_setup(cls)) & set(parameters_of(cls))):
        yield (
            f"Warning: setup overwrites the parameter {name}, so runs do not have the value that "
            f"their tables show. Take out its line `self.{name} = ...`."
        )
    for each in model.parameters:
        if isinstance(each, Number) and (each.low, each.high, each.decimals) == (0, 1, 0):
            yield (
                f"The parameter {each.name} takes only 0 and 1. For fractions, declare it with "
                "decimal points, as in Number(0.0, 0.0, 1.0)."
            )


def check_names(model: Description) -> None:
    series, stems = (
        [*dict.fromkeys([*model.series_names, *model.measure_names])],
        names.stems(model.defaults),
    )
    names.check_names("measure", series, names.OF_SERIES)
    names.check_names("parameter and measure", [*model.defaults, *series], ())
    for name in (name for name in series if plain(name) in stems):
        column = stems[plain(name)]
        raise InputError(
            f"tables have a column {column} for the measure {name}: rename one of them"
        )
    if len(series) > names.MOST_SERIES:
        raise InputError(f"it has {len(series)} measures; the limit is {names.MOST_SERIES}")
    display, known = model.display, set(model.series_names)
    charted = [name for each in display.charts if each.kind != "histogram" for name in each.columns]
    styled = (*(each.name for each in display.series), *(each.series for each in display.measures))
    explained = [name for each in display.mechanisms for name in each.changes]
    if unknown := {*styled, *display.populations, *charted, *explained} - known:
        raise InputError(f"its appearance names {min(unknown)}, which is no key of measure")
    paid = [name for row in display.payoffs.names for name in row] if display.payoffs else []
    for name in (*paid, *(n for each in display.mechanisms for n in (each.switch, *each.where))):
        lookup(name, model.by_name, "parameter in its appearance:")
