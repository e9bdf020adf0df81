"""Chooses the periods that are made both compiled and in plain Python.

A plain period costs hundreds of compiled ones. So the checks have a budget of time, which fills up
as the work goes on.
"""

import random
import time

from engine.interface.parameters import Values

_SHARE_OF_TIME = 0.025
_RESERVE_SECONDS = 0.05
"""What the budget begins with. New points may also overdraw it by so much."""
_LONGEST_ON_CREDIT = 1.0
"""A check of more seconds than this waits until the budget has them."""
_PART_FOR_A_POINT = 0.25
_MOST_POINTS_KNOWN = 100_000


class SpotChecks:
    """For all the runs of one model in this process."""

    def __init__(self) -> None:
        self._seconds = _RESERVE_SECONDS
        self._filled_at = time.monotonic()
        self._seconds_a_byte = 0.0
        self._points: set[int] = set()
        self._random = random.Random(0)

    def _budget(self, cost: float) -> float:
        now = time.monotonic()
        filled = self._seconds + _SHARE_OF_TIME * (now - self._filled_at)
        self._seconds = min(filled, max(_RESERVE_SECONDS, cost))
        self._filled_at = now
        return self._seconds

    def expect(self, seconds: float, state_bytes: int) -> None:
        """Notes how long a check of a state of this size takes."""
        self._seconds_a_byte = seconds / state_bytes

    def spend(self, seconds: float, state_bytes: int) -> None:
        """Takes a check that has been made out of the budget."""
        self._seconds -= seconds
        self.expect(seconds, state_bytes)

    def for_a_run(self, values: Values, periods: int, state_bytes: int) -> frozenset[int]:
        """The periods to check in a run that is about to begin. A new point gets the most."""
        cost = max(1e-5, self._seconds_a_byte * state_bytes)
        budget = self._budget(cost)
        point = hash(tuple(values.values()))
        is_first_run = not self._points
        count = int(budget >= cost)
        if point not in self._points and budget > -_RESERVE_SECONDS and cost < _LONGEST_ON_CREDIT:
            count = max(1, int(_PART_FOR_A_POINT * budget / cost))
        if not (count and periods):
            return frozenset()
        if len(self._points) > _MOST_POINTS_KNOWN:
            self._points.clear()
        self._points.add(point)
        # What differs from some period on shows in the last, and a starting rule in the first.
        ends = [periods, 1][:count] if is_first_run or count > 2 else []
        others = self._random.sample(range(1, periods + 1), min(periods, count - len(ends)))
        return frozenset(ends + others)

    def one_more(self, periods: range, state_bytes: int) -> list[int]:
        """One of these periods if the budget is full, as it gets in a long run."""
        cost = self._seconds_a_byte * state_bytes
        if periods and self._budget(cost) >= max(_RESERVE_SECONDS, cost):
            return [self._random.choice(periods)]
        return []
