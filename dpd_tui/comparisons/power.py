"""How many runs a replication needs."""

from dataclasses import dataclass

from dpd_tui.output.tables.table import NOTE, Column, Kind, Row, Table, explain_undefined
from engine.interface.errors import InputError
from engine.interface.parameters import decimal, positive, significance_level, whole
from stats.power import MOST_RUNS, most_powerful_size, power_equal, power_of, runs_needed
from stats.summary import Undefined


@dataclass(frozen=True)
class PowerPlan:
    delta: float
    sd: float
    alpha: float
    wanted: float | None
    n: int | None
    original: int | None

    @classmethod
    def parse(
        cls, delta: object, sd: object, power: object, n: object, n_original: object, alpha: object
    ) -> "PowerPlan":
        if power is not None and n is not None:
            raise InputError("give the power to get the runs, or n to get the power, but not both")
        size = decimal(delta)
        return cls(
            positive("delta", delta if size is None else abs(size)),
            positive("sd", sd),
            significance_level(alpha),
            positive("power", 0.9 if power is None else power, 1) if n is None else None,
            None if n is None else whole("n", n, 2, MOST_RUNS),
            None if n_original is None else whole("n-original", n_original, 2, MOST_RUNS),
        )

    def power_at(self, n: float) -> float:
        return power_of(self.delta, self.sd, n, self.original, self.alpha)

    @property
    def ceiling(self) -> float:
        """The most power that any number of runs gives."""
        if self.original is None:
            return 1.0
        best = self.power_at(most_powerful_size(self.delta, self.sd, self.original, self.alpha))
        return max(best, self.power_at(self.runs) if isinstance(self.runs, int) else 0)

    @property
    def runs(self) -> int | Undefined:
        if self.n:
            return self.n
        return runs_needed(self.delta, self.sd, self.wanted or 0, self.original, self.alpha)

    @property
    def sentences(self) -> list[str]:
        runs, goal = self.runs, f"a difference of {self.delta:g} at sd {self.sd:g}"
        sizes = f"against the original's {self.original:,}" if self.original else "on each side"
        if isinstance(runs, Undefined):
            lines = [f"No number of runs gives power {self.wanted:g} for {goal}: {runs.reason}."]
        else:
            lines = [f"{runs:,} runs {sizes} give power {self.power_at(runs):.2f} for {goal}."]
        if self.original:
            lines.append(
                f"The original's {self.original:,} runs cap the power at "
                f"{self.ceiling:.2f}, however many are run here."
            )
        return lines

    def table(self) -> Table:
        runs = self.runs
        row: Row = {"delta": self.delta, "sd": self.sd, "alpha": self.alpha, "n": runs}
        row["n_original"] = self.original
        row["power"] = None if isinstance(runs, Undefined) else self.power_at(runs)
        row["ceiling"] = self.ceiling if self.original else None
        row["harmonic_n"] = row["harmonic_power"] = None
        notes = self.sentences
        if self.original and isinstance(runs, int):
            harmonic = row["harmonic_n"] = round(2 / (1 / runs + 1 / self.original))
            row["harmonic_power"] = power_equal(self.delta, self.sd, harmonic, self.alpha)
            notes.append(
                "Harmonic: the power at the harmonic mean size, as Radax and Rengs take it."
            )
        columns = [
            Column(name, Kind.NUMBER, shown=value is not None) for name, value in row.items()
        ]
        return Table(
            "Power of a two-sided t-test", [*columns, NOTE], [explain_undefined(row)], notes
        )
