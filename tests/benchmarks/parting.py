"""How often the test of series errs and finds a planted change, and how long it takes."""

import tempfile

from tests.benchmarks.commands import run_command
from tests.simulated_series import KINDS, findings, share_found, share_near_onset

SIMULATIONS = 1000
DESIGNS = {
    "5 and 5 runs": ((5, 5), False),
    "30 and 30 runs": ((30, 30), False),
    "8 and 60 runs": ((8, 60), False),
    "8 pairs": ((8, 8), True),
    "30 pairs": ((30, 30), True),
}
CHANGES = {"the level rises by 1.5 sd": {"shift": 1.5}, "the sd is tripled": {"scale": 3}}


def error_rates():
    for name, (sizes, paired) in DESIGNS.items():
        rates = [share_found(findings(kind, sizes, SIMULATIONS, paired=paired)) for kind in KINDS]
        yield f"% false findings by kind, {name}", " ".join(f"{100 * r:.1f}" for r in rates)
        for change_name, change in CHANGES.items():
            first_periods = findings("normal", sizes, SIMULATIONS, paired=paired, **change)
            shares = (share_found(first_periods), share_near_onset(first_periods))
            label = f"  % found, and found within 5 periods, if {change_name}"
            yield label, " ".join(f"{100 * share:.0f}" for share in shares)


def waits():
    for runs in (30, 2000):
        with tempfile.TemporaryDirectory() as folder:
            sweep = run_command(f"sweep s.db --runs {runs} --vary reward=4,5", folder)
            yield f"seconds for a sweep of twice {runs:,} runs", sweep.seconds
            for measure_flag in ("--measure cooperators", ""):
                line = f"compare s.db s.db --where-a reward=4 --where-b reward=5 {measure_flag}"
                cost = run_command(line.strip(), folder)
                yield (
                    f"  seconds to compare {'one series' if measure_flag else 'all'}",
                    cost.seconds,
                )
                yield "    peak megabytes", cost.megabytes


def measure(arguments):
    yield from error_rates()
    yield from waits()
