"""Rewrites a model's methods as functions that numba can compile. Their lines keep their numbers.

    self.play(agent)     ->  play(self, _rng, agent)
    self.is_winter       ->  is_winter(self, _rng), for a property
    self.wealth          ->  an array, made from its address and shape in `self`
    self.rng.shuffle(a)  ->  _shuffle(_rng, a)
    "blind"              ->  a number, as the value of a Choice is in `self`
    self.max_age is None ->  self.max_age_is_none

The names that begin with an underscore are helpers from `engine.compiler.steps`.
"""

import ast
import builtins
import inspect
import types
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from engine.compiler.attributes import Attribute, attribute_for, numbered_texts
from engine.compiler.frozen import FrozenGlobals
from engine.compiler.guarding import Guarding, Guards
from engine.compiler.inlining import size_of, worth_inlining
from engine.compiler.syntax import FunctionSource, assignment, code_at
from engine.interface.parameters import Parameter

_OWN_DRAWS = {"integers": 2, "choice": 1, "permutation": 1, "shuffle": 1}
"""Those of `engine.compiler.draws`, with the most arguments that each takes."""


class _Rewriter(ast.NodeTransformer):
    """For one function."""

    def __init__(self, whole: "Translation", source: FunctionSource) -> None:
        self._whole = whole
        self._source = source
        self._record = source.record

    def rewritten(self, name: str) -> ast.FunctionDef:
        """The function's tree, under a new name."""
        tree = self._source.tree
        tree.name = name
        tree.returns = None
        for argument in (*tree.args.args, *tree.args.kwonlyargs):
            argument.annotation = None
        if self._source.is_method:
            tree.args.args.insert(1, ast.arg("_rng"))
        else:
            tree.args.args.insert(0, ast.arg(self._record))
        self.generic_visit(tree)
        return tree

    def _attribute(self, node: ast.AST, name: str) -> Attribute:
        found = self._whole.attribute(name)
        if found:
            return found
        if self._whole.is_computed(name):
            raise self._source.refuse(node, f"self.{name} is worked out when it is used")
        if not hasattr(self._whole.model, name):
            raise self._source.refuse(node, f"setup gives self.{name} no value")
        raise self._source.refuse(node, f"self.{name} is neither a number nor a NumPy array")

    def _method_call(self, name: str, method: Any, at: ast.AST) -> Any:
        self._whole.methods.add(name)
        return code_at(f"{self._whole.include(method, True)}({self._record}, _rng)", at)

    def visit_Call(self, node: ast.Call) -> Any:
        source = self._source
        name = source.own(node.func)
        if name:
            method = getattr(type(self._whole.model), name, None)
            if not inspect.isfunction(method):
                raise source.refuse(node, f"self.{name} is no method of the model")
            called = self._method_call(name, method, node)
            for argument in node.args:
                called.args.append(code_at("_wide(it)", node, it=self.visit(argument)))
            called.keywords = list(map(self.visit, node.keywords))
            return called
        draw = node.func
        if isinstance(draw, ast.Attribute) and source.own(draw.value) == "rng":
            if 1 <= len(node.args) <= _OWN_DRAWS.get(draw.attr, 0) and not node.keywords:
                node.func = code_at(f"_{draw.attr}", node)
                node.args.insert(0, draw.value)
            elif draw.attr == "choice":
                raise source.refuse(node, "self.rng.choice can take one argument only")
        elif isinstance(node.func, ast.Name) and source.is_helper(source.global_value(node.func)):
            node.args.insert(0, code_at(self._record, node))
        return self.generic_visit(node)

    def _check_not_random(self, node: ast.Name | ast.Attribute) -> None:
        """numba would give the global generators a stream that no seed of ours reaches."""
        first, *rest = ast.unparse(node).split(".")
        value = self._source.global_value(ast.Name(first))
        origin = getattr(value, "__module__", None) or getattr(value, "__name__", "")
        if ".".join([str(origin), *rest]).startswith(("random", "numpy.random")):
            raise self._source.refuse(node, "its random numbers must come from self.rng")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        self._check_not_random(node)
        if self._source.is_global(node.id):
            value = self._source.global_value(node)
            if self._source.is_helper(value):
                node.id = self._whole.include(value, False)
            else:
                node.id = self._whole.global_name(node.id, self._source.function)
        return node

    def visit_Global(self, node: ast.Global) -> ast.AST:
        raise self._source.refuse(node, "what changes must be an attribute of self")

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        name = self._source.own(node)
        if not name:
            self._check_not_random(node)
            return self.generic_visit(node)
        if name == "rng":
            self._whole.uses_rng = True
            return code_at("_rng", node)
        if name.removesuffix("_is_none") in self._whole.attributes and name.endswith("_is_none"):
            return node
        declared = getattr(type(self._whole.model), name, None)
        if type(declared) is property and isinstance(node.ctx, ast.Load):
            return self._method_call(name, declared.fget, node)
        found = self._attribute(node, name)
        if isinstance(node.ctx, ast.Store):
            if found.dimensions:
                why = f"an array must change in place: self.{name}[:] = ..."
                raise self._source.refuse(node, why)
            self._whole.assigned.add(name)
        elif found.dimensions:
            return code_at(f"_array({self._record}, _field_{name})", node)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        name = self._source.own(node.value)
        self.generic_visit(node)
        indexes = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        by_numbers = not any(
            isinstance(index, ast.Slice)
            or not isinstance(getattr(index, "value", 0), int | ast.AST)
            for index in indexes
        )
        array = self._whole.attributes.get(name or "")
        if by_numbers and array and array.dimensions:
            signs = (getattr(part, "op", None) for part in ast.walk(node.slice))
            subtracts = any(isinstance(sign, ast.Sub | ast.USub) for sign in signs)
            kind = "wrapping" if subtracts else "field"
            node.value = code_at(f"_indexed({self._record}, _{kind}_{name})", node)
        return node

    def visit_Compare(self, node: ast.Compare) -> Any:
        name = self._source.own(node.left)
        is_none = len(node.ops) == 1 and getattr(node.comparators[0], "value", 0) is None
        if is_none and not name:  # a copy of a parameter that is None would hold 0
            raise self._source.refuse(node, "only self.NAME itself can be tested for None")
        if name and is_none and self._attribute(node, name).optional:
            negation = "" if isinstance(node.ops[0], ast.Is | ast.Eq) else "not "
            return code_at(f"{negation}{self._record}.{name}_is_none", node)
        return self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if isinstance(node.value, str):
            node.value = self._whole.texts.get(node.value, node.value)
        return node


