"""The gaps that tables quote for each reading, measured again by the whole study."""

import csv
import tempfile
from pathlib import Path

from dpd_tui.published.known_gaps import GAPS, Gap
from tests.benchmarks.commands import run_command


def measure_gap(reading):
    """Replicates Radax and Rengs' study in a reading, and returns how far it lies from theirs."""
    with tempfile.TemporaryDirectory() as folder:
        run_command(f"replicate radax-rengs-2010 --reading {reading} --out .", folder)
        lines = Path(folder, "agreement.csv").read_text().splitlines()
    rows = list(csv.DictReader(lines))

    # There is a row for each kind of updating in each of the settings 1 and 2.
    gaps = [round(float(row["average_gap"]), 1) for row in rows]
    synchronous_1, synchronous_2, asynchronous_1, asynchronous_2 = gaps
    return Gap(
        not_rejected=sum(int(row["not_rejected"]) for row in rows),
        asynchronous=(asynchronous_1, asynchronous_2),
        synchronous=(synchronous_1, synchronous_2),
    )


def measure(arguments):
    for reading, recorded_gap in GAPS.items():
        gap = measure_gap(reading)
        yield f"{reading}: rows that are not rejected", gap.not_rejected
        if gap != recorded_gap:
            raise SystemExit(f"The study gives {gap}, but {recorded_gap} is recorded.")
