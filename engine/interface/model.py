"""The base class of all models, which `dpd_tui` exports. docs/own-model.md is its page."""

import functools
import inspect
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from engine.interface.errors import InputError
from engine.interface.parameters import Parameter


class _ClassBody(dict[str, Any]):
    """The namespace of a model's class body, which refuses a second use of a parameter's name.

    Python would let the second use replace the first without a word.
    """

    def __setitem__(self, name: str, value: Any) -> None:
        if name in self:
            if isinstance(value, Parameter) or isinstance(self[name], Parameter):
                raise InputError(
                    f"the name {name} is used twice in the class: give the parameter a name of "
                    "its own"
                )
        super().__setitem__(name, value)


class _ModelType(type):
    """The metaclass of `Model`, which has each subclass's body run in a `_ClassBody`."""

    @classmethod
    def __prepare__(cls, name: str, bases: tuple[type, ...], /, **options: Any) -> _ClassBody:
        return _ClassBody()


OPTIONAL_METHODS = (
    # These need only the parameters' values.
    "check",
    "parameter_notices",
    "irrelevant_parameters",
    "pseudo_code",
    # These need a run.
    "picture",
    "agents",
    "agent_places",
    "narrate_period",
    "final_measures",
    "run_periods",
    "paint",
)


class Model(metaclass=_ModelType):
    """The base class of an agent-based model.

    Write a subclass, declare its parameters in its body with `Number`, `Switch` and `Choice`, and
    define `setup`, `step` and `measure`. The first paragraph of your class's docstring becomes the
    caption of its picture.

        class Walk(dpd_tui.Model):
            stride = dpd_tui.Number(1.0, 0, 10, "The size of a usual step.")

            def setup(self):
                self.place = 0.0

            def step(self):
                self.place += self.stride * self.rng.normal()

            def measure(self):
                return {"place": self.place}

    In the methods, each parameter is an attribute that holds its present value. There is also:

    - `self.rng`, a NumPy generator that is seeded with the run's seed, `self.seed`.
    - `self.periods`, the length of this run.
    - `self.running`. Set it to False or 0 to end the run early.

    The class may set these attributes:

    - `periods` is the usual length of a run.
    - `colours` gives a label and a colour for each of the numbers 1, 2 and so on in the picture, as
      in `{"sheep": "#0072B2"}`.
    - `wraps = True` says that the picture is a torus, so that a cluster can reach across its edges.
      If that depends on a parameter, set `self.wraps` in `setup`.
    - `appearance` is a `display.Display`, which says more about how the model is shown.
    - `settings` has the paper's experiments. It maps a number to the values that it sets.
    - `readings` has named sets of values for the rules that the paper leaves open. The first
      applies unless another is named.
    - `switches` names the parameters that get a number key in the explorer and make up a variant.
      The default is the first nine that are a `Switch` or a `Choice`.
    - `published` is the result to test against, in any form that `--target` takes.
    - `compiled = True` has numba compile `step` and `measure`, and all that they call.
    - `own_generators = True` says that the model draws only from generators that it seeds from
      `self.seed`. It then gets no `self.rng`, and `random` and `numpy.random` are not seeded.

    It may also define these methods, which docs/own-model.md describes in full:

    - `picture()` returns a 2-D array with a whole number for each site, where 0 is empty.
    - `paint(x, y, colour)` changes the model so that a site has this number in the picture.
    - `agents()` returns a table of the agents, as a dict of equally long columns.
    - `agent_places()` returns the agents' columns and rows, for a model without a grid.
    - `final_measures()` returns the results of a run, if they are not the series' last values.
    - `narrate_period()` runs a period, and returns a `display.Turn` for each agent.
    - `run_periods(series)` is a faster way to do what `step` and `measure` do, for many periods.
    - `pseudo_code()` returns the rules in words, as lines of text.
    - `check()` refuses parameter values that do not go together.
    - `parameter_notices(before)` returns warnings about values that are allowed but surprising.
    - `irrelevant_parameters()` names the parameters that have no effect under the present values.
    """

    # Each name in this class is one that no parameter can have, so add none lightly.
    periods: int = 100
    running: bool = True
    wraps: bool = False
    compiled: ClassVar[bool] = False
    own_generators: ClassVar[bool] = False
    switches: ClassVar[Sequence[str] | None] = None
    settings: ClassVar[Mapping[int, Mapping[str, Any]]] = {}
    readings: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    published: ClassVar[str] = ""
    colours: ClassVar[Mapping[str, str]] = {}

    rng: "np.random.Generator"
    _seed_of_the_run: int

    @functools.cached_property
    def seed(self) -> int:
        """The seed of this run, for a model that makes random generators of its own."""
        # Caching puts `seed` among the instance's attributes, which shows that it has been read.
        return self._seed_of_the_run

    def check(self) -> None:
        """Raises InputError if the parameters' values are each allowed, but do not go together.

        This is optional. It is called without `setup`, so it can read only the parameters.
        """

    def setup(self) -> None:
        """Creates the state of period 0. Every model must define this."""
        raise NotImplementedError

    def step(self) -> None:
        """Runs one period. Every model must define this."""
        raise NotImplementedError

    def measure(self) -> Mapping[str, float]:
        """Returns the numbers to record for the present period. Every model must define this.

        The dict must have the same keys in every period. Each key becomes a series, whose last
        value is a result of the run. Use None for a value that is undefined.
        """
        raise NotImplementedError


def defines(cls: type, method: str) -> bool:
    """Whether a model's class defines this optional method.

    The class is asked and not an instance, since `self.agents` may well be a list.
    """
    function = getattr(cls, method, None)
    return inspect.isfunction(function) and function is not getattr(Model, method, None)


def parameters_of(cls: type[Model]) -> dict[str, Parameter]:
    """Returns a model's checked parameters, by the names of their attributes.

    They are in the order of their declarations, with those of a base class first.
    """
    parameters: dict[str, Parameter] = {}
    for owner in reversed(cls.__mro__):
        for attribute, value in vars(owner).items():
            if isinstance(value, Parameter):
                parameters[attribute] = value.declared_as(attribute)
            elif attribute in parameters:
                raise InputError(
                    f"{owner.__name__} uses the name of the parameter {attribute} for something "
                    "else: choose another name, or, to change the parameter, declare it again "
                    "with Number, Switch or Choice"
                )
    return parameters
