"""What a flip does and why, in words."""

import contextlib
import math
from collections.abc import Mapping

from dpd_tui.live.forecast import Assignment, Change, Flip
from engine.interface.description import Description
from engine.interface.display import Mechanism
from engine.interface.parameters import Parameter, Values

_SLIGHT = 0.025
"""A change whose interval holds 0 is "similar" if that is within so much of the mean."""


def rounded(value: float) -> str:
    """To two or three digits."""
    size = abs(value)
    return (
        f"{value:,.0f}"
        if 9.95 <= size < 1e7
        else f"{value:.1f}"
        if 0.1 <= size < 10
        else f"{value:.2g}"
    )


def next_value(parameter: Parameter, values: Values) -> Assignment:
    """What flipping a switch gives."""
    return parameter.name, parameter.after(values[parameter.name])


def _amount(found: Change, is_count: bool) -> str:
    size = abs(found.change)
    return str(round(size)) if is_count and 1 <= size < 10 else rounded(size)


def is_slight(found: Change) -> bool:
    """Whether a change that is not clear is also known to be small."""
    return found.margin <= _SLIGHT * abs(found.now)


def effect_in_words(found: Change, is_count: bool) -> str:
    if not found.is_clear:
        return "similar" if is_slight(found) else "unclear"
    less, more = ("fewer", "more") if is_count else ("lower", "higher")
    return f"{_amount(found, is_count)} {less if found.change < 0 else more}"


def effect_in_brief(found: Change, is_count: bool) -> str:
    """For a narrow pane."""
    if not found.is_clear:
        return "~0" if is_slight(found) else "?"
    return f"{'-' if found.change < 0 else '+'}{_amount(found, is_count)}"


def effect_with_interval(found: Change) -> str:
    size = max(found.margin, abs(found.change) / 20)
    if 0 < size < 0.01 or size > 1e5:
        return f"{found.change:+.1e}"
    places = 0 if size >= 0.95 or not size else 1 if size >= 0.095 else 2
    return f"{round(found.change, places) + 0.0:+.{places}f}±{found.margin:.{places}f}"


def share_changed(found: Change) -> float:
    """The change over the larger of the two means, so that series of any size can be ranked."""
    return found.change / (max(abs(found.now), abs(found.flipped)) or math.inf)


def largest_first(changes: Mapping[str, Change]) -> Mapping[str, Change]:
    """Clear changes come before all others."""
    ranked = sorted(changes.items(), key=lambda e: (not e[1].is_clear, -abs(share_changed(e[1]))))
    return dict(ranked)


def _holds(mechanism: Mechanism, values: Values, flip: Flip) -> bool:
    way = 1 if flip.value else -1

    def is_borne_out(name: str, sign: int) -> bool:
        if not (found := flip.series.get(name)):
            return False
        if not sign:  # one interval in twenty misses, so this allows for twice its width
            return abs(found.change) <= 2 * found.margin
        return found.is_clear and sign * way * found.change > 0

    applies = mechanism.where.items() <= values.items()
    return applies and all(map(is_borne_out, mechanism.changes, mechanism.changes.values()))


def mechanism_of(model: Description, values: Values, name: str, flip: Flip) -> str:
    """The model's own account of a switch, with these runs' numbers; or nothing."""
    now, flipped = (
        {n: rounded(getattr(c, side)) for n, c in flip.series.items()}
        for side in ("now", "flipped")
    )
    on, off = (flipped, now) if flip.value else (now, flipped)
    for each in (each for each in model.display.mechanisms if each.switch == name):
        if _holds(each, values, flip):
            with contextlib.suppress(LookupError, ValueError):  # a series without a value
                return each.text.format(on=on, off=off)
    return ""
