"""The files that `dpd-tui new` writes. They import public names only."""

import inspect
import re
import sys
from importlib import resources

from engine.interface.errors import lookup
from engine.models import CLASSES
from engine.models.generators.plain import SplitMix

SMALL_MODEL = "voters"
_OUR_IMPORTS = re.compile(r"(^from engine\.\S+ import (.+)\n)+", re.MULTILINE)
_IMPORT_OF_WORDS = re.compile(r"^from (engine\.\S+\.pseudo_code) import .+\n", re.MULTILINE)


def _public_import(block: re.Match[str]) -> str:
    names = re.findall(
        r"\w+", re.sub(r"from \S+ import", "", block[0]).replace("SplitMix", "Model")
    )
    generator = f"\n\n{inspect.getsource(SplitMix)}\n" if "SplitMix" in block[0] else ""
    return f"from dpd_tui import {', '.join(sorted(set(names)))}\n{generator}"


def _with_words(rules: str) -> str:
    """The source of the rules, followed by the functions that put them in words, if it has any."""
    found = _IMPORT_OF_WORDS.search(rules)
    if not found:
        return rules
    words = inspect.getsource(sys.modules[found[1]])
    functions = words[words.index("\ndef ") :]
    return f"{rules.replace(found[0], '')}\n\n# The rules in words\n\n{functions}"


def template(name: str | None) -> str:
    """A small model to start from, or a copy of a built-in one's readable rules."""
    name = lookup(name or SMALL_MODEL, (SMALL_MODEL, *CLASSES), "model to copy:")
    file = resources.files(__package__) / (
        "voters.py.txt" if name == SMALL_MODEL else f"{name}/rules.py"
    )
    return _OUR_IMPORTS.sub(_public_import, _with_words(file.read_text("utf-8")))
