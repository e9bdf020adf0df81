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
from engine.interface.code import Code, File
from engine.interface.configuration import Configuration
from engine.interface.description import COMPILED, Description, Pace
from engine.interface.display import PALETTE, Colouring, Shade
from engine.interface.errors import InputError, quoted
from engine.interface.model import Model
from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.loading import generators
from engine.loading.declarations import declared, offered_in, rule_lines
from engine.loading.endings import check_idle_statements
from engine.loading.faults import users_code
from engine.loading.files import with_neighbours
from engine.loading.mesa.probing import observed_uses
from engine.loading.mesa.wrapper import MesaModel
from engine.loading.model_checks import check_names, likely_mistakes
from engine.loading.packages import imported_versions
from engine.loading.program import Loaded, call_here, program_of
from engine.loading.registry import MODELS
from engine.loading.simulation import Simulation

_PERIODS, _SECONDS, _SEEDS = 5, 0.15, 3


def _in_its_own_module(code: Code) -> Code:
    """The code of a class that is named by a module, which may only have imported it."""
    loaded = program_of(code).loaded()
    with loaded.modules.active():
        home = sys.modules[loaded.given.__module__]
    if vars(home).get(loaded.given.__name__) is not loaded.given or not home.__file__:
        return code
    path = Path(home.__file__)
    root = path.parents[home.__name__.count(".") + (path.stem == "__init__")]
    texts = with_neighbours(path, root) if path.suffix == ".py" else {}
    files = {p.relative_to(root).as_posix(): File.of_source(t) for p, t in texts.items()}
    return Code(home.__name__, loaded.given.__name__, str(root), files)


def _with_uses(code: Code) -> Code:
    """The code of a Mesa model, with what it is seen to do with its arguments."""
    program = program_of(code)
    loaded = program.loaded()
    if not issubclass(loaded.cls, MesaModel):
        return code
    with loaded.modules.active(), generators.put_back():
        generators.seed_globals(1)
        uses = observed_uses(loaded.given)
    if not uses:
        return code
    program.loaded()  # a class from a notebook loses what the probe has left in it
    return replace(code, uses=uses, token=f"{code.token} with uses")


def _packages(loaded: Loaded) -> dict[str, str]:
    """The version of each package that the model's runs depend on."""
    names = (loaded.modules.libraries | {"numpy"}) - {"dpd_tui"}
    if issubclass(loaded.cls, MesaModel):
        names.add("mesa")
    versions = imported_versions(names)
    if loaded.cls.compiled:
        versions["numba"] = metadata.version("numba")
    return versions


def _hex(colour: object) -> str:
    try:
        return Color.parse(str(colour)).get_truecolor().hex
    except ColorParseError:
        raise InputError(f"colours has {quoted(colour)}: write a colour as #0072B2") from None


def _colouring(cls: type[Model], used: int) -> Colouring:
    if not isinstance(cls.colours, Mapping):
        raise InputError('colours must be a dict, such as {"sheep": "#0072B2"}')
    named, shades = [(str(label), _hex(colour)) for label, colour in cls.colours.items()], []
    for n in range(max(len(named), len(PALETTE))):
        colour, glyph = PALETTE[n % len(PALETTE)]
        label, colour = named[n] if n < len(named) else (str(n + 1) if n < used else "", colour)
        shades.append(Shade(label, colour, glyph))
    return Colouring("picture", tuple(shades))


def _leaves_timing_open(world: Simulation) -> bool:
    """Then the trial goes on, so that what it finds does not depend on the machine's speed."""
    return isinstance(world.model, MesaModel) and world.model.leaves_timing_open


def _first_periods(model: Description, values: Values) -> tuple[Configuration, Simulation]:
    """A model that fails for one seed may well run for others."""
    errors = []
    call_here(model.needed_code(), "check", values)
    for seed in range(1, _SEEDS + 1):
        run = Configuration(replace(model, series_names=()), values, seed, model.periods)
        world, began = Simulation(run, plain=True), time.perf_counter()
        try:
            while world.period < min(_PERIODS, model.periods):
                world.advance(values, 1)
                if time.perf_counter() - began > _SECONDS and not _leaves_timing_open(world):
                    break
            return run, world
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _observed(model: Description, loaded: Loaded, world: Simulation) -> Description:
    with loaded.modules.active(), users_code():
        if isinstance(instance := world.model, MesaModel):
            return instance.description(model, loaded.modules.own.values())
        check_idle_statements(loaded.cls)
        series, remarks = list(instance.measure()), list(likely_mistakes(loaded.cls, model))
    colourings: Sequence[Colouring] = model.display.colourings
    if "picture" in model.offers and not colourings:
        colourings = [_colouring(loaded.cls, int(world.picture().max()))]
    display = replace(model.display, colourings=colourings)
    return replace(model, series_names=series, display=display, remarks=remarks)


