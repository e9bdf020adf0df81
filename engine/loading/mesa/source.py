"""What the text of a Mesa model shows that a few periods of it may not."""

import ast
import contextlib
import functools
import inspect
import sys
import textwrap
from collections.abc import Iterable, Iterator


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


def _methods_of(owners: Iterable[type]) -> Iterator[ast.FunctionDef]:
    for owner in owners:
        yield from filter(None, map(_tree, filter(inspect.isfunction, vars(owner).values())))


def _methods(cls: type) -> Iterator[ast.FunctionDef]:
    return _methods_of(own_classes(cls))


def _agent_classes(cls: type) -> list[type]:
    """Those that its methods can name."""
    base = sys.modules["mesa"].Agent
    methods = (m for owner in own_classes(cls) for m in vars(owner).values())
    scopes = {id(m.__globals__): m.__globals__ for m in methods if inspect.isfunction(m)}
    named = (each for scope in scopes.values() for each in scope.values() if inspect.isclass(each))
    return [each for each in named if base in each.__mro__[1:]]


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


@functools.lru_cache(maxsize=8)
def _reads(cls: type) -> dict[str, list[tuple[ast.AST, ast.AST]]]:
    """By name: where the model or its agents read it, each with the node around it."""
    found: dict[str, list[tuple[ast.AST, ast.AST]]] = {}
    for method in _methods_of([*own_classes(cls), *_agent_classes(cls)]):
        for around in ast.walk(method):
            for node in ast.iter_child_nodes(around):
                if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
                    found.setdefault(_name(node), []).append((node, around))
    return found


def _uses(cls: type, argument: str) -> list[tuple[ast.AST, ast.AST]]:
    """Of an argument, and of the attributes that it is kept in."""
    reads = _reads(cls)
    keepings = (each for _, each in reads.get(argument, ()) if isinstance(each, ast.Assign))
    names = [argument, *(_name(each.targets[0]) for each in keepings)]
    uses = (use for name in dict.fromkeys(names) for use in reads.get(name, ()))
    return [(node, around) for node, around in uses if not isinstance(around, ast.Assign)]


def texts_for(cls: type, argument: str) -> list[str]:
    """The texts that the model compares an argument with, or looks it up among."""
    found: list[str] = []
    for node, around in _uses(cls, argument):
        if isinstance(around, ast.Compare) and around.left is node:
            found += _texts([*around.comparators])
        elif isinstance(around, ast.Subscript) and around.slice is node:
            found += _texts([around.value])
        elif isinstance(around, ast.Match):
            patterns = (part for case in around.cases for part in ast.walk(case.pattern))
            found += _texts([each.value for each in patterns if isinstance(each, ast.MatchValue)])
    return found


def _fallback(node: ast.AST, around: ast.AST) -> ast.AST | None:
    """The 5 of `node or 5` and of `node if ... else 5`, either way round."""
    if isinstance(around, ast.IfExp) and around.test is not node:
        return around.orelse if around.body is node else around.body
    if isinstance(around, ast.BoolOp) and isinstance(around.op, ast.Or):
        return around.values[-1]
    return None


def is_used_as_a_number(cls: type, argument: str) -> bool:
    arithmetic = (ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Pow)
    ordering = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
    return any(
        isinstance(getattr(around, "op", None), arithmetic)
        or (isinstance(around, ast.Compare) and isinstance(around.ops[0], ordering))
        or (isinstance(around, ast.Call) and _name(around.func) == "range")
        or type(getattr(_fallback(node, around), "value", None)) in (int, float)
        for node, around in _uses(cls, argument)
    )


def is_only_a_condition(cls: type, argument: str) -> bool:
    uses = _uses(cls, argument)
    return bool(uses) and all(
        getattr(around, "test", None) is node
        or isinstance(getattr(around, "op", None), ast.Not | ast.And)
        for node, around in uses
    )


def makes_plain(constructor: object, kind: type) -> bool:
    """Whether it calls this class without arguments."""
    calls = _calls(tree, kind.__name__) if (tree := _tree(constructor)) else []
    return any(not (call.args or call.keywords) for call in calls)


def taken_from(constructor: object, keywords: str) -> dict[str, object]:
    """What it looks up in its `**keywords` with a default that is written out."""
    found: dict[str, object] = {}
    for call in (
        [*_calls(tree, "get"), *_calls(tree, "pop")] if (tree := _tree(constructor)) else []
    ):
        if ast.unparse(call.func).rpartition(".")[0] == keywords:
            with contextlib.suppress(ValueError):
                name, default, *_ = *map(ast.literal_eval, call.args), None
                found[name] = default
    return found


def passed_up(cls: type) -> set[str]:
    """The keywords that a constructor itself gives to that of its base."""
    constructors = (each for each in _methods(cls) if each.name == "__init__")
    calls = (call for each in constructors for call in _calls(each, "__init__"))
    return {keyword.arg or "" for call in calls for keyword in call.keywords}
