"""How far some work has got, and how long the rest of it will take."""

import time
from dataclasses import dataclass

_LONGEST_IN_SECONDS = 90
_LONGEST_IN_MINUTES = 90


@dataclass(frozen=True)
class Progress:
    """A report on work that is under way."""

    done: int
    total: int
    seconds_left: float | None
    text: str = ""
    """What to show instead of the counts, for work that is not counted in runs."""

    def __str__(self) -> str:
        if self.text:
            return self.text
        left = f", {duration(self.seconds_left)} left" if self.seconds_left else ""
        return f"{self.done:,} of {self.total:,} runs{left}"


def duration(seconds: float) -> str:
    """Returns a length of time in a unit that suits it, such as "40 s" or "1.5 h"."""
    if seconds < _LONGEST_IN_SECONDS:
        return f"{max(1, seconds):.0f} s"
    minutes = seconds / 60
    if minutes < _LONGEST_IN_MINUTES:
        return f"{minutes:.0f} min"
    return f"{minutes / 60:,.1f} h"


class RunCounter:
    """Counts finished runs, and estimates from their pace how long the others will take."""

    def __init__(self, done: int, total: int) -> None:
        self.done = done
        self._total = total
        self._first_time: float | None = None
        self._done_at_first_time = 0

    def add(self, count: int) -> None:
        """Counts runs that have just finished."""
        self.done += count
        # The pace counts from the first results, since compiling comes before them.
        if count and self._first_time is None:
            self._first_time = time.monotonic()
            self._done_at_first_time = self.done

    def progress(self) -> Progress:
        """Returns the count so far, with the time left once the pace is known."""
        timed_runs = self.done - self._done_at_first_time
        if self._first_time is None or timed_runs <= 0:
            return Progress(self.done, self._total, None)
        seconds_per_run = (time.monotonic() - self._first_time) / timed_runs
        return Progress(self.done, self._total, seconds_per_run * (self._total - self.done))
