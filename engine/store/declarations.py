"""A model's description as a store keeps it, in JSON. It is enough for every table."""

import dataclasses
import json
from typing import Any

from engine.interface.description import Description
from engine.interface.display import Display, Measure, Series
from engine.interface.parameters import Choice, Number, Parameter, Switch
from engine.interface.paths import portable
from engine.loading import origins

_KINDS = {kind.__name__: kind for kind in (Number, Switch, Choice)}
_AS_THEY_ARE = ("name", "caption", "readings", "periods", "figures", "offers", "rule_lines")


def as_json(model: Description) -> str:
    parameters = [{"kind": type(p).__name__, **dataclasses.asdict(p)} for p in model.parameters]
    shown = {
        n: list(map(dataclasses.asdict, getattr(model.display, n))) for n in ("series", "measures")
    }
    return json.dumps(
        {name: getattr(model, name) for name in _AS_THEY_ARE}
        | {"origin": portable(model.origin), "published": portable(model.published)}
        | {"parameters": parameters, "switches": model.switch_names, "settings": model.settings}
        | {
            "series": model.series_names,
            "display": shown | {n: getattr(model.display, n) for n in ("populations", "details")},
        }
    )


def _parameter(given: dict[str, Any]) -> Parameter:
    kind = _KINDS[given.pop("kind")]
    if kind is Number and given["decimals"] != 0:  # JSON does not tell 5.0 from 5 here
        given |= {
            name: float(given[name]) for name in ("default", "low") if given[name] is not None
        }
    made: Parameter = kind(**given)
    return made.declared_as(made.name)


def from_json(given: dict[str, Any]) -> Description:
    shown = given.get("display", {})
    display = Display(
        series=[Series(**each) for each in shown.get("series", ())],
        measures=[Measure(**each) for each in shown.get("measures", ())],
        populations=shown.get("populations", ()),
        details=shown.get("details", ()),
    )
    return Description(
        **{name: given[name] for name in (*_AS_THEY_ARE, "origin", "published") if name in given},
        parameters=list(map(_parameter, given["parameters"])),
        switch_names=given["switches"],
        settings={int(number): each for number, each in given["settings"].items()},
        series_names=given["series"],
        display=display,
        loading_advice=origins.loading_advice(given["origin"]),
    )
