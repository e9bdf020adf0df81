"""Rewrites a model's `measure` so that it returns a tuple of floats in place of a dict."""

import ast
from collections.abc import Sequence
from typing import Any

from engine.compiler.syntax import FunctionSource, assignment_at, expression_at


class MeasureRewriter(ast.NodeTransformer):
    """Makes each `return` of `measure` give its values in the order of the model's series.

    For the series `a` and `b`, the statement `return {"b": y, "a": x}` becomes:

        _measured = (_float(y), _float(x))
        return (_measured[1], _measured[0])

    The values are still worked out in the order in which they were written.
    """

    def __init__(self, source: FunctionSource, model: Any, series_names: Sequence[str]) -> None:
        self._source = source
        self._model = model
        self._series_names = series_names

    def _evaluate_key(self, key: ast.expr) -> object:
        """Returns the value of one of the dict's keys, which may use globals and `self`."""
        source = self._source
        try:
            code = compile(ast.Expression(key), source.path, "eval")
            return eval(code, source.function.__globals__, {source.record_name: self._model})
        except Exception:  # The user's expression may raise anything.
            raise source.refusal(key, "each key of measure must be a fixed text") from None

    def visit_Return(self, node: ast.Return) -> Any:
        """Returns the statements that replace one `return`."""
        returned = node.value
        # A key of None stands for `**other`.
        if not isinstance(returned, ast.Dict) or None in returned.keys:
            reason = "measure must return a dict that is written out in full"
            raise self._source.refusal(node, reason)

        positions = {}
        for position, key in enumerate(returned.keys):
            if key is not None:
                positions[self._evaluate_key(key)] = position
        if set(positions) != set(self._series_names):
            # The period is then made in plain Python, which says which key is at fault.
            return ast.copy_location(ast.Raise(expression_at("KeyError", node)), node)

        floats = [expression_at("_float(value)", node, value=value) for value in returned.values]
        in_written_order = ast.copy_location(ast.Tuple(floats, ast.Load()), node)
        items = "".join(f"_measured[{positions[name]}], " for name in self._series_names)
        node.value = expression_at(f"({items})", node)
        return [assignment_at("_measured", in_written_order, node), node]
