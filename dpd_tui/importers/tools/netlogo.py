"""NetLogo's export-plot and export-world, which look like tables but hold one run."""

import re

from dpd_tui.importers.rows import Rows
from engine.interface.errors import InputError


def refuse_exports(file: Rows) -> None:
    for row in file.head[:3]:
        if found := re.match(r'"?(export-[a-z-]+) data \(NetLogo', row[0], re.IGNORECASE):
            raise InputError(
                f"{file.path} is from NetLogo's {found[1].lower()}, so it holds a single run. "
                "A test needs several: make them with BehaviorSpace, and give its table output"
            )
