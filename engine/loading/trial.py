"""Describes a user's model: it reads the class, and runs a few periods to learn the rest."""

import contextlib
import re
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import metadata
from pathlib import Path

import numpy as np
from rich.color import Color, ColorParseError

from engine.interface import presets
from engine.interface.code import Code
from engine.interface.configuration import Configuration
from engine.interface.description import COMPILED, LEAST_PERIOD_SECONDS, Description, Pace
from engine.interface.display import PALETTE, Colouring, Shade
from engine.interface.errors import InputError, quoted
from engine.interface.model import Model
from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.loading import generators, source_text
from engine.loading.declarations import offers_in_source, read_declarations, rule_lines
from engine.loading.endings import check_useless_statements
from engine.loading.faults import users_code
from engine.loading.mesa.probing import observed_uses
from engine.loading.mesa.wrapper import MesaModel
from engine.loading.model_checks import check_names, likely_mistakes
from engine.loading.packages import imported_versions
from engine.loading.program import LoadedModel, call_here, program_of
from engine.loading.registry import MODELS
from engine.loading.simulation import Simulation

_TRIAL_PERIODS = 5
_TRIAL_SECONDS = 0.15
"""A slow model's trial stops after the period in which so much time has passed."""
_TRIAL_SEEDS = (1, 2, 3)
_COMPILED_SPEEDUP = 100
"""Roughly how many times faster a period is once it is compiled."""
_FOLDERS_TO_TRY = (".", "..", "../..")
"""Where a model is run, counted from its own folder, if its data is not in the present one."""
_BEGINS_WITH_A_PLACE = re.compile(r".*, line \d+: ")


def describe(code: Code, origin: str) -> Description:
    """Returns the description of a user's model, or raises an InputError that says what is wrong.

    This runs the model's code, so it belongs in a worker. A model whose data is not in the present
    folder runs in its own, or in one above that.
    """
    try:
        return _describe_in_its_home(code, origin)
    except InputError as error:
        if code.folder and _is_caused_by_a_missing_file(error):
            for home in _FOLDERS_TO_TRY:
                moved_code = replace(code, home=home, token=code.token + home)
                with contextlib.suppress(InputError):
                    return _describe_in_its_home(moved_code, origin)
        raise


def with_series_at(model: Description, points: Sequence[Values]) -> Description:
    """Returns the model with all the series that it has at any of these parameter values.

    A model that has had no trial, for want of a required value, gets it at the first point.
    """
    if not model.series_names:
        loaded = program_of(model.require_code()).loaded()
        model = _run_trial(loaded, model, points[0])

    names_in_order: dict[str, None] = {}
    for values in points:
        run = Configuration(model, values, seed=1, periods=model.periods)
        with contextlib.suppress(InputError):  # the runs at this point will report it
            names_in_order |= dict.fromkeys(Simulation(run).series_names())

    model = replace(model, series_names=list(names_in_order) or model.series_names)
    check_names(model)
    return model


def _is_caused_by_a_missing_file(error: BaseException) -> bool:
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, FileNotFoundError):
            return True
        cause = cause.__cause__
    return False


def _describe_in_its_home(code: Code, origin: str) -> Description:
    """Describes a model as it runs in the working folder that `code.home` names."""
    if not code.files:
        code = _code_of_defining_module(code)
    code = _with_uses_of_arguments(code)
    program = program_of(code)
    loaded = program.loaded()

    name = loaded.original_class.__name__
    if name in MODELS:
        raise InputError(f"{name} is the name of a built-in model: rename the class")
    try:
        model = _read_and_try(loaded, code, origin)
    except InputError as error:
        if _BEGINS_WITH_A_PLACE.match(str(error)):
            raise
        raise InputError(f"in the model {origin}: {error}") from error

    code.files.update(program.files.new_or_changed(code))
    code.packages.update(_package_versions(loaded))

    sources = [file.text for file in code.files.values() if file.text]
    has_faster_path = COMPILED in model.offers or "run_periods" in model.offers
    has_objects_as_agents = issubclass(loaded.cls, MesaModel)
    return replace(
        model,
        offers=[*model.offers, *offers_in_source(sources)],
        could_be_compiled=not (has_faster_path or has_objects_as_agents),
    )


