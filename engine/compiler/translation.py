"""Rewrites a model's methods as functions that numba can compile. Their lines keep their numbers.

    self.play(agent)     ->  play(self, _rng, agent)
    self.is_winter       ->  is_winter(self, _rng), for a property
    self.wealth          ->  an array, made from its address and shape in `self`
    self.rng.shuffle(a)  ->  _shuffle(_rng, a)
    "blind"              ->  a number, as the value of a Choice is in `self`
    self.max_age is None ->  self.max_age_is_none

In the result, `self` is the record. Each function and global also gets a number after its name, so
that all can share one namespace. `engine.compiler.steps` supplies the names that begin with an
underscore.
"""

import ast
import builtins
import inspect
import types
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.compiler.attributes import Attribute, attribute_for, number_the_options
from engine.compiler.frozen import FrozenGlobals, GlobalReference
from engine.compiler.guard_sites import Guards
from engine.compiler.guarding import add_guards
from engine.compiler.inlining import count_nodes, functions_to_inline
from engine.compiler.measure_tuple import MeasureRewriter
from engine.compiler.operands import Operands
from engine.compiler.syntax import FunctionSource, expression_at, has_a_minus, is_none
from engine.interface.parameters import Parameter

_MOST_ARGUMENTS_OF_A_DRAW = {"integers": 2, "choice": 1, "permutation": 1, "shuffle": 1}
"""The draws that `engine.compiler.draws` has, with the most arguments that each of them takes."""
_NOT_AN_OPTION = -1
"""The number for a text that is no option of any Choice, and so equals no parameter's value."""


class _TranslatedFunction(NamedTuple):
    """One of the model's methods or helpers, after translation."""

    path: str
    tree: ast.FunctionDef
    guard_size: int
    """How many of the tree's nodes were added for its guards."""


