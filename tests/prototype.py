"""Compares our means with those of an independent prototype of the same rules."""

import csv
import math
from pathlib import Path

import dpd_tui
from stats.summary import summarise

PROTOTYPE_PREFIXES = {"cooperators": "coop", "defectors": "def"}
"""How the prototype's columns begin, for each measure."""
_PROTOTYPES_OWN_READING = "radax-rengs-fit"
"""The rules of the rows that name no reading."""


def _read_rows(file_name):
    """Returns the prototype's results, by the command-line options that give the same rules."""
    with (Path(__file__).parent / "data" / file_name).open() as file:
        return {row["options"]: row for row in csv.DictReader(file)}


DEFAULTS = _read_rows("dpd_prototype.csv")
RADAX_RENGS = _read_rows("dpd_prototype_radax_rengs.csv")
ROWS = DEFAULTS | RADAX_RENGS


def _as_keywords(options):
    """Turns command-line options such as `--variant 3 --set move=blind` into keywords."""
    words = options.split()
    keywords = {}
    for flag, argument in zip(words[::2], words[1::2], strict=True):
        if flag == "--set":
            name, value = argument.split("=")
            keywords[name] = value
        else:
            keywords[flag.removeprefix("--")] = argument
    return keywords


def standard_errors_off(options, runs=None):
    """Returns how far our mean cooperators and defectors lie above the prototype's.

    The unit is the standard error of the difference, from the variances of both samples.
    """
    prototype = ROWS[options]
    prototype_runs = int(prototype["n"])
    keywords = {"reading": _PROTOTYPES_OWN_READING} | _as_keywords(options)
    simulated_runs = dpd_tui.sweep(runs=runs or prototype_runs, **keywords)

    distances = []
    for measure, prefix in PROTOTYPE_PREFIXES.items():
        simulated = summarise([run[measure] for run in simulated_runs])
        prototype_sd = float(prototype[f"{prefix}_sd"])
        error = math.sqrt(simulated.sd**2 / simulated.n + prototype_sd**2 / prototype_runs)
        gap = simulated.mean - float(prototype[f"{prefix}_mean"])
        if error:
            distances.append(gap / error)
        else:
            distances.append(math.inf if gap else 0.0)
    return distances
