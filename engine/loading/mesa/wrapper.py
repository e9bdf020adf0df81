"""Wraps an unchanged subclass of `mesa.Model` as one of our models."""

import inspect
import random
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from engine.interface import names
from engine.interface.description import LEAVES_GAPS, Description
from engine.interface.display import ChartSpec, Colouring
from engine.interface.errors import InputError, MissingValueError, normalise_name
from engine.interface.model import Model
from engine.interface.types import Array, Size
from engine.loading.generators import seed_for_mesa
from engine.loading.mesa import agents, layouts, series
from engine.loading.mesa.arguments import Argument, Arguments
from engine.loading.mesa.colourings import choose_colourings
from engine.loading.mesa.construction import ChangedValues, Constructor, step_function
from engine.loading.mesa.declared import ArgumentKey
from engine.loading.mesa.observation import Observation
from engine.loading.mesa.pictures import draw_picture
from engine.loading.mesa.scene import Scene, agent_records
from engine.loading.mesa.signatures import user_classes
from engine.loading.mesa.spaces import property_layers, space_of
from engine.loading.mesa.spies import Use
from engine.loading.restart import StartAgainError


def is_mesa_model(cls: type) -> bool:
    """Returns whether a class is derived from `mesa.Model`, without importing Mesa."""
    mesa_model = getattr(sys.modules.get("mesa"), "Model", None)
    return mesa_model is not None and issubclass(cls, mesa_model) and cls is not mesa_model


def _attribute_for(parameter_name: str) -> str:
    """Returns the attribute of a `MesaModel` that holds a parameter. The prefix avoids clashes."""
    return f"argument_{parameter_name}"