def _check_faster_way(run: Configuration, wanted: Array) -> None:
    """`run_periods` against `step` and `measure`: in two calls, as it must go on from the first."""
    world, parts = Simulation(run), np.array_split(wanted, 2)
    found = np.concatenate([world.advance(run.values, len(part)) for part in parts if len(part)])
    for row, column in np.argwhere(~np.isclose(found, wanted, 1e-9, 1e-12, equal_nan=True))[:1]:
        raise InputError(
            f"run_periods gives {found[row, column]:.10g} for {run.model.series_names[column]} in "
            f"period {row + 1}, where step and measure give {wanted[row, column]:.10g}. Each row "
            "follows a step, and its columns are the keys of measure in their order"
        )


def _tried(loaded: Loaded, model: Description, values: Values) -> Description:
    run, world = _first_periods(model, values)
    check_names(model := _observed(model, loaded, world))
    periods = world.period
    run = replace(run, model=model)
    one, other = (Simulation(run, plain=True) for _ in range(2))
    one.census()
    twin, began = one.copy(), time.perf_counter()
    copied, wanted = twin.copies_quickly, one.advance(run.values, periods)
    pace = Pace(
        max(
            1e-8,
            (time.perf_counter() - began) / max(1, periods) / (100 if loaded.cls.compiled else 1),
        )
    )
    repeats = np.array_equal(wanted, other.advance(run.values, periods), equal_nan=True)
    same = (
        np.array_equal(wanted, twin.advance(run.values, periods), equal_nan=True)
        if copied
        else False
    )
    _ = one.outcome(), one.picture(), one.agents()
    if "run_periods" in model.offers:
        if repeats:
            _check_faster_way(run, wanted)
    elif loaded.cls.compiled:
        one.compile()
    unseeded = "With own_generators = True, nothing seeds random and numpy.random. "
    warning = (
        f"Warning: {model.name} gives two results for one seed, so its runs cannot be replayed. "
        f"{unseeded if loaded.cls.own_generators else ''}"
        "Look for a loop over a set of agents, a generator of its own, or the clock."
    )
    remarks = [*model.remarks, *([] if repeats else [warning])]
    can_copy = same or (copied and not repeats)
    return replace(model, repeats=repeats, can_copy=can_copy, remarks=remarks, pace=pace)


def _described(code: Code, origin: str) -> Description:
    if not code.files:
        code = _in_its_own_module(code)
    code = _with_uses(code)
    program = program_of(code)
    loaded = program.loaded()
    cls = loaded.given
    if cls.__name__ in MODELS:
        raise InputError(f"{cls.__name__} is the name of a built-in model: rename the class")
    try:
        model = replace(
            declared(loaded.cls, cls.__name__, origin, code), rule_lines=rule_lines(cls)
        )
        arguments = (
            getattr(loaded.cls, "arguments", ()) if issubclass(loaded.cls, MesaModel) else ()
        )
        required = [each.parameter.name for each in arguments if each.is_required]
        model = (
            replace(model, required=required)
            if required
            else _tried(loaded, model, presets.resolve(model))
        )
        if "pseudo_code" in model.offers:
            call_here(code, "pseudo_code", presets.resolve(model))
    except InputError as error:
        if re.match(r".*, line \d+: ", str(error)):
            raise
        raise InputError(f"in the model {origin}: {error}") from error
    code.files.update(program.files.news(code))
    code.packages.update(_packages(loaded))
    sources = [file.text for file in code.files.values() if file.text]
    has_faster_path = COMPILED in model.offers or "run_periods" in model.offers
    has_objects_as_agents = issubclass(loaded.cls, MesaModel)
    return replace(
        model,
        offers=[*model.offers, *offered_in(sources)],
        could_be_compiled=not (has_faster_path or has_objects_as_agents),
    )


def _lacks_a_file(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, FileNotFoundError) or _lacks_a_file(error.__cause__)
    )


def describe(code: Code, origin: str) -> Description:
    """This runs the model's code, so it belongs in a worker.

    A model whose data is not in the present folder runs in its own, or in one above that.
    """
    try:
        return _described(code, origin)
    except InputError as error:
        for home in (".", "..", "../..") if code.folder and _lacks_a_file(error) else ():
            with contextlib.suppress(InputError):
                return _described(replace(code, home=home, token=code.token + home), origin)
        raise


def fit(model: Description, points: Sequence[Values]) -> Description:
    """The model with all the series that it has at these points."""
    if not model.series_names:
        model = _tried(program_of(model.needed_code()).loaded(), model, points[0])
    found: dict[str, None] = {}
    for values in points:
        with contextlib.suppress(InputError):  # the runs there will say why
            found |= dict.fromkeys(
                Simulation(Configuration(model, values, 1, model.periods)).series_names()
            )
    check_names(model := replace(model, series_names=list(found) or model.series_names))
    return model
