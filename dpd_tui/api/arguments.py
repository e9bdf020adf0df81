"""Turns the arguments of the public functions into the parts of a request.

An argument of the wrong type raises InputError, as any other bad input does.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from dpd_tui.api.user_warnings import warn
from dpd_tui.api.values import (
    as_list,
    as_optional_text,
    as_path,
    as_texts,
    tidy,
    tidy_together,
    wrong_type,
)
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from dpd_tui.sweeps.models import check_model_matches_store, load_named_model
from dpd_tui.sweeps.running import PointSource
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Values, format_value
from engine.loading.program import is_model
from engine.store.options import Options
from engine.store.runner import Runner
from engine.store.vary import Factor, Span


def load_model(model: object) -> Description | None:
    """Loads a model by its name, its file or its class, and warns of the loader's remarks."""
    if model is not None and not isinstance(model, str | os.PathLike | type):
        if is_model(type(model)):
            name = type(model).__name__
            raise InputError(f"model must be the class {name} itself, without brackets", "model")
        raise wrong_type("model", "a name, a file's name or a class", model)

    description = load_named_model(model)
    if description:
        for remark in description.remarks:
            warn(remark)
    return description


def path_of_runs(name: str, file: object, model: object) -> Path:
    """Returns the path of a file of runs, and loads their `model` if the user has named it.

    Raises InputError if the file is a store whose runs are of another model.
    """
    path = as_path(name, file)
    check_model_matches_store(path, load_model(model))
    return path


def model_options(
    *,
    model: object,
    reading: object,
    setting: object,
    variant: object,
    seed: object,
    periods: object,
    parameters: Values,
) -> Options:
    """Loads the model, and returns it with the options that choose its values."""
    return Options(
        model=load_model(model),
        reading=tidy(reading),
        setting=tidy(setting),
        variant=tidy(variant),
        overrides={name: tidy(value) for name, value in parameters.items()},
        seed=seed,
        periods=periods,
    )


def refuse_ambiguous_keywords(options: Options, **keywords: object) -> None:
    """Raises InputError if one of these keywords is given, and a parameter has the same name."""
    for name, value in keywords.items():
        if value is not None and name in options.base().model.by_name:
            raise InputError(
                f"{name} is both an option here and a parameter of the model: set the parameter "
                f'with vary={{"{name}": [{value}]}}, and leave the option out',
                name,
            )


def factors(vary: object, *, is_sample: bool = False) -> list[Factor]:
    """Returns the factors for texts that `--vary` takes, or for a mapping of names to values.

    If the points are to be a sample, a tuple of two numbers in the mapping is a range.
    """
    if not isinstance(vary, Mapping):
        return [Factor.parse(spec) for spec in as_texts("vary", vary)]

    varied_factors = []
    for name, one_or_several in vary.items():
        values = tidy_together(as_list("vary", one_or_several))
        if is_sample and isinstance(one_or_several, tuple) and _are_two_numbers(values):
            values = [Span(*values)]
        varied_factors.append(Factor.with_values(str(name), values))
    return varied_factors


def _are_two_numbers(values: list[object]) -> bool:
    if len(values) != 2:
        return False
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in values)


def conditions(name: str, where: object) -> list[Condition]:
    """Returns the conditions for texts that `--where` takes, or for a mapping of names to values.

    `name` is that of the keyword, for an error's message.
    """
    if not isinstance(where, Mapping):
        return [Condition.parse(text) for text in as_texts(name, where)]
    return [_equality(name, str(column), values) for column, values in where.items()]


def _equality(name: str, column: str, one_or_several: object) -> Condition:
    """Returns the condition that a column has this value, or one of these."""
    if isinstance(one_or_several, str):
        return Condition.from_text(column, "=", one_or_several)

    # None is a value here, as in {"max_age": None}.
    values = as_list(name, one_or_several) or [None]
    return Condition(column, "=", [tidy(value) for value in values])


def selection(where: object, measure: object) -> Selection:
    """Returns the selection of points and outcomes that `where` and `measure` make."""
    return Selection(conditions("where", where), as_texts("measure", measure))


def point_source(design: Any, sample: object, points: object) -> PointSource:
    """Returns where a sweep's points come from: a file, a list of rows, a sample, or none."""
    source = PointSource(sample=as_optional_text("sample", sample), points=points)
    if design is None:
        return source
    if isinstance(design, str | os.PathLike):
        return replace(source, file=as_path("design", design))

    is_data_frame = hasattr(design, "columns")
    rows: list[Any] = design.to_dict("records") if is_data_frame else as_list("design", design)
    if not all(isinstance(row, Mapping) for row in rows):
        raise wrong_type("design", "a file's name, a list of dicts or a DataFrame", design)
    return replace(source, rows=[_row_as_text(row) for row in rows])


def _row_as_text(row: Mapping[object, object]) -> dict[str, str]:
    """Returns a row of a design as it would be read from a file."""
    return {str(name): format_value(tidy(value)) for name, value in row.items()}


def runner(workers: int | None, scheduler: object, limit: float | None) -> Runner:
    """Returns a runner whose messages reach the user as warnings."""
    return Runner(workers, as_optional_text("scheduler", scheduler), limit=limit, say=warn)
