"""Plans a replication: how many runs a t-test needs, or what power a number of runs has."""

from dataclasses import dataclass

from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, explain_undefined
from engine.interface.errors import InputError
from engine.interface.parameters import (
    parse_decimal,
    parse_positive_number,
    parse_whole_number,
    significance_level,
)
from stats.power import MOST_RUNS, most_powerful_size, power_equal, power_of, runs_needed
from stats.summary import Undefined

_DEFAULT_POWER = 0.9
_HARMONIC_NOTE = (
    "The harmonic n is the harmonic mean of the two numbers of runs. The harmonic power is that of "
    "so many runs on each side, which is how Radax and Rengs (2010) compute it."
)


@dataclass(frozen=True)
class PowerPlan:
    """A planned two-sided t-test, for which either the power or the number of runs is given."""

    delta: float
    """The true difference between the means that the test is to detect."""
    sd: float
    """The standard deviation of the results of single runs."""
    alpha: float
    desired_power: float | None
    """The power for which to find the runs. It is None if the runs are given."""
    fixed_runs: int | None
    """The number of runs for which to find the power. It is None if the power is given."""
    original_runs: int | None
    """The number of runs on the other side. None means that both sides have the same number."""

    @classmethod
    def parse(
        cls, delta: object, sd: object, power: object, n: object, n_original: object, alpha: object
    ) -> "PowerPlan":
        """Returns the plan for the options of `dpd-tui power`. None stands for a default."""
        if power is not None and n is not None:
            raise InputError("give the power to get the runs, or n to get the power, but not both")
        if power is None and n is None:
            power = _DEFAULT_POWER

        signed_delta = parse_decimal(delta)
        if signed_delta is not None:
            delta = abs(signed_delta)  # the test is two-sided, so the sign does not matter

        return cls(
            delta=parse_positive_number("delta", delta),
            sd=parse_positive_number("sd", sd),
            alpha=significance_level(alpha),
            desired_power=None if power is None else parse_positive_number("power", power, 1),
            fixed_runs=_optional_run_count("n", n),
            original_runs=_optional_run_count("n-original", n_original),
        )

    def power_at(self, runs: float) -> float:
        """Returns the power that the test has with this many runs."""
        return power_of(self.delta, self.sd, runs, self.original_runs, self.alpha)

    @property
    def runs(self) -> int | Undefined:
        """The number of runs that was given, or else the fewest that have the desired power."""
        if self.fixed_runs:
            return self.fixed_runs
        assert self.desired_power is not None
        return runs_needed(self.delta, self.sd, self.desired_power, self.original_runs, self.alpha)

    @property
    def ceiling(self) -> float:
        """The most power that any number of runs gives, which the other side's runs limit."""
        if self.original_runs is None:
            return 1.0
        best_size = most_powerful_size(self.delta, self.sd, self.original_runs, self.alpha)
        ceiling = self.power_at(best_size)

        # The best size is only approximate, and the plan must not seem to pass its own ceiling.
        runs = self.runs
        if isinstance(runs, int):
            ceiling = max(ceiling, self.power_at(runs))
        return ceiling

    @property
    def sentences(self) -> list[str]:
        """The answer in words, and the ceiling if there is one."""
        sentences = [self._answer()]
        if self.original_runs:
            sentences.append(
                f"The original's {self.original_runs:,} runs cap the power at "
                f"{self.ceiling:.2f}, however many are run here."
            )
        return sentences

    def _answer(self) -> str:
        runs = self.runs
        goal = f"a difference of {self.delta:g} at sd {self.sd:g}"
        if isinstance(runs, Undefined):
            power = f"{self.desired_power:g}"
            return f"No number of runs gives power {power} for {goal}: {runs.reason}."

        if self.original_runs:
            sizes = f"{runs:,} runs against the original's {self.original_runs:,}"
        else:
            sizes = f"{runs:,} runs on each side"
        return f"{sizes} give power {self.power_at(runs):.2f} for {goal}."

    def table(self) -> Table:
        """Returns the plan as a table of one row, in which people see no empty columns."""
        runs = self.runs
        row: Row = {
            "delta": self.delta,
            "sd": self.sd,
            "alpha": self.alpha,
            "n": runs,
            "n_original": self.original_runs,
            "power": None if isinstance(runs, Undefined) else self.power_at(runs),
            "ceiling": self.ceiling if self.original_runs else None,
            "harmonic_n": None,
            "harmonic_power": None,
        }
        notes = self.sentences
        if self.original_runs and isinstance(runs, int):
            harmonic_mean = round(2 / (1 / runs + 1 / self.original_runs))
            row["harmonic_n"] = harmonic_mean
            row["harmonic_power"] = power_equal(self.delta, self.sd, harmonic_mean, self.alpha)
            notes.append(_HARMONIC_NOTE)

        columns = [Column(name, Kind.NUMBER, shown=row[name] is not None) for name in row]
        columns.append(NOTE)
        return Table("Power of a two-sided t-test", columns, [explain_undefined(row)], notes)


def _optional_run_count(name: str, value: object) -> int | None:
    """Parses a number of runs, of which a t-test needs at least two. None stays None."""
    return None if value is None else parse_whole_number(name, value, 2, MOST_RUNS)
