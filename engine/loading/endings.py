"""How a model ends its run, and the attempts to do so that would have no effect."""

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
from engine.interface.paths import portable

_HOW = "To end the run, write self.running = False"
_WORDS_FOR_AN_END = ("stop", "stopped", "done", "finished", "ended", "halt", "halted", "terminated")
_CONSTRUCTORS = ("__init__", "setup")
_LIKENESS = 0.8


def has_ended(model: Any) -> bool:
    """Whether `running` is False, 0 or None."""
    running = model.running
    if running is True:
        return False
    return running is None or (isinstance(running, numbers.Number | np.bool_) and not running)


def _line_of_return(step: Any, value: object) -> str:
    """The file and line of the `return` that has most likely given this value."""
    line = step.__code__.co_firstlineno
    with contextlib.suppress(OSError, SyntaxError):
        lines, first = inspect.getsourcelines(step)
        tree = ast.parse(textwrap.dedent("".join(lines)))
        for node in ast.walk(tree):
            if not (isinstance(node, ast.Return) and node.value):
                continue
            if not isinstance(node.value, ast.Constant) or node.value.value == value:
                line = first + node.lineno - 1
                break
    return f"{portable(step.__code__.co_filename)}, line {line}"


def check_returned(model: Any, value: object) -> None:
    """Refuses a truth value or a word from `step`, which can only be meant to end the run."""
    if isinstance(value, bool | np.bool_ | str):
        place = _line_of_return(inspect.unwrap(type(model).step), value)
        raise InputError(f"{place}: step returns {value}, which has no effect. {_HOW}")


@functools.lru_cache(maxsize=4096)
def _ending_value(name: str) -> bool | None:
    """What an attribute of this name would be set to, were it meant to end a run."""
    word = name.strip("_").casefold().removeprefix("is_").removeprefix("keep_")
    if name != "running" and difflib.SequenceMatcher(None, word, "running").ratio() >= _LIKENESS:
        return False
    return True if word in _WORDS_FOR_AN_END else None


def _trees(code: Code) -> Iterator[tuple[str, ast.Module]]:
    for name, file in code.files.items():
        if file.text:
            with contextlib.suppress(SyntaxError, ValueError):  # its import will say so
                yield name, ast.parse(file.text)


class IdleAttributes:
    """Finds an attribute that a run has set as if to end itself, and that nothing ever reads."""

    def __init__(self, code: Code) -> None:
        self._code = code

    @functools.cached_property
    def _never_read(self) -> Mapping[str, str]:
        """Each such attribute in the model's files, with the last place that sets it."""
        places = {}
        read = set()
        for file, tree in _trees(self._code):
            for node in ast.walk(tree):
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    places[node.attr] = f"{file}, line {node.lineno}"
                elif isinstance(node, ast.Attribute):
                    read.add(node.attr)
                elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                    read.add(node.value)
        return {name: place for name, place in places.items() if name not in read}

    def check(self, model: Any) -> None:
        """Raises InputError if the model has one now."""
        for name in filter(lambda name: _ending_value(name) is not None, vars(model)):
            value = getattr(model, name)
            is_truth = isinstance(value, int | np.bool_)
            if is_truth and value == _ending_value(name) and name in self._never_read:
                place = self._never_read[name]
                raise InputError(f"{place}: self.{name} = {value} has no effect. {_HOW}")


def _idle_statement(method: ast.AST) -> tuple[int, str] | None:
    """The line and the words for a statement on `running` that does nothing."""
    nodes = list(ast.walk(method))
    uses = [node for node in nodes if isinstance(node, ast.Name) and node.id == "running"]
    if uses and all(isinstance(use.ctx, ast.Store) for use in uses):
        return uses[-1].lineno, "running without self"
    for node in nodes:
        is_a_bare_test = isinstance(node, ast.Expr) and isinstance(node.value, ast.Compare)
        if is_a_bare_test and ".running ==" in ast.unparse(node):
            return getattr(node, "lineno", 1), ast.unparse(node)
    return None


def check_idle_statements(cls: type) -> None:
    """Refuses `running = False` and `self.running == False`, which no run could show."""
    for _, method in inspect.getmembers(cls, inspect.isfunction):
        if "running" not in method.__code__.co_varnames + method.__code__.co_names:
            continue
        with contextlib.suppress(OSError, SyntaxError):
            lines, first = inspect.getsourcelines(method)
            idle = _idle_statement(ast.parse(textwrap.dedent("".join(lines))))
            if idle:
                line, words = idle
                place = f"{portable(inspect.getfile(method))}, line {first + line - 1}"
                raise InputError(f"{place}: {words} has no effect. {_HOW}")


def check_length(model: Any, periods: int) -> None:
    """Refuses a model whose steps have lowered its `periods`, and not ended the run."""
    are_counts = isinstance(model.periods, numbers.Integral) and isinstance(periods, int)
    if are_counts and model.periods < periods and not has_ended(model):
        name = type(model).__name__
        raise InputError(f"{name} lowers self.periods in mid-run, which has no effect. {_HOW}")


def _clears_running(statement: ast.AST) -> bool:
    if not isinstance(statement, ast.Assign | ast.AugAssign | ast.AnnAssign):
        return False
    if isinstance(statement.value, ast.Constant) and statement.value.value:
        return False
    nodes = (node for node in ast.walk(statement) if isinstance(node, ast.Attribute))
    return any(node.attr == "running" and isinstance(node.ctx, ast.Store) for node in nodes)


def can_end_in_a_step(source: str) -> bool:
    """Whether more periods could end a run. One that has not ended cannot show that itself."""
    if "running" not in source:
        return False
    with contextlib.suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            is_a_rule = isinstance(node, ast.FunctionDef) and node.name not in _CONSTRUCTORS
            if is_a_rule and any(map(_clears_running, ast.walk(node))):
                return True
    return False
