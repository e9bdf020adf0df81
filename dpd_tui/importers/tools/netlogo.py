"""Refuses NetLogo's export-plot and export-world, which look like tables but hold one run."""

import re

from dpd_tui.importers.rows import Rows
from engine.interface.errors import InputError

# Matches the start of a title such as "export-plot data (NetLogo 6.4.0)", and captures the command.
_EXPORT_TITLE = re.compile(r'"?(export-[a-z-]+) data \(NetLogo', re.IGNORECASE)
_TITLE_ROWS = 3


def refuse_exports(file: Rows) -> None:
    """Raises InputError if the file's title shows that one of NetLogo's exports wrote it."""
    for row in file.head[:_TITLE_ROWS]:
        title = _EXPORT_TITLE.match(row[0])
        if title:
            command = title[1].lower()
            raise InputError(
                f"{file.path} is from NetLogo's {command}, so it holds a single run. "
                "A test needs several: make them with BehaviorSpace, and give its table output"
            )
