"""Learns what kind of value each argument of a Mesa model is, by running it with stand-ins."""

import contextlib
import dataclasses
import io
import time
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from engine.loading.mesa.arguments import Arguments, Declared, Key
from engine.loading.mesa.construction import Constructor, stepper
from engine.loading.mesa.holders import REQUIRED
from engine.loading.mesa.spies import EnoughSeenError, TextSpy, TruthSpy, UnknownSpy, Use

_MOST_STEPS = 100
_SECONDS = 0.3


def _spy_for(declared: Declared, use: Use) -> object:
    """None for an argument whose kind is not in doubt."""
    if declared.listed_options or declared.could_be_a_seed:
        return None
    if isinstance(declared.default, bool):
        return TruthSpy(declared.default, use)
    if isinstance(declared.default, str):
        return TextSpy(declared.default, use)
    if not declared.is_unset:
        return None
    if bool in declared.kinds:
        return TruthSpy(False, use)
    if declared.hint is None or str in declared.kinds:
        return UnknownSpy(use)
    return None


@contextlib.contextmanager
def _noting_instances(kind: Any, use: Use) -> Iterator[None]:
    """In the block, notes whether this dataclass is made with its defaults."""
    usual = kind.__init__

    def construct(instance: object, *arguments: object, **keywords: object) -> None:
        use.is_made_if_absent |= not (arguments or keywords)
        usual(instance, *arguments, **keywords)

    kind.__init__ = construct
    try:
        yield
    finally:
        kind.__init__ = usual


def _runs_through(construct: Constructor, given: Mapping[Key, Any], awaited: list[Use]) -> bool:
    """Makes the model, and steps it until it has used all that is `awaited`, or time is up."""
    try:
        step = stepper(construct(given, 1))
        began = time.perf_counter()
        for _ in range(_MOST_STEPS):
            step()
            if all(use.is_seen for use in awaited) or time.perf_counter() - began > _SECONDS:
                break
    except (Exception, SystemExit, EnoughSeenError):  # a stand-in may break it in any way
        return False
    return True


def observed_uses(cls: type) -> dict[Key, Use]:
    """What the model does with each argument whose declaration leaves its kind open."""
    arguments = Arguments(cls, {})
    uses: dict[Key, Use] = {}
    spies: dict[Key, object] = {}
    needed: dict[Key, object] = {}
    with contextlib.ExitStack() as stack:
        for declared in arguments.declared:
            use = Use()
            spy = _spy_for(declared, use)
            settings = next(filter(dataclasses.is_dataclass, declared.kinds), None)
            if spy is not None:
                uses[declared.key] = use
                spies[declared.key] = spy
            elif settings and declared.default is None:
                uses[declared.key] = use
                stack.enter_context(_noting_instances(settings, use))
            if declared.default is REQUIRED and not declared.could_be_a_seed:
                needed[declared.key] = next(
                    iter(declared.listed_options.values()), UnknownSpy(Use())
                )
        stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        construct = Constructor(cls, arguments)
        while uses and not _runs_through(construct, needed | spies, [uses[key] for key in spies]):
            # One of those that it has reached has broken it, so the others are tried without them.
            reached = [key for key in spies if uses[key].is_seen]
            if not spies:
                break
            for key in reached or list(spies)[:1]:
                texts = uses[key].texts
                if key in needed and texts:
                    needed[key] = texts[0]
                del spies[key]
            if not spies and all(use.is_seen for use in uses.values()):
                break
    return uses
