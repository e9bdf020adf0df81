"""Rewrites a model's methods as functions that numba can compile. Their lines keep their numbers.

    self.play(agent)     ->  play(self, _rng, agent)
    self.wealth          ->  an array, made from its address and shape in `self`
    self.rng.shuffle(a)  ->  _shuffle(_rng, a)
    "blind"              ->  a number, as the value of a Choice is in `self`
    self.max_age is None ->  self.max_age_is_none

The names that begin with an underscore are helpers from `engine.compiler.steps`.
"""

import ast
import builtins
import inspect
import numbers
import textwrap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import numpy as np

from engine.compiler.frozen import frozen
from engine.compiler.inlining import worth_inlining
from engine.interface.errors import InputError
from engine.interface.parameters import Choice, Number, Parameter

PLAIN_INSTEAD = "Or set compiled = False."
_OWN_DRAWS = {"integers": 2, "choice": 1, "permutation": 1, "shuffle": 1}
"""Those of `engine.compiler.draws`, with the most arguments that each takes."""


@dataclass(frozen=True)
class Attribute:
    """How one attribute of a model is held in the record."""

    name: str
    dtype: np.dtype[Any]
    dimensions: int = 0
    optional: bool = False
    texts: tuple[str, ...] = ()

    @property
    def fields(self) -> Iterator[tuple[str, Any]]:
        yield self.name, np.int64 if self.dimensions else self.dtype
        yield from ((f"{self.name}_size_{axis}", np.int64) for axis in range(self.dimensions))
        if self.optional:
            yield f"{self.name}_is_none", np.bool_

    def packed(self, model: Any) -> tuple[Any, ...]:
        value = getattr(model, self.name)
        if self.dimensions:
            if (value.dtype, value.ndim) != (self.dtype, self.dimensions):
                raise InputError(f"self.{self.name} must be the same kind of array in every run")
            if not value.flags.c_contiguous:
                setattr(model, self.name, value := np.ascontiguousarray(value))
            return value.ctypes.data, *value.shape
        if self.texts:
            return (self.texts.index(value),)
        if self.dtype.kind != "f" and isinstance(value, float):
            raise InputError(f"self.{self.name} must be a whole number in every run, or in none")
        return (value or 0, value is None) if self.optional else (value,)

    def unpacked(self, value: Any) -> Any:
        return self.texts[value] if self.texts else value


def _attribute(
    name: str, value: object, parameter: Parameter | None, texts: tuple[str, ...]
) -> Attribute | None:
    if isinstance(parameter, Number):
        dtype = np.dtype(np.int64 if parameter.decimals == 0 else np.float64)
        return Attribute(name, dtype, optional=parameter.optional)
    if isinstance(value, np.ndarray) and value.ndim and value.dtype.kind in "biufV":
        return Attribute(name, value.dtype, value.ndim)
    if isinstance(value, str) and value in texts:
        return Attribute(name, np.dtype(np.int64), texts=texts)
    for kind, stored in ((bool | np.bool_, "?"), (numbers.Integral, "i8"), (numbers.Real, "f8")):
        if isinstance(value, kind):
            return Attribute(name, np.dtype(stored))
    return None


def _code(text: str, at: ast.AST, **parts: ast.AST) -> Any:
    """An expression at the place of `at`, with nodes in place of the names in `parts`."""

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.AST:
            return parts.get(node.id, node)

    tree = ast.parse(text, mode="eval").body
    for node in ast.walk(tree):
        ast.copy_location(node, at)
    return Filler().visit(tree)


