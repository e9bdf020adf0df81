"""The register of the models that come with dpd-tui.

Each is an ordinary `Model`, defined by the `rules.py` in its folder. The subclass in the `model.py`
beside it adds a kernel, which is compiled code that gives the same runs more quickly.
"""

from engine.interface.model import Model
from engine.models.dpd.model import PrisonersDilemma
from engine.models.ethnocentrism.model import FastEthnocentrism
from engine.models.tags.model import FastTags

MODEL_CLASSES: dict[str, type[Model]] = {
    "dpd": PrisonersDilemma,
    "ethnocentrism": FastEthnocentrism,
    "tags": FastTags,
}
"""The class of each built-in model, by the name that `--model` takes. The first is the default."""
