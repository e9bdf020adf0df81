"""`dpd-tui` alone, and the list of its commands."""

import importlib
import itertools
import os
from collections.abc import Sequence
from typing import Any

import click

from dpd_tui.cli import options as shared
from dpd_tui.output.wording import shell_word
from engine import VERSION
from engine.interface.errors import InputError, lookup

COMMANDS = {
    "params": "List a model's parameters, readings and settings.",
    "run": "Write one run as CSV, a row for each period.",
    "sweep": "Run a sweep into a store, or finish one.",
    "export": "Write a store's runs as CSV, or a package for a referee.",
    "table": "Make a table from a store.",
    "plot": "Draw a figure, in the terminal or for print.",
    "replicate": "Run a published study, beside its published figures.",
    "compare": "Test whether two implementations agree.",
    "power": "Find the runs that a test needs, or its power.",
    "search": "Find the rules, and the numbers, that fit a target.",
    "verify": "Check that a store's runs, or a package's, repeat.",
    "new": "Write a small model of your own, or a copy of the rules.",
    "open": "Open a run's CSV or a store in the explorer.",
}


def with_usage_hint(error: str, arguments: Sequence[str]) -> str:
    """For a refused command line that names a file where none belongs."""
    words = [b for a, b in itertools.pairwise(["", *arguments]) if "-" not in (a[:1], b[:1])]
    models = [each for each in words if each.lower().endswith(".py")]
    if models and words[0].lower() != "new" and "--model" not in arguments:
        hint = f"To run a model of your own, write --model {shell_word(models[0])}"
    elif words and words[0].lower() not in COMMANDS and os.path.isfile(words[0]):  # noqa: PTH113
        hint = f"To open a file, write: dpd-tui open {shell_word(words[0])}"
    else:
        return error
    return f"{error.removesuffix('.')}. {hint}"


class Commands(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS and (cmd_name.startswith("-") or ctx.resilient_parsing):
            return None
        module = importlib.import_module(f"dpd_tui.cli.{lookup(cmd_name, COMMANDS, 'command')}")
        found: click.Command = module.command
        return found

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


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
@shared.ascii_only
@click.version_option(VERSION, message="dpd-tui %(version)s")
def explore(options: Any, plain: bool) -> None:
    """Explore and replicate agent-based models. Without a command, opens the explorer."""
    context = click.get_current_context()
    if command := context.invoked_subcommand:
        for flag in (
            each.opts[0] for each in explore.params if context.params.get(each.name or "")
        ):
            raise InputError(f"put {flag} after the command, as in: dpd-tui {command} {flag}")
        return
    from dpd_tui.cli.open import launch
    from dpd_tui.live.opening import Opening

    launch(Opening.of(options), plain, "for a run as CSV, use `dpd-tui run`")
