"""What the explorer shows first."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from dpd_tui.tables.saving import user_path
from engine.configuration import Configuration
from engine.options import Options

if TYPE_CHECKING:
    from dpd_tui.live.saved_run import SavedRun


@dataclass(frozen=True)
class Opening:
    configuration: Configuration
    pauses: bool = False
    """The run stops at the configuration's last period."""
    saved: "SavedRun | None" = None
    store: Path | None = None

    @classmethod
    def of_file(cls, file: str, decimal: str | None = None, given: object = None) -> "Opening":
        from dpd_tui.authoring.loading import check_model_of
        from dpd_tui.importers.numbers import decimal_mark
        from dpd_tui.live.saved_run import read_run
        from engine.sweep.store import Store, looks_like_store

        path = user_path(file)
        if looks_like_store(path):
            check_model_of(path, given)
            with Store(path) as store:
                model = store.design.model
            # Without its code, a store has its tables but no live run.
            named = model if model.built_in or given else None
            return cls(Options(named).with_best_reading().configuration(), store=path)
        saved = read_run(path, decimal_mark(decimal))
        return cls(saved.configuration, pauses=True, saved=saved)
