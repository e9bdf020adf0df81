"""The model that a user names, checked whole."""

from pathlib import Path

from dpd_tui.published.targets import declared_target
from engine.errors import InputError, concerning
from engine.model import Model
from engine.models import MODELS
from engine.sweep.store import Store, check_same_code, looks_like_store


def checked(model: Model) -> Model:
    if model.published:
        try:
            declared_target(model)
        except InputError as error:
            raise InputError(f"in the model {model}, published: {error}") from None
    return model


def named_model(given: object) -> Model | None:
    if given is None or isinstance(given, Model):
        return given
    if isinstance(given, str) and given in MODELS:
        return MODELS[given]
    from engine.custom.loading import load_model

    with concerning("model"):
        return checked(load_model(given))


def try_loading(name: str) -> None:
    named_model(name)


def reloaded_model(model: Model) -> Model:
    from engine.custom.loading import reloaded

    return checked(reloaded(model))


def check_model_of(path: Path, given: object) -> None:
    """A store finds its own code among the loaded models. This says why, if it will not."""
    if isinstance(given, Model) and looks_like_store(path):
        with Store(path) as store:
            if (name := store.design.model.name) != given.name:
                raise InputError(f"{path} is of the model {name}, not {given.name}")
            check_same_code(store, given)
