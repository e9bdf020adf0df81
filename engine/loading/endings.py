"""Tells whether a model has ended its run, and refuses attempts to do so that have no effect."""

import ast
import contextlib
import difflib
import functools
import inspect
import numbers
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from engine.interface.code import Code
from engine.interface.errors import InputError
from engine.interface.paths import portable_name

_ADVICE = "To end the run, write self.running = False"
_WORDS_FOR_AN_END = ("stop", "stopped", "done", "finished", "ended", "halt", "halted", "terminated")
_METHODS_BEFORE_THE_RUN = ("__init__", "setup")
_LEAST_SIMILARITY = 0.8
"""How alike a name must be to `running`, from 0 to 1, to be taken for a misspelling of it."""


def has_ended(model: Any) -> bool:
    """Whether the model has ended its run, by setting `running` to False, 0 or None."""
    running = model.running
    if running is True:  # the usual case, which is tested in every period
        return False
    if running is None:
        return True
    return isinstance(running, numbers.Number | np.bool_) and not running


def can_end_in_a_step(source: str) -> bool:
    """Whether this source has a function, other than `setup`, that may end a run.

    If so, a run that has not ended might end in more periods. The run itself cannot show that.
    """
    if "running" not in source:
        return False
    with contextlib.suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.FunctionDef) and node.name not in _METHODS_BEFORE_THE_RUN:
                if any(_may_set_running_to_false(statement) for statement in ast.walk(node)):
                    return True
    return False


def _may_set_running_to_false(statement: ast.AST) -> bool:
    if not isinstance(statement, ast.Assign | ast.AugAssign | ast.AnnAssign):
        return False
    assigns_a_true_constant = isinstance(statement.value, ast.Constant) and statement.value.value
    if assigns_a_true_constant:
        return False
    attributes = (node for node in ast.walk(statement) if isinstance(node, ast.Attribute))
    return any(node.attr == "running" and isinstance(node.ctx, ast.Store) for node in attributes)


def _parse_method(method: Any) -> tuple[ast.Module, int]:
    """Returns the syntax tree of a method, and the line of its file on which the method begins."""
    lines, first_line = inspect.getsourcelines(method)
    return ast.parse(textwrap.dedent("".join(lines))), first_line


# A mistake: returning a value from `step`


def check_returned(model: Any, value: object) -> None:
    """Raises InputError if `step` has returned a truth value or a text.

    Such a value can only be meant to end the run.
    """
    if isinstance(value, bool | np.bool_ | str):
        step = inspect.unwrap(type(model).step)
        place = f"{portable_name(step.__code__.co_filename)}, line {_line_of_return(step, value)}"
        raise InputError(f"{place}: step returns {value}, which has no effect. {_ADVICE}")


def _line_of_return(step: Any, value: object) -> int:
    """Returns the line of the `return` that most likely gave this value, or else the first line."""
    with contextlib.suppress(OSError, SyntaxError):
        tree, first_line = _parse_method(step)
        for node in ast.walk(tree):
            if not (isinstance(node, ast.Return) and node.value):
                continue
            if not isinstance(node.value, ast.Constant) or node.value.value == value:
                return first_line + node.lineno - 1
    return int(step.__code__.co_firstlineno)


# A mistake: setting an attribute other than `running`


class UnreadFlags:
    """Finds an attribute that a run has set as if to end itself, and that nothing ever reads.

    Examples are `self.done = True` and `self.runing = False`.
    """

    def __init__(self, code: Code) -> None:
        self._code = code

    def check(self, model: Any) -> None:
        """Raises InputError if the model has such an attribute at present."""
        for name in vars(model):
            ending_value = _ending_value(name)
            if ending_value is None:
                continue
            value = getattr(model, name)
            is_a_truth_value = isinstance(value, int | np.bool_)
            if is_a_truth_value and value == ending_value and name in self._unread_attributes:
                place = self._unread_attributes[name]
                raise InputError(f"{place}: self.{name} = {value} has no effect. {_ADVICE}")

    @functools.cached_property
    def _unread_attributes(self) -> Mapping[str, str]:
        """The attributes that the source sets and never reads, each with a place that sets it."""
        places = {}
        names_read = set()
        for file_name, tree in _syntax_trees(self._code):
            for node in ast.walk(tree):
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    places[node.attr] = f"{file_name}, line {node.lineno}"
                elif isinstance(node, ast.Attribute):
                    names_read.add(node.attr)
                elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                    names_read.add(node.value)  # it may be read by `getattr`
        return {name: place for name, place in places.items() if name not in names_read}


@functools.lru_cache(maxsize=4096)
def _ending_value(name: str) -> bool | None:
    """Returns the value by which an attribute of this name would be meant to end a run.

    That is False for a name like `running`, True for one like `done`, and None for any other.
    """
    word = name.strip("_").casefold().removeprefix("is_").removeprefix("keep_")
    similarity = difflib.SequenceMatcher(None, word, "running").ratio()
    if name != "running" and similarity >= _LEAST_SIMILARITY:
        return False
    if word in _WORDS_FOR_AN_END:
        return True
    return None


def _syntax_trees(code: Code) -> Iterator[tuple[str, ast.Module]]:
    """Yields the name and the syntax tree of each source file that can be parsed."""
    for name, file in code.files.items():
        if file.text:
            with contextlib.suppress(SyntaxError, ValueError):  # its import will report that
                yield name, ast.parse(file.text)


# A mistake: a statement about `running` that does nothing


def check_useless_statements(cls: type) -> None:
    """Raises InputError for `running = False` and for `self.running == False`.

    These leave no trace in a run, so the source of the class's methods is searched for them.
    """
    for _, method in inspect.getmembers(cls, inspect.isfunction):
        if "running" not in method.__code__.co_varnames + method.__code__.co_names:
            continue
        try:
            tree, first_line = _parse_method(method)
        except (OSError, SyntaxError):  # its source is not at hand
            continue

        useless_statement = _find_useless_statement(tree)
        if useless_statement:
            line, words = useless_statement
            place = f"{portable_name(inspect.getfile(method))}, line {first_line + line - 1}"
            raise InputError(f"{place}: {words} has no effect. {_ADVICE}")


def _find_useless_statement(method: ast.AST) -> tuple[int, str] | None:
    """Returns the line within the method of such a statement, and words for it, or None."""
    nodes = list(ast.walk(method))
    variable_uses = [node for node in nodes if isinstance(node, ast.Name) and node.id == "running"]
    if variable_uses and all(isinstance(use.ctx, ast.Store) for use in variable_uses):
        return variable_uses[-1].lineno, "setting running in place of self.running"

    for node in nodes:
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Compare):
            statement = ast.unparse(node)
            if ".running ==" in statement:
                return node.lineno, statement
    return None


# A mistake: lowering `periods`


def check_length(model: Any, periods: int) -> None:
    """Raises InputError if the model has lowered its `periods` from this, and has not ended."""
    are_whole_numbers = isinstance(model.periods, numbers.Integral) and isinstance(periods, int)
    if are_whole_numbers and model.periods < periods and not has_ended(model):
        name = type(model).__name__
        raise InputError(f"{name} lowers self.periods in mid-run, which has no effect. {_ADVICE}")
