"""The limits of a live chart's axes, which stand still for as long as they can."""

import math

from dpd_tui.output.charts.chart import Limits

_GROWTH_MARGIN = 0.12
"""The share of the values' span that is added on the side on which they have left their axis."""
_MOST_STEPS = 8
"""Limits are multiples of a round step, and the values span at most so many of those steps."""
_ROUND_MULTIPLES = (1, 2, 5, 10)
_LEAST_FILL = 0.55
"""Values that take less of their axis than this share get a new axis."""
_LEAST_WHOLE_SPAN = 4
_LEAST_SPAN = 1e-12
_ROUNDING_ERROR = 1e-9
"""Values that differ by no more than this share of their size count as equal."""


class Scales:
    """Remembers each axis by a key, and changes it only when the values leave it or get small."""

    def __init__(self) -> None:
        self._limits: dict[object, Limits] = {}
        self.may_shrink = True
        """Whether an axis may get smaller. It must not while a part of the chart is missing."""

    def limits(self, key: object, values: Limits, whole: bool) -> Limits:
        """Returns the limits of the axis with this key, which must hold this span of values.

        `whole` says that the values are whole numbers.
        """
        tight_low, tight_high = _round_limits(values, whole)
        low, high = self._limits.get(key, (tight_low, tight_high))

        least_value, greatest_value = values
        if least_value < low or greatest_value > high:
            new_low, new_high = _round_limits(_with_room_to_grow(values, (low, high)), whole)
            low = new_low if self.may_shrink else min(low, new_low)
            high = new_high if self.may_shrink else max(high, new_high)
        elif self.may_shrink and tight_high - tight_low < _LEAST_FILL * (high - low):
            low = tight_low
            high = tight_high

        self._limits[key] = (low, high)
        return low, high


def _round_limits(values: Limits, whole: bool) -> Limits:
    """Returns round numbers that hold the values, and that differ even if the values do not."""
    low, high = values
    if high - low <= _ROUNDING_ERROR * max(abs(low), abs(high)):
        tenth = abs(low) / 10
        high = low + (tenth or 1)
    least_span = _LEAST_WHOLE_SPAN if whole else _LEAST_SPAN
    high = max(high, low + least_span)

    least_step = (high - low) / _MOST_STEPS
    if whole:
        least_step = max(least_step, 1)
    power_of_ten = 10.0 ** math.floor(math.log10(least_step))
    round_steps = (power_of_ten * multiple for multiple in _ROUND_MULTIPLES)
    step = next(step for step in round_steps if step >= least_step)
    return math.floor(low / step) * step, math.ceil(high / step) * step


def _with_room_to_grow(values: Limits, limits: Limits) -> Limits:
    """Returns the values' span, widened on each side on which it has left the limits.

    It goes below 0 only if the values do.
    """
    low, high = values
    lower_limit, upper_limit = limits
    margin = _GROWTH_MARGIN * (high - low)
    if high > upper_limit:
        high += margin
    if low < lower_limit:
        if low >= 0:
            low = max(low - margin, 0)
        else:
            low -= margin
    return low, high
