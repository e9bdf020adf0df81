"""Finds a model by its name alone. That runs no user's code, so a name from a file is safe."""

import inspect
from dataclasses import replace
from pathlib import Path

from engine.interface.code import Code
from engine.interface.description import Description
from engine.interface.errors import lookup
from engine.interface.model import Model
from engine.loading.declarations import offers_in_source, read_declarations
from engine.models import MODEL_CLASSES


def _describe_built_in(name: str, cls: type) -> Description:
    """Returns the description of a built-in model.

    It comes from the class's declarations alone, without a trial run, so that commands start at
    once.
    """
    code = Code(target=cls.__module__, class_name=cls.__name__, token=name)
    model = read_declarations(cls, name=name, origin=name, code=code)

    lacks_colourings = "picture" in model.offers and not model.display.colourings
    if not model.series_names or lacks_colourings:
        raise TypeError(
            f"{name} is built in, so it gets no trial run: its `appearance` must declare all its "
            "series, and the colourings of its picture"
        )

    own_classes = cls.__mro__[: cls.__mro__.index(Model)]
    sources = [Path(inspect.getfile(own_class)).read_text("utf-8") for own_class in own_classes]
    return replace(
        model,
        offers=[*model.offers, *offers_in_source(sources)],
        is_self_contained=True,
        template=name,
    )


MODELS = {name: _describe_built_in(name, cls) for name, cls in MODEL_CLASSES.items()}
"""The built-in models, by name."""
DEFAULT_MODEL = next(iter(MODELS))
"""The name of the model that is used where none is named."""
LOADED: dict[str, Description] = {}
"""The models that the user has named in this process, by where they are from; the latest last."""


def find_model(name: object) -> Description:
    """Returns the built-in model of this name. A description is returned as it is."""
    if isinstance(name, Description):
        return name
    return MODELS[lookup(name, MODELS, "model")]


def loaded_models(name: str) -> list[Description]:
    """Returns the models of this name that can run, with the one that was loaded last first."""
    models = [*reversed(LOADED.values()), *MODELS.values()]
    return [model for model in models if model.name == name]


def installed_models() -> dict[str, str]:
    """Returns `package.module:Class` for each model that an installed package offers, by name.

    Nothing is imported.
    """
    from importlib import metadata

    entry_points = metadata.entry_points(group="dpd_tui.models")
    return {entry.name: entry.value for entry in entry_points if entry.name not in MODELS}
