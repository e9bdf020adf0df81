"""The pseudo-code of the rules, with what an edit has changed in it."""

import difflib

from engine.model import Model
from engine.parameters import Values


def marked_rules(model: Model, before: Values, after: Values) -> list[tuple[str, str]]:
    """Each line with its mark: + if it is new, - if it is gone, and otherwise a space."""
    lines = difflib.ndiff(model.pseudo_code(before), model.pseudo_code(after))
    return [(line[0], line[2:]) for line in lines if line[0] != "?"]


def changed_rules(model: Model, before: Values, after: Values) -> dict[str, str]:
    """What is gone and what is new, each on one line. Lines that only moved are named as such."""
    marked = marked_rules(model, before, after)
    gone, new = ([line.strip() for each, line in marked if each == mark] for mark in "-+")
    if gone and sorted(gone) == sorted(new):
        return {"+": f"in another order: {'; '.join(new)}"}
    lines = {"-": "; ".join(dict.fromkeys(gone)), "+": "; ".join(dict.fromkeys(new))}
    return {mark: line for mark, line in lines.items() if line}
