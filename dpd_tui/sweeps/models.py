"""Loads the model that a user names, with its published figures."""

import contextlib
from dataclasses import replace
from pathlib import Path

from dpd_tui.published.targets import declared_target
from engine.interface.code import Code
from engine.interface.description import Description
from engine.interface.errors import InputError, concerning
from engine.store.connection import looks_like_store
from engine.store.reader import Store, check_same_files
from engine.workers.models import load_code, load_model, remembered
from engine.workers.process import Worker


def _with_figures(model: Description) -> Description:
    try:
        target = declared_target(fresh := replace(model, figures=()))
    except InputError as error:
        raise InputError(f"in the model {model}, published: {error}") from None
    figures = [each.as_json() for each in target.figures] if Path(model.published).is_file() else []
    return model if figures == list(model.figures) else remembered(replace(fresh, figures=figures))


def named_model(given: object, worker: Worker | None = None) -> Description | None:
    """It is tried in the `worker`, which its caller can end."""
    if given is None or isinstance(given, Description):
        return given
    with concerning("model"):
        model = load_model(given, worker)
        if model.is_self_contained or not model.published:
            return model
        return _with_figures(model)


def model_of_code(code: Code, origin: str, worker: Worker) -> Description:
    """A model from source that was kept. Stores and saved runs go on taking it from its files."""
    model = load_code(code, origin, worker)
    with contextlib.suppress(InputError):  # its file of figures may be gone too
        target = declared_target(model)
        if Path(model.published).is_file():
            return replace(model, figures=[figure.as_json() for figure in target.figures])
    return model


def check_model_of(path: Path, given: object) -> None:
    """Says why a store will not take this model as its own, if it will not."""
    if isinstance(given, Description) and looks_like_store(path):
        with Store(path) as store:
            if (name := store.design.model.name) != given.name:
                raise InputError(f"{path} is of the model {name}, not {given.name}")
            check_same_files(store, given)
