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
    configuration: Configuration
    pauses: bool = False
    """The run stops at the configuration's last period."""
    saved: "SavedRun | None" = None
    store: Path | None = None
    incomplete: Options | None = None
    """What the user asked for, if it lacks a value that the explorer must ask for."""
    new_file: str = ""
    """The model's file that the user named, if there is none yet."""

    @classmethod
    def of(cls, options: Options) -> "Opening":
        if is_new_file(options.model):
            return cls(Options().configuration(), new_file=str(options.model))
        try:
            return cls(options.configuration(), pauses=options.periods is not None)
        except MissingValueError:
            return cls(Options().configuration(), incomplete=options)

    @classmethod
    def of_file(cls, file: str, decimal: str | None = None, given: object = None) -> "Opening":
        from dpd_tui.importers.numbers import decimal_mark
        from dpd_tui.live.saved_run import read_run
        from dpd_tui.sweeps.models import check_model_of
        from engine.store.connection import looks_like_store
        from engine.store.reader import Store

        path = user_path(file)
        if looks_like_store(path):
            check_model_of(path, given)
            with Store(path) as store:
                model = store.design.model
            # Without its code, a store has its tables but no live run.
            named = model if model.code and not model.required else None
            return cls(Options(named).configuration(), store=path)
        saved = read_run(path, decimal_mark(decimal))
        return cls(saved.configuration, pauses=True, saved=saved)
