"""The public interface for models, which `dpd_tui` exports. docs/model-interface.md is its page."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from engine.errors import InputError

__all__ = ["Choice", "Declaration", "InputError", "Model", "Number", "Switch"]


@dataclass(frozen=True)
class Declaration:
    _: KW_ONLY
    label: str = ""
    """What the explorer calls it. The default is its name."""
    group: str = ""
    """The heading that the explorer lists it under."""
    live: bool = True
    """It can change in mid-run. Otherwise an edit takes a restart."""
    stated: bool | None = None
    """The paper gives its value, so published figures apply only there. True for a Number."""

    if TYPE_CHECKING:

        def __get__(self, instance: object, owner: type) -> Any: ...


@dataclass(frozen=True)
class Number(Declaration):
    """A number from `low` to `high`. It is whole if its default is an int."""

    default: float | None
    low: float
    high: float
    help: str = ""
    _: KW_ONLY
    decimals: int | None = None
    """The most that a value may have."""
    optional: bool = False
    """It may be None."""


@dataclass(frozen=True)
class Switch(Declaration):
    """An assumption that is true or false."""

    default: bool
    help: str = ""
    _: KW_ONLY
    words: tuple[str, str] = ("yes", "no")
    """What the explorer shows for true, and for false."""


@dataclass(frozen=True)
class Choice(Declaration):
    """One of some named options. The first is the default."""

    options: Sequence[str]
    help: str = ""


class _ClassBody(dict[str, Any]):
    """Python would let the second use of a name replace the first without a word."""

    def __setitem__(self, name: str, value: Any) -> None:
        if name in self and any(isinstance(each, Declaration) for each in (value, self[name])):
            raise InputError(f"the name {name} is used twice, and a parameter needs its own")
        super().__setitem__(name, value)


class _ModelType(type):
    @classmethod
    def __prepare__(cls, name: str, bases: tuple[type, ...], /, **options: Any) -> _ClassBody:
        return _ClassBody()


class Model(metaclass=_ModelType):
    """Subclass this, declare parameters in its body, and define `setup`, `step` and `measure`.

    In those, each parameter is an attribute with its present value. Also optional, with no
    default here, are the methods `picture`, `agents` and `pseudo_code`.
    """

    periods: ClassVar[int] = 100
    """The length of a run."""
    compiled: ClassVar[bool] = False
    """Compile `step` and `measure`, and all that they call, with numba."""
    switches: ClassVar[Sequence[str] | None] = None
    """The names of the numbered switches. The default is the first nine that are no Number."""
    settings: ClassVar[Mapping[int, Mapping[str, Any]]] = {}
    """The paper's experiments: for each number, the values that it sets."""
    readings: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """Named sets of answers to what the paper leaves open. The explorer opens on the first."""
    published: ClassVar[str] = ""
    """What results are tested against, as `--target` takes it."""
    colours: ClassVar[Mapping[str, str]] = {}
    """A label and a colour for each of the numbers 1, 2 and so on in the picture."""

    seed: int
    rng: "np.random.Generator"

    def check(self) -> None:
        """Raise InputError if the parameters, each allowed, do not go together."""

    def setup(self) -> None:
        """Make the world of period 0."""
        raise NotImplementedError

    def step(self) -> None:
        """Run one period."""
        raise NotImplementedError

    def measure(self) -> Mapping[str, float]:
        """Each key is a series, and its last value is a measure of the run."""
        raise NotImplementedError