class Translation:
    """A model's `step` and `measure`, and all that they call, as functions of the record.

    `model` is an instance after `setup`, from which the attributes' types are taken. `guarded` may
    be false only for rules that the tests compare with plain Python. Making a translation raises
    an InputError, with the file and line, for code that cannot be translated.
    """

    def __init__(
        self,
        model: Any,
        parameters: Mapping[str, Parameter],
        series_names: Sequence[str],
        guarded: bool = True,
    ) -> None:
        self.model = model
        self.option_numbers = number_the_options(parameters)
        """The number that stands for each option of a Choice."""
        self.attributes: dict[str, Attribute] = {}
        """The attributes that the code uses, in their order in the record."""
        self.assigned_names: set[str] = set()
        """The attributes that the code assigns to, which must be copied back from the record."""
        self.methods = {"step", "measure"}
        """The names of the methods and properties that are compiled."""
        self.uses_rng = False
        self.is_recursive = False
        has_small_floats = any(_has_small_floats(value) for value in vars(model).values())
        self.guards = Guards(has_small_floats=has_small_floats)

        self._is_guarded = guarded
        self._parameters = parameters
        self._series_names = series_names
        self._new_names: dict[object, str] = {}
        """The name in the translated code of each function and global that has been met."""
        self._globals: dict[str, GlobalReference] = {}
        """The globals that the code reads, by their new names."""
        self._functions: dict[str, _TranslatedFunction] = {}
        """The functions whose translation is finished, by their new names."""

        self.find_attribute("running")  # The loop over the periods reads it.
        self._step_name = self.translate(type(model).step, is_method=True)
        self._measure_name = self.translate(type(model).measure, is_method=True)
        self.frozen = FrozenGlobals(self._globals.values(), self._names_after_a_dot())

    def is_computed(self, name: str) -> bool:
        """Returns whether reading or setting this attribute runs code, as a property does."""
        model_class: Any = type(self.model)
        if name == "seed":
            return False
        if model_class.__setattr__ is not object.__setattr__:
            return True

        declared = inspect.getattr_static(model_class, name, None)
        if declared is None:
            return name not in vars(self.model) and hasattr(model_class, "__getattr__")
        is_slot = isinstance(declared, types.MemberDescriptorType)
        if is_slot or inspect.isfunction(declared):
            return False
        return hasattr(declared, "__get__")

    def find_attribute(self, name: str) -> Attribute | None:
        """Returns how the record holds `self.name`, or None if it cannot hold it.

        The first call for a name adds the attribute to the record.
        """
        if name not in self.attributes and not self.is_computed(name):
            value = getattr(self.model, name, None)
            attribute = attribute_for(name, value, self._parameters.get(name), self.option_numbers)
            if attribute is not None:
                self.attributes[name] = attribute
        return self.attributes.get(name)

    def translate(self, function: Any, *, is_method: bool) -> str:
        """Translates a function and all that it calls, once only, and returns its new name."""
        if function in self._new_names:
            name = self._new_names[function]
            if name not in self._functions:  # It is reached from within its own translation.
                self.is_recursive = True
            return name

        name = f"{function.__name__}_{len(self._new_names)}"
        self._new_names[function] = name
        source = FunctionSource(function, is_method=is_method)
        if function is type(self.model).measure:
            MeasureRewriter(source, self.model, self._series_names).visit(source.tree)

        unguarded_size = count_nodes(source.tree)
        if self._is_guarded:
            operands = Operands(source, self.find_attribute, self._parameters)
            add_guards(source, operands, self.guards, is_step=function is type(self.model).step)
        guard_size = count_nodes(source.tree) - unguarded_size

        tree = _FunctionRewriter(self, source).rewrite(name)
        self._functions[name] = _TranslatedFunction(source.path, tree, guard_size)
        return name

    def register_global(self, name: str, function: Any) -> str:
        """Notes that a function reads one of its module's globals, and returns its new name."""
        namespace = function.__globals__
        key = (id(namespace), name)
        if key not in self._new_names:
            self._new_names[key] = f"{name}_{len(self._new_names)}"
        new_name = self._new_names[key]
        self._globals[new_name] = GlobalReference(namespace, name)
        return new_name

    def _names_after_a_dot(self) -> set[str]:
        """Returns the name of each attribute, of any object, that the code mentions."""
        names = set()
        for function in self._functions.values():
            for node in ast.walk(function.tree):
                if isinstance(node, ast.Attribute):
                    names.add(node.attr)
        return names

    @property
    def fields(self) -> list[tuple[str, Any]]:
        """The name and type of each of the record's fields that hold the model's attributes."""
        fields: list[tuple[str, Any]] = []
        for attribute in self.attributes.values():
            fields.extend(attribute.fields)
        return fields

    @property
    def file_names(self) -> set[str]:
        """The names of the files that the translated functions are from."""
        return {Path(function.path).name for function in self._functions.values()}

    @property
    def fingerprint(self) -> str:
        """A text that holds all that the compiled code depends on, and is its key in the cache."""
        trees = [ast.dump(function.tree) for function in self._functions.values()]
        return repr((trees, self.frozen.fingerprint, self.attributes, self.guards.function_names))

    def _replace_options(self, value: Any) -> Any:
        """Returns a global's value, with each option of a Choice replaced by its number."""
        if isinstance(value, str):
            return self.option_numbers.get(value, value)
        is_tuple_of_texts = type(value) is tuple and all(isinstance(item, str) for item in value)
        if is_tuple_of_texts and any(item in self.option_numbers for item in value):
            return tuple(self.option_numbers.get(item, _NOT_AN_OPTION) for item in value)
        return value

    def build_functions(
        self, helpers: Mapping[str, object], decorate: Callable[[Any, bool], Any]
    ) -> tuple[Any, Any]:
        """Turns the trees into functions, and returns `step` and `measure`.

        `helpers` gives the meaning of each name that translation has brought in. `decorate` is
        called with each function, and whether to inline it, and returns numba's version of it.
        """
        namespace: dict[str, Any] = {"__builtins__": builtins, "__name__": __name__, **helpers}
        for new_name, reference in self._globals.items():
            namespace[new_name] = self._replace_options(reference.namespace[reference.name])

        inlined: set[str] = set()
        if not self.is_recursive:
            trees = {name: function.tree for name, function in self._functions.items()}
            guard_sizes = {name: function.guard_size for name, function in self._functions.items()}
            inlined = functions_to_inline(trees, guard_sizes)

        for name, function in self._functions.items():
            module = ast.fix_missing_locations(ast.Module([function.tree], []))
            exec(compile(module, function.path, "exec"), namespace)
            namespace[name] = decorate(namespace[name], name in inlined)
        return namespace[self._step_name], namespace[self._measure_name]


