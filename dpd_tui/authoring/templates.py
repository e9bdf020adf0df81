"""The files that `dpd-tui new` writes."""

from importlib import resources

from engine.errors import lookup

_OUR_IMPORT = "from engine.custom.interface import"


def template(name: str | None) -> str:
    if lookup(name or "voters", ("voters", "dpd"), "model to copy:") == "voters":
        return (resources.files(__package__) / "voters.py.txt").read_text("utf-8")
    rules = (resources.files("engine") / "models/dpd/rules.py").read_text("utf-8")
    return rules.replace(_OUR_IMPORT, "from dpd_tui import")
