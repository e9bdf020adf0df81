"""The keys that the help, the palette and the docs list."""

from textual.binding import Binding


def described(*owners: type) -> list[Binding]:
    """The bindings that have a sentence, from these classes and then from their bases."""
    classes = dict.fromkeys(base for owner in owners for base in owner.__mro__)
    ours = (each for each in classes if not each.__module__.startswith("textual"))
    listed = (binding for each in ours for binding in vars(each).get("BINDINGS", ()))
    return [binding for binding in listed if isinstance(binding, Binding) and binding.tooltip]
