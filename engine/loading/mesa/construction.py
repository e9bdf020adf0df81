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

from engine.loading.generators import put_back
from engine.loading.mesa.arguments import SEEDS, Arguments, Key
from engine.loading.mesa.signatures import signatures

Given: TypeAlias = Mapping[Key, Any]
"""The values that are not at their defaults, by holder and keyword."""


def version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", sys.modules["mesa"].__version__)[:2]))


class _Arrived(BaseException):
    """At Mesa's own constructor, with the keywords that it was given."""


@contextlib.contextmanager
def _intercepting(cls: type, change: Callable[[dict[str, Any]], dict[str, Any]]) -> Iterator[None]:
    """In the block, the first model of this class reaches Mesa's own with other keywords."""
    base = sys.modules["mesa"].Model
    usual = base.__init__

    def construct(model: Any, *arguments: object, **keywords: Any) -> None:
        if isinstance(model, cls):
            base.__init__, keywords = usual, change(keywords)
        usual(model, *arguments, **keywords)

    base.__init__ = construct
    try:
        yield
    finally:
        base.__init__ = usual


def _seeding(keywords: Mapping[str, Any]) -> str:
    """What decides Mesa's random numbers, as a text that is equal for equal seeds."""
    given = [*map(keywords.get, SEEDS), getattr(keywords.get("scenario"), "rng", None)]
    states = (getattr(getattr(each, "bit_generator", None), "state", each) for each in given)
    return repr([e.getstate() if isinstance(e, random.Random) else e for e in states])


class Constructor:
    def __init__(self, cls: type, arguments: Arguments) -> None:
        self._cls, self._arguments = cls, arguments
        self._seeds = [(each.holder, each.keyword) for each in arguments.each if each.is_seed]
        self._passes_its_seed: bool | None = None

    def _simulator(self) -> object:
        told = str([taken.get("simulator") for _, taken in signatures(self._cls)])
        wanted = "DEVSimulator" if "DEVSimulator" in told else "ABMSimulator"
        with warnings.catch_warnings(action="ignore"):  # of its end, which a model cannot mend here
            home = "mesa.experimental.devs.simulator"
            return getattr(importlib.import_module(home), wanted)()

    def _own_seed(self, name: str, seed: int) -> object:
        """A model that keeps a Generator to itself gets one, with a stream of its own."""
        hint = self._arguments.hints[name]
        kinds = set(typing.get_args(hint) or [hint]) - {type(None)}
        is_kept = kinds == {np.random.Generator} and not self._passes_its_seed
        return np.random.default_rng([seed, 1]) if is_kept else seed

    def _keywords(self, given: Given, seed: int) -> Any:
        arguments = self._arguments
        by_holder: dict[str, dict[str, Any]] = {name: {} for name in ("", *arguments.holders)}
        for (holder, keyword), value in {**dict.fromkeys(self._seeds, seed), **given}.items():
            by_holder[holder][keyword] = value
        keywords = by_holder[""]
        if arguments.scenario:
            by_holder["scenario"]["rng"] = seed
        elif name := next((name for name in SEEDS if name in arguments.hints), None):
            keywords[name] = self._own_seed(name, seed)
        for name, each in arguments.holders.items():
            keywords[name] = each.make(**by_holder[name])
        if "simulator" in arguments.hints:
            keywords["simulator"] = self._simulator()
        return keywords

    def _arrival(self, keywords: Mapping[str, Any]) -> str:
        def stop(arrived: dict[str, Any]) -> dict[str, Any]:
            raise _Arrived(_seeding(arrived))

        try:
            with put_back(), _intercepting(self._cls, stop):
                self._cls(**keywords)
        except _Arrived as arrived:
            return str(arrived)
        return ""

    def _seeded(self, seed: int, keywords: dict[str, Any]) -> dict[str, Any]:
        """Mesa 3.5 warns of the keyword `seed`, and gives the same numbers for `rng`."""
        name, scenario = "rng" if version() >= (3, 5) else "seed", keywords.get("scenario")
        others = {key: value for key, value in keywords.items() if key not in SEEDS}
        if self._passes_its_seed:
            renamed = name == "rng" and keywords.get("rng") is None and "seed" in keywords
            return others | {"rng": keywords["seed"]} if renamed else keywords
        if name == "rng" and scenario is not None and not inspect.isclass(scenario):
            fields = {key: value for key, value in vars(scenario).items() if key != "rng"}
            return others | {"scenario": type(scenario)(rng=seed, **fields)}
        return others | {name: seed}

    def __call__(self, given: Given, seed: int) -> Any:
        cls: Any = self._cls
        if version() < (3,):  # it takes the seed in __new__
            model = cls.__new__(cls, seed=seed)
            model.random = model.random  # Mesa 0.8 and 1.0 keep it on the class, for all models
            model.__init__(**self._keywords(given, seed))
            return model
        if self._passes_its_seed is None:  # it may have none, drop it, or put a fixed one for it
            unseeded = {key: value for key, value in given.items() if key not in self._seeds}
            tried = {self._arrival(self._keywords(unseeded, each)) for each in (1, 2)}
            self._passes_its_seed = len(tried) > 1
        with _intercepting(cls, functools.partial(self._seeded, seed)):
            return cls(**self._keywords(given, seed))


def stepper(model: Any) -> Callable[[], object]:
    """What runs one period: the model's simulator, if one drives it."""
    for each in vars(model).values():
        if type(each).__name__.endswith("Simulator") and getattr(each, "model", None) is model:
            return functools.partial(each.run_for, 1)
    step: Callable[[], object] = model.step
    return step
