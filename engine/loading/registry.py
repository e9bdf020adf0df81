"""Finds a model by a name alone. That runs no user's code, so a name from a file is safe."""

import inspect
from dataclasses import replace
from pathlib import Path

from engine.interface.code import Code
from engine.interface.description import Description
from engine.interface.errors import lookup
from engine.interface.model import Model
from engine.loading.declarations import declared, offered_in
from engine.models import MODEL_CLASSES


def _described(name: str, cls: type) -> Description:
    """These need no trial, and answer questions about values in the process that asks."""
    code = Code(cls.__module__, cls.__name__, token=name)
    model = declared(cls, name, name, code)
    if not model.series_names or ("picture" in model.offers and not model.display.colourings):
        raise TypeError(
            f"{name} is built in, so it gets no trial run: its `appearance` must declare all its "
            "series, and the colourings of its picture"
        )
    files = (Path(inspect.getfile(each)) for each in cls.__mro__[: cls.__mro__.index(Model)])
    offers = offered_in([file.read_text("utf-8") for file in files])
    return replace(
        model,
        offers=[*model.offers, *offers],
        is_self_contained=True,
        template=name,
    )


MODELS = {name: _described(name, cls) for name, cls in MODEL_CLASSES.items()}
DEFAULT_MODEL = next(iter(MODELS))
LOADED: dict[str, Description] = {}
"""The models that the user has named in this process, by where they are from; the latest last."""


def find_model(name: object) -> Description:
    if isinstance(name, Description):
        return name
    return MODELS[lookup(name, MODELS, "model")]


def loaded_models(name: str) -> list[Description]:
    """Those of this name that can run, the latest first."""
    return [each for each in (*reversed(LOADED.values()), *MODELS.values()) if each.name == name]


def installed() -> dict[str, str]:
    """The class of each model that another package offers. Nothing is imported."""
    from importlib import metadata

    found = metadata.entry_points(group="dpd_tui.models")
    return {each.name: each.value for each in found if each.name not in MODELS}
