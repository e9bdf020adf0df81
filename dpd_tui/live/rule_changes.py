"""The pseudo-code of the rules, with what an edit has changed in it."""

import difflib
from typing import NamedTuple

from engine.interface.description import Description
from engine.interface.parameters import Values
from engine.workers import queries

# The marks with which difflib begins a line.
_NEW = "+"
_GONE = "-"
_UNCHANGED = " "
_HINT = "?"


class _EnclosingLine(NamedTuple):
    """A line of pseudo-code under which later lines may be indented."""

    indent: int
    text: str
    """The line without its colon. It is empty if the line has changed itself."""


def marked_rules(model: Description, before: Values, after: Values) -> list[tuple[str, str]]:
    """Returns each line after its mark: + if it is new, - if it is gone, and otherwise a space."""
    old_lines = queries.pseudo_code(model, before)
    new_lines = queries.pseudo_code(model, after)
    differences = difflib.ndiff(old_lines, new_lines)
    return [(line[0], line[2:]) for line in differences if line[0] != _HINT]


def changed_rules(model: Description, before: Values, after: Values) -> dict[str, str]:
    """Returns one line with the rules that are gone and one with the new ones, by their marks.

    A line that would be empty is left out. Rules that have only moved are named as such.
    """
    marked_lines = marked_rules(model, before, after)
    gone_rules = [line.strip() for mark, line in marked_lines if mark == _GONE]
    new_rules = [line.strip() for mark, line in marked_lines if mark == _NEW]
    if gone_rules and sorted(gone_rules) == sorted(new_rules):
        return {_NEW: f"in another order: {'; '.join(new_rules)}"}

    lines = {_GONE: _join_without_repeats(gone_rules), _NEW: _join_without_repeats(new_rules)}
    heading = _heading_of_changes(marked_lines)
    if heading:
        first_mark = _GONE if gone_rules else _NEW
        lines[first_mark] += f' (under "{heading}")'
    return {mark: line for mark, line in lines.items() if line}


def _join_without_repeats(rules: list[str]) -> str:
    return "; ".join(dict.fromkeys(rules))


def _heading_of_changes(marked_lines: list[tuple[str, str]]) -> str:
    """Returns the unchanged line under which all the changes are indented, or an empty text."""
    headings = set()
    enclosing: list[_EnclosingLine] = []
    for mark, line in marked_lines:
        indent = len(line) - len(line.lstrip())
        enclosing = [outer for outer in enclosing if outer.indent < indent]
        if mark == _UNCHANGED:
            text = line.strip().removesuffix(":")
        else:
            text = ""
            headings.add(enclosing[-1].text if enclosing else "")
        enclosing.append(_EnclosingLine(indent, text))
    return headings.pop() if len(headings) == 1 else ""
