"""Finds the keys that the help, the command palette and the docs list."""

from textual.binding import Binding

MOST_NUMBERED_SWITCHES = 9
"""How many of a model's switches get a key: the digits from 1 to 9."""


def documented_bindings(*owners: type) -> list[Binding]:
    """Returns the bindings that have a tooltip, from each of these classes and then its bases.

    A base that several of them share is listed once, and Textual's own classes are left out.
    """
    classes: list[type] = []
    for owner in owners:
        for base in owner.__mro__:
            if base not in classes and not base.__module__.startswith("textual"):
                classes.append(base)

    bindings = []
    for cls in classes:
        for binding in vars(cls).get("BINDINGS", ()):
            if isinstance(binding, Binding) and binding.tooltip:
                bindings.append(binding)
    return bindings
