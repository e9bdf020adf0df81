"""Copies a store's model into a package, with its data, until it is seen to run from there."""

import os
from pathlib import Path

from dpd_tui.output import known_models
from dpd_tui.published.figure import Figure
from dpd_tui.referee.contents import PackageContents
from dpd_tui.referee.folder import MODEL_FOLDER
from dpd_tui.referee.proof import ModelStart, ProofError, possible_starts, prove
from engine.interface.errors import InputError, option
from engine.loading import origins
from engine.loading.files import file_on_disk
from engine.store.reader import Store


def add_model(store: Store, contents: PackageContents) -> ModelStart:
    """Writes a store's model into a package, and returns how it has been seen to run from there.

    A built-in model needs no files. Raises InputError if the stored runs do not repeat.
    """
    model = store.design.model
    if model.is_self_contained:
        return prove(store, contents.folder, [ModelStart(model.name)], data_files=[])

    original_folder = origins.folder_of(model)
    # The copy lies in folders of the same names as the original, where its imports need those.
    packaged_folder = MODEL_FOLDER / origins.folders_to_keep(model, store.files, store.source)

    is_folder_trusted = _is_folder_trusted(store, original_folder)
    if not is_folder_trusted:
        _check_source_may_run(store)
    model_name = _write_files(store, contents, original_folder, packaged_folder)
    starts = possible_starts(model_name, original_folder, packaged_folder, contents.data_files)

    # A store cannot list a file that a library or another program reads for the model. Such a file
    # shows only when a trial misses it, and then it is added for the next trial.
    while True:
        try:
            return prove(store, contents.folder, starts, contents.data_files)
        except ProofError as error:
            if not is_folder_trusted:
                raise
            absent_names = [os.path.relpath(path, packaged_folder) for path in error.absent]
            names_to_add = [name for name in absent_names if (original_folder / name).is_file()]
            if not names_to_add:
                raise
            for name in names_to_add:
                contents.copy_data_file(packaged_folder / name, original_folder / name)


def _is_folder_trusted(store: Store, folder: Path) -> bool:
    """Returns whether the user has named the model, or has run this very source from this folder.

    Only then may files beside the model be trusted too.
    """
    model = store.design.model
    return bool(model.code) or known_models.is_known(model.origin, store.source, folder)


def _check_source_may_run(store: Store) -> None:
    """Raises InputError unless the model is source alone, and the user has run that very source."""
    model = store.design.model
    has_data_files = any(file.text is None for file in store.files.values())
    if has_data_files or not known_models.is_known(model.origin, store.source):
        model.require_code()  # it raises the error, with advice on how to name the model


def _write_files(
    store: Store, contents: PackageContents, original_folder: Path, packaged_folder: Path
) -> str:
    """Writes the model's source, data and figures. Returns what `--model` takes for the copy."""
    model = store.design.model
    files = store.files
    if not files or not origins.can_be_loaded_by_name(model):
        source_name = f"{MODEL_FOLDER}/source.py"
        contents.write(source_name, store.source, "the model's source, as one text")
        return f"{source_name}:{model.name}"

    # A store keeps the text of each source file, but only the hash of a data file.
    for name, file in files.items():
        if file.text is not None:
            contents.write(packaged_folder / name, file.text, "source")
        elif file_on_disk(original_folder / name).hash == file.hash:
            contents.copy_data_file(packaged_folder / name, original_folder / name)
        else:
            raise InputError(
                f"the model's data file {name} is missing or has changed: restore it, and say "
                f"where the model is with {option('model', 'FILE.py')}"
            )

    figures_name = Path(model.published).name
    if model.figures and figures_name not in files:
        figures = [Figure.from_json(figure) for figure in model.figures]
        contents.write_figures(packaged_folder / figures_name, figures)

    main_file = next(iter(files))
    return origins.name_of_copy(model, packaged_folder / main_file)
