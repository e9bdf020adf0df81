"""Options that several commands share. All values stay text, for the engine to check."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import click

from dpd_tui.cli.messages import say
from engine.interface.errors import InputError, quoted

Command: TypeAlias = Callable[..., Any]
_NAMES = ("model", "reading", "setting", "variant", "seed", "periods")


def _stack(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(lambda f, wrap: wrap(f), reversed(decorators), command)


def _assignments(given: tuple[str, ...]) -> dict[str, str]:
    pairs = [text.partition("=") for text in given]
    for text, equals, _ in pairs:
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {quoted(text)}")
    return {name.strip(): value for name, _, value in pairs}


def _loaded(given: str | None) -> object:
    if given is None:
        return None
    from dpd_tui.sweeps.models import named_model

    if model := named_model(given):
        say(*model.remarks)
    return model


def _explorer_will_offer(context: click.Context, model: str | None) -> bool:
    """Whether this opens the explorer on a file that is not there, which it can then make."""
    if context.parent or not (model and sys.stdin and sys.stdin.isatty()):
        return False
    from dpd_tui.output.model_files import is_new_file

    return is_new_file(model)


def stored_model(command: Command) -> Command:
    """For a command that may have to run the model of a file that it reads."""

    @functools.wraps(command)
    def loading(model: str | None, **rest: Any) -> Any:
        return command(model=_loaded(model), **rest)

    help = "Your own model's code, where the file's runs must be made again."
    return click.option("--model", metavar="FILE.py", help=help)(loading)


def model_options(command: Command) -> Command:
    """They reach the command as one argument, `options`."""

    @functools.wraps(command)
    def gathered(*arguments: Any, overrides: tuple[str, ...], **rest: Any) -> Any:
        from engine.store.options import Options

        given = {name: rest.pop(name) for name in _NAMES}
        context = click.get_current_context()
        if not (context.invoked_subcommand or _explorer_will_offer(context, given["model"])):
            given["model"] = _loaded(given["model"])
        return command(
            *arguments, options=Options(overrides=_assignments(overrides), **given), **rest
        )

    return _stack(
        click.option("--model", metavar="NAME", help="dpd unless given; or your own FILE.py."),
        click.option(
            "--reading", metavar="NAME", help="Named rules; the model's first unless given."
        ),
        click.option("--setting", metavar="N", help="One of the original's settings."),
        click.option("--variant", metavar="N", help="All switches, as a number or like TTTTTFF."),
        click.option(
            "--set",
            "overrides",
            metavar="NAME=VALUE",
            multiple=True,
            help="One parameter; `dpd-tui params` lists them. Repeatable.",
        ),
        click.option("--seed", metavar="N", help="1 unless given."),
        click.option("--periods", metavar="N", help="The original's number unless given."),
    )(gathered)


force = click.option("--force", is_flag=True, help="Replace files that exist.")
ascii_only = click.option("--ascii", "plain", is_flag=True, help="Draw with ASCII characters only.")
executor = _stack(
    click.option("--workers", metavar="N", help="Runs at a time; all cores unless given."),
    click.option("--scheduler", metavar="ADDRESS", help="Send the runs to this Dask scheduler."),
)
vary = click.option(
    "--vary",
    metavar="SPEC",
    multiple=True,
    help="switches, NAME, NAME=a,b,c or NAME=from:to:step; setting counts as a name. Repeatable.",
)
limit = click.option(
    "--limit", metavar="SECONDS", help="The longest that one run may take; a slower one has failed."
)


def selection(command: Command) -> Command:
    """`--measure` and `--where` reach the command as one argument, `selection`."""

    @functools.wraps(command)
    def gathered(measure: tuple[str, ...], where: tuple[str, ...], **rest: Any) -> Any:
        from dpd_tui.selection.selection import Selection

        return command(selection=Selection.parse(where, measure), **rest)

    return _stack(
        click.option(
            "--measure",
            metavar="NAME",
            multiple=True,
            help="A measure, or mean(SERIES,FROM,TO), likewise sd, min and max; at(SERIES,PERIOD); "
            "extinct(SERIES), extinction_time, cycle_length or settling_time; or arithmetic on "
            "these, such as a/(a+b). Repeatable.",
        ),
        click.option(
            "--where",
            metavar="NAME=a,b",
            multiple=True,
            help="Only the points with these values; also !=, <, <=, > and >=. Repeatable.",
        ),
    )(gathered)


alpha = click.option("--alpha", metavar="P", help="The level of the tests; 0.05 unless given.")
decimal = click.option(
    "--decimal", metavar="MARK", help="point or comma, for a file in which 1,234 could be either."
)
_OUTPUT = {
    "form": click.option(
        "--format", "form", metavar="NAME", help="text (the default), csv, json, markdown or latex."
    ),
    "out": click.option(
        "--out", metavar="FILE", help="Write to this file, not to standard output."
    ),
    "force": force,
    "semicolons": click.option(
        "--semicolons", is_flag=True, help="Write CSV with semicolons and decimal commas."
    ),
    "report": click.option(
        "--report", metavar="FILE.md", help="Also write a report for a supplement."
    ),
}
CSV = ("out", "force", "semicolons")
TABLE = ("form", *CSV)


def output(*names: str) -> Callable[[Command], Command]:
    """These options reach the command as one argument, `to`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**rest: Any) -> Any:
            from dpd_tui.cli.output import Output

            reads = [rest[name] for name in ("store", "target", "a", "b") if rest.get(name)]
            given = {name: rest.pop(name) for name in names}
            return command(to=Output(reads, **given, csv_only="form" not in names), **rest)

        return _stack(*(_OUTPUT[name] for name in names))(gathered)

    return decorate
