"""The register of models."""

from engine.errors import lookup
from engine.model import Model
from engine.models.dpd.model import PrisonersDilemma
from engine.models.ethnocentrism.model import Ethnocentrism
from engine.models.tags.model import Tags

MODELS: dict[str, Model] = {
    model.name: model for model in (PrisonersDilemma(), Ethnocentrism(), Tags())
}
DEFAULT_MODEL = PrisonersDilemma.name


def find_model(name: object) -> Model:
    """It never loads code, so a name from a file is safe. See `engine.custom.loading`."""
    if isinstance(name, Model):
        return name
    return MODELS[lookup(name, MODELS, "model")]


def installed() -> dict[str, str]:
    """The class of each model that another package offers. Nothing is imported."""
    from importlib import metadata

    found = metadata.entry_points(group="dpd_tui.models")
    return {each.name: each.value for each in found if each.name not in MODELS}