class _FunctionRewriter(ast.NodeTransformer):
    """Rewrites one function for the record, and has `translation` translate those that it calls."""

    def __init__(self, translation: Translation, source: FunctionSource) -> None:
        self._translation = translation
        self._source = source
        self._record = source.record_name

    def rewrite(self, new_name: str) -> ast.FunctionDef:
        """Rewrites the function's tree in place, under a new name, and returns it."""
        tree = self._source.tree
        tree.name = new_name
        tree.returns = None
        for argument in (*tree.args.args, *tree.args.kwonlyargs):
            argument.annotation = None

        if self._source.is_method:
            tree.args.args.insert(1, ast.arg("_rng"))
        else:
            tree.args.args.insert(0, ast.arg(self._record))  # Its guards need the record.
        self.generic_visit(tree)
        return tree

    def _require_attribute(self, name: str, at: ast.AST) -> Attribute:
        """Returns how the record holds `self.name`, or raises an error that says why it cannot."""
        attribute = self._translation.find_attribute(name)
        if attribute is not None:
            return attribute

        if self._translation.is_computed(name):
            reason = f"self.{name} is worked out when it is used"
        elif not hasattr(self._translation.model, name):
            reason = f"setup gives self.{name} no value"
        else:
            reason = f"self.{name} is neither a number nor a NumPy array"
        raise self._source.refusal(at, reason)

    def _call_without_arguments(self, name: str, method: Any, at: ast.AST) -> Any:
        """Translates a method, and returns a call of it with just the record and the generator."""
        self._translation.methods.add(name)
        new_name = self._translation.translate(method, is_method=True)
        return expression_at(f"{new_name}({self._record}, _rng)", at)

    def _rewrite_method_call(self, node: ast.Call, name: str) -> Any:
        """Returns the call of the translated function that replaces `self.name(...)`."""
        method = getattr(type(self._translation.model), name, None)
        if not inspect.isfunction(method):
            raise self._source.refusal(node, f"self.{name} is not a method of the model")

        call = self._call_without_arguments(name, method, node)
        for argument in node.args:
            call.args.append(expression_at("_wide(value)", node, value=self.visit(argument)))
        call.keywords = [self.visit(keyword) for keyword in node.keywords]
        return call

    def _redirect_draw(self, node: ast.Call, method: ast.Attribute) -> None:
        """Makes `self.rng.name(...)` call our own version of that draw, if there is one."""
        most_arguments = _MOST_ARGUMENTS_OF_A_DRAW.get(method.attr, 0)
        if 1 <= len(node.args) <= most_arguments and not node.keywords:
            node.func = expression_at(f"_{method.attr}", node)
            node.args.insert(0, method.value)
        elif method.attr == "choice":
            raise self._source.refusal(node, "self.rng.choice can take one argument only")

    def visit_Call(self, node: ast.Call) -> Any:
        """Rewrites a call of one of the model's methods, of its generator, or of a helper."""
        source = self._source
        function = node.func
        method_name = source.name_on_self(function)
        if method_name:
            return self._rewrite_method_call(node, method_name)

        if isinstance(function, ast.Attribute) and source.name_on_self(function.value) == "rng":
            self._redirect_draw(node, function)
        elif isinstance(function, ast.Name) and source.is_helper(source.global_value(function)):
            node.args.insert(0, expression_at(self._record, node))
        return self.generic_visit(node)

    def _refuse_global_generators(self, node: ast.Name | ast.Attribute) -> None:
        """Raises an error if the node is anything from `random` or `numpy.random`.

        numba would give those generators a stream that the run's seed does not reach.
        """
        first_name, *later_names = ast.unparse(node).split(".")
        value = self._source.global_value(ast.Name(first_name))
        module_name = getattr(value, "__module__", None) or getattr(value, "__name__", "")
        full_name = ".".join([str(module_name), *later_names])
        if full_name.startswith(("random", "numpy.random")):
            raise self._source.refusal(node, "its random numbers must come from self.rng")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        """Gives a global its new name. If it is a helper function, that is translated too."""
        self._refuse_global_generators(node)
        if not self._source.is_global(node.id):
            return node

        value = self._source.global_value(node)
        if self._source.is_helper(value):
            node.id = self._translation.translate(value, is_method=False)
        else:
            node.id = self._translation.register_global(node.id, self._source.function)
        return node

    def visit_Global(self, node: ast.Global) -> ast.AST:
        """Refuses a `global` statement, since compiled code cannot change a global."""
        raise self._source.refusal(node, "a value that changes must be an attribute of self")

    def _is_none_flag(self, name: str) -> bool:
        """Returns whether this is the record's field that says if a parameter is None."""
        if not name.endswith("_is_none"):
            return False
        return name.removesuffix("_is_none") in self._translation.attributes

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        """Rewrites `self.name` for the generator, a property or an array. A number stays as is."""
        name = self._source.name_on_self(node)
        if not name:
            self._refuse_global_generators(node)
            return self.generic_visit(node)
        if name == "rng":
            self._translation.uses_rng = True
            return expression_at("_rng", node)
        if self._is_none_flag(name):  # Guarding has put it there.
            return node

        declared = getattr(type(self._translation.model), name, None)
        if type(declared) is property and isinstance(node.ctx, ast.Load):
            return self._call_without_arguments(name, declared.fget, node)

        attribute = self._require_attribute(name, node)
        if isinstance(node.ctx, ast.Store):
            if attribute.is_array:
                reason = f"an array must change in place: self.{name}[:] = ..."
                raise self._source.refusal(node, reason)
            self._translation.assigned_names.add(name)
        elif attribute.is_array:
            return expression_at(f"_array({self._record}, _field_{name})", node)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        """Rewrites `self.array[i, j]` so that it reaches the element straight from the record."""
        name = self._source.name_on_self(node.value)
        self.generic_visit(node)
        attribute = self._translation.attributes.get(name) if name else None
        if attribute is None or not attribute.is_array:
            return node

        indexes = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        if all(_may_be_a_whole_number(index) for index in indexes):
            # An index that is written with a minus may count from the end.
            field = f"_wrapping_{name}" if has_a_minus(node.slice) else f"_field_{name}"
            node.value = expression_at(f"_indexed({self._record}, {field})", node)
        return node

    def visit_Compare(self, node: ast.Compare) -> Any:
        """Rewrites a test of an optional parameter for None as a test of its flag."""
        is_test_for_none = len(node.ops) == 1 and is_none(node.comparators[0])
        if not is_test_for_none:
            return self.generic_visit(node)

        name = self._source.name_on_self(node.left)
        if not name:  # A copy of a parameter that is None would hold 0.
            raise self._source.refusal(node, "only self.NAME itself can be tested for None")
        if not self._require_attribute(name, node).optional:
            return self.generic_visit(node)

        flag = f"{self._record}.{name}_is_none"
        if isinstance(node.ops[0], ast.Is | ast.Eq):
            return expression_at(flag, node)
        return expression_at(f"not {flag}", node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        """Replaces a text that is an option of a Choice with its number."""
        if isinstance(node.value, str):
            node.value = self._translation.option_numbers.get(node.value, node.value)
        return node


def _may_be_a_whole_number(index: ast.expr) -> bool:
    """Returns False for an index that is a slice, or a literal such as None or a field's name."""
    if isinstance(index, ast.Constant):
        return isinstance(index.value, int)
    return not isinstance(index, ast.Slice)


def _has_small_floats(value: object) -> bool:
    """Returns whether a value is a float32, or an array that has any, in any of its fields."""
    if not isinstance(value, np.ndarray | np.generic):
        return False
    return "f4" in str(value.dtype.descr)
