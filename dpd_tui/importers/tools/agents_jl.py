"""Recognises the tables of Agents.jl's run!, ensemblerun! and paramscan."""

from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout

# Version 6 renamed `step` to `time`.
_PERIOD_NAMES = ("step", "time")


def recognise(dataset: Dataset) -> Dataset | None:
    """Returns the dataset with Agents.jl's layout, or None if it is not such a table.

    The period comes first. Then either an agent's `id` follows, or some column is `ensemble`.
    """
    names = [name.casefold() for name in dataset.header]
    if names[0] not in _PERIOD_NAMES:
        return None

    run = dataset.find_all("ensemble")
    has_agents = len(names) > 1 and names[1] == "id"
    if not run and not has_agents:
        return None

    layout = FileLayout(run=run or None, period=(0,), agent=1 if has_agents else None)
    return replace(dataset, kind="Agents.jl", layout=layout)
