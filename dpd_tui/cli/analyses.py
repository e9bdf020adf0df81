"""Makes the flags of `table`, `plot` and `compare` from the options that analyses declare."""

import inspect
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import click

from dpd_tui.analyses import register
from dpd_tui.analyses.options import Option
from dpd_tui.cli.options import Command, Decorator
from dpd_tui.output.wording import listing
from engine.interface.parameters import format_value


def _help(option: Option[Any]) -> str:
    """Returns an option's help, and adds that it can be repeated or what number is its default."""
    if option.is_repeatable:
        return f"{option.help} You can repeat this option."
    if isinstance(option.default, int | float):
        return f"{option.help} It is {format_value(option.default)} unless given."
    return option.help


def _help_by_analysis(declarations: Mapping[str, Option[Any]]) -> str:
    """Returns a flag's help, which says for which analyses it is, and what it means to each."""
    kinds_by_help = defaultdict(list)
    for kind, option in declarations.items():
        kinds_by_help[_help(option)].append(kind)
    return " ".join(f"For {listing(kinds)}: {text}" for text, kinds in kinds_by_help.items())


def _flag(option: Option[Any], help_text: str) -> Decorator:
    """Returns the decorator that adds a flag. Its value stays text, for the option to parse."""
    return click.option(
        f"--{option.name.replace('_', '-')}",
        metavar=option.metavar,
        multiple=option.is_repeatable,
        help=help_text,
    )


def flags_for(options: Iterable[Option[Any]]) -> Decorator:
    """Returns a decorator that gives a command a flag for each of these options."""

    def decorate(command: Command) -> Command:
        for option in reversed(list(options)):  # click lists the last one added first
            command = _flag(option, _help(option))(command)
        return command

    return decorate


def from_register(is_chart: bool) -> Decorator:
    """Returns a decorator that adds the flags of all charts or tables, and lists their kinds."""

    def decorate(command: Command) -> Command:
        command = flags_for(register.common_options(is_chart))(command)
        for declarations in reversed(register.specific_options(is_chart).values()):
            # Several analyses may declare an option of one name, and they then share one flag.
            first_declaration = next(iter(declarations.values()))
            command = _flag(first_declaration, _help_by_analysis(declarations))(command)

        kinds = register.analyses(is_chart)
        lines = "".join(f"\n  {name:12} {analysis.help}" for name, analysis in kinds.items())
        # click does not rewrap a paragraph that begins with \b.
        command.__doc__ = f"{inspect.getdoc(command)}\n\n\b\nKIND is one of:{lines}"
        return command

    return decorate
