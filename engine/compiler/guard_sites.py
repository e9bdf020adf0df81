"""The register of a model's guards: where each one stands, and what kind it is."""

from typing import Any, NamedTuple, TypeAlias

GuardKind: TypeAlias = tuple[Any, ...]
"""The name of a sort of guard, followed by its settings, as in `("unary", "neg")`.

`engine.compiler.guards.guard_for` turns it into the function that compiled code calls.
"""


class Site(NamedTuple):
    """A guarded place in the user's code."""

    place: str
    """Its file and line."""
    objection: str = ""
    """Why a period that stops here must be made in plain Python.

    If it is empty, such a period is only in doubt, and the site can be cleared.
    """


class Guards:
    """All the guards of one model."""

    def __init__(self, *, has_small_floats: bool) -> None:
        self.sites: list[Site] = []
        """The guarded places. A site's number is its index here."""
        self.function_names: dict[GuardKind, str] = {}
        """The name by which the translated code calls each kind of guard."""
        self.has_small_floats = has_small_floats
        """Whether the model has a float32. Only then do comparisons need guards."""

    def add_site(self, site: Site) -> int:
        """Registers a guarded place, and returns its number."""
        self.sites.append(site)
        return len(self.sites) - 1

    def function_name(self, kind: GuardKind) -> str:
        """Returns the name of the function for a kind of guard, and registers it if it is new."""
        if kind not in self.function_names:
            self.function_names[kind] = f"_guard_{len(self.function_names)}"
        return self.function_names[kind]
