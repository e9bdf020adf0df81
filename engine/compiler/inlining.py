"""Chooses the functions that are written out in their callers.

Calls would double a model's run time, and to inline all of them multiplies the time to compile.
"""

import ast
import graphlib
from collections import Counter
from collections.abc import Mapping

_MOST_NODES, _FEW_COPIES = 1500, 2
"""Of the syntax tree, in all the copies of a function together."""


def _calls_among(trees: Mapping[str, ast.FunctionDef]) -> dict[str, Counter[str]]:
    return {
        name: Counter(n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and n.id in trees)
        for name, tree in trees.items()
    }


def size_of(tree: ast.AST) -> int:
    """Its number of nodes."""
    return sum(1 for _ in ast.walk(tree))


def worth_inlining(trees: Mapping[str, ast.FunctionDef], guards: Mapping[str, int]) -> set[str]:
    """Those whose copies would be few, or short without the nodes of their `guards`."""
    calls = _calls_among(trees)
    callees_first = list(graphlib.TopologicalSorter(calls).static_order())
    copies, sizes, inlined = Counter[str](), dict[str, int](), set[str]()
    for name in reversed(callees_first):
        for callee, count in calls[name].items():
            copies[callee] += count * max(1, copies[name])
    for name in callees_first:
        sizes[name] = size_of(trees[name]) - guards[name]
        sizes[name] += sum(sizes[each] * n for each, n in calls[name].items() if each in inlined)
        if sizes[name] * copies[name] <= _MOST_NODES or copies[name] <= _FEW_COPIES:
            inlined.add(name)
    return inlined