class _Measuring(ast.NodeTransformer):
    """Makes `measure` return a tuple, in the order of the model's series."""

    def __init__(self, source: FunctionSource, model: Any, series_names: Sequence[str]) -> None:
        self._source = source
        self._model = model
        self._series_names = series_names

    def _key(self, node: ast.expr) -> object:
        source = self._source
        try:
            code = compile(ast.Expression(node), source.path, "eval")
            return eval(code, source.function.__globals__, {source.record: self._model})
        except Exception:  # the user's expression may raise anything
            raise source.refuse(node, "each key of measure must be a fixed text") from None

    def visit_Return(self, node: ast.Return) -> Any:
        measured = node.value
        if not isinstance(measured, ast.Dict) or None in measured.keys:
            why = "measure must return a dict that is written out in full"
            raise self._source.refuse(node, why)
        places = {self._key(key): place for place, key in enumerate(measured.keys) if key}
        if set(places) != set(self._series_names):  # plain Python then says which key is at fault
            return ast.copy_location(ast.Raise(code_at("KeyError", node)), node)
        values = [code_at("_float(value)", node, value=value) for value in measured.values]
        as_written = ast.copy_location(ast.Tuple(values, ast.Load()), node)
        in_order = "".join(f"_measured[{places[name]}], " for name in self._series_names)
        node.value = code_at(f"({in_order})", node)
        return [assignment("_measured", as_written, node), node]