class MesaModel(Model):
    """One of our models that holds a Mesa model. Each class of Mesa model gets a subclass of this.

    Our period t is the state after t steps, and its series are the values that the model's own
    DataCollectors take. We do not call the reporters a second time, since they may draw random
    numbers or keep a state. A model that collects before its agents act gives the values of period
    t only in step t + 1, so it is always kept one step ahead.
    """

    mesa_class: ClassVar[type]
    """The user's subclass of `mesa.Model`."""
    construct: ClassVar[Constructor]
    arguments: ClassVar[Sequence[Argument]]
    reserved_names: ClassVar[set[str]]
    """The names that a series cannot have."""

    known_description: Description
    """What is known of the model. While that has no series, this run is an observed trial."""
    picture_size: Size = (60, 60)
    watched_period: int | None = None
    """The next period whose picture or agents may be asked for."""

    # Running

    def setup(self) -> None:
        """Makes the Mesa model, and takes the values of period 0."""
        random.seed(seed_for_mesa(self.seed))
        self.mesa = self.construct(self._changed_values(), self.seed)
        """The instance of the user's class."""
        self._step_function = step_function(self.mesa)
        self.wraps = bool(getattr(space_of(self.mesa), "torus", False))
        self._period = 0
        self._scene: Scene | None = None
        """The scene of the present period, once it has been taken."""
        self._collected = series.collected_since(self.mesa, {})
        """Each model reporter's values from the latest step, or else from the constructor."""
        self._records_before_step: list[object] = []
        """The agent reporters' latest records, as they were before that step."""
        self._error_ahead: Exception | None = None
        """An error in the step ahead. It counts only if the run gets to that step."""
        self.has_collected = False
        """Whether the model has collected in a step."""
        self._argument_names = [normalise_name(argument.keyword) for argument in self.arguments]

        is_trial = not self.known_description.series_names
        self._observation = Observation(self._argument_names) if is_trial else None
        self._finish_period()

    def _changed_values(self) -> ChangedValues:
        """Returns the values that differ from their defaults, as the Mesa model takes them."""
        values = {}
        for argument in self.arguments:
            parameter = argument.parameter
            if not parameter:
                continue
            value = getattr(self, _attribute_for(parameter.name))
            if value != parameter.default:
                values[argument.key] = argument.value_for_model(value)
            elif argument.is_required:
                raise MissingValueError.of(parameter.name)
        return values

    def step(self) -> None:
        """Runs one period.

        Raises StartAgainError if the model collects, although its trial run suggested that it never
        does.
        """
        if self._error_ahead:
            raise self._error_ahead

        timing = self.known_description.collects
        if timing != series.FIRST:  # otherwise it has made this step already
            self._step_mesa()
        if timing == series.NEVER and self.has_collected:
            raise StartAgainError(replace(self.known_description, collects=series.LAST))

        self._period += 1
        self._finish_period()

    def _step_mesa(self) -> None:
        """Steps the Mesa model, and notes what it has collected, even if the step fails."""
        counts = series.collection_counts(self.mesa)
        self._records_before_step = [records for _, records in agent_records(self.mesa)]
        try:
            self._step_function()
        finally:
            self._collected = series.collected_since(self.mesa, counts)
            self.has_collected |= any(self._collected.values())

    def _finish_period(self) -> None:
        """Takes the values of the period that the model has reached."""
        self.running = bool(getattr(self.mesa, "running", True))
        self._scene = None
        self._values = self._values_of_period()
        if self._observation:
            self._observation.add_period(
                self.mesa, self.scene(), self._values, has_stepped=self._period > 0
            )

    def _values_of_period(self) -> dict[str, Any]:
        """Returns each reporter's value for the present period, or None if it has none."""
        timing = self.known_description.collects
        if timing == series.NOTHING:
            return series.fallback_series(self.mesa, self._argument_names)

        if timing == series.FIRST:
            if self.running:
                return self._step_ahead()
            # No further step will collect the final state, but the last one may have done so.
            if not self._has_each_reporter_given(2):
                return series.call_reporters(self.mesa)

        if timing == series.NEVER:  # the model leaves the collecting to us
            if self._period > 0:
                return series.call_reporters(self.mesa)
            if self._has_each_reporter_given(0):
                return series.try_reporters(self.mesa)

        return series.last_values(self._collected)

    def _has_each_reporter_given(self, count: int) -> bool:
        """Returns whether there are reporters, and each gave so many values in the latest step."""
        return {len(values) for values in self._collected.values()} == {count}

    def _step_ahead(self) -> dict[str, Any]:
        """Makes the next step, and returns what it collects first, which is the present state."""
        if self._period == self.watched_period:
            self._scene = Scene(self.mesa)  # after the step, the agents will have moved on

        try:
            self._step_mesa()
        except Exception as error:
            has_all_values = self._collected and all(self._collected.values())
            if not has_all_values:
                raise
            self._error_ahead = error

        if self._scene:
            self._scene.add_reports(self.mesa, self._records_before_step)
        return series.first_values(self._collected)

    def __deepcopy__(self, _: object) -> "MesaModel":
        raise TypeError("a copy's reporters can go on reading the original")

    # Series

    def _series_name(self, reporter: object) -> str:
        """Returns the name of a reporter's series, which has a prefix if the name is reserved."""
        name = str(reporter)
        return f"measured_{name}" if normalise_name(name) in self.reserved_names else name

    def measure(self) -> Mapping[str, Any]:
        """Returns the series' values in this period. One that was not collected is None."""
        series_names = self.known_description.series_names
        values = {self._series_name(name): value for name, value in self._values.items()}
        if self.known_description.collects == series.NOTHING:
            return {name: values.get(name, series.value_when_absent(name)) for name in series_names}
        if not series_names:  # a trial has no series yet, but a model has to measure something
            return {"": None}
        return {name: values.get(name) for name in series_names}

    def reporter_names(self) -> list[str]:
        """Returns the series' names for the present arguments, which may add or drop reporters."""
        return [
            self._series_name(reporter)
            for reporter in series.collection_counts(self.mesa)
            if reporter not in self.known_description.left_out
        ]

    def numeric_reporter_names(self) -> list[str]:
        """Returns those of the `reporter_names` that give numbers.

        It calls the reporters, which may change them, so this run must not go on.
        """
        numeric_names = {
            self._series_name(reporter)
            for reporter, value in series.try_reporters(self.mesa).items()
            if series.is_number_or_none(value)
        }
        return [name for name in self.reporter_names() if name in numeric_names]

    # Agents and the picture

    def scene(self) -> Scene:
        """Returns all that can be shown of the present period."""
        if self._scene is None:
            stale_records = list(self._records_before_step)
            if (
                self.known_description.collects == series.FIRST
            ):  # the latest are from before the step
                stale_records += [records for _, records in agent_records(self.mesa)]
            self._scene = Scene(self.mesa)
            self._scene.add_reports(self.mesa, stale_records)
        return self._scene

    def _layout(self) -> layouts.SpaceLayout:
        """Returns the space in pixels. Raises InputError if the model has no space."""
        layout = self.scene().layout(self.picture_size)
        if layout is None:
            raise InputError("the model has no space to draw with these values of its parameters")
        return layout

    def picture(self, colouring: Colouring) -> Array:
        """Returns the picture of the space and its agents, in one of the model's colourings."""
        scene = self.scene()
        return draw_picture(colouring, self._layout(), scene.classes, scene.traits, scene.layers)

    @property
    def has_square_grid(self) -> bool:
        """Whether each pixel of the picture is one cell of a square grid."""
        return layouts.is_square_grid(space_of(self.mesa))

    def agent_places(self) -> Array:
        """Returns two rows, with each agent's column and row in the picture."""
        return self._layout().pixels.T

    def agents(self) -> dict[str, Array]:
        """Returns the table of the living agents, by columns."""
        return self.scene().columns()

    # What a trial run has shown

    @property
    def leaves_timing_open(self) -> bool:
        """Whether the model has reporters, but has not yet been seen to collect them in a step."""
        return bool(self._collected) and not self.has_collected

    def describe_from_trial(self, model: Description, modules: Iterable[object]) -> Description:
        """Returns the description `model`, completed with what this trial run has shown.

        `modules` are the user's modules, which are searched for classes of agent.
        """
        observation = self._observation
        assert observation
        timing = observation.collection_timing(self.mesa, self._step_function)
        offers = list(model.offers)
        display = model.display

        if timing == series.NOTHING:
            series_names = self._fallback_series_names(observation, modules)
            charts = [ChartSpec(name, "time", (name,)) for name in series_names]
            display = replace(display, charts=charts)
        else:
            series_names = [
                self._series_name(reporter)
                for reporter in series.collection_counts(self.mesa)
                if reporter not in observation.non_numeric_reporters
            ]
            offers.append(LEAVES_GAPS)

        if self.scene().layout(self.picture_size) is None:
            offers = [offer for offer in offers if offer not in ("picture", "agent_places")]
        else:
            axes = layouts.axes_caption(self.mesa)
            colourings = choose_colourings(
                observation.classes,
                observation.traits,
                property_layers(self.mesa),
                is_network="network" in axes,
            )
            display = replace(display, colourings=colourings, axes=axes)

        return replace(
            model,
            series_names=series_names,
            collects=timing,
            left_out=list(observation.non_numeric_reporters),
            has_fixed_series=timing == series.NOTHING,
            offers=offers,
            display=display,
            remarks=list(self._remarks(observation, timing)),
        )

    def _fallback_series_names(
        self, observation: Observation, modules: Iterable[object]
    ) -> list[str]:
        """Returns the names of the fallback series. Those that changed in the trial come first."""
        values = observation.fallback_values
        changing = [name for name in values if len(values[name]) > 1]
        constant = [name for name in values if len(values[name]) <= 1]
        # A class of agent may appear only later, or only with other values of the parameters.
        counts = [f"{name} agents" for name in self._agent_class_names(modules)]

        without_repeats = {normalise_name(name): name for name in changing + constant + counts}
        chosen = list(without_repeats.values())[: names.MOST_SERIES]
        return [self._series_name(name) for name in chosen]

    def _agent_class_names(self, modules: Iterable[object]) -> list[str]:
        """Returns the names of all the classes of agent that the model's code has."""
        namespaces = []
        for cls in user_classes(self.mesa_class):
            methods = filter(inspect.isfunction, vars(cls).values())
            namespaces += [method.__globals__ for method in methods]
        namespaces += map(vars, modules)
        class_names = [cls.__name__ for cls in agents.agent_classes(namespaces)]

        files = self.known_description.require_code().files.values()
        sources = [file.text for file in files if file.text]
        return class_names + agents.late_agent_class_names(sources, class_names)

    def _remarks(self, observation: Observation, timing: str) -> Iterator[str]:
        """Yields a sentence for the user on each part of the model that we could not take over."""
        fixed_keywords = [argument.keyword for argument in self.arguments if not argument.parameter]
        if fixed_keywords:
            yield (
                "These arguments keep their defaults, as they are not numbers, texts, bools or "
                f"Enums: {', '.join(fixed_keywords)}."
            )

        left_out = ", ".join(observation.non_numeric_reporters)
        if left_out:
            yield f"These reporters are left out, as they give no number: {left_out}."

        if timing == series.NOTHING:
            yield (
                "No model reporter gives a number, so the series come from counting the agents "
                "and reading attributes."
            )


def wrap_mesa_model(cls: type, uses: Mapping[ArgumentKey, Use]) -> type[Model]:
    """Returns a subclass of `MesaModel` for a Mesa model, with a parameter for each argument.

    `uses` is what probing has seen the model do with its arguments. Raises InputError if an
    argument has no default and cannot be a parameter.
    """
    arguments = Arguments(cls, uses)

    parameters = {}
    for argument in arguments.settable:
        if argument.parameter:
            parameters[_attribute_for(argument.parameter.name)] = argument.parameter
        elif argument.is_required:
            raise InputError(
                f"the constructor of {cls.__name__} needs a default for {argument.keyword}, since "
                "that is not a number, a text or a class of settings"
            )

    parameter_names = [parameter.name for parameter in parameters.values()]
    reserved_names = (
        *names.RESERVED_SERIES_NAMES,
        *parameter_names,
        *names.clashing_measure_names(parameter_names),
    )
    class_body = {
        "mesa_class": cls,
        "construct": Constructor(cls, arguments),
        "arguments": arguments.settable,
        "reserved_names": {normalise_name(name) for name in reserved_names},
        "__doc__": cls.__doc__,
    }
    return type(cls.__name__, (MesaModel,), class_body | parameters)
