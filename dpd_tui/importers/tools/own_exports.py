"""Recognises dpd-tui's own CSV files, and its stores, which have the same columns."""

from dataclasses import replace

from dpd_tui.importers.dataset import Dataset, FileLayout
from dpd_tui.importers.typed import STORE_KIND

EXPORT_KIND = "dpd-tui export"
"""The `kind` of a dataset that dpd-tui wrote as CSV, or returned as rows."""

_SIGNATURE = ("seed", "model", "setting", "variant", "format_version")


def recognise(dataset: Dataset) -> Dataset | None:
    """Returns the dataset with the layout of an export, or None if it is not one.

    The model's parameters are all the columns after `format_version`. In a table with periods,
    the seed names the run. In one without, each row is a run.
    """
    signature_columns = dataset.find_all(*_SIGNATURE)
    if len(signature_columns) < len(_SIGNATURE):
        return None
    seed, model, setting, variant, format_version = signature_columns

    model_parameters = range(format_version + 1, len(dataset.header))
    period = dataset.find_all("period")
    has_agents = bool(period) and dataset.header[0].casefold() == "id"
    layout = FileLayout(
        run=(seed,) if period else (),
        period=period,
        agent=0 if has_agents else None,
        parameters=[model, setting, variant, *dataset.find_all("periods"), *model_parameters],
        is_certain=True,
    )
    kind = STORE_KIND if dataset.kind == STORE_KIND else EXPORT_KIND
    return replace(dataset, kind=kind, layout=layout)
