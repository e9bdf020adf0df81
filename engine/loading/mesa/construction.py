"""Makes a Mesa model so that the run's seed reaches it, under any version of Mesa."""

import contextlib
import functools
import importlib
import inspect
import random
import re
import sys
import typing
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from engine.loading.generators import preserve_global_states
from engine.loading.mesa.arguments import MESA_SEED_KEYWORDS, Arguments
from engine.loading.mesa.declared import NO_HOLDER, ArgumentKey
from engine.loading.mesa.signatures import constructors

ChangedValues: TypeAlias = Mapping[ArgumentKey, Any]
"""The values of those arguments and settings that are not at their defaults."""

_Keywords: TypeAlias = dict[str, Any]


def mesa_version() -> tuple[int, ...]:
    """Returns the major and the minor version of the Mesa that the model has imported."""
    numbers = re.findall(r"\d+", sys.modules["mesa"].__version__)
    return tuple(int(number) for number in numbers[:2])


def step_function(model: Any) -> Callable[[], object]:
    """Returns the function that runs one period: `step`, unless a simulator drives the model."""
    for attribute in vars(model).values():
        is_simulator = type(attribute).__name__.endswith("Simulator")
        if is_simulator and getattr(attribute, "model", None) is model:
            return functools.partial(attribute.run_for, 1)
    step: Callable[[], object] = model.step
    return step


class _ReachedMesa(BaseException):
    """Stops the making of a model at `mesa.Model.__init__`. Its text is the seed that arrived."""


@contextlib.contextmanager
def _intercepting_mesas_constructor(
    cls: type, change: Callable[[_Keywords], _Keywords]
) -> Iterator[None]:
    """Passes the keywords for `mesa.Model.__init__` through `change`, within the block.

    That applies only to the first model of class `cls`, since a model may make others.
    """
    mesa_model = sys.modules["mesa"].Model
    original_init = mesa_model.__init__

    def intercepted_init(model: Any, *arguments: object, **keywords: Any) -> None:
        if isinstance(model, cls):
            keywords = change(keywords)
            mesa_model.__init__ = original_init
        original_init(model, *arguments, **keywords)

    mesa_model.__init__ = intercepted_init
    try:
        yield
    finally:
        mesa_model.__init__ = original_init


def _seed_as_text(keywords: Mapping[str, Any]) -> str:
    """Returns a text for the seed in the keywords of `mesa.Model`. Equal seeds give equal texts."""
    sources = [keywords.get(keyword) for keyword in MESA_SEED_KEYWORDS]
    sources.append(getattr(keywords.get("scenario"), "rng", None))
    return repr([_state_of(source) for source in sources])


def _state_of(source: object) -> object:
    """Returns the state of a random number generator. Any other kind of seed stands for itself."""
    if isinstance(source, random.Random):
        return source.getstate()
    bit_generator = getattr(source, "bit_generator", None)
    return getattr(bit_generator, "state", source)


