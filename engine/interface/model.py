"""The one kind of model, which `dpd_tui` exports. docs/own-model.md is its page."""

import functools
import inspect
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from engine.interface.errors import InputError
from engine.interface.parameters import Parameter


class _ClassBody(dict[str, Any]):
    """Python would let the second use of a name replace the first without a word."""

    def __setitem__(self, name: str, value: Any) -> None:
        if name in self and any(isinstance(each, Parameter) for each in (value, self[name])):
            raise InputError(f"the name {name} is used twice, and a parameter needs its own")
        super().__setitem__(name, value)


class _ModelType(type):
    @classmethod
    def __prepare__(cls, name: str, bases: tuple[type, ...], /, **options: Any) -> _ClassBody:
        return _ClassBody()


OPTIONAL_METHODS = (
    *("check", "parameter_notices", "irrelevant_parameters", "pseudo_code"),  # of values alone
    *("picture", "agents", "agent_places", "narrate_period", "final_measures", "run_periods"),
    "paint",
)


class Model(metaclass=_ModelType):
    """Subclass this, declare parameters in its body, and define `setup`, `step` and `measure`.

    In those, each parameter is an attribute with its present value. The methods in
    `OPTIONAL_METHODS` have no default here, and neither has `appearance`, a `Display`.
    """

    periods: int = 100
    """In the class, the usual length of a run. In a method, the length of this one."""
    running: bool = True
    """Set it to False or 0, and the run has ended."""
    compiled: ClassVar[bool] = False
    """Compile `step` and `measure`, and all that they call, with numba."""
    own_generators: ClassVar[bool] = False
    """It draws only from generators that it seeds from `self.seed`, so it needs no `self.rng`."""
    switches: ClassVar[Sequence[str] | None] = None
    """The names of the numbered switches. The default is the first nine that are no Number."""
    settings: ClassVar[Mapping[int, Mapping[str, Any]]] = {}
    """The paper's experiments: for each number, the values that it sets."""
    readings: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """Named sets of answers to what the paper leaves open. The first is the default."""
    published: ClassVar[str] = ""
    """What results are tested against, as `--target` takes it."""
    colours: ClassVar[Mapping[str, str]] = {}
    """A label and a colour for each of the numbers 1, 2 and so on in the picture."""

    rng: "np.random.Generator"
    _seed_of_the_run: int

    @functools.cached_property
    def seed(self) -> int:
        """The run's seed. Once it is among the attributes, the model is known to have used it."""
        return self._seed_of_the_run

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


def defines(cls: type, method: str) -> bool:
    """Whether it has this optional method. Asked of the class, as `self.agents` may be a list."""
    found = getattr(cls, method, None)
    return inspect.isfunction(found) and found is not getattr(Model, method, None)


def parameters_of(cls: type[Model]) -> dict[str, Parameter]:
    """The checked parameters by their attributes, in their order, a base class's first."""
    found: dict[str, Parameter] = {}
    for owner in reversed(cls.__mro__):
        for attribute, value in vars(owner).items():
            if isinstance(value, Parameter):
                found[attribute] = value.declared_as(attribute)
            elif attribute in found:
                raise InputError(
                    f"{owner.__name__} uses the name of the parameter {attribute} for something "
                    "else: declare it anew, or choose another name"
                )
    return found
