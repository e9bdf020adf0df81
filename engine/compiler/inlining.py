"""Chooses the functions that are inlined, which means written out in their callers.

Calls would double a model's run time, but inlining every function multiplies the time to compile.
"""

import ast
import graphlib
from collections import Counter
from collections.abc import Mapping

_MOST_NODES = 1500
"""A function is inlined if all its copies together have at most this many nodes of syntax."""
_FEW_COPIES = 2
"""A function with at most this many copies is inlined whatever its size."""


def count_nodes(tree: ast.AST) -> int:
    """Returns the number of nodes in a syntax tree, which is the measure of its size."""
    return sum(1 for _ in ast.walk(tree))


def _count_calls(trees: Mapping[str, ast.FunctionDef]) -> dict[str, Counter[str]]:
    """Returns, for each of these functions, how often it names each of them."""
    calls = {}
    for caller, tree in trees.items():
        names = (node.id for node in ast.walk(tree) if isinstance(node, ast.Name))
        calls[caller] = Counter(name for name in names if name in trees)
    return calls


def functions_to_inline(
    trees: Mapping[str, ast.FunctionDef], guard_sizes: Mapping[str, int]
) -> set[str]:
    """Returns the names of the functions whose inlined copies would be few or short.

    `guard_sizes` holds the number of nodes that guards added to each function, which do not count.
    No function may be recursive.
    """
    calls = _count_calls(trees)
    callees_first = list(graphlib.TopologicalSorter(calls).static_order())

    copies: Counter[str] = Counter()
    for caller in reversed(callees_first):
        for callee, call_count in calls[caller].items():
            copies[callee] += call_count * max(1, copies[caller])

    sizes: dict[str, int] = {}
    inlined: set[str] = set()
    for name in callees_first:
        size = count_nodes(trees[name]) - guard_sizes[name]
        for callee, call_count in calls[name].items():
            if callee in inlined:
                size += sizes[callee] * call_count
        sizes[name] = size
        if size * copies[name] <= _MOST_NODES or copies[name] <= _FEW_COPIES:
            inlined.add(name)
    return inlined
