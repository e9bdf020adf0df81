"""Loads the model that a user names, with the published figures that the model declares."""

from dataclasses import replace
from pathlib import Path

from dpd_tui.published.targets import declared_target
from engine.interface.code import Code
from engine.interface.description import Description
from engine.interface.errors import InputError, errors_about
from engine.store.connection import looks_like_store
from engine.store.reader import Store, check_same_files
from engine.workers.models import load_code, load_model, register_loaded_model
from engine.workers.process import Worker


def load_named_model(model_or_name: object, worker: Worker | None = None) -> Description | None:
    """Returns the description of the model that `--model` or `model=` names, or None for None.

    The model's code is tried out in the `worker`, so that the caller can end the trial.
    """
    if model_or_name is None or isinstance(model_or_name, Description):
        return model_or_name

    with errors_about("model"):
        model = load_model(model_or_name, worker)
        if model.is_self_contained or not model.published:
            return model
        return _with_present_figures(model)


def _with_present_figures(model: Description) -> Description:
    """Returns the model with the figures that its file of published figures holds at present.

    A description carries these, so that a store has them even when the file is gone.
    """
    without_figures = replace(model, figures=())
    try:
        target = declared_target(without_figures)
    except InputError as error:
        raise InputError(f"in the model {model}, published: {error}") from None

    figures = []
    if Path(model.published).is_file():
        figures = [figure.as_json() for figure in target.figures]

    if figures == list(model.figures):
        return model
    return register_loaded_model(replace(without_figures, figures=figures))


def load_model_from_code(code: Code, origin: str, worker: Worker) -> Description:
    """Returns the description of a model whose source was kept, and is not read from its files.

    Stores and saved runs still take the model from its files, which are at `origin`.
    """
    model = load_code(code, origin, worker)
    try:
        target = declared_target(model)
    except InputError:  # its file of figures may be gone too
        return model

    if not Path(model.published).is_file():
        return model
    return replace(model, figures=[figure.as_json() for figure in target.figures])


def check_model_matches_store(path: Path, model: object) -> None:
    """Raises InputError if the store at `path` was made by another model, or from other files.

    It does nothing unless `model` is a description and `path` is a store.
    """
    if not isinstance(model, Description) or not looks_like_store(path):
        return

    with Store(path) as store:
        stored_name = store.design.model.name
        if stored_name != model.name:
            raise InputError(f"{path} is of the model {stored_name}, not {model.name}")
        check_same_files(store, model)
