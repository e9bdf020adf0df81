"""`dpd-tui params`."""

import textwrap

import click

from dpd_tui.cli import model_tables as reference
from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Output
from dpd_tui.output.tables.formats import render
from engine.store.options import Options, configure


def _entry(name: object, *paragraphs: object) -> list[str]:
    wrapped = (line for each in paragraphs for line in textwrap.wrap(str(each), 74))
    return [f"  {name}", *(f"      {line}" for line in wrapped)]


@click.command("params")
@shared.model_options
@shared.output("form")
def command(options: Options, to: Output) -> None:
    """List a model's parameters, readings and settings."""
    chosen = configure(**vars(options), fit=False)
    parameters = reference.parameter_table(chosen.model, chosen.values)
    presets = reference.preset_tables(chosen.model)
    if to.form != "text":
        tables = [parameters] if to.form in ("csv", "json") else [parameters, *presets]
        return to.write(["\n".join(render(table, to.form) for table in tables)])
    lines = [parameters.title]  # these are too wide for tables
    for row in parameters.rows:
        switch = f"  (switch {row['switch']})" if row["switch"] else ""
        lines += _entry(
            f"{row['name']} = {row['value']}{switch}",
            f"{row['meaning']} Allowed: {row['allowed']}.",
        )
    for table in (*presets, reference.models_table()):
        lines += ["", table.title]
        lines += [line for row in table.rows for line in _entry(*row.values())]
    to.write(line + "\n" for line in lines)
