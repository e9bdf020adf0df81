"""The keywords that a Mesa model's constructor declares, also behind its `**kwargs`."""

import ast
import contextlib
import functools
import inspect
import sys
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any


def own_classes(cls: type) -> list[type]:
    """It and its bases, without Mesa's own."""
    base = sys.modules["mesa"].Model
    return [owner for owner in cls.__mro__ if owner not in base.__mro__]


def signatures(cls: type) -> Iterator[tuple[Any, Mapping[str, inspect.Parameter]]]:
    """Its constructor, and then those of its bases for as long as `**kwargs` passes keywords on."""
    for owner in own_classes(cls):
        constructor = vars(owner).get("__init__")
        if constructor:
            taken = dict(list(inspect.signature(constructor).parameters.items())[1:])
            yield constructor, taken
            if not any(argument.kind is argument.VAR_KEYWORD for argument in taken.values()):
                return


@functools.lru_cache(maxsize=256)
def _calls(function: Any) -> list[ast.Call]:
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, TypeError, SyntaxError):
        return []
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call)]


def taken_from(constructor: object, keywords: str) -> dict[str, object]:
    """What it looks up in its `**keywords`, with each default that is written out."""
    found: dict[str, object] = {}
    for call in _calls(constructor):
        if ast.unparse(call.func) in (f"{keywords}.get", f"{keywords}.pop"):
            with contextlib.suppress(ValueError):
                name, default, *_ = *map(ast.literal_eval, call.args), None
                found[name] = default
    return found


def passed_up(cls: type) -> set[str]:
    """The keywords that a constructor itself gives to that of its base."""
    passed = set()
    for owner in own_classes(cls):
        for call in _calls(vars(owner).get("__init__")):
            if getattr(call.func, "attr", "") == "__init__":
                passed |= {keyword.arg or "" for keyword in call.keywords}
    return passed
