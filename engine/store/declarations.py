"""A model's description as a store keeps it, in JSON. It is enough for every table."""

import json
from dataclasses import asdict
from typing import Any

from engine.interface.description import Description
from engine.interface.display import Display, Measure, Series
from engine.interface.parameters import Choice, Number, Parameter, Switch
from engine.interface.paths import portable_name
from engine.loading import origins

_PARAMETER_KINDS = {kind.__name__: kind for kind in (Number, Switch, Choice)}
_PLAIN_FIELDS = ("name", "caption", "readings", "periods", "figures", "offers", "rule_lines")
"""The fields of a Description that are stored as they are, under their own names."""


def as_json(model: Description) -> str:
    """Returns the text that a store keeps of a model's description."""
    display = model.display
    stored = {name: getattr(model, name) for name in _PLAIN_FIELDS}
    stored["origin"] = portable_name(model.origin)
    stored["published"] = portable_name(model.published)
    stored["parameters"] = [
        {"kind": type(parameter).__name__, **asdict(parameter)} for parameter in model.parameters
    ]
    stored["switches"] = model.switch_names
    stored["settings"] = model.settings
    stored["series"] = model.series_names
    stored["display"] = {
        "series": [asdict(series) for series in display.series],
        "measures": [asdict(measure) for measure in display.measures],
        "populations": display.populations,
        "details": display.details,
    }
    return json.dumps(stored)


def from_json(stored: dict[str, Any]) -> Description:
    """Returns the description that `as_json` wrote, given the parsed JSON. It has no code."""
    names = (*_PLAIN_FIELDS, "origin", "published")
    plain_fields = {name: stored[name] for name in names if name in stored}
    return Description(
        **plain_fields,
        parameters=[_parameter_from_json(fields) for fields in stored["parameters"]],
        switch_names=stored["switches"],
        settings={int(number): values for number, values in stored["settings"].items()},
        series_names=stored["series"],
        display=_display_from_json(stored.get("display", {})),
        loading_advice=origins.loading_advice(stored["origin"]),
    )


def _parameter_from_json(fields: dict[str, Any]) -> Parameter:
    kind = _PARAMETER_KINDS[fields.pop("kind")]
    if kind is Number and fields["decimals"] != 0:  # the JSON may have 5 where 5.0 is meant
        for name in ("default", "low"):
            if fields[name] is not None:
                fields[name] = float(fields[name])
    parameter: Parameter = kind(**fields)
    return parameter.declared_as(parameter.name)


def _display_from_json(stored: dict[str, Any]) -> Display:
    return Display(
        series=[Series(**fields) for fields in stored.get("series", ())],
        measures=[Measure(**fields) for fields in stored.get("measures", ())],
        populations=stored.get("populations", ()),
        details=stored.get("details", ()),
    )
