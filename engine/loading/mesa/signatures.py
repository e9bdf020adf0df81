"""Reads which keywords a Mesa model's constructor takes, including those behind its `**kwargs`."""

import ast
import functools
import inspect
import sys
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any


def user_classes(cls: type) -> list[type]:
    """Returns a model's class and its bases, without `mesa.Model` and the bases of that."""
    mesa_model = sys.modules["mesa"].Model
    return [owner for owner in cls.__mro__ if owner not in mesa_model.__mro__]


def constructors(cls: type) -> Iterator[tuple[Any, Mapping[str, inspect.Parameter]]]:
    """Yields each constructor that a caller's keywords can reach, with its arguments after `self`.

    The class's own comes first. Those of its bases follow for as long as each takes `**kwargs`.
    """
    for owner in user_classes(cls):
        constructor = vars(owner).get("__init__")
        if not constructor:
            continue

        arguments = list(inspect.signature(constructor).parameters.values())[1:]
        yield constructor, {argument.name: argument for argument in arguments}
        if not any(argument.kind is argument.VAR_KEYWORD for argument in arguments):
            return


@functools.lru_cache(maxsize=256)
def _calls_in(function: Any) -> list[ast.Call]:
    """Returns the calls in a function's source, or none if that source cannot be read."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, TypeError, SyntaxError):
        return []
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call)]


def defaults_in_kwargs(constructor: object, kwargs_name: str) -> dict[str, object]:
    """Returns the keywords that a constructor looks up in its `**kwargs`, with their defaults.

    It finds calls such as `kwargs.get("gain", 1)`, in which name and default are both literals.
    """
    defaults: dict[str, object] = {}
    for call in _calls_in(constructor):
        is_look_up = ast.unparse(call.func) in (f"{kwargs_name}.get", f"{kwargs_name}.pop")
        if not (is_look_up and call.args):
            continue
        try:
            keyword, *default = map(ast.literal_eval, call.args)
        except ValueError:
            continue
        defaults[keyword] = default[0] if default else None
    return defaults


def keywords_passed_to_bases(cls: type) -> set[str]:
    """Returns the keywords that a model's constructors themselves give to those of their bases."""
    keywords = set()
    for owner in user_classes(cls):
        for call in _calls_in(vars(owner).get("__init__")):
            if getattr(call.func, "attr", "") == "__init__":
                keywords |= {keyword.arg or "" for keyword in call.keywords}
    return keywords
