"""`dpd-tui` itself, which opens the explorer or hands over to one of its commands."""

import importlib
import itertools
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from dpd_tui.cli import options as shared
from dpd_tui.output.wording import shell_word
from engine import VERSION
from engine.interface.errors import InputError, lookup

if TYPE_CHECKING:
    from engine.store.options import Options

COMMANDS = {
    "params": "List a model's parameters and its named sets of values.",
    "run": "Run a model once, and write a row of CSV for each period.",
    "sweep": "Run a model many times, and save the runs in a store.",
    "export": "Write a store's runs as CSV, or as a package for a referee.",
    "table": "Make a table from the runs in a store.",
    "plot": "Draw a figure, in the terminal or for print.",
    "replicate": "Repeat a published study, and compare with its results.",
    "compare": "Test whether two implementations of a model agree.",
    "power": "Find how many runs a test needs, or what power it has.",
    "search": "Find the rules and values that best fit published results.",
    "verify": "Check that the runs in a store or a package can be repeated.",
    "new": "Write a model for you to edit: a small one, or a built-in one.",
    "open": "Open a run's CSV file or a store in the explorer.",
}
"""The summary of each command, by its name, which is also the name of its module."""


def with_usage_hint(error: str, arguments: Sequence[str]) -> str:
    """Returns an error's message, with a hint if the command line names a file in a wrong place."""
    hint = _hint_for_misplaced_file(arguments)
    if hint is None:
        return error
    return f"{error.removesuffix('.')}. {hint}"


def _hint_for_misplaced_file(arguments: Sequence[str]) -> str | None:
    """Says how to name a model that lacks its `--model`, or a file that lacks its `open`."""
    words = _positional_words(arguments)
    if not words:
        return None
    command = words[0].lower()

    python_files = [word for word in words if word.lower().endswith(".py")]
    if python_files and command not in ("new", "compare") and "--model" not in arguments:
        return f"To run a model of your own, write --model {shell_word(python_files[0])}"

    # Path.is_file would raise an error for a word that is too long to be a file's name.
    if command not in COMMANDS and os.path.isfile(words[0]):  # noqa: PTH113
        return f"To open a file, write: dpd-tui open {shell_word(words[0])}"
    return None


def _positional_words(arguments: Sequence[str]) -> list[str]:
    """Returns the arguments that are not flags, and do not directly follow a flag."""
    return [
        word
        for previous, word in itertools.pairwise(["", *arguments])
        if not word.startswith("-") and not previous.startswith("-")
    ]


class LazyGroup(click.Group):
    """The group of all commands, which imports a command's module only when it is needed."""

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Imports and returns a command. Raises InputError, with a suggestion, if it is unknown."""
        # click deals with a stray flag itself, and a shell's completion must not fail.
        if cmd_name not in COMMANDS and (cmd_name.startswith("-") or ctx.resilient_parsing):
            return None
        name = lookup(cmd_name, COMMANDS, "command")
        command: click.Command = importlib.import_module(f"dpd_tui.cli.{name}").command
        return command

    def list_commands(self, ctx: click.Context) -> list[str]:
        """Returns the names of the commands, in the order in which the help lists them."""
        return list(COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Writes the list of commands into the help, without importing any of them."""
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


def _normalise_name(name: str) -> str:
    """Lets a user write a command or a flag in capitals, or with underscores for hyphens."""
    return name.lower().replace("_", "-")


def _refuse_flags_before(command: str, context: click.Context) -> None:
    """Raises InputError for a flag that comes before the command, where it would have no effect."""
    for parameter in explore.params:
        if parameter.name and context.params.get(parameter.name):
            flag = parameter.opts[0]
            raise InputError(f"put {flag} after the command, as in: dpd-tui {command} {flag}")


@click.group(
    cls=LazyGroup,
    invoke_without_command=True,
    subcommand_metavar="[COMMAND ...]",
    context_settings={
        "help_option_names": ["-h", "--help"],
        "token_normalize_func": _normalise_name,
    },
)
@shared.model_options
@shared.ascii_only
@click.version_option(VERSION, message="dpd-tui %(version)s")
def explore(*, options: "Options", ascii_only: bool) -> None:
    """Explore and replicate agent-based models.

    Without a command, this opens the explorer, in which you can watch a model run and change its
    rules. The options below choose what it starts with.

    Many commands work on a store, which is the file in which `dpd-tui sweep` saves its runs. To
    learn about a command, write `dpd-tui COMMAND --help`.
    """
    context = click.get_current_context()
    if context.invoked_subcommand:
        _refuse_flags_before(context.invoked_subcommand, context)
        return

    from dpd_tui.cli.open import launch
    from dpd_tui.live.opening import Opening

    launch(Opening.of(options), ascii_only=ascii_only, advice="for a run as CSV, use `dpd-tui run`")
