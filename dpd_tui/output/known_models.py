"""Remembers which models' code the user has had run on this machine, by a hash of it.

A store holds its model's source, but a store can come from anyone. That source may be run without
being named again only if it is known here.
"""

import contextlib
import hashlib
from pathlib import Path

from dpd_tui.output.home import usual_home
from engine.interface.code import source_of
from engine.interface.description import Description
from engine.interface.folders import can_write_in, private_temporary_folder
from engine.loading import origins


def _marker_path(origin: str, source: str, folder: Path | None) -> Path | None:
    """Returns the path of the empty file which records that this source has been run.

    With a `folder`, the file records that it has been run from that folder. The result is None if
    there is no place for such files.
    """
    home = usual_home() if can_write_in(usual_home()) else private_temporary_folder()
    if home is None:
        return None
    module = origins.module_name(origin)
    folder_name = str(folder.resolve()) if folder else None
    identity = repr((source, module, folder_name))
    digest = hashlib.sha256(identity.encode(errors="replace")).hexdigest()
    return home / "known-models" / digest


def remember(model: Description) -> None:
    """Records that the user has had this model's code run. Call it when its runs are saved.

    It does nothing for a model that needs no files, or if there is no place to write.
    """
    if model.is_self_contained or not (model.code and model.code.files):
        return

    source = source_of(model.code.files)
    for folder in (None, Path(model.code.folder)):
        marker = _marker_path(model.origin, source, folder)
        if marker:
            with contextlib.suppress(OSError):
                marker.parent.mkdir(parents=True, exist_ok=True)
                marker.touch()


def is_known(origin: str, source: str, folder: Path | None = None) -> bool:
    """Returns whether the user has had exactly this source run, and from `folder` if given."""
    marker = _marker_path(origin, source, folder)
    return marker is not None and marker.exists()
