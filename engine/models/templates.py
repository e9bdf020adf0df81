"""The files that `dpd-tui new` writes. They import public names only."""

import inspect
import re
from importlib import resources

from engine.interface.errors import lookup
from engine.models import CLASSES
from engine.models.generators.plain import SplitMix

_OUR_IMPORTS = re.compile(r"(^from engine\.\S+ import (.+)\n)+", re.M)


def _public_import(block: re.Match[str]) -> str:
    names = re.findall(
        r"\w+", re.sub(r"from \S+ import", "", block[0]).replace("SplitMix", "Model")
    )
    generator = f"\n\n{inspect.getsource(SplitMix)}\n" if "SplitMix" in block[0] else ""
    return f"from dpd_tui import {', '.join(sorted(set(names)))}\n{generator}"


def template(name: str | None) -> str:
    """A small model to start from, or a copy of a built-in one's readable rules."""
    name = lookup(name or "voters", ("voters", *CLASSES), "model to copy:")
    file = resources.files(__package__) / (
        "voters.py.txt" if name == "voters" else f"{name}/rules.py"
    )
    return _OUR_IMPORTS.sub(_public_import, file.read_text("utf-8"))
