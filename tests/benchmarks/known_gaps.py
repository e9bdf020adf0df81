"""The gaps that tables quote for each reading, measured again by the whole study."""

import csv
import tempfile
from pathlib import Path

from dpd_tui.published.known_gaps import GAPS, Gap
from tests.benchmarks.commands import cost


def measure(arguments):
    for reading, recorded in GAPS.items():
        with tempfile.TemporaryDirectory() as folder:
            cost(f"replicate radax-rengs-2010 --reading {reading} --out .", folder)
            rows = list(csv.DictReader(Path(folder, "agreement.csv").read_text().splitlines()))
        gaps = tuple(round(float(row["average_gap"]), 1) for row in rows)
        found = Gap(sum(int(row["not_rejected"]) for row in rows), gaps[2:], gaps[:2])
        yield f"{reading}: rows that are not rejected", found.not_rejected
        if found != recorded:
            raise SystemExit(f"It gives {found}, and {recorded} is recorded.")
