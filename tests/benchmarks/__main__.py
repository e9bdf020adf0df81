"""Runs the benchmarks. docs/development.md gives their method and their results."""

import argparse
import importlib
import os

# Each part is a module of this package. Its function `measure` takes the command's arguments and
# yields pairs of a label and a value, and the first line of its docstring is its heading.
QUICK_PARTS = (
    "kernel",
    "against_mesa",
    "scale",
    "start_up",
    "explorer",
    "store",
    "reading",
    "cluster",
)
SLOW_PARTS = (
    "series",
    "own_models",
    "compiling",
    "study",
    "other_settings",
    "planting",
    "calibration",
    "observed_series",
    "error_rates",
    "parting",
    "prototype",
    "known_gaps",
    "against_release",
)
ALL_PARTS = QUICK_PARTS + SLOW_PARTS


def run_part(part, arguments):
    """Prints a part's heading, and then each figure as soon as it is measured."""
    module = importlib.import_module(f"tests.benchmarks.{part}")
    heading = str(module.__doc__).splitlines()[0]
    print(f"\n{part}: {heading}", flush=True)
    for label, value in module.measure(arguments):
        text = f"{value:,.2f}" if isinstance(value, float) else value
        print(f"  {label:<72}{text:>10}", flush=True)


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"all, or any of: {', '.join(ALL_PARTS)}")
    parser.add_argument(
        "--yardstick",
        help="a program that is given a number of runs, and prints its milliseconds for one run",
    )
    arguments = parser.parse_args()

    parts = arguments.parts or QUICK_PARTS
    if parts == ["all"]:
        parts = ALL_PARTS
    for part in parts:
        if part not in ALL_PARTS:
            parser.error(f"there is no part {part}")

    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program has its bytecode
    for part in parts:
        run_part(part, arguments)


if __name__ == "__main__":
    main()
