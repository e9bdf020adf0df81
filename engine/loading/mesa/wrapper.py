"""Wraps a subclass of `mesa.Model`, as it is, as a `Model`."""

import inspect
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
from engine.loading.generators import seed_for_mesa
from engine.loading.mesa import agents, construction, pictures, series, spaces
from engine.loading.mesa.arguments import Argument, Arguments, Key
from engine.loading.mesa.observation import Observation
from engine.loading.mesa.scene import Scene, agent_records
from engine.loading.mesa.signatures import own_classes
from engine.loading.mesa.spies import Use
from engine.loading.restart import StartAgainError


def is_mesa_model(cls: type) -> bool:
    base = getattr(sys.modules.get("mesa"), "Model", None)
    return base is not None and issubclass(cls, base) and cls is not base


class MesaModel(Model):
    """A Mesa model, as the one kind of model. `wrapped` makes a subclass for each.

    Its reporters are called only by its own collections. One that collects before it steps has
    the values of period t in step t + 1, so it is always kept one step ahead.
    """

    given: ClassVar[type]
    construct: ClassVar[construction.Constructor]
    arguments: ClassVar[Sequence[Argument]]
    taken: ClassVar[set[str]]
    """The names that a series cannot have."""

    described: Description
    """Until this has series, the model is on trial, and is watched."""
    picture_size: Size = (60, 60)
    watched_period: int | None = None
    """The next period whose picture or agents may be asked for."""

    def setup(self) -> None:
        random.seed(seed_for_mesa(self.seed))
        given = {}
        for each in self.arguments:
            if each.parameter:
                value = getattr(self, f"argument_{each.parameter.name}")
                if value != each.parameter.default:
                    given[each.holder, each.keyword] = each.given(value)
                elif each.is_required:
                    raise MissingValueError.of(each.parameter.name)
        self.mesa = self.construct(given, self.seed)
        self._step = construction.stepper(self.mesa)
        self._period = 0
        self._scene: Scene | None = None
        self._collected = series.collected_since(self.mesa, {})
        """What the latest step, or else the constructor, has collected."""
        self._earlier_records: list[object] = []
        """The agents' rows as they were before that step."""
        self._fault: Exception | None = None
        """That of the step ahead, which counts only if the run gets there."""
        self.has_collected = False
        """Whether it has done so in a step."""
        self._own = [plain(each.keyword) for each in self.arguments]
        self._watch = None if self.described.series_names else Observation(self._own)
        self._after_period()

    def _make_a_step(self) -> None:
        lengths = series.lengths(self.mesa)
        self._earlier_records = [rows for _, rows in agent_records(self.mesa)]
        try:
            self._step()
        finally:
            self._collected = series.collected_since(self.mesa, lengths)
            self.has_collected |= any(self._collected.values())

    def step(self) -> None:
        if self._fault:
            raise self._fault
        if self.described.collects != series.FIRST:
            self._make_a_step()
        if self.described.collects == series.NEVER and self.has_collected:
            raise StartAgainError(replace(self.described, collects=series.LAST))
        self._period += 1
        self._after_period()

    def _step_ahead(self) -> dict[str, Any]:
        """Makes the next step, and returns what it has collected first."""
        if self._period == self.watched_period:
            self._scene = Scene(self.mesa)
        try:
            self._make_a_step()
        except Exception as error:
            if not (self._collected and all(self._collected.values())):
                raise
            self._fault = error
        if self._scene:
            self._scene.add_reports(self.mesa, self._earlier_records)
        return series.one_of_each(self._collected, 0)

    def _values_now(self) -> dict[str, Any]:
        """Each reporter's value for this period, or None if it has none."""
        timing = self.described.collects
        counts = set(map(len, self._collected.values()))
        if timing == series.NOTHING:
            return series.what_there_is(self.mesa, self._own)
        if timing == series.FIRST and self.running:
            return self._step_ahead()
        # What comes after the last step, or after each in a model that never collects, is ours.
        if timing == series.FIRST and counts != {2}:
            return series.reported_now(self.mesa)
        if timing == series.NEVER and self._period:
            return series.reported_now(self.mesa)
        if timing == series.NEVER and counts == {0}:
            return series.reported_if_possible(self.mesa)
        return series.one_of_each(self._collected, -1)

    def _after_period(self) -> None:
        self.running = bool(getattr(self.mesa, "running", True))
        self._scene = None
        self._values = self._values_now()
        if self._watch:
            self._watch.look(self.mesa, self.scene(), self._values, self._period > 0)

    def scene(self) -> Scene:
        """All that can be shown of the present period."""
        if self._scene is None:
            self._scene = Scene(self.mesa)
            is_before_a_step = self.described.collects == series.FIRST
            stale = [rows for _, rows in agent_records(self.mesa)] if is_before_a_step else []
            self._scene.add_reports(self.mesa, stale + self._earlier_records)
        return self._scene

    @property
    def leaves_timing_open(self) -> bool:
        """Whether it has reporters, but has not yet been seen to collect them in a step."""
        return bool(self._collected) and not self.has_collected

    def __deepcopy__(self, _: object) -> "MesaModel":
        raise TypeError("a copy's reporters can go on reading the original")

    def _named(self, name: object) -> str:
        return f"measured_{name}" if plain(str(name)) in self.taken else str(name)

    def measure(self) -> Mapping[str, Any]:
        """The state after the steps so far. A period in which nothing was collected is empty."""
        timing, wanted = self.described.collects, self.described.series_names
        named = {self._named(name): value for name, value in self._values.items()}
        if timing == series.NOTHING:
            return {name: named.get(name, series.value_when_absent(name)) for name in wanted}
        return {name: named.get(name) for name in wanted} or {"": None}

    def _usable(self, reporters: Iterable[str]) -> list[str]:
        return [self._named(name) for name in reporters]

    def reporter_names(self) -> list[str]:
        """Those that it has under the present arguments, which may add or drop some."""
        return self._usable(
            n for n in series.lengths(self.mesa) if n not in self.described.left_out
        )

    def numeric_reporter_names(self) -> list[str]:
        """Those of them that give numbers. It calls them, so this run must not go on."""
        values = series.reported_if_possible(self.mesa)
        numeric = self._usable(n for n, v in values.items() if v is None or series.is_number(v))
        return [name for name in self.reporter_names() if name in numeric]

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

    def _counts_of_all_types(self, modules: Iterable[object]) -> list[str]:
        """A series for each type of agent, since one may come only later or at other values."""
        methods = [method for owner in own_classes(self.given) for method in vars(owner).values()]
        namespaces = [method.__globals__ for method in methods if inspect.isfunction(method)]
        namespaces += map(vars, modules)
        kinds = [kind.__name__ for kind in agents.agent_classes(namespaces)]
        files = self.described.needed_code().files.values()
        kinds += agents.late_agent_classes((file.text for file in files if file.text), kinds)
        return [f"{kind} agents" for kind in kinds]

    def description(self, model: Description, modules: Iterable[object]) -> Description:
        """The `model`, with what the periods so far have shown. `modules` are its own."""
        watch, mesa = self._watch, self.mesa
        assert watch
        timing, offers, display = watch.timing(mesa, self._step), list(model.offers), model.display
        found = [name for name in series.lengths(mesa) if name not in watch.unusable]
        if timing == series.NOTHING:  # whatever changes comes first
            ordered = sorted(watch.offered, key=lambda name: len(watch.offered[name]) < 2)
            ordered += self._counts_of_all_types(modules)
            found = list({plain(name): name for name in ordered}.values())[: names.MOST_SERIES]
            display = replace(
                display, charts=[ChartSpec(n, "time", (n,)) for n in self._usable(found)]
            )
        if self.scene().layout(self.picture_size):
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
            has_fixed_series=timing == series.NOTHING,
            offers=[*offers, *([] if timing == series.NOTHING else [LEAVES_GAPS])],
            display=display,
            remarks=list(self._remarks(watch, timing)),
        )

    def _layout(self) -> spaces.SpaceLayout:
        layout = self.scene().layout(self.picture_size)
        if not layout:
            raise InputError("it has no space to draw under these values")
        return layout

    def picture(self, colouring: Colouring) -> Array:
        scene = self.scene()
        return pictures.picture(
            colouring, self._layout(), scene.classes, scene.traits, scene.layers
        )

    def agent_places(self) -> Array:
        return self._layout().pixels.T

    def agents(self) -> dict[str, Array]:
        return self.scene().columns()


def wrapped(cls: type, uses: Mapping[Key, Use]) -> type[Model]:
    """A subclass of MesaModel for this Mesa model, whose arguments have shown these `uses`."""
    taken = Arguments(cls, uses)
    arguments = taken.each
    for each in (each for each in arguments if each.is_required and not each.parameter):
        raise InputError(
            f"the constructor of {cls.__name__} needs a default for {each.keyword}, which is no "
            "number, text or class of settings"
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
