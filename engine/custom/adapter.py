"""What differs between the kinds of class that users bring."""

import inspect
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from engine.custom.described import Description
from engine.display import Colouring
from engine.model import Array
from engine.parameters import Values, spell

_NOT_RULES = ("__init__", "setup", "check", "measure", "picture", "agents")


class Adapter(ABC):
    """`state` is an instance of the user's class."""

    compiled = False
    may_copy = True
    keys_are_series = True
    """Otherwise `measure` may have keys that are no series."""

    def __init__(self, cls: type) -> None:
        self.cls = cls

    @abstractmethod
    def describe(self, origin: str) -> Description:
        """All but the series, which only a run can tell."""

    @abstractmethod
    def create(self, values: Values, seed: int) -> Any: ...

    @abstractmethod
    def step(self, state: Any) -> None: ...

    @abstractmethod
    def measure(self, state: Any) -> Mapping[str, object]: ...

    @abstractmethod
    def series_of(self, state: Any) -> list[str]: ...

    @abstractmethod
    def colourings(self, state: Any) -> Sequence[Colouring]:
        """None, for a model that has nothing to draw."""

    @abstractmethod
    def picture(self, state: Any, colouring: Colouring) -> Array: ...

    @abstractmethod
    def agents(self, state: Any) -> dict[str, Array]: ...

    def edit(self, state: Any, values: Values) -> None:  # noqa: B027 (optional hook)
        """In mid-run."""

    def check(self, values: Values) -> None:  # noqa: B027 (optional hook)
        """As `Model.check`."""

    def remarks(self, state: Any) -> Iterator[str]:
        """What of the class goes unused, or may not be what its author meant."""
        yield from ()

    @property
    def caption(self) -> str:
        return " ".join((self.cls.__doc__ or "").strip().partition("\n\n")[0].split())

    @cached_property
    def _rule_lines(self) -> list[str]:
        methods = {"step": self.cls.step, **vars(self.cls)}  # type: ignore[attr-defined]
        lines = []
        for name, method in methods.items():
            if inspect.isfunction(method) and name not in _NOT_RULES:
                try:
                    lines += textwrap.dedent(inspect.getsource(method)).splitlines()
                except OSError:
                    lines.append(f"def {name}(...): ...")
        return lines

    def pseudo_code(self, values: Values) -> list[str]:
        """The methods as they are written, with the value of each parameter that a line uses."""
        lines = []
        for line in self._rule_lines:
            used = dict.fromkeys(n for n in re.findall(r"\bself\.(\w+)", line) if n in values)
            given = ", ".join(f"{name} = {spell(values[name])}" for name in used)
            lines.append(f"{line}  # {given}" if given else line)
        return lines
