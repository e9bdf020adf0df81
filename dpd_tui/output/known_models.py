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


def _marker(origin: str, source: str, folder: Path | None) -> Path | None:
    """The empty file that stands for this source, in any folder or in that one."""
    home = usual_home() if can_write_in(usual_home()) else private_temporary_folder()
    if home is None:
        return None
    module = origins.module_name(origin)
    identity = repr((source, module, folder and str(folder.resolve())))
    return home / "known-models" / hashlib.sha256(identity.encode(errors="replace")).hexdigest()


def remember(model: Description) -> None:
    """For a model whose runs are stored or kept. Without a place to write, it does nothing."""
    if model.is_self_contained or not (model.code and model.code.files):
        return
    for folder in (None, Path(model.code.folder)):
        marker = _marker(model.origin, source_of(model.code.files), folder)
        if marker:
            with contextlib.suppress(OSError):
                marker.parent.mkdir(parents=True, exist_ok=True)
                marker.touch()


def is_known(origin: str, source: str, folder: Path | None = None) -> bool:
    """Whether the user has had this very source run, and from this folder if one is given."""
    marker = _marker(origin, source, folder)
    return marker is not None and marker.exists()
