"""`dpd-tui` and `dpd-tui open`: the two ways into the explorer."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import click

from dpd_tui.cli import options as shared
from engine import VERSION
from engine.errors import InputError, lookup

if TYPE_CHECKING:
    from dpd_tui.ui.opening import Opening
    from engine.sweep.grid import Options

_ascii = click.option("--ascii", "plain", is_flag=True, help="Draw with ASCII characters only.")


class Commands(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name.startswith("-") or ctx.resilient_parsing:
            return super().get_command(ctx, cmd_name)
        return self.commands[lookup(cmd_name, self.commands, "command")]

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


def _has_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))


def _launch(opening: Opening, plain: bool) -> None:
    from dpd_tui.ui.app import Explorer

    app = Explorer(opening, plain)
    app.run()
    if app.return_code:
        sys.exit(app.return_code)


@click.group(
    cls=Commands,
    invoke_without_command=True,
    subcommand_metavar="[COMMAND ...]",
    context_settings={
        "help_option_names": ["-h", "--help"],
        "token_normalize_func": lambda token: token.lower().replace("_", "-"),
    },
)
@shared.model_options
@_ascii
@click.version_option(VERSION, message="dpd-tui %(version)s")
def explore(options: Options, plain: bool) -> None:
    """Explore and replicate agent-based models. Without a command, opens the explorer."""
    if command := click.get_current_context().invoked_subcommand:
        if words := options.words() + ["--ascii"] * plain:
            raise InputError(
                f"put {words[0]} after the command, as in: dpd-tui {command} {words[0]}"
            )
        return
    configuration = options.with_best_reading().configuration()
    if not _has_terminal():
        raise InputError("the explorer needs a terminal; for a run as CSV, use `dpd-tui run`")
    from dpd_tui.ui.opening import Opening

    _launch(Opening(configuration, pauses=options.periods is not None), plain)


@click.command("open")
@click.argument("file")
@shared.decimal
@_ascii
def open_file(file: str, decimal: str | None, plain: bool) -> None:
    """Open a run's CSV or a store in the explorer.

    A run is replayed, live edits included, and checked against the file.
    """
    from dpd_tui.ui.opening import Opening

    opening = Opening.of_file(file, decimal)
    if not _has_terminal():
        hint = "use `dpd-tui table` or `dpd-tui export`"
        found = opening.saved and (opening.saved.difference() or "The replay equals the file.")
        raise InputError(f"the explorer needs a terminal{f'. {found}' if found else f'; {hint}'}")
    _launch(opening, plain)
