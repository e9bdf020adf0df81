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
    return MODELS[lookup(name, MODELS, "model")]
