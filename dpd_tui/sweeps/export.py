"""A sweep's runs, as rows."""

from dpd_tui.tables.records import IDENTITY, Records, identity_cells, typed
from engine.sweep.store import Store


def sweep_records(store: Store) -> Records:
    design, model = store.design, store.design.model
    wholes = [measure.whole for measure in model.measures]
    blocks = (
        (
            ([r[0], design.periods, *typed(r[2:], wholes), r[1]] for r in store.rows(point)),
            identity_cells(model, point.values(model)),
        )
        for point in design.runs
    )
    return Records(["repeat", "periods", *model.measure_names, *IDENTITY, *model.defaults], blocks)
