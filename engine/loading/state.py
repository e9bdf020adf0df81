"""A digest of all that a model keeps outside its instance: in modules, classes and functions."""

import functools
import hashlib
import pickle
import random
import types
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
