"""A simulated point beside a published figure, as cells of a table."""

from collections.abc import Mapping

from dpd_tui.study.matching import t_cells
from dpd_tui.study.results import PointRuns, mean_and_sd
from dpd_tui.study.targets import Figure
from dpd_tui.table import Row
from stats.means import TTest
from stats.summary import Undefined


def beside(runs: PointRuns, figure: Figure, tests: Mapping[str, TTest | Undefined]) -> Row:
    row: Row = {}
    for name, test in tests.items():
        prefix = f"simulated_{name}"
        row |= mean_and_sd(f"published_{name}", figure.summaries[name])
        row |= mean_and_sd(prefix, runs.summaries[name])
        cells = t_cells(prefix, test, 0.05)
        row |= {f"{prefix}_{part}": cells[f"{prefix}_{part}"] for part in ("t", "p")}
    return row