class Constructor:
    """Makes the models of one class. Call it with the changed values and the run's seed."""

    def __init__(self, cls: type, arguments: Arguments) -> None:
        self._cls: Any = cls
        self._arguments = arguments
        self._seed_keys = [argument.key for argument in arguments.settable if argument.is_seed]
        self._passes_seed_on: bool | None = None
        """Whether the model hands its seed to `mesa.Model`. It is None until that is tested."""

    def __call__(self, values: ChangedValues, seed: int) -> Any:
        """Returns a new model, whose random numbers depend on `seed`."""
        if mesa_version() < (3,):
            return self._make_before_mesa_3(values, seed)

        if self._passes_seed_on is None:
            self._passes_seed_on = self._does_seed_reach_mesa(values)
        put_seed_in = functools.partial(self._keywords_for_mesa, seed)
        with _intercepting_mesas_constructor(self._cls, put_seed_in):
            return self._cls(**self._keywords_for_model(values, seed))

    def _make_before_mesa_3(self, values: ChangedValues, seed: int) -> Any:
        """Returns a new model under a Mesa that takes the seed in `__new__`."""
        model = self._cls.__new__(self._cls, seed=seed)
        # Mesa 0.8 and 1.0 keep the generator on the class, where the next model would replace it.
        model.random = model.random
        model.__init__(**self._keywords_for_model(values, seed))
        return model

    # What the model's own constructor gets

    def _keywords_for_model(self, values: ChangedValues, seed: int) -> _Keywords:
        """Returns the keywords for the model's constructor, with the seed wherever it takes one."""
        arguments = self._arguments
        keywords: _Keywords = {}
        by_holder: dict[str, _Keywords] = {name: {} for name in arguments.holders}
        by_holder[NO_HOLDER] = keywords

        seeds = dict.fromkeys(self._seed_keys, seed)
        for (holder_name, keyword), value in {**seeds, **values}.items():
            by_holder[holder_name][keyword] = value

        seed_keywords = [keyword for keyword in MESA_SEED_KEYWORDS if keyword in arguments.hints]
        if arguments.has_scenario:
            by_holder["scenario"]["rng"] = seed
        elif seed_keywords:
            keywords[seed_keywords[0]] = self._seed_or_generator(seed_keywords[0], seed)

        for name, holder in arguments.holders.items():
            keywords[name] = holder.make(**by_holder[name])
        if "simulator" in arguments.hints:
            keywords["simulator"] = self._new_simulator()
        return keywords

    def _seed_or_generator(self, keyword: str, seed: int) -> object:
        """Returns the seed, or a Generator if the model asks for one and keeps it to itself.

        That Generator has a stream of its own, so that it does not repeat Mesa's numbers.
        """
        hint = self._arguments.hints[keyword]
        hinted_types = set(typing.get_args(hint) or [hint]) - {type(None)}
        if hinted_types == {np.random.Generator} and not self._passes_seed_on:
            return np.random.default_rng([seed, 1])
        return seed

    def _new_simulator(self) -> object:
        """Returns a DEVSimulator if the model's signature names one, and else an ABMSimulator."""
        declarations = [arguments.get("simulator") for _, arguments in constructors(self._cls)]
        class_name = "DEVSimulator" if "DEVSimulator" in str(declarations) else "ABMSimulator"
        # Mesa warns that simulators are deprecated, but it is we who make this one.
        with warnings.catch_warnings(action="ignore"):
            simulators = importlib.import_module("mesa.experimental.devs.simulator")
            return getattr(simulators, class_name)()

    # What Mesa's constructor gets

    def _does_seed_reach_mesa(self, values: ChangedValues) -> bool:
        """Returns whether two seeds for the model become two different seeds for `mesa.Model`.

        They do not if the model takes no seed, drops it, or puts a fixed one in its place.
        """
        other_values = {key: value for key, value in values.items() if key not in self._seed_keys}
        first = self._seed_that_reaches_mesa(self._keywords_for_model(other_values, seed=1))
        second = self._seed_that_reaches_mesa(self._keywords_for_model(other_values, seed=2))
        return first != second

    def _seed_that_reaches_mesa(self, keywords: Mapping[str, Any]) -> str:
        """Begins to make a model, and returns the seed that it gives to `mesa.Model`, as a text.

        The text is empty if the model never calls Mesa's constructor.
        """

        def stop(mesa_keywords: _Keywords) -> _Keywords:
            raise _ReachedMesa(_seed_as_text(mesa_keywords))

        try:
            with preserve_global_states(), _intercepting_mesas_constructor(self._cls, stop):
                self._cls(**keywords)
        except _ReachedMesa as reached:
            return str(reached)
        return ""

    def _keywords_for_mesa(self, seed: int, keywords: _Keywords) -> _Keywords:
        """Returns the keywords that a model gives to `mesa.Model`, with the run's seed in them."""
        # Mesa 3.5 warns of the keyword `seed`, and gives the same numbers for `rng`.
        prefers_rng = mesa_version() >= (3, 5)
        unseeded = {key: value for key, value in keywords.items() if key not in MESA_SEED_KEYWORDS}

        if self._passes_seed_on:
            if prefers_rng and "seed" in keywords and keywords.get("rng") is None:
                return unseeded | {"rng": keywords["seed"]}
            return keywords

        if not prefers_rng:
            return unseeded | {"seed": seed}

        scenario = keywords.get("scenario")
        if scenario is None or inspect.isclass(scenario):
            return unseeded | {"rng": seed}
        fields = {key: value for key, value in vars(scenario).items() if key != "rng"}
        return unseeded | {"scenario": type(scenario)(rng=seed, **fields)}
