"""`dpd-tui params`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Destination

if TYPE_CHECKING:
    from engine.sweep.grid import Options


@click.command("params")
@shared.model_options
@shared.table_format
def command(options: Options, form: str | None) -> None:
    """List a model's parameters, readings and settings."""
    import textwrap

    from dpd_tui.files.formats import render
    from dpd_tui.study import reference

    chosen, to = options.configuration(), Destination(None, False)
    form, parameters = to.format(form), reference.parameter_table(chosen.model, chosen.values)
    if form in ("csv", "json"):
        return to.write([render(parameters, form)])
    if form == "text":  # too wide for a table
        lines = [parameters.title, ""]
        for row in parameters.rows:
            switch = f"  (switch {row['switch']})" * bool(row["switch"])
            lines.append(f"{row['name']} = {row.get('value', row['default'])}{switch}")
            text = f"{row['meaning']} Allowed: {row['allowed']}."
            lines += textwrap.wrap(text, 80, initial_indent="    ", subsequent_indent="    ")
        to.write(line + "\n" for line in lines)
    else:
        to.write([render(parameters, form)])
    others = [
        *reference.preset_tables(chosen.model),
        *[reference.models_table()] * (form == "text"),
    ]
    to.write("\n" + render(table, form) for table in others)
