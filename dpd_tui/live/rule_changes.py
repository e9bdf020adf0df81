"""The pseudo-code of the rules, with what an edit has changed in it."""

import difflib

from engine.interface.description import Description
from engine.interface.parameters import Values
from engine.workers import queries


def marked_rules(model: Description, before: Values, after: Values) -> list[tuple[str, str]]:
    """Each line with its mark: + if it is new, - if it is gone, and otherwise a space."""
    lines = difflib.ndiff(queries.pseudo_code(model, before), queries.pseudo_code(model, after))
    return [(line[0], line[2:]) for line in lines if line[0] != "?"]


def _context(marked: list[tuple[str, str]]) -> str:
    """The unchanged line under which all the changes stand, if there is one."""
    parents, above = set(), list[tuple[int, str]]()
    for mark, line in marked:
        depth = len(line) - len(line.lstrip())
        above = [each for each in above if each[0] < depth]
        if mark != " ":
            parents.add(above[-1][1] if above else "")
        above.append((depth, line.strip().removesuffix(":") if mark == " " else ""))
    return parents.pop() if len(parents) == 1 else ""


def changed_rules(model: Description, before: Values, after: Values) -> dict[str, str]:
    """What is gone and what is new, each on one line. Lines that only moved are named as such."""
    marked = marked_rules(model, before, after)
    gone, new = ([line.strip() for each, line in marked if each == mark] for mark in "-+")
    if gone and sorted(gone) == sorted(new):
        return {"+": f"in another order: {'; '.join(new)}"}
    lines = {"-": "; ".join(dict.fromkeys(gone)), "+": "; ".join(dict.fromkeys(new))}
    if context := _context(marked):
        lines["-" if gone else "+"] += f' (under "{context}")'
    return {mark: line for mark, line in lines.items() if line}
