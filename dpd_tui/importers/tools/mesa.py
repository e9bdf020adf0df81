"""Mesa's batch_run and DataCollector, as pandas saves them."""

import functools
from dataclasses import replace

import numpy as np

from dpd_tui.importers.dataset import Dataset, FileLayout
from engine.interface.types import Array


def _is_balanced(codes: Array) -> bool:
    counts = np.unique(codes, return_counts=True)[1]
    return bool(counts.min() == counts.max() > 1)


def _parameters(iteration: int, steady: dict[int, Array], seeds: Array | None) -> list[int]:
    """Mesa lists parameters before results: take as many as it needs to tell runs apart."""
    others = [n for n in steady if n != iteration]
    known = [each for each in (steady.get(iteration), seeds) if each is not None]
    for count, n in enumerate(others):
        if known and np.unique(np.stack(known), axis=1).shape[1] == len(steady[n]):
            rest = others[count:] if seeds is not None else []
            return [*others[:count], *(m for m in rest if _is_balanced(steady[m]))]
        known.append(steady[n])
    return others


def _periods(steps: Array, runs: Array, agents: Array | None, values: Array) -> tuple[Array, str]:
    """Mesa 3.3's Step numbers the collections, which are periods if the first is of the start."""

    def at(step: int) -> Array:
        rows = np.flatnonzero(steps == step)
        return values[rows[np.unique(runs[rows], return_index=True)[1]]]

    first, second, last = at(0), at(1), at(int(np.nanmax(steps)))
    has_agents = agents is not None and bool((agents[steps == 0] != -1).any())
    starts_alike = (
        len(first) > 1
        and not np.ptp(first, axis=0).any()
        and len(second) > 1
        and np.ptp(second, axis=0).any()
    )
    if (
        has_agents
        and first.shape == second.shape == last.shape
        and (first == second).all()
        and (first != last).any()
    ):
        return np.maximum(steps - 1, 0), ""  # it collects in its constructor, and first in a step
    if has_agents or starts_alike:
        return steps, ""
    return steps, (
        "its Step may be one less or more than the period, as the file does not show when the "
        "model collects. A period here is the state after that many steps"
    )


def recognise(sheet: Dataset) -> Dataset | None:
    agent = sheet.find("AgentID")
    if len(found := sheet.find_all("RunId", "iteration", "Step")) == 3:
        run, iteration, step = found
        rule = functools.partial(_parameters, iteration)
        layout = FileLayout(
            (run,), (step,), agent, parameter_rule=rule, sure=True, period_rule=_periods
        )
        return replace(sheet, kind="Mesa batch_run", layout=layout)
    if agent is not None and (steps := sheet.find_all("Step")):
        return replace(sheet, kind="Mesa DataCollector", layout=FileLayout(None, steps, agent))
    return None


def maybe_stacked(sheet: Dataset) -> Dataset:
    """A DataCollector's steps are an index without a name, but so are the rows of any table."""
    unnamed = sheet.header[0] in ("", "Unnamed: 0")
    return replace(sheet, layout=replace(sheet.layout, stacked=unnamed))