class _Rewriter(ast.NodeTransformer):
    """For one function."""

    def __init__(self, whole: "Translation", function: Any, is_method: bool) -> None:
        self.whole, self.function, self.is_method = whole, function, is_method
        try:
            lines, first = inspect.getsourcelines(function)
        except OSError:
            why = f"the source of {function.__name__} is not to be had"
            raise InputError(f"this model cannot be compiled: {why}. {PLAIN_INSTEAD}") from None
        self.tree = cast(ast.FunctionDef, ast.parse(textwrap.dedent("".join(lines))).body[0])
        ast.increment_lineno(self.tree, first - 1)
        self.self = self.tree.args.args[0].arg if is_method else None

    def refuse(self, node: Any, why: str) -> InputError:
        place = f"{inspect.getfile(self.function)}, line {node.lineno}"
        return InputError(f"{place}: this cannot be compiled, since {why}. {PLAIN_INSTEAD}")

    def own(self, node: ast.AST) -> str | None:
        """The name in `self.name`."""
        is_own = isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == self.self
        return node.attr if is_own and isinstance(node, ast.Attribute) else None

    def attribute(self, node: ast.AST, name: str) -> Attribute:
        if found := self.whole.attribute(name):
            return found
        if not hasattr(self.whole.model, name):
            raise self.refuse(node, f"setup gives self.{name} no value")
        raise self.refuse(node, f"self.{name} is neither a number nor a NumPy array")

    def rewritten(self, name: str) -> ast.FunctionDef:
        tree = self.tree
        if not isinstance(tree, ast.FunctionDef) or tree.decorator_list:
            raise self.refuse(tree, "it is no plain function")
        tree.name, tree.returns = name, None
        for argument in (*tree.args.args, *tree.args.kwonlyargs):
            argument.annotation = None
        if self.is_method:
            tree.args.args.insert(1, ast.arg("_rng"))
        self.generic_visit(tree)
        return tree

    def visit_Call(self, node: ast.Call) -> Any:
        if name := self.own(node.func):
            if not inspect.isfunction(method := getattr(type(self.whole.model), name, None)):
                raise self.refuse(node, f"self.{name} is no method of the model")
            called = _code(f"{self.whole.include(method, True)}({self.self}, _rng)", node)
            called.args += (_code("_wide(it)", node, it=self.visit(each)) for each in node.args)
            called.keywords = list(map(self.visit, node.keywords))
            return called
        if isinstance(draw := node.func, ast.Attribute) and self.own(draw.value) == "rng":
            is_ours = 1 <= len(node.args) <= _OWN_DRAWS.get(draw.attr, 0) and not node.keywords
            if is_ours:
                node.func, node.args = _code(f"_{draw.attr}", node), [draw.value, *node.args]
        return self.generic_visit(node)

    def is_global(self, name: str) -> bool:
        code = self.function.__code__
        return name in self.function.__globals__ and name not in code.co_varnames + code.co_cellvars

    def check_not_random(self, node: ast.Name | ast.Attribute) -> None:
        """numba would give the global generators a stream that no seed of ours reaches."""
        first, *rest = ast.unparse(node).split(".")
        value = self.function.__globals__[first] if self.is_global(first) else None
        source = getattr(value, "__module__", None) or getattr(value, "__name__", "")
        if ".".join([str(source), *rest]).startswith(("random", "numpy.random")):
            raise self.refuse(node, "its random numbers must come from self.rng")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        self.check_not_random(node)
        if self.is_global(node.id):
            node.id = self.whole.global_name(node.id, self.function)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        if not (name := self.own(node)):
            self.check_not_random(node)
            return self.generic_visit(node)
        if name == "rng":
            self.whole.uses_rng = True
            return _code("_rng", node)
        found = self.attribute(node, name)
        if isinstance(node.ctx, ast.Store):
            if found.dimensions:
                raise self.refuse(node, f"an array must change in place: self.{name}[:] = ...")
            self.whole.assigned.add(name)
        elif found.dimensions:
            return _code(f"_array({self.self}, _field_{name})", node)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        name = self.own(node.value)
        self.generic_visit(node)
        indexes = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        by_numbers = not any(
            isinstance(each, ast.Slice) or not isinstance(getattr(each, "value", 0), int | ast.AST)
            for each in indexes
        )
        if name and by_numbers and self.attribute(node, name).dimensions:
            subtracts = any(isinstance(each, ast.Sub | ast.USub) for each in ast.walk(node.slice))
            kind = "wrapping" if subtracts else "field"
            node.value = _code(f"_indexed({self.self}, _{kind}_{name})", node)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if not (name := self.own(node.target)):
            return self.generic_visit(node)
        value = ast.BinOp(_code(f"{self.self}.{name}", node), node.op, node.value)
        return self.visit_Assign(ast.copy_location(ast.Assign([node.target], value), node))

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        self.generic_visit(node)
        names = filter(None, map(self.own, node.targets))
        if any(self.attribute(node, name).dtype.kind == "i" for name in names):
            node.value = _code("_whole(value)", node, value=node.value)
        return node

    def visit_Compare(self, node: ast.Compare) -> Any:
        name, [operator, *more] = self.own(node.left), node.ops
        is_none = getattr(node.comparators[0], "value", 0) is None and not more
        if name and is_none and self.attribute(node, name).optional:
            negation = "" if isinstance(operator, ast.Is | ast.Eq) else "not "
            return _code(f"{negation}{self.self}.{name}_is_none", node)
        if is_none and not name:  # a copy of a parameter that is None would hold 0
            raise self.refuse(node, "only self.NAME itself can be tested for None")
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if isinstance(node.value, str) and node.value in self.whole.texts:
            node.value = self.whole.texts.index(node.value)
        return node

    def visit_Return(self, node: ast.Return) -> ast.AST:
        if self.is_method and self.function.__name__ == "measure":
            if not isinstance(node.value, ast.Dict) or None in node.value.keys:
                raise self.refuse(node, "measure must return a dict that is written out in full")
            values = [_code("_float(value)", node, value=each) for each in node.value.values]
            node.value = ast.Tuple(values, ast.Load())
        return self.generic_visit(node)


