"""`dpd-tui params`."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Destination

if TYPE_CHECKING:
    from engine.sweep.grid import Options


def _entry(name: object, *paragraphs: object) -> list[str]:
    wrapped = (line for each in paragraphs for line in textwrap.wrap(str(each), 74))
    return [f"  {name}", *(f"      {line}" for line in wrapped)]


@click.command("params")
@shared.model_options
@shared.table_format
def command(options: Options, form: str | None) -> None:
    """List a model's parameters, readings and settings."""
    from dpd_tui.files.formats import render
    from dpd_tui.study import reference

    chosen, to = options.configuration(), Destination(None, False)
    form, parameters = to.format(form), reference.parameter_table(chosen.model, chosen.values)
    presets = reference.preset_tables(chosen.model)
    if form != "text":
        tables = [parameters, *presets * (form not in ("csv", "json"))]
        return to.write(["\n".join(render(table, form) for table in tables)])
    lines = [parameters.title]  # these are too wide for tables
    for row in parameters.rows:
        switch = f"  (switch {row['switch']})" * bool(row["switch"])
        name = f"{row['name']} = {row.get('value', row['default'])}{switch}"
        lines += _entry(name, f"{row['meaning']} Allowed: {row['allowed']}.")
    for table in (*presets, reference.models_table()):
        lines += ["", table.title]
        lines += [line for row in table.rows for line in _entry(*row.values())]
    to.write(line + "\n" for line in lines)
