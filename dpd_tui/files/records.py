"""A run, a sweep's runs and a period's agents, as rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dpd_tui.files.csv_text import CsvStyle
from engine import FORMAT_VERSION, presets
from engine.configuration import CancelledError, Configuration
from engine.model import Array, Model
from engine.parameters import Values
from engine.sweep.store import Store

IDENTITY = ("seed", "model", "setting", "variant", "format_version")


@dataclass(frozen=True)
class Records:
    """Rows come in blocks that share their last cells, which are then formatted only once."""

    columns: Sequence[str]
    blocks: Iterable[tuple[Iterable[Sequence[Any]], Sequence[Any]]]

    def csv(self, style: CsvStyle) -> Iterator[str]:
        yield style.join(self.columns) + "\n"
        for rows, shared in self.blocks:
            ending = style.separator + style.join(shared) + "\n"
            yield from (style.join(row) + ending for row in rows)

    def dicts(self) -> list[dict[str, Any]]:
        return [
            dict(zip(self.columns, (*row, *shared), strict=True))
            for rows, shared in self.blocks
            for row in rows
        ]


def _shared(model: Model, values: Values) -> list[Any]:
    """All that follows the seed."""
    names = [presets.setting_of(model, values), presets.variant_of(model, values)]
    return [model.name, *names, FORMAT_VERSION, *(values[name] for name in model.defaults)]


def _typed(numbers: Sequence[Any], wholes: Sequence[bool]) -> list[Any]:
    return [
        None if number is None or number != number else int(number) if whole else number
        for number, whole in zip(numbers, wholes, strict=True)
    ]


def run_records(run: Configuration, cancelled: Callable[[], bool] = bool) -> Records:
    model, wholes = run.model, [series.whole for series in run.model.series]

    def blocks() -> Iterator[tuple[list[list[Any]], list[Any]]]:
        for first, values, series in run.trace():
            if cancelled():
                raise CancelledError
            rows = [[n, *_typed(row, wholes)] for n, row in enumerate(series.tolist(), first)]
            yield rows, [run.seed, *_shared(model, values)]

    return Records(["period", *model.series_names, *IDENTITY, *model.defaults], blocks())


def sweep_records(store: Store) -> Records:
    design, model = store.design, store.design.model
    wholes = [measure.whole for measure in model.measures]
    blocks = (
        (
            ([r[0], design.periods, *_typed(r[2:], wholes), r[1]] for r in store.rows(point)),
            _shared(model, point.values(model)),
        )
        for point in design.runs
    )
    return Records(["repeat", "periods", *model.measure_names, *IDENTITY, *model.defaults], blocks)


def agent_records(run: Configuration, agents: dict[str, Array]) -> Records:
    """`run` ends with the period that the agents are from."""
    rows = zip(*(column.tolist() for column in agents.values()), strict=True)
    shared = [run.periods, run.seed, *_shared(run.model, run.values_in(run.periods))]
    return Records([*agents, "period", *IDENTITY, *run.model.defaults], [(rows, shared)])
