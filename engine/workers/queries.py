"""Questions about parameter values that only a model's own code can answer.

A user's code runs in a worker, where it can be ended. A model whose code is not at hand, or that
lacks the method for a question, gives the answer that changes nothing.
"""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from engine.interface import interventions
from engine.interface.code import Code
from engine.interface.description import Description
from engine.interface.errors import InputError, MissingValueError
from engine.interface.parameters import Values, format_value
from engine.loading.program import call_here
from engine.workers.limits import Limits
from engine.workers.process import POOL, WorkerDiedError

_LIMITS = Limits(seconds=30.0)
_MOST_ANSWERS_KEPT = 2**17
_ANSWERS: dict[object, list[str]] = {}
"""The answers that workers have given, by the model, the method and its arguments."""
_ATTRIBUTE_OF_SELF = re.compile(r"\bself\.(\w+)")


def _call_in_worker(code: Code, method: str, values: Values, *arguments: object) -> list[str]:
    """Calls a method of a model in a worker, and returns its lines.

    The answers are cached, since a search asks the same question many times.
    """
    key = code.token, method, *values.values(), repr(arguments)
    if len(_ANSWERS) > _MOST_ANSWERS_KEPT:
        _ANSWERS.clear()

    answer = _ANSWERS.get(key)
    if answer is None:
        try:
            with POOL.borrowed() as worker:
                answer = worker.call(call_here, code, method, values, *arguments, limits=_LIMITS)
        except WorkerDiedError:
            raise InputError(f"the model's method {method} crashed, or does not end") from None
        _ANSWERS[key] = answer
    return answer


def _ask(
    model: Description, method: str, values: Values, *arguments: object, here: bool = False
) -> list[str]:
    """Calls one of a model's optional methods under these values, and returns its lines."""
    if model.code is None or method not in model.offers:
        return []
    values = interventions.starting_values(model, values)
    if here or model.is_self_contained:
        return call_here(model.code, method, values, *arguments)
    return _call_in_worker(model.code, method, values, *arguments)


def check_values(model: Description, values: Values, *, here: bool = False) -> None:
    """Raises InputError if values that are each allowed do not go together at some time in a run.

    With `here`, the model's code runs in this process, where a debugger can reach it.
    """
    _ask(model, "check", values, here=here)
    for first_period, later_values in interventions.edits_of(model, values).items():
        try:
            _ask(model, "check", later_values, here=here)
        except InputError as error:
            raise InputError(f"after period {first_period - 1:,}: {error}", error.field) from None


def notices(model: Description, values: Values, before: Values | None = None) -> list[str]:
    """Returns sentences on values that are allowed but surprising.

    For an edit in mid-run, `before` has the values that held until then.
    """
    sentences = list(_ask(model, "parameter_notices", values, before))

    earlier_values = interventions.starting_values(model, values)
    for first_period, later_values in interventions.edits_of(model, values).items():
        old_sentences = _ask(model, "parameter_notices", earlier_values, None)
        for sentence in _ask(model, "parameter_notices", later_values, earlier_values):
            if sentence not in old_sentences:
                sentences.append(f"After period {first_period - 1:,}: {sentence}")
        earlier_values = later_values
    return sentences


def irrelevant_parameters(model: Description, values: Values) -> list[str]:
    """Returns the parameters that cannot change the distribution of results under these values."""
    names = _ask(model, "irrelevant_parameters", values)
    for later_values in interventions.edits_of(model, values).values():
        later_names = _ask(model, "irrelevant_parameters", later_values)
        names = [name for name in names if name in later_names]
    return names


def pseudo_code(model: Description, values: Values) -> list[str]:
    """Returns the rules in the model's own words, or else its methods with the values they use."""
    own_words = _ask(model, "pseudo_code", values)
    if own_words:
        return list(own_words)

    lines = []
    for line in model.rule_lines:
        attributes = dict.fromkeys(_ATTRIBUTE_OF_SELF.findall(line))
        parameters = [name for name in attributes if name in values]
        comment = ", ".join(f"{name} = {format_value(values[name])}" for name in parameters)
        lines.append(f"{line}  # {comment}" if comment else line)
    return lines


def _fit_here(model: Description, points: Sequence[Values]) -> Description:
    """Makes a trial run at each point in this process, to learn the model's series."""
    from engine.loading.trial import (
        with_series_at,  # only a worker needs this, and it is slow to import
    )

    return with_series_at(model, points)


def fit_to_points(model: Description, points: Sequence[Values]) -> Description:
    """Returns the model with all the series that it has at these points.

    Most models always have the same series, but those of a Mesa model can depend on its values.
    It raises MissingValueError if a point lacks a value for a parameter that has no default.
    """
    for values, name in itertools.product(points, model.required):
        if values[name] == model.defaults[name]:
            raise MissingValueError.of(name)

    are_series_known = model.series_names and model.has_fixed_series
    if are_series_known or model.code is None or not points:
        return model

    points = [interventions.starting_values(model, values) for values in points]
    try:
        with POOL.borrowed(urgent=True) as worker:
            fitted_model: Description = worker.call(_fit_here, model, points, limits=_LIMITS)
    except WorkerDiedError:
        if model.series_names:  # the runs will meet the same fault, and say where
            return model
        raise InputError(
            f"{model} crashed during its trial run, or that run does not end"
        ) from None
    if fitted_model.series_names == model.series_names:
        return model
    return replace(fitted_model, code=model.code)
