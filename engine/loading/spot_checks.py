"""Chooses the periods that are made both compiled and in plain Python.

A plain period costs hundreds of compiled ones. So the checks have a budget of time, which fills up
as the work goes on. A *point* is one combination of parameter values, and a new point gets the most
checks, since it may reach code that no run has reached before.
"""

import random
import time

from engine.interface.parameters import Values

_SHARE_OF_TIME = 0.025
"""The share of the passing time that is added to the budget."""
_RESERVE_SECONDS = 0.05
"""What the budget begins with. New points may also overdraw it by so much."""
_LONGEST_ON_CREDIT = 1.0
"""A check of more seconds than this waits until the budget has them."""
_SHARE_FOR_A_NEW_POINT = 0.25
"""The share of the budget that the first run of a point may use."""
_LEAST_CHECK_SECONDS = 1e-5
_MOST_POINTS_KNOWN = 100_000


class SpotChecks:
    """The budget for the checks of one model, shared by all of its runs in this process."""

    def __init__(self) -> None:
        self._budget_seconds = _RESERVE_SECONDS
        self._refilled_at = time.monotonic()
        self._seconds_per_byte = 0.0
        """How long a check takes, for each byte of the model's state."""
        self._checked_points: set[int] = set()
        self._random = random.Random(0)

    def expect(self, seconds: float, state_bytes: int) -> None:
        """Notes how long a check of a state of this size takes."""
        self._seconds_per_byte = seconds / state_bytes

    def spend(self, seconds: float, state_bytes: int) -> None:
        """Takes the time of a check that has been made out of the budget."""
        self._budget_seconds -= seconds
        self.expect(seconds, state_bytes)

    def periods_to_check(self, values: Values, periods: int, state_bytes: int) -> frozenset[int]:
        """Returns the periods to check in a run of so many `periods` that is about to begin."""
        point = hash(tuple(values.values()))
        is_first_run = not self._checked_points
        count = self._affordable_checks(point, state_bytes)
        if not (count and periods):
            return frozenset()

        if len(self._checked_points) > _MOST_POINTS_KNOWN:
            self._checked_points.clear()
        self._checked_points.add(point)

        # What differs from some period on shows in the last, and a starting rule in the first.
        fixed_periods = []
        if is_first_run or count > 2:
            fixed_periods.append(periods)
            if count > 1:
                fixed_periods.append(1)

        random_count = min(periods, count - len(fixed_periods))
        random_periods = self._random.sample(range(1, periods + 1), random_count)
        return frozenset(fixed_periods + random_periods)

    def extra_period_to_check(self, periods: range, state_bytes: int) -> list[int]:
        """Returns one of these periods if the budget is full, as in a long run, and else none."""
        if not periods:
            return []
        check_seconds = self._seconds_per_byte * state_bytes
        if self._refill(check_seconds) >= _full_budget(check_seconds):
            return [self._random.choice(periods)]
        return []

    def _affordable_checks(self, point: int, state_bytes: int) -> int:
        """Returns how many periods can be checked in a run at this point."""
        check_seconds = max(_LEAST_CHECK_SECONDS, self._seconds_per_byte * state_bytes)
        budget_seconds = self._refill(check_seconds)

        has_credit = budget_seconds > -_RESERVE_SECONDS and check_seconds < _LONGEST_ON_CREDIT
        if point not in self._checked_points and has_credit:
            return max(1, int(_SHARE_FOR_A_NEW_POINT * budget_seconds / check_seconds))
        return 1 if budget_seconds >= check_seconds else 0

    def _refill(self, check_seconds: float) -> float:
        """Adds to the budget for the time that has passed, and returns the seconds in it."""
        now = time.monotonic()
        earned_seconds = _SHARE_OF_TIME * (now - self._refilled_at)
        self._refilled_at = now
        self._budget_seconds += earned_seconds
        self._budget_seconds = min(self._budget_seconds, _full_budget(check_seconds))
        return self._budget_seconds


def _full_budget(check_seconds: float) -> float:
    """Returns the most that the budget holds, which is always enough for one check."""
    return max(_RESERVE_SECONDS, check_seconds)
