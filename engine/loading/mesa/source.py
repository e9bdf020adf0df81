"""What the text of a Mesa model shows that a few periods of it may not."""

import ast
import contextlib
import functools
import inspect
import sys
import textwrap
from collections.abc import Iterator


def own_classes(cls: type) -> list[type]:
    """It and its bases, without Mesa's own."""
    base = sys.modules["mesa"].Model
    return [each for each in cls.__mro__ if each not in base.__mro__]


@functools.lru_cache(maxsize=256)
def _tree(function: object) -> ast.FunctionDef | None:
    with contextlib.suppress(OSError, TypeError, SyntaxError):
        [tree] = ast.parse(textwrap.dedent(inspect.getsource(function))).body  # type: ignore[arg-type]
        return tree if isinstance(tree, ast.FunctionDef) else None
    return None


def _methods(cls: type) -> Iterator[ast.FunctionDef]:
    for owner in own_classes(cls):
        yield from filter(None, map(_tree, filter(inspect.isfunction, vars(owner).values())))


def _name(node: ast.AST) -> str:
    return getattr(node, "attr", None) or getattr(node, "id", "")


def _calls(tree: ast.AST, name: str) -> list[ast.Call]:
    return [n for n in ast.walk(tree) if isinstance(n, ast.Call) and _name(n.func) == name]


def collects_while_running(cls: type) -> bool:
    """A method that takes the steps itself, as `run_model` does, is for a caller to use."""

    def takes_steps(method: ast.FunctionDef) -> bool:
        return any(ast.unparse(call.func) == "self.step" for call in _calls(method, "step"))

    running = (m for m in _methods(cls) if m.name != "__init__" and not takes_steps(m))
    return any(_calls(method, "collect") for method in running)


def begins_by_collecting(cls: type) -> bool:
    step = _tree(getattr(cls, "step", None))
    body = step.body[bool(ast.get_docstring(step)) :] if step else []
    return len(body) > 1 and isinstance(body[0], ast.Expr) and bool(_calls(body[0], "collect"))


def has_fixed_reporters(cls: type) -> bool:
    """Whether its model reporters are written out in one place, whatever its arguments are."""
    made = [call for method in _methods(cls) for call in _calls(method, "DataCollector")]
    if len(made) != 1 or any(_calls(method, "_new_model_reporter") for method in _methods(cls)):
        return False
    given = [*made[0].args[:1], *(k.value for k in made[0].keywords if k.arg == "model_reporters")]
    return all(
        isinstance(each, ast.Dict) and all(isinstance(key, ast.Constant) for key in each.keys)
        for each in given
    )


def _texts(nodes: list[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
        elif isinstance(node, ast.List | ast.Tuple | ast.Set):
            yield from _texts([*node.elts])
        elif isinstance(node, ast.Dict):
            yield from _texts([key for key in node.keys if key])


def texts_for(cls: type, argument: str) -> list[str]:
    """The texts that the model compares an argument with, or looks it up among."""
    found: list[str] = []
    for node in (node for method in _methods(cls) for node in ast.walk(method)):
        if isinstance(node, ast.Compare) and _name(node.left) == argument:
            found += _texts([*node.comparators])
        elif isinstance(node, ast.Subscript) and _name(node.slice) == argument:
            found += _texts([node.value])
        elif isinstance(node, ast.Match) and _name(node.subject) == argument:
            patterns = (part for case in node.cases for part in ast.walk(case.pattern))
            found += _texts([each.value for each in patterns if isinstance(each, ast.MatchValue)])
    return found


def passed_up(cls: type) -> set[str]:
    """The keywords that a constructor itself gives to that of its base."""
    constructors = (each for each in _methods(cls) if each.name == "__init__")
    calls = (call for each in constructors for call in _calls(each, "__init__"))
    return {keyword.arg or "" for call in calls for keyword in call.keywords}
