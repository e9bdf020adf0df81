"""Run with `python -m tests.benchmarks`. docs/development.md gives the method and the results."""

import argparse
import importlib
import os

QUICK = ("kernel", "against_mesa", "scale", "start_up", "explorer", "store", "reading", "cluster")
SLOW = (
    "series",
    "own_models",
    "compiling",
    "study",
    "other_settings",
    "planting",
    "calibration",
    "error_rates",
    "prototype",
    "known_gaps",
    "against_release",
)

parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"all, or any of: {', '.join(QUICK + SLOW)}")
parser.add_argument("--yardstick", help="a program that takes RUNS and prints its ms a run")
arguments = parser.parse_args()
parts = QUICK + SLOW if arguments.parts == ["all"] else arguments.parts or QUICK
if unknown := set(parts) - {*QUICK, *SLOW}:
    parser.error(f"there is no part {min(unknown)}")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program has its bytecode
for part in parts:
    module = importlib.import_module(f"tests.benchmarks.{part}")
    print(f"\n{part}: {module.__doc__.splitlines()[0]}", flush=True)
    for label, value in module.measure(arguments):
        shown = f"{value:,.2f}" if isinstance(value, float) else value
        print(f"  {label:<72}{shown:>10}", flush=True)