def _read_and_try(loaded: LoadedModel, code: Code, origin: str) -> Description:
    """Reads the class's declarations, and gives it a trial unless a parameter lacks a default."""
    name = loaded.original_class.__name__
    model = read_declarations(loaded.cls, name=name, origin=origin, code=code)
    model = replace(model, rule_lines=rule_lines(loaded.original_class))

    required_names = _required_parameters(loaded.cls)
    if required_names:
        model = replace(model, required=required_names)
    else:
        model = _run_trial(loaded, model, presets.resolve(model))

    if "pseudo_code" in model.offers:  # so that an error in it shows at once
        call_here(code, "pseudo_code", presets.resolve(model))
    return model


def _required_parameters(cls: type[Model]) -> list[str]:
    """Returns the names of the parameters without a default. Only a Mesa model can have any."""
    if not issubclass(cls, MesaModel):
        return []
    return [
        argument.parameter.name
        for argument in cls.arguments
        if argument.is_required and argument.parameter
    ]


# Completing the code


def _code_of_defining_module(code: Code) -> Code:
    """Returns the code, with its files, of a class that was named as `package.module:Class`.

    The module that was named may only have imported the class from the one that defines it.
    """
    loaded = program_of(code).loaded()
    cls = loaded.original_class
    with loaded.modules.active():
        module = sys.modules[cls.__module__]
    if vars(module).get(cls.__name__) is not cls or not module.__file__:
        return code

    path = Path(module.__file__)
    root = source_text.import_root(module.__name__, path)
    texts = source_text.read_with_neighbours(path, root) if path.suffix == ".py" else {}
    return Code(
        target=module.__name__,
        class_name=cls.__name__,
        folder=str(root),
        files=source_text.as_source_files(texts, root),
    )


def _with_uses_of_arguments(code: Code) -> Code:
    """Returns the code of a Mesa model, with what the model is seen to do with its arguments."""
    program = program_of(code)
    loaded = program.loaded()
    if not issubclass(loaded.cls, MesaModel):
        return code

    with loaded.modules.active(), generators.preserve_global_states():
        generators.seed_globals(1)
        uses = observed_uses(loaded.original_class)
    if not uses:
        return code
    program.loaded()  # a class from a notebook loses what the probe has left in it
    return replace(code, uses=uses, token=f"{code.token} with uses")


def _package_versions(loaded: LoadedModel) -> dict[str, str]:
    """Returns the version of each package that the model's runs depend on."""
    names = (loaded.modules.libraries | {"numpy"}) - {"dpd_tui"}
    if issubclass(loaded.cls, MesaModel):
        names.add("mesa")
    versions = imported_versions(names)
    if loaded.cls.compiled:
        versions["numba"] = metadata.version("numba")
    return versions


# The trial


def _run_trial(loaded: LoadedModel, model: Description, values: Values) -> Description:
    """Runs a few periods under these values, and returns the model with all that they show."""
    run, simulation = _run_first_periods(model, values)
    model = _with_series_and_picture(model, loaded, simulation)
    check_names(model)
    return _repeat_first_periods(loaded, replace(run, model=model), simulation.period)


def _run_first_periods(model: Description, values: Values) -> tuple[Configuration, Simulation]:
    """Returns a run, and its simulation after a few periods.

    A model that fails for one seed may well run for others, so several are tried.
    """
    call_here(model.require_code(), "check", values)

    errors = []
    for seed in _TRIAL_SEEDS:
        model_without_series = replace(model, series_names=())
        run = Configuration(model_without_series, values, seed, model.periods)
        simulation = Simulation(run, plain=True)
        try:
            _advance_briefly(simulation, run)
        except InputError as error:
            errors.append(error)
        else:
            return run, simulation
    raise errors[0]


def _advance_briefly(simulation: Simulation, run: Configuration) -> None:
    began = time.perf_counter()
    while simulation.period < min(_TRIAL_PERIODS, run.periods):
        simulation.advance(run.values, 1)
        is_out_of_time = time.perf_counter() - began > _TRIAL_SECONDS
        if is_out_of_time and not _has_yet_to_collect(simulation):
            break


def _has_yet_to_collect(simulation: Simulation) -> bool:
    """Whether a Mesa model has not yet shown when in a step it collects its data.

    Its trial then goes on, so that what is found does not depend on the machine's speed.
    """
    model = simulation.model
    return isinstance(model, MesaModel) and model.leaves_timing_open


def _with_series_and_picture(
    model: Description, loaded: LoadedModel, simulation: Simulation
) -> Description:
    """Returns the model with the series, colourings and remarks that a simulation of it shows."""
    with loaded.modules.active(), users_code():
        instance = simulation.model
        if isinstance(instance, MesaModel):
            return instance.describe_from_trial(model, loaded.modules.by_name.values())
        check_useless_statements(loaded.cls)
        series_names = list(instance.measure())
        remarks = list(likely_mistakes(loaded.cls, model))

    display = model.display
    if "picture" in model.offers and not display.colourings:
        highest_shade = int(simulation.picture().max())
        display = replace(display, colourings=[_default_colouring(loaded.cls, highest_shade)])
    return replace(model, series_names=series_names, display=display, remarks=remarks)


