"""The command `dpd-tui params`, which describes a model."""

import textwrap
from collections.abc import Sequence

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.model_tables import models_table, parameter_table, preset_tables
from dpd_tui.cli.output import Output
from dpd_tui.output.tables.formats import render
from dpd_tui.output.tables.table import Table
from engine.store.options import Options, configure

_LINE_WIDTH = 80
_PARAGRAPH_INDENT = " " * 6


@click.command("params")
@shared.model_options
@shared.output("form")
def command(*, options: Options, output: Output) -> None:
    """List a model's parameters and its named sets of values.

    Each parameter is shown with the value that the options below give it. The list goes on with
    the model's readings and settings, the measures that it reports for each run, and the published
    results with which you can compare it.
    """
    configuration = configure(**vars(options), fit=False)
    parameters = parameter_table(configuration.model, configuration.values)
    presets = preset_tables(configuration.model)

    if output.form == "text":
        lines = _as_list(parameters, [*presets, models_table()])
        output.write(line + "\n" for line in lines)
    elif output.is_for_programs:  # such a file holds only one table
        output.write([render(parameters, output.form)])
    else:
        texts = [render(table, output.form) for table in (parameters, *presets)]
        output.write(["\n".join(texts)])


def _as_list(parameters: Table, other_tables: Sequence[Table]) -> list[str]:
    """Returns the lines of an indented list of all the rows, which are too wide for columns."""
    lines = [parameters.title]
    for row in parameters.rows:
        heading = f"{row['name']} = {row['value']}"
        if row["switch"]:
            heading += f"  (switch {row['switch']})"
        lines += _entry_lines(heading, [f"{row['meaning']} Allowed: {row['allowed']}."])

    for table in other_tables:
        lines += ["", table.title]
        for row in table.rows:
            name, *other_cells = row.values()
            lines += _entry_lines(name, other_cells)
    return lines


def _entry_lines(heading: object, paragraphs: Sequence[object]) -> list[str]:
    """Returns the lines of one entry: its heading, and its wrapped paragraphs below that."""
    lines = [f"  {heading}"]
    for paragraph in paragraphs:
        for line in textwrap.wrap(str(paragraph), _LINE_WIDTH - len(_PARAGRAPH_INDENT)):
            lines.append(_PARAGRAPH_INDENT + line)
    return lines
