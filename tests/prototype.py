"""Our means against those of an independent prototype of the same rules."""

import csv
import math
from pathlib import Path

import dpd_tui
from stats.summary import summarise


def _rows(name):
    with (Path(__file__).parent / "data" / name).open() as file:
        return {row["options"]: row for row in csv.DictReader(file)}


DEFAULTS, RADAX_RENGS = _rows("dpd_prototype.csv"), _rows("dpd_prototype_radax_rengs.csv")
ROWS = DEFAULTS | RADAX_RENGS


def standard_errors_off(options, runs=None):
    """For cooperators and defectors, from both samples' variances."""
    row, words = ROWS[options], options.split()
    given = dict(
        value.split("=") if flag == "--set" else (flag[2:], value)
        for flag, value in zip(words[::2], words[1::2], strict=True)
    )
    ours, gaps = dpd_tui.sweep(runs=runs or int(row["n"]), **given), []
    for measure, stem in (("cooperators", "coop"), ("defectors", "def")):
        mine = summarise([run[measure] for run in ours])
        error = math.sqrt(mine.sd**2 / mine.n + float(row[f"{stem}_sd"]) ** 2 / int(row["n"]))
        gap = mine.mean - float(row[f"{stem}_mean"])
        gaps.append(gap / error if error else gap and math.inf)
    return gaps
