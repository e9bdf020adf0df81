"""The parts of `table` and `plot` that come from the register of analyses."""

from collections.abc import Callable

import click

from dpd_tui.analyses.register import CHARTS, TABLES
from dpd_tui.analyses.requests import OPTIONS, analyses_with_option
from dpd_tui.cli.options import Command
from dpd_tui.output.wording import listing


def from_register(of_charts: bool) -> Callable[[Command], Command]:
    """Adds the options that any kind takes, and lists the kinds in the command's help."""

    def decorate(command: Command) -> Command:
        kinds = CHARTS if of_charts else TABLES
        for name, about in reversed(OPTIONS.items()):
            if own := analyses_with_option(name, of_charts):
                tests = dict.fromkeys(test for kind in own for test in kinds[kind].tests)
                among = f" ({listing(tests)})" if name == "test" else ""
                help = f"For {listing(own)}: {about['help']}{among}."
                command = click.option(f"--{name}", metavar=about["metavar"], help=help)(command)
        lines = "".join(f"\n  {name:12} {each.help}" for name, each in kinds.items())
        command.__doc__ = f"{command.__doc__}\n\n\b\nKIND is one of:{lines}"
        return command

    return decorate
