"""Learns the types of a Mesa model's arguments, by running it with spies in their places."""

import contextlib
import dataclasses
import io
import time
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from engine.loading.mesa.arguments import Arguments
from engine.loading.mesa.construction import ChangedValues, Constructor, step_function
from engine.loading.mesa.declared import ArgumentKey, DeclaredArgument
from engine.loading.mesa.holders import REQUIRED
from engine.loading.mesa.spies import EnoughSeenError, TextSpy, TruthSpy, UnknownSpy, Use

# The limits and the seed of one probe
_MOST_STEPS = 100
_MOST_SECONDS = 0.3
_SEED = 1


def observed_uses(cls: type) -> dict[ArgumentKey, Use]:
    """Returns what a model does with each argument whose declaration leaves its type in doubt."""
    arguments = Arguments(cls, uses={})
    uses: dict[ArgumentKey, Use] = {}
    spies: dict[ArgumentKey, object] = {}
    required_values: dict[ArgumentKey, object] = {}

    with contextlib.ExitStack() as stack:
        for declared in arguments.declared:
            use = Use()
            spy = _spy_for(declared, use)
            settings_class = next(filter(dataclasses.is_dataclass, declared.hinted_types), None)
            if spy is not None:
                uses[declared.key] = use
                spies[declared.key] = spy
            elif settings_class and declared.default is None:
                uses[declared.key] = use
                stack.enter_context(_noting_default_instances(settings_class, use))

            if declared.default is REQUIRED and not declared.could_be_a_seed:
                required_values[declared.key] = _any_value_for(declared)

        if uses:
            stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
            stack.enter_context(warnings.catch_warnings(action="ignore"))
            _probe_until_it_runs(Constructor(cls, arguments), required_values, spies, uses)
    return uses


def _spy_for(declared: DeclaredArgument, use: Use) -> object:
    """Returns a spy that writes to `use`, or None if there is nothing to learn of the argument."""
    if declared.listed_options or declared.could_be_a_seed:
        return None
    if isinstance(declared.default, bool):
        return TruthSpy(declared.default, use)
    if isinstance(declared.default, str):
        return TextSpy(declared.default, use)
    if not declared.is_unset:
        return None
    if bool in declared.hinted_types:
        return TruthSpy(False, use)
    if declared.hint is None or str in declared.hinted_types:
        return UnknownSpy(use)
    return None


def _any_value_for(declared: DeclaredArgument) -> object:
    """Returns a value for an argument without a default: its first option, or a pretend number."""
    options = list(declared.listed_options.values())
    return options[0] if options else UnknownSpy(Use())


@contextlib.contextmanager
def _noting_default_instances(settings_class: Any, use: Use) -> Iterator[None]:
    """Notes in `use` whether this dataclass is made with all its defaults within the block."""
    original_init = settings_class.__init__

    def noting_init(instance: object, *arguments: object, **keywords: object) -> None:
        if not arguments and not keywords:
            use.is_made_if_absent = True
        original_init(instance, *arguments, **keywords)

    settings_class.__init__ = noting_init
    try:
        yield
    finally:
        settings_class.__init__ = original_init


def _probe_until_it_runs(
    construct: Constructor,
    required_values: dict[ArgumentKey, object],
    spies: dict[ArgumentKey, object],
    uses: Mapping[ArgumentKey, Use],
) -> None:
    """Probes a model with ever fewer spies, until none of them breaks it. That fills the `uses`."""
    while True:
        awaited_uses = [uses[key] for key in spies]
        has_run = _probe(construct, required_values | spies, awaited_uses)
        if has_run or not spies:
            return

        # One of the spies that the model has reached has broken it, so the others are tried
        # without those. If it seems to have reached none, the first is left out.
        suspects = [key for key in spies if uses[key].is_seen]
        if not suspects:
            suspects = [next(iter(spies))]
        for key in suspects:
            del spies[key]
            known_texts = uses[key].texts
            if key in required_values and known_texts:
                required_values[key] = known_texts[0]

        if not spies and all(use.is_seen for use in uses.values()):
            return


def _probe(construct: Constructor, values: ChangedValues, awaited_uses: list[Use]) -> bool:
    """Makes a model, and steps it until all the awaited uses are seen or a limit is reached.

    Returns whether it got so far without an error.
    """
    try:
        step = step_function(construct(values, _SEED))
        began = time.perf_counter()
        for _ in range(_MOST_STEPS):
            step()
            is_time_up = time.perf_counter() - began > _MOST_SECONDS
            if is_time_up or all(use.is_seen for use in awaited_uses):
                break
    except (Exception, SystemExit, EnoughSeenError):  # a spy may break the model in any way
        return False
    return True
