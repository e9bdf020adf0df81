"""Makes digests of what a model keeps, which show whether a run or a method has changed it.

`state_of` covers what is kept in a module, with its classes and functions. `checksum_of` covers an
instance. Both pickle the objects into a hash, and nothing is ever unpickled. So where one of their
picklers says to make an object as `list(x)`, that only means "let x stand for it".
"""

import functools
import gc
import hashlib
import pickle
import types
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

from engine.interface.parameters import Parameter
from engine.loading.generators import global_generators

_UNCHANGING_TYPES = (
    types.ModuleType,
    Parameter,
    property,
    functools.cached_property,
    types.MemberDescriptorType,
    types.GetSetDescriptorType,
)
"""What is taken to be the same for as long as it is the same object."""


# Modules and classes


def state_of(owner: types.ModuleType | type) -> bytes | None:
    """Returns a digest of all that a module or a class holds.

    It returns None if that includes something that cannot be looked into, such as a generator.
    """
    is_class = isinstance(owner, type)
    hasher = _ModuleHasher(owner.__module__ if is_class else owner.__name__)
    try:
        hasher.dump(owner if is_class else _without_special_names(vars(owner)))
    except Exception:  # pickling raises whatever the objects do
        return None
    return hasher.hash.digest()


def _without_special_names(namespace: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a namespace without Python's own entries, such as `__doc__`. Methods stay."""
    return {
        name: value
        for name, value in namespace.items()
        if callable(value) or not name.startswith(("__", "_abc_"))
    }


class _ModuleHasher(pickle.Pickler):
    """Hashes the code that one module defines by its contents, and other code by its identity."""

    def __init__(self, module_name: str) -> None:
        self.hash = hashlib.sha1(usedforsecurity=False)
        super().__init__(types.SimpleNamespace(write=self.hash.update), pickle.HIGHEST_PROTOCOL)
        self._module_name = module_name
        # The global generators are seeded for each run, so their states do not count.
        python_generator, numpy_generator = global_generators()
        self._visited_ids = {id(python_generator), id(numpy_generator)}

    def reducer_override(self, value: Any) -> Any:
        """Returns what stands for a value in the hash, or NotImplemented to pickle it as usual."""
        if value is list:
            return NotImplemented
        if isinstance(value, staticmethod | classmethod):
            return list, (value.__func__,)
        if isinstance(value, functools._lru_cache_wrapper):
            if value.__module__ == self._module_name:
                return list, (value.cache_info().currsize,)
            return list, (False,)  # a library's cache does not count

        is_code = isinstance(value, type | types.FunctionType)
        is_visited = id(value) in self._visited_ids
        if is_code and not is_visited and value.__module__ == self._module_name:
            self._visited_ids.add(id(value))
            return list, (_contents_of_code(value),)

        if is_code or is_visited or isinstance(value, _UNCHANGING_TYPES):
            return list, (id(value),)
        if hasattr(type(value), "recompile"):  # a function that numba compiles
            return list, (id(value),)
        return NotImplemented


def _contents_of_code(code: Any) -> object:
    """Returns all in which a class or a function can keep values."""
    if isinstance(code, type):
        return _without_special_names(vars(code)), code.__bases__

    enclosed_values = [cell.cell_contents for cell in code.__closure__ or ()]
    own_globals = {}
    if "__loader__" not in code.__globals__:  # it was unpickled, so no module covers its globals
        own_globals = _without_special_names(code.__globals__)
    return code.__defaults__, code.__kwdefaults__, vars(code), enclosed_values, own_globals


# Instances


def checksum_of(model: object) -> int:
    """Returns a number that changes whenever anything does that the model holds."""
    return _InstanceWalker(model).checksum


def objects_in(model: object) -> list[Any]:
    """Returns all that the model holds, other than numbers, texts and plain containers."""
    return _InstanceWalker(model).objects


class _InstanceWalker(pickle.Pickler):
    """Lists all the objects that an instance holds, and makes a checksum of their contents.

    It pickles one object at a time, since agents can form chains that are too long for recursion.
    """

    def __init__(self, root: object) -> None:
        self.checksum = 0
        self.objects: list[Any] = []
        sink = types.SimpleNamespace(write=self._add_to_checksum)
        super().__init__(sink, pickle.HIGHEST_PROTOCOL)

        self.dump(root)
        with warnings.catch_warnings(action="ignore"):  # that some things will stop being pickled
            for held_object in self.objects:  # the list grows meanwhile
                self.dump(_contents_of_object(held_object))

    def _add_to_checksum(self, data: Any) -> None:
        if isinstance(data, pickle.PickleBuffer):
            data = data.raw()
        self.checksum = zlib.crc32(data, self.checksum)

    def reducer_override(self, value: Any) -> Any:
        """Queues an object for later, and lets its place in the queue stand for it."""
        if value is list:
            return NotImplemented
        if isinstance(value, type | types.ModuleType | types.BuiltinFunctionType):
            return list, ((id(value),),)
        self.objects.append(value)
        return list, ((len(self.objects),),)


def _contents_of_object(value: Any) -> object:
    """Returns what an object holds itself, as far as that can be seen."""
    if isinstance(value, types.FunctionType):
        cells = value.__closure__ or ()
        return gc.get_referents(*cells)

    if isinstance(value, types.GeneratorType):
        frame = value.gi_frame
        if frame is None:  # it has finished
            return None
        return frame.f_lasti, dict(frame.f_locals)

    try:
        # The optional parts are its state, and iterators over its list items and its dict items.
        _, arguments, *optional_parts = value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        state = optional_parts[:1]
        items = [list(iterator or ()) for iterator in optional_parts[1:3]]
        return arguments, state, items
    except Exception:  # it cannot be pickled, as an open file cannot
        return getattr(value, "__dict__", None) or repr(value)
