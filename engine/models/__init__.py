"""The models that come with dpd-tui. Each is a `Model`, with a kernel as its faster path."""

from engine.interface.model import Model
from engine.models.dpd.model import PrisonersDilemma
from engine.models.ethnocentrism.model import FastEthnocentrism
from engine.models.tags.model import FastTags

CLASSES: dict[str, type[Model]] = {
    "dpd": PrisonersDilemma,
    "ethnocentrism": FastEthnocentrism,
    "tags": FastTags,
}
