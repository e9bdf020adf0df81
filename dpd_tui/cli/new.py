"""The command `dpd-tui new`, which writes a model for the user to edit."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.messages import say
from dpd_tui.output import commands as command_line
from dpd_tui.output.model_files import model_path
from dpd_tui.output.tables.saving import save
from engine.models.templates import template


@click.command("new")
@click.argument("file")
@click.option(
    "--from",
    "original",
    metavar="NAME",
    help="Write a copy of this built-in model instead: dpd, ethnocentrism or tags.",
)
@shared.force
def command(*, file: str, original: str | None, force: bool) -> None:
    """Write a small working model for you to edit.

    FILE is the name of the new Python file, such as mine.py.
    """
    path = model_path(file)
    save(path, [template(original)], force)
    say(
        f"Wrote {path}. Open it with `{command_line.command(model=file)}`; the explorer reloads "
        "it each time that you save."
    )
