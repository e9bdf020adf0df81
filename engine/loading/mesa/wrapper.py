"""Wraps a subclass of `mesa.Model`, as it is, as a `Model`."""

import random
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from engine.interface import names
from engine.interface.description import LEAVES_GAPS, Description
from engine.interface.display import ChartSpec, Colouring
from engine.interface.errors import InputError, MissingValueError, plain
from engine.interface.model import Model
from engine.interface.types import Array, Size
from engine.loading.mesa import agents, construction, pictures, series, source, spaces
from engine.loading.mesa.arguments import Argument, Arguments
from engine.loading.mesa.observation import Observation


def is_mesa_model(cls: type) -> bool:
    base = getattr(sys.modules.get("mesa"), "Model", None)
    return base is not None and issubclass(cls, base) and cls is not base


class MesaModel(Model):
    """A Mesa model, as the one kind of model. `wrapped` makes a subclass for each."""

    given: ClassVar[type]
    construct: ClassVar[construction.Constructor]
    arguments: ClassVar[Sequence[Argument]]
    taken: ClassVar[set[str]]
    """The names that a series cannot have."""

    described: Description
    """Until this has series, the model is on trial, and is watched."""
    picture_size: Size = (60, 60)

    def setup(self) -> None:
        random.seed(f"global {self.seed}")  # the seed itself would give Mesa's own stream again
        given = {}
        for each in self.arguments:
            if each.parameter:
                value = getattr(self, f"argument_{each.parameter.name}")
                if value != each.parameter.default:
                    given[each.holder, each.keyword] = each.given(value)
                elif each.is_required:
                    raise MissingValueError.of(each.parameter.name)
        self.mesa = self.construct(given, self.seed)
        self._step, self._lengths, self._period = (
            construction.stepper(self.mesa),
            dict[str, int](),
            0,
        )
        self._own = [plain(each.keyword) for each in self.arguments]
        self._watch = None if self.described.series_names else Observation(self._own)
        self._after_period()

    def step(self) -> None:
        self._lengths = series.lengths(self.mesa)
        self._step()
        self._period += 1
        self._after_period()

    def _after_period(self) -> None:
        self.running = bool(getattr(self.mesa, "running", True))
        if self._watch:
            self._watch.look(
                self.mesa, series.collected_since(self.mesa, self._lengths), self._period > 0
            )

    def __deepcopy__(self, _: object) -> "MesaModel":
        raise TypeError("a copy's reporters can go on reading the original")

    def _named(self, name: object) -> str:
        return f"measured_{name}" if plain(str(name)) in self.taken else str(name)

    def measure(self) -> Mapping[str, Any]:
        """The state after the steps so far. A period in which nothing was collected is empty."""
        timing, wanted = self.described.collects, self.described.series_names
        if timing == series.NOTHING:
            found = series.what_there_is(self.mesa, self._own)
        elif timing == series.FIRST or (timing == series.NEVER and self._period):
            found = series.reported_now(self.mesa)
        elif timing == series.NEVER:
            found = series.reported_if_possible(self.mesa)
        else:
            found = series.collected_since(self.mesa, self._lengths)
        named = {self._named(name): value for name, value in found.items()}
        if timing == series.NOTHING:
            return {name: named.get(name, series.value_when_absent(name)) for name in wanted}
        return {name: named.get(name) for name in wanted} or {"": None}

    def _usable(self, reporters: Iterable[str]) -> list[str]:
        return [self._named(name) for name in reporters]

    def reporter_names(self) -> list[str]:
        """Those that give numbers under the present arguments, which may add or drop some."""
        if self.described.collects == series.NOTHING:
            return list(self.described.series_names)
        reporters = [n for n in series.lengths(self.mesa) if n not in self.described.left_out]
        if set(self._usable(reporters)) <= set(self.described.series_names):
            return self._usable(reporters)
        now = series.reported_if_possible(self.mesa)
        return self._usable(n for n in reporters if now[n] is None or series.is_number(now[n]))

    def _remarks(self, watch: Observation, timing: str) -> Iterator[str]:
        if fixed := [each.keyword for each in self.arguments if not each.parameter]:
            yield (
                "These arguments keep their defaults, as they are no number, text, bool or Enum: "
                f"{', '.join(fixed)}."
            )
        if unusable := ", ".join(watch.unusable):
            yield f"These reporters are left out, as they give no number: {unusable}."
        if timing == series.NOTHING:
            yield "No model reporter gives a number, so the series are counts and means of its own."

    def description(self, model: Description) -> Description:
        """The `model`, with what the periods so far have shown."""
        watch, mesa = self._watch, self.mesa
        assert watch
        timing, offers, display = watch.timing(mesa), list(model.offers), model.display
        found = [name for name in series.lengths(mesa) if name not in watch.unusable]
        if timing == series.NOTHING:  # whatever changes comes first
            ordered = sorted(watch.offered, key=lambda name: len(watch.offered[name]) < 2)
            found = list({plain(name): name for name in ordered}.values())[: names.MOST_SERIES]
            display = replace(
                display, charts=[ChartSpec(n, "time", (n,)) for n in self._usable(found)]
            )
        if spaces.layout(mesa, agents.living(mesa), self.picture_size):
            axes = spaces.axes(mesa)
            shown = pictures.colourings(
                watch.classes, watch.traits, spaces.layers(mesa), "network" in axes
            )
            display = replace(display, colourings=shown, axes=axes)
        else:
            offers = [each for each in offers if each not in ("picture", "agent_places")]
        return replace(
            model,
            series_names=self._usable(found),
            collects=timing,
            left_out=list(watch.unusable),
            has_fixed_series=timing == series.NOTHING or source.has_fixed_reporters(self.given),
            offers=[*offers, *([LEAVES_GAPS] if timing == series.LAST else [])],
            display=display,
            remarks=list(self._remarks(watch, timing)),
        )

    def _layout(self, living: list[Any]) -> spaces.Layout:
        if not (layout := spaces.layout(self.mesa, living, self.picture_size)):
            raise InputError("it has no space to draw under these values")
        return layout

    def picture(self, colouring: Colouring) -> Array:
        living = agents.living(self.mesa)
        classes = [type(agent).__name__ for agent in living]
        traits = agents.traits(living, series.collectors(self.mesa))
        return pictures.picture(
            colouring, self._layout(living), classes, traits, spaces.layers(self.mesa)
        )

    def agent_places(self) -> Array:
        return self._layout(agents.living(self.mesa)).pixels.T

    def agents(self) -> dict[str, Array]:
        return agents.columns(self.mesa, series.collectors(self.mesa))


def wrapped(cls: type) -> type[Model]:
    construction.check_version()
    arguments = (taken := Arguments(cls)).each
    for each in (each for each in arguments if each.is_required and not each.parameter):
        raise InputError(
            f"the constructor of {cls.__name__} needs a default for {each.keyword}, which is no "
            "number or text"
        )
    declared = {f"argument_{a.parameter.name}": a.parameter for a in arguments if a.parameter}
    own = [each.name for each in declared.values()]
    body = {
        "given": cls,
        "construct": construction.Constructor(cls, taken),
        "arguments": arguments,
        "taken": set(map(plain, (*names.OF_SERIES, *own, *names.stems(own)))),
        "__doc__": cls.__doc__,
    }
    return type(cls.__name__, (MesaModel,), body | declared)