class Translation:
    """`model` is an instance after `setup`, from which the attributes' types are taken."""

    def __init__(self, model: Any, parameters: Mapping[str, Parameter]) -> None:
        self.model, self._parameters = model, parameters
        choices = (each for each in parameters.values() if isinstance(each, Choice))
        self.texts = tuple(dict.fromkeys(str(text) for each in choices for text in each.options))
        self.attributes: dict[str, Attribute] = {}
        self.assigned: set[str] = set()
        self.uses_rng = self.is_recursive = False
        self._globals: dict[str, Any] = {}
        self._names: dict[object, str] = {}
        self._trees: dict[str, tuple[str, ast.FunctionDef]] = {}
        self.attribute("running")
        methods = (getattr(type(model), name) for name in ("step", "measure"))
        self._step, self._measure = (self.include(method, True) for method in methods)

    def attribute(self, name: str) -> Attribute | None:
        value = getattr(self.model, name, None)
        if name not in self.attributes and (
            found := _attribute(name, value, self._parameters.get(name), self.texts)
        ):
            self.attributes[name] = found
        return self.attributes.get(name)

    def include(self, function: Any, is_method: bool) -> str:
        """Returns the name of its translation."""
        if function in self._names:
            self.is_recursive |= self._names[function] not in self._trees
        else:
            name = self._names[function] = f"{function.__name__}_{len(self._names)}"
            tree = _Rewriter(self, function, is_method).rewritten(name)
            self._trees[name] = inspect.getfile(function), tree
        return self._names[function]

    def global_name(self, name: str, user: Any) -> str:
        value = user.__globals__[name]
        if inspect.isfunction(value) and value.__globals__ is user.__globals__:
            return self.include(value, False)
        name = self._names.setdefault((id(user.__globals__), name), f"{name}_{len(self._names)}")
        self._globals[name] = (
            self.texts.index(value) if isinstance(value, str) and value in self.texts else value
        )
        return name

    @property
    def fields(self) -> list[tuple[str, Any]]:
        return [field for each in self.attributes.values() for field in each.fields]

    @property
    def file_names(self) -> set[str]:
        return {Path(path).name for path, _ in self._trees.values()}

    @property
    def fingerprint(self) -> str:
        """All that the compiled code depends on: numba freezes the values of globals."""
        trees = [tree for _, tree in self._trees.values()]
        nodes = (node for tree in trees for node in ast.walk(tree))
        used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
        constants = {name: frozen(value, used) for name, value in self._globals.items()}
        return repr((list(map(ast.dump, trees)), constants, self.attributes))

    def functions(
        self, helpers: Mapping[str, object], compiler: Callable[[Any, bool], Any]
    ) -> tuple[Any, Any]:
        """The compiled `step` and `measure`."""
        names = {"__builtins__": builtins, "__name__": __name__, **self._globals, **helpers}
        trees = {name: tree for name, (_, tree) in self._trees.items()}
        inlined = set() if self.is_recursive else worth_inlining(trees)
        for name, (path, tree) in self._trees.items():
            exec(compile(ast.fix_missing_locations(ast.Module([tree], [])), path, "exec"), names)
            names[name] = compiler(names[name], name in inlined)
        return names[self._step], names[self._measure]
