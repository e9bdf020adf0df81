"""The model files that `dpd-tui new` writes.

A copy of a built-in model's `rules.py` must stand alone and import only public names. So the code
that the rules take from this package is pasted into the copy.
"""

import inspect
import re
import sys
from importlib import resources

from engine.interface.errors import lookup
from engine.models import MODEL_CLASSES
from engine.models.generators.plain import SplitMix

SMALL_MODEL = "voters"
"""The name of the model that is copied if no other is asked for."""

_ENGINE_IMPORTS = re.compile(r"(^from engine\.\S+ import .+\n)+", re.MULTILINE)
_PSEUDO_CODE_IMPORT = re.compile(
    r"^from (?P<module>engine\.\S+\.pseudo_code) import .+\n", re.MULTILINE
)


def template(name: str | None) -> str:
    """Returns the source of a model to start from.

    That is a copy of the readable rules of the built-in model with this name, or for None a small
    model of voters. An unknown name raises InputError.
    """
    name = lookup(name or SMALL_MODEL, (SMALL_MODEL, *MODEL_CLASSES), "model to copy:")
    file_name = "voters.py.txt" if name == SMALL_MODEL else f"{name}/rules.py"
    source = (resources.files(__package__) / file_name).read_text("utf-8")
    source = _paste_pseudo_code(source)
    return _ENGINE_IMPORTS.sub(_public_imports, source)


def _paste_pseudo_code(source: str) -> str:
    """Replaces the import of a `pseudo_code` module, if there is one, by its functions."""
    import_line = _PSEUDO_CODE_IMPORT.search(source)
    if not import_line:
        return source

    module_source = inspect.getsource(sys.modules[import_line["module"]])
    functions = module_source[module_source.index("\ndef ") :]
    rules = source.replace(import_line[0], "")
    return f"{rules}\n\n# The rules in words\n\n{functions}"


def _public_imports(import_lines: re.Match[str]) -> str:
    """Returns what replaces a block of imports from `engine`: one import from `dpd_tui`.

    `SplitMix` is not public, so its source follows in place of its import.
    """
    names = set()
    for line in import_lines[0].splitlines():
        _, _, imported = line.partition(" import ")
        names.update(re.findall(r"\w+", imported))

    pasted_class = ""
    if "SplitMix" in names:
        names.remove("SplitMix")
        names.add("Model")  # its base class
        pasted_class = f"\n\n{inspect.getsource(SplitMix)}\n"
    return f"from dpd_tui import {', '.join(sorted(names))}\n{pasted_class}"
