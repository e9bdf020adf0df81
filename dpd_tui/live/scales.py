"""The limits of a live chart's axes, which stand still for as long as they can."""

import math

from dpd_tui.output.charts.chart import Limits

_MARGIN = 0.12
"""The share of the values' span that is added on the side on which they have left their axis."""
_STEPS = 8
_LEAST_FILL = 0.55
"""Values that take less of their axis than this get a new one."""
_LEAST_COUNTS = 4


def round_limits(values: Limits, whole: bool) -> Limits:
    """Round numbers that hold the values, and that differ even if the values do not."""
    low, high = values
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        high = low + (abs(low) / 10 or 1)
    high = max(high, low + (_LEAST_COUNTS if whole else 1e-12))
    least_step = max((high - low) / _STEPS, 1 if whole else 0)
    unit = 10.0 ** math.floor(math.log10(least_step))
    step = next(unit * size for size in (1, 2, 5, 10) if unit * size >= least_step)
    return math.floor(low / step) * step, math.ceil(high / step) * step


def _with_room_to_grow(values: Limits, limits: Limits) -> Limits:
    """The values' span, widened where it has left the limits. It passes 0 only if they do."""
    low, high = values
    margin = _MARGIN * (high - low)
    if high > limits[1]:
        high += margin
    if low < limits[0]:
        low = max(low - margin, 0) if low >= 0 else low - margin
    return low, high


class Scales:
    """Remembers each axis by a name, and changes it only when the values leave it or get small."""

    def __init__(self) -> None:
        self._limits: dict[object, Limits] = {}
        self.may_shrink = True
        """False while a part of the chart is missing for a moment, and will need its room."""

    def limits(self, name: object, values: Limits, whole: bool) -> Limits:
        fresh = round_limits(values, whole)
        low, high = self._limits.get(name, fresh)
        if values[0] < low or values[1] > high:
            grown = round_limits(_with_room_to_grow(values, (low, high)), whole)
            low, high = grown if self.may_shrink else (min(low, grown[0]), max(high, grown[1]))
        elif self.may_shrink and fresh[1] - fresh[0] < _LEAST_FILL * (high - low):
            low, high = fresh
        self._limits[name] = low, high
        return low, high
