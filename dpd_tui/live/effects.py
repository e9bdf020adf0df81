"""What a flip does and why, in words. A flip gives one parameter another value."""

import contextlib
import math
from collections.abc import Mapping

from dpd_tui.live.forecast import Assignment, Change, Flip
from engine.interface.description import Description
from engine.interface.display import Mechanism
from engine.interface.parameters import Parameter, Values

_SLIGHT_SHARE = 0.025
"""A change that may be 0 is slight if its margin is at most this share of the mean."""
_PRECISION_OF_EFFECT = 20
"""An effect is written no more finely than its own size over this, however small its margin."""


def short_number(value: float) -> str:
    """Returns a number as short text, such as 0.034, 2.5 or 1,234."""
    size = abs(value)
    if 9.95 <= size < 1e7:  # 9.95 is the least number that rounds to 10.0
        return f"{value:,.0f}"
    if 0.1 <= size < 10:
        return f"{value:.1f}"
    return f"{value:.2g}"


def flip_of(parameter: Parameter, values: Values) -> Assignment:
    """Returns a switch's name, and the value that flipping it would give."""
    return parameter.name, parameter.after(values[parameter.name])


def is_slight(change: Change) -> bool:
    """Returns whether a change that is not clear is at least known to be small."""
    return change.margin <= _SLIGHT_SHARE * abs(change.now)


def _size_as_text(change: Change, is_count: bool) -> str:
    """Returns the size of a change without its sign. A count from 1 up has no decimals."""
    size = abs(change.change)
    if is_count and 1 <= size < 10:
        return str(round(size))
    return short_number(size)


def effect_in_words(change: Change, is_count: bool) -> str:
    """Returns a phrase such as "12 more", "0.3 lower", "similar" or "unclear"."""
    if not change.is_clear:
        return "similar" if is_slight(change) else "unclear"

    if change.change < 0:
        direction = "fewer" if is_count else "lower"
    else:
        direction = "more" if is_count else "higher"
    return f"{_size_as_text(change, is_count)} {direction}"


def effect_in_brief(change: Change, is_count: bool) -> str:
    """Returns an effect for a narrow pane: "+12", or "~0" if it is slight, or "?" if unclear."""
    if not change.is_clear:
        return "~0" if is_slight(change) else "?"

    sign = "-" if change.change < 0 else "+"
    return sign + _size_as_text(change, is_count)


def effect_with_interval(change: Change) -> str:
    """Returns an effect with its margin, such as "+12±3". A tiny or huge one has no margin."""
    precision = max(change.margin, abs(change.change) / _PRECISION_OF_EFFECT)
    if 0 < precision < 0.01 or precision > 1e5:
        return f"{change.change:+.1e}"

    if precision >= 0.95 or precision == 0:
        places = 0
    elif precision >= 0.095:
        places = 1
    else:
        places = 2
    effect = round(change.change, places) + 0.0  # adding 0.0 turns -0.0 into 0.0
    return f"{effect:+.{places}f}±{change.margin:.{places}f}"


def share_changed(change: Change) -> float:
    """Returns a change over the larger of its two means, so that any series can be ranked."""
    larger_mean = max(abs(change.now), abs(change.flipped))
    return change.change / (larger_mean or math.inf)


def largest_first(changes: Mapping[str, Change]) -> Mapping[str, Change]:
    """Returns the changes by falling relative size, with the clear ones before all others."""

    def rank(name: str) -> tuple[bool, float]:
        change = changes[name]
        return not change.is_clear, -abs(share_changed(change))

    return {name: changes[name] for name in sorted(changes, key=rank)}


def _has_sign(change: Change | None, sign: int) -> bool:
    """Returns whether a change is clearly up (1), clearly down (-1), or may be nothing (0)."""
    if change is None:
        return False
    if sign == 0:  # one interval in twenty misses, so this allows for twice its width
        return abs(change.change) <= 2 * change.margin
    return change.is_clear and sign * change.change > 0


def _is_borne_out(mechanism: Mechanism, values: Values, flip: Flip) -> bool:
    """Returns whether a mechanism is about these values, and the runs show all that it says."""
    is_about_these_values = mechanism.where.items() <= values.items()
    if not is_about_these_values:
        return False

    # A mechanism says what turning its switch on does, but the flip may turn it off.
    direction = 1 if flip.value else -1
    return all(
        _has_sign(flip.series.get(series_name), sign * direction)
        for series_name, sign in mechanism.changes.items()
    )


def mechanism_of(model: Description, values: Values, name: str, flip: Flip) -> str:
    """Returns the model's own account of why the switch `name` matters, with these runs' numbers.

    The text is empty if the model has no account that the runs bear out.
    """
    present_means = {series: short_number(change.now) for series, change in flip.series.items()}
    flipped_means = {series: short_number(change.flipped) for series, change in flip.series.items()}
    means_when_on = flipped_means if flip.value else present_means
    means_when_off = present_means if flip.value else flipped_means

    for mechanism in model.display.mechanisms:
        if mechanism.switch == name and _is_borne_out(mechanism, values, flip):
            with contextlib.suppress(LookupError, ValueError):  # a series without a value
                return mechanism.text.format(on=means_when_on, off=means_when_off)
    return ""