class Translation:
    """`model` is an instance after `setup`, from which the attributes' types are taken.

    Only rules that the tests hold equal to plain Python may go without being `guarded`.
    """

    def __init__(
        self,
        model: Any,
        parameters: Mapping[str, Parameter],
        series_names: Sequence[str],
        guarded: bool = True,
    ) -> None:
        self.model = model
        self.texts = numbered_texts(parameters)
        self.attributes: dict[str, Attribute] = {}
        self.assigned: set[str] = set()
        self.methods = {"step", "measure"}
        """The names of those that are compiled, and of properties."""
        self.uses_rng = False
        self.is_recursive = False
        self.guards = Guards(self.attribute, set(parameters))
        self.guards.has_small_floats = any(map(_has_small_floats, vars(model).values()))
        self._is_guarded = guarded
        self._parameters = parameters
        self._series_names = series_names
        self._globals: dict[str, tuple[dict[str, Any], str]] = {}
        """For each new name, the namespace of its module and its name there."""
        self._names: dict[object, str] = {}
        self._trees: dict[str, tuple[str, ast.FunctionDef]] = {}
        self._guard_sizes: dict[str, int] = {}
        self.attribute("running")
        self._step = self.include(type(model).step, True)
        self._measure = self.include(type(model).measure, True)
        self.frozen = FrozenGlobals(self._globals.values(), self._attribute_names())

    def is_computed(self, name: str) -> bool:
        """Whether reading or setting this attribute runs code, as a property does."""
        cls: Any = type(self.model)
        if name == "seed":
            return False
        if cls.__setattr__ is not object.__setattr__:
            return True
        declared = inspect.getattr_static(cls, name, None)
        if declared is None:
            return name not in vars(self.model) and hasattr(cls, "__getattr__")
        is_slot = isinstance(declared, types.MemberDescriptorType)
        return hasattr(declared, "__get__") and not (is_slot or inspect.isfunction(declared))

    def attribute(self, name: str) -> Attribute | None:
        """How the record holds `self.name`, or None if it cannot."""
        if name not in self.attributes and not self.is_computed(name):
            value = getattr(self.model, name, None)
            found = attribute_for(name, value, self._parameters.get(name), self.texts)
            if found:
                self.attributes[name] = found
        return self.attributes.get(name)

    def include(self, function: Any, is_method: bool) -> str:
        """Returns the name of its translation."""
        if function in self._names:
            self.is_recursive |= self._names[function] not in self._trees
            return self._names[function]
        name = f"{function.__name__}_{len(self._names)}"
        self._names[function] = name
        source = FunctionSource(function, is_method)
        if function is type(self.model).measure:
            _Measuring(source, self.model, self._series_names).visit(source.tree)
        size = size_of(source.tree)
        if self._is_guarded:
            guarding = Guarding(source, self.guards, function is type(self.model).step)
            guarding.visit_body(source.tree)
        self._guard_sizes[name] = size_of(source.tree) - size
        self._trees[name] = source.path, _Rewriter(self, source).rewritten(name)
        return name

    def global_name(self, name: str, user: Any) -> str:
        """The name in compiled code of one of a function's globals."""
        key = id(user.__globals__), name
        new_name = self._names.setdefault(key, f"{name}_{len(self._names)}")
        self._globals[new_name] = user.__globals__, name
        return new_name

    def _attribute_names(self) -> set[str]:
        """All that follows a dot anywhere in the code."""
        nodes = (node for _, tree in self._trees.values() for node in ast.walk(tree))
        return {node.attr for node in nodes if isinstance(node, ast.Attribute)}

    @property
    def fields(self) -> list[tuple[str, Any]]:
        """The names and types in the record."""
        return [field for attribute in self.attributes.values() for field in attribute.fields]

    @property
    def file_names(self) -> set[str]:
        """The names of the files that the compiled functions are from."""
        return {Path(path).name for path, _ in self._trees.values()}

    @property
    def fingerprint(self) -> str:
        """All that the compiled code depends on."""
        trees = [ast.dump(tree) for _, tree in self._trees.values()]
        return repr((trees, self.frozen.fingerprint, self.attributes, self.guards.names))

    def _with_numbered_texts(self, value: Any) -> Any:
        """A global's value, in which an option of a Choice has become its number."""
        if isinstance(value, str):
            return self.texts.get(value, value)
        are_texts = type(value) is tuple and all(isinstance(part, str) for part in value)
        if are_texts and self.texts.keys() & set(value):
            return tuple(self.texts.get(part, -1) for part in value)
        return value

    def functions(
        self, helpers: Mapping[str, object], compiler: Callable[[Any, bool], Any]
    ) -> tuple[Any, Any]:
        """The compiled `step` and `measure`."""
        names: dict[str, Any] = {"__builtins__": builtins, "__name__": __name__, **helpers}
        for new_name, (namespace, name) in self._globals.items():
            names[new_name] = self._with_numbered_texts(namespace[name])
        trees = {name: tree for name, (_, tree) in self._trees.items()}
        inlined = set() if self.is_recursive else worth_inlining(trees, self._guard_sizes)
        for name, (path, tree) in self._trees.items():
            exec(compile(ast.fix_missing_locations(ast.Module([tree], [])), path, "exec"), names)
            names[name] = compiler(names[name], name in inlined)
        return names[self._step], names[self._measure]


def _has_small_floats(value: object) -> bool:
    """Whether it is a float32, or an array that has any."""
    if not isinstance(value, np.ndarray | np.generic):
        return False
    return "f4" in str(value.dtype.descr)
