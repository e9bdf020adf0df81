"""A subclass of `mesa.Model`, as it is. Mesa is never imported here: the user's code does that."""

import enum
import inspect
import numbers
import re
import sys
import typing
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.custom import mesa_agents, names
from engine.custom.adapter import Adapter
from engine.custom.declarations import label_of
from engine.custom.described import Description
from engine.custom.own_class import MOST_SWITCHES
from engine.display import Colouring
from engine.errors import InputError, plain
from engine.model import Array
from engine.parameters import Choice, Number, Parameter, Switch, Values

_PERIODS = 100
_LIMIT = 10**12
_SEEDS = ("seed", "rng")


def is_mesa_model(cls: type) -> bool:
    base = getattr(sys.modules.get("mesa"), "Model", None)
    return base is not None and issubclass(cls, base) and cls is not base


class _Argument(NamedTuple):
    keyword: str
    parameter: Parameter
    meanings: Mapping[str, object] = {}
    """What the constructor gets for each option of a Choice."""


def _argument(keyword: str, default: Any, hint: Any, help: str) -> _Argument | None:
    name = f"model_{keyword}" if plain(keyword) in names.OF_PARAMETERS else keyword
    label, kinds = label_of(keyword), (hint, *typing.get_args(hint))
    meanings: dict[str, object] = {}
    if isinstance(default, enum.Enum):
        meanings = {each.name: each for each in (default, *type(default))}
    elif isinstance(default, str) and typing.get_origin(hint) is typing.Literal:
        meanings = {str(each): each for each in (default, *typing.get_args(hint))}
    if len(meanings) > 1:
        first, *others = meanings
        choice = Choice(name, label, first, help, tuple(others), live=False, unstated=True)
        return _Argument(keyword, choice, meanings)
    if isinstance(default, bool):
        return _Argument(keyword, Switch(name, label, default, help, live=False, unstated=True))
    is_number = isinstance(default, int | float) and abs(default) <= _LIMIT
    if not (is_number or (default is None and (int in kinds or float in kinds))):
        return None
    decimals = None if isinstance(default, float) or float in kinds else 0
    optional = default is None or type(None) in kinds
    usual = int(default) if default is not None and float(default).is_integer() else default
    number = Number(name, label, usual, help, -_LIMIT, _LIMIT, decimals, optional, live=False)
    return _Argument(keyword, number)


class MesaClass(Adapter):
    keys_are_series = False
    may_copy = False
    """A copy's reporters can go on reading the original, and Mesa numbers agents globally."""

    def __init__(self, cls: type) -> None:
        super().__init__(cls)
        self._signature = dict(inspect.signature(cls.__init__).parameters)  # type: ignore[misc]
        del self._signature[next(iter(self._signature))]

    @cached_property
    def _arguments(self) -> dict[str, _Argument | None]:
        constructor, found = self.cls.__init__, {}  # type: ignore[misc]
        try:
            hints = typing.get_type_hints(constructor)
        except NameError:  # imported for type checkers only
            hints = {}
        for keyword, each in self._signature.items():
            if keyword in _SEEDS or each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
                continue
            if each.default is each.empty:
                raise InputError(f"its constructor needs a default for {keyword}")
            told = re.search(rf"^\s*{keyword}( \(.*\))?: (.+)", constructor.__doc__ or "", re.M)
            help = f"{told[2].rstrip('.')}." if told else "An argument of the constructor."
            found[keyword] = _argument(keyword, each.default, hints.get(keyword), help)
        return found

    def describe(self, origin: str) -> Description:
        parameters = [each.parameter for each in self._arguments.values() if each]
        names.check_names("parameter", (each.name for each in parameters), ())
        switches = [each.name for each in parameters if each.options][:MOST_SWITCHES]
        return Description(
            self.cls.__name__, origin, self.caption, parameters, switches, {}, {}, _PERIODS, ""
        )

    def _seeded_class(self, seed: int) -> type:
        """For a constructor that takes no seed: Mesa's own then gets it."""

        def construct(model: Any, *arguments: object, **keywords: object) -> None:
            unseeded = all(keywords.get(name) is None for name in _SEEDS)
            base.__init__(
                model, *arguments, **({**keywords, "seed": seed} if unseeded else keywords)
            )

        base = sys.modules["mesa"].Model
        seeded = type("Seeded", (base,), {"__init__": construct})
        return type(self.cls.__name__, (self.cls, seeded), {})

    def create(self, values: Values, seed: int) -> Any:
        keywords = {}
        for keyword, parameter, meanings in filter(None, self._arguments.values()):
            if (value := values[parameter.name]) != parameter.default:
                fractional = isinstance(parameter, Number) and parameter.decimals is None
                fraction = float(value) if fractional and value is not None else value
                keywords[keyword] = meanings.get(value, fraction)
        if name := next((name for name in _SEEDS if name in self._signature), None):
            return self.cls(**keywords, **{name: seed})
        return self._seeded_class(seed)(**keywords)

    def step(self, state: Any) -> None:
        if getattr(state, "running", True):  # as in Mesa's batch_run
            state.step()

    def _collector(self, state: Any) -> Any:
        others = (each for each in vars(state).values() if hasattr(each, "model_vars"))
        if (found := getattr(state, "datacollector", None) or next(others, None)) is None:
            raise InputError("it has no DataCollector, whose model reporters would be its series")
        return found

    @cached_property
    def _taken(self) -> set[str]:
        own = [each.parameter.name for each in self._arguments.values() if each]
        return set(map(plain, (*names.OF_SERIES, *own, *names.stems(own))))

    def measure(self, state: Any) -> Mapping[str, object]:
        """What was collected last."""
        return {
            f"measured_{name}" if plain(name) in self._taken else name: got[-1] if got else None
            for name, got in self._collector(state).model_vars.items()
        }

    def series_of(self, state: Any) -> list[str]:
        if not any(self._collector(state).model_vars.values()):
            raise InputError(
                "its DataCollector collects from no model reporter, so it has no series"
            )
        usable = numbers.Real | np.bool_ | None
        found = [name for name, value in self.measure(state).items() if isinstance(value, usable)]
        return found or list(self.measure(state))  # and then the first is refused by name

    def remarks(self, state: Any) -> Iterator[str]:
        if fixed := [keyword for keyword, each in self._arguments.items() if not each]:
            yield (
                "These arguments keep their defaults, as they are no number, bool, Enum or "
                f"Literal: {', '.join(fixed)}."
            )
        if unused := [name for name in self.measure(state) if name not in self.series_of(state)]:
            yield f"These reporters are left out, as they give no number: {', '.join(unused)}."

    def colourings(self, state: Any) -> Sequence[Colouring]:
        return mesa_agents.colourings(state, self._collector(state).agent_reporters)

    def picture(self, state: Any, colouring: Colouring) -> Array:
        return mesa_agents.picture(state, self.agents(state), colouring)

    def agents(self, state: Any) -> dict[str, Array]:
        return mesa_agents.columns(state, self._collector(state).agent_reporters)
