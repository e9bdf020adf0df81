"""Finds what is wrong, or is likely to be, in a model that loads and runs."""

import ast
import contextlib
import inspect
import textwrap
from collections.abc import Iterator, Mapping

from engine.interface import names
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, normalise_name
from engine.interface.model import Model, parameters_of
from engine.interface.parameters import Number, Parameter


def likely_mistakes(cls: type[Model], model: Description) -> Iterator[str]:
    """Yields a remark on each thing that is allowed, but may not be what the author meant."""
    if isinstance(getattr(cls, "colors", None), Mapping) and not cls.colours:
        yield "The picture does not use the attribute colors: spell it colours."

    overwritten_parameters = set(_attributes_fixed_in_setup(cls)) & set(parameters_of(cls))
    for name in sorted(overwritten_parameters):
        yield (
            f"Warning: setup overwrites the parameter {name}, so runs do not have the value that "
            f"their tables show. Take out its line `self.{name} = ...`."
        )

    for parameter in model.parameters:
        if _takes_only_0_and_1(parameter):
            yield (
                f"The parameter {parameter.name} takes only 0 and 1. For fractions, declare it "
                "with decimal points, as in Number(0.0, 0.0, 1.0)."
            )


def _attributes_fixed_in_setup(cls: type[Model]) -> Iterator[str]:
    """Yields the attributes to which `setup` always gives a constant, as in `self.rate = 2`."""
    with contextlib.suppress(OSError, TypeError, SyntaxError):  # its source may not be at hand
        source = textwrap.dedent(inspect.getsource(cls.setup))
        [setup] = ast.parse(source).body
        for statement in getattr(setup, "body", ()):
            match statement:
                case ast.Assign(
                    targets=[ast.Attribute(value=ast.Name("self"), attr=name)],
                    value=ast.Constant(),
                ):
                    yield name


def _takes_only_0_and_1(parameter: Parameter) -> bool:
    if not isinstance(parameter, Number):
        return False
    return parameter.low == 0 and parameter.high == 1 and parameter.decimals == 0


def check_names(model: Description) -> None:
    """Raises InputError if a series has a name that it cannot have, or `appearance` a wrong one."""
    _check_names_of_results(model)
    _check_series_in_appearance(model)
    _check_parameters_in_appearance(model)


def _check_names_of_results(model: Description) -> None:
    result_names = list(dict.fromkeys([*model.series_names, *model.measure_names]))
    names.check_names("measure", result_names, reserved=names.RESERVED_SERIES_NAMES)
    names.check_names("parameter and measure", [*model.defaults, *result_names], reserved=())

    clashing_parameters = names.clashing_measure_names(model.defaults)
    for name in result_names:
        parameter_name = clashing_parameters.get(normalise_name(name))
        if parameter_name:
            raise InputError(
                f"tables have a column {parameter_name} for the measure {name}, and a parameter "
                "has that name too: rename the parameter or the measure"
            )

    if len(result_names) > names.MOST_SERIES:
        raise InputError(
            f"it has {len(result_names)} measures, but a model may have at most {names.MOST_SERIES}"
        )


def _check_series_in_appearance(model: Description) -> None:
    display = model.display
    named_series = set(display.populations)
    named_series.update(series.name for series in display.series)
    named_series.update(measure.series for measure in display.measures)
    for chart in display.charts:
        if chart.kind != "histogram":  # a histogram names columns of the agents
            named_series.update(chart.columns)
    for mechanism in display.mechanisms:
        named_series.update(mechanism.changes)

    unknown_series = named_series - set(model.series_names)
    if unknown_series:
        raise InputError(
            f"its appearance names the series {min(unknown_series)}, but the dict that measure "
            "returns has no such key"
        )


def _check_parameters_in_appearance(model: Description) -> None:
    display = model.display
    named_parameters: list[str] = []
    if display.payoffs:
        for row in display.payoffs.names:
            named_parameters.extend(row)
    for mechanism in display.mechanisms:
        named_parameters.append(mechanism.switch)
        named_parameters.extend(mechanism.where)

    for name in named_parameters:
        lookup(name, model.by_name, "parameter in its appearance:")