def _repeat_first_periods(loaded: LoadedModel, run: Configuration, periods: int) -> Description:
    """Runs the first periods again in several ways, and returns the model with what that shows.

    It learns the model's pace, whether a seed repeats its run, and whether a run can be copied. It
    also calls the optional methods, so that an error in one of them shows at once.
    """
    model = run.model
    original = Simulation(run, plain=True)
    repetition = Simulation(run, plain=True)
    original.series_values()  # this sets it up, so that there is an instance to copy
    twin = original.copy()

    began = time.perf_counter()
    was_copied = twin.copies_quickly
    rows = original.advance(run.values, periods)
    period_seconds = (time.perf_counter() - began) / max(1, periods)
    if loaded.cls.compiled:
        period_seconds /= _COMPILED_SPEEDUP

    def gives_same_rows(simulation: Simulation) -> bool:
        return np.array_equal(rows, simulation.advance(run.values, periods), equal_nan=True)

    repeats = gives_same_rows(repetition)
    is_copy_exact = was_copied and gives_same_rows(twin)

    original.outcome()
    original.picture()
    original.agents()
    if "run_periods" in model.offers:
        if repeats:
            _check_run_periods(run, rows)
    elif loaded.cls.compiled:
        original.compile()

    remarks = list(model.remarks)
    if not repeats:
        remarks.append(_warning_on_two_results(model.name, loaded.cls))
    return replace(
        model,
        repeats=repeats,
        # A replay of a model that does not repeat itself would be worse than any copy.
        can_copy=is_copy_exact or (was_copied and not repeats),
        remarks=remarks,
        pace=Pace(max(LEAST_PERIOD_SECONDS, period_seconds)),
    )


def _warning_on_two_results(name: str, cls: type[Model]) -> str:
    sentences = [f"Warning: {name} gives two results for one seed, so its runs cannot be replayed."]
    if cls.own_generators:
        sentences.append("With own_generators = True, nothing seeds random and numpy.random.")
    sentences.append(
        "Look for a loop over a set of agents, a random generator without the run's seed, or a "
        "use of the clock."
    )
    return " ".join(sentences)


def _check_run_periods(run: Configuration, plain_rows: Array) -> None:
    """Raises InputError unless `run_periods` gives the rows that `step` and `measure` gave.

    It is called twice, since a second call must go on from where the first stopped.
    """
    simulation = Simulation(run)
    halves = [half for half in np.array_split(plain_rows, 2) if len(half)]
    fast_rows = np.concatenate([simulation.advance(run.values, len(half)) for half in halves])

    are_close = np.isclose(fast_rows, plain_rows, rtol=1e-9, atol=1e-12, equal_nan=True)
    if are_close.all():
        return
    row, column = np.argwhere(~are_close)[0]
    raise InputError(
        f"run_periods gives {fast_rows[row, column]:.10g} for {run.model.series_names[column]} in "
        f"period {row + 1}, where step and measure give {plain_rows[row, column]:.10g}. It must "
        "fill each row after its step, with the values of measure in their order"
    )


# The colouring of a model that declares none


def _default_colouring(cls: type[Model], highest_shade: int) -> Colouring:
    """Returns a colouring with the class's `colours`, and then the rest of the palette.

    A shade that the class does not name is labelled with its number, if the picture has used it.
    """
    if not isinstance(cls.colours, Mapping):
        raise InputError('colours must be a dict, such as {"sheep": "#0072B2"}')
    named_colours = [(str(label), _as_hex(colour)) for label, colour in cls.colours.items()]

    shades = []
    for index in range(max(len(named_colours), len(PALETTE))):
        colour, glyph = PALETTE[index % len(PALETTE)]
        if index < len(named_colours):
            label, colour = named_colours[index]
        elif index < highest_shade:
            label = str(index + 1)
        else:
            label = ""
        shades.append(Shade(label, colour, glyph))
    return Colouring("picture", tuple(shades))


def _as_hex(colour: object) -> str:
    """Returns a colour such as `red` in the form `#800000`, or raises InputError."""
    try:
        return Color.parse(str(colour)).get_truecolor().hex
    except ColorParseError:
        raise InputError(
            f"colours has {quoted(colour)}, which is not a known colour: write a colour as #0072B2"
        ) from None
