"""Digests of what a model keeps: in its modules, classes and functions, and in its instance."""

import functools
import gc
import hashlib
import pickle
import random
import types
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.interface.parameters import Parameter

_UNCHANGING = (types.ModuleType, Parameter, property, functools.cached_property)
_UNCHANGING += (types.MemberDescriptorType, types.GetSetDescriptorType)  # type: ignore[assignment]


def _contents(namespace: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in namespace.items()
        if callable(value) or not name.startswith(("__", "_abc_"))
    }


class _Digest(pickle.Pickler):
    """Pickles what `module` defines by its contents, and all other code by its identity."""

    def __init__(self, module: str) -> None:
        self.hash = hashlib.sha1(usedforsecurity=False)
        super().__init__(types.SimpleNamespace(write=self.hash.update), pickle.HIGHEST_PROTOCOL)
        self._module = module
        # The global generators are seeded for each run.
        self._seen = {id(vars(random)["_inst"]), id(np.random.mtrand._rand)}

    def _parts(self, value: Any) -> object:
        if isinstance(value, type):
            return _contents(vars(value)), value.__bases__
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        has_module = "__loader__" in value.__globals__  # an unpickled function has none
        shared = {} if has_module else _contents(value.__globals__)
        return value.__defaults__, value.__kwdefaults__, vars(value), cells, shared

    def reducer_override(self, value: Any) -> Any:
        if value is list:
            return NotImplemented
        if isinstance(value, staticmethod | classmethod):
            return list, (value.__func__,)
        if isinstance(value, functools._lru_cache_wrapper):
            return list, (value.__module__ == self._module and value.cache_info().currsize,)
        is_code = isinstance(value, type | types.FunctionType)
        if is_code and value.__module__ == self._module and id(value) not in self._seen:
            self._seen.add(id(value))
            return list, (self._parts(value),)
        fixed = is_code or isinstance(value, _UNCHANGING) or id(value) in self._seen
        return (
            (list, (id(value),)) if fixed or hasattr(type(value), "recompile") else NotImplemented
        )


def state_of(owner: types.ModuleType | type) -> bytes | None:
    """None if it holds something that cannot be looked into, such as a generator."""
    is_class = isinstance(owner, type)
    digest = _Digest(owner.__module__ if is_class else owner.__name__)
    try:
        digest.dump(owner if is_class else _contents(vars(owner)))
    except Exception:  # pickling raises whatever the objects do
        return None
    return digest.hash.digest()


class _Contents(pickle.Pickler):
    """Pickles all that an object holds, one object at a time, since agents can form long chains."""

    def __init__(self, root: object) -> None:
        self.checksum = 0
        self.objects: list[Any] = []
        super().__init__(types.SimpleNamespace(write=self._add), pickle.HIGHEST_PROTOCOL)
        self.dump(root)
        with warnings.catch_warnings(action="ignore"):  # that some things will stop being pickled
            for held in self.objects:  # it grows meanwhile
                self.dump(_parts_of(held))

    def _add(self, data: Any) -> None:
        if isinstance(data, pickle.PickleBuffer):
            data = data.raw()
        self.checksum = zlib.crc32(data, self.checksum)

    def reducer_override(self, value: Any) -> Any:
        if value is list:
            return NotImplemented
        if not isinstance(value, type | types.ModuleType | types.BuiltinFunctionType):
            self.objects.append(value)
            return list, ((len(self.objects),),)
        return list, ((id(value),),)


def _parts_of(value: Any) -> object:
    """What an object holds itself, as far as that can be seen."""
    if isinstance(value, types.FunctionType):
        return gc.get_referents(*value.__closure__ or ())
    if isinstance(value, types.GeneratorType):
        frame = value.gi_frame
        return frame and (frame.f_lasti, dict(frame.f_locals))
    try:
        _, arguments, *rest = value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        return arguments, rest[:1], [list(items or ()) for items in rest[1:3]]
    except Exception:  # it cannot be pickled, as an open file cannot
        return getattr(value, "__dict__", None) or repr(value)


def checksum_of(model: object) -> int:
    """A number that changes when anything does that the model holds."""
    return _Contents(model).checksum


def objects_in(model: object) -> list[Any]:
    """All that the model holds, other than numbers, texts and plain containers."""
    return _Contents(model).objects
