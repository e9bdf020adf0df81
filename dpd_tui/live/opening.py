"""What the explorer shows first."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from dpd_tui.output.model_files import is_new_file
from dpd_tui.output.tables.saving import user_path
from engine.interface.configuration import Configuration
from engine.interface.errors import MissingValueError
from engine.store.options import Options

if TYPE_CHECKING:
    from dpd_tui.live.saved_run import SavedRun


@dataclass(frozen=True)
class Opening:
    """The run that the explorer opens with, and any file or question that comes with it."""

    configuration: Configuration
    """The live run. It is the default one where the user's own cannot be made yet."""
    pauses: bool = False
    """Whether the run pauses at the configuration's last period."""
    saved: "SavedRun | None" = None
    """The contents of the run's CSV, if the user opened one."""
    store: Path | None = None
    """The store to show, if the user opened one."""
    incomplete: Options | None = None
    """What the user asked for, if it lacks a value that the explorer must ask for."""
    new_file: str = ""
    """The model's file that the user named, if it does not exist yet."""

    @classmethod
    def of(cls, options: Options) -> "Opening":
        """Returns the opening for the model and the values that the user has asked for."""
        if is_new_file(options.model):
            return cls(Options().configuration(), new_file=str(options.model))
        try:
            return cls(options.configuration(), pauses=options.periods is not None)
        except MissingValueError:
            return cls(Options().configuration(), incomplete=options)

    @classmethod
    def of_file(
        cls, file: str, decimal: str | None = None, named_model: object = None
    ) -> "Opening":
        """Returns the opening for a store or a run's CSV.

        `decimal` names the CSV's decimal mark, where that is not to be guessed. `named_model` is
        the model that the user named, which must be the store's own.
        """
        # These are imported here, so that a launch without a file stays quick.
        from dpd_tui.importers.numbers import decimal_mark
        from dpd_tui.live.saved_run import read_run
        from dpd_tui.sweeps.models import check_model_matches_store
        from engine.store.connection import looks_like_store
        from engine.store.reader import Store

        path = user_path(file)
        if not looks_like_store(path):
            saved = read_run(path, decimal_mark(decimal))
            return cls(saved.configuration, pauses=True, saved=saved)

        check_model_matches_store(path, named_model)
        with Store(path) as store:
            model = store.design.model
        # A model cannot run without its code, or without its required values. The store then has
        # its tables, and the live run is of the default model.
        can_run = model.code and not model.required
        options = Options(model) if can_run else Options()
        return cls(options.configuration(), store=path)
