"""The options that several commands share, as decorators for those commands.

Their values stay text, for the engine to check. Some decorators gather several options into one
argument of the command. They import what that takes only when the command runs, so that `--help`
stays quick.
"""

import functools
import sys
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import click

from dpd_tui.cli.messages import say
from engine.interface.errors import InputError, quoted

Command: TypeAlias = Callable[..., Any]
Decorator: TypeAlias = Callable[[Command], Command]


def _combine(*decorators: Decorator) -> Decorator:
    """Returns one decorator that acts as if these were written above a function, in this order."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


force = click.option("--force", is_flag=True, help="Replace any file that exists already.")
ascii_only = click.option(
    "--ascii", "ascii_only", is_flag=True, help="Draw with ASCII characters only."
)
executor = _combine(
    click.option(
        "--workers",
        metavar="N",
        help="Make this many runs at a time. The default is one for each processor core.",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Make the runs on the Dask cluster whose scheduler has this address.",
    ),
)
vary = click.option(
    "--vary",
    metavar="SPEC",
    multiple=True,
    help="Vary a parameter. NAME=a,b,c lists its values, and NAME=from:to:step steps through "
    "them. NAME alone takes all the values of a switch (a choice between rules), and the word "
    "switches varies all the numbered switches. NAME may also be setting, reading or variant. "
    "You can repeat this option.",
)
limit = click.option(
    "--limit",
    metavar="SECONDS",
    help="Stop any run that takes longer than this, and count it as failed.",
)
alpha = click.option(
    "--alpha", metavar="P", help="Test at this significance level. The default is 0.05."
)
decimal = click.option(
    "--decimal",
    metavar="MARK",
    help="Say whether the decimal mark is a point or a comma, for a file in which 1,234 could be "
    "read in two ways. MARK is point or comma.",
)

_MODEL_FLAGS = _combine(
    click.option(
        "--model",
        metavar="NAME",
        help="Use this model: dpd (the default), ethnocentrism, tags, or a Python file of your "
        "own.",
    ),
    click.option(
        "--reading",
        metavar="NAME",
        help="Use this reading, which is a named set of answers to what the model's paper leaves "
        "open. The default is the first that `dpd-tui params` lists.",
    ),
    click.option(
        "--setting",
        metavar="N",
        help="Use the parameter values of this numbered experiment in the model's paper.",
    ),
    click.option(
        "--variant",
        metavar="N",
        help="Set all the numbered switches (choices between rules) at once. Give the variant's "
        "number, or T or F for each switch, as in TTTTTFF.",
    ),
    click.option(
        "--set",
        "overrides",
        metavar="NAME=VALUE",
        multiple=True,
        help="Set one parameter; `dpd-tui params` lists them. NAME@PERIOD=VALUE changes it in "
        "mid-run, after that period. You can repeat this option.",
    ),
    click.option(
        "--seed", metavar="N", help="Start the random numbers from this seed. The default is 1."
    ),
    click.option(
        "--periods",
        metavar="N",
        help="Run for this many periods (time steps). The default is the model's own number.",
    ),
)


def model_options(command: Command) -> Command:
    """Adds the flags that choose a model and its values. The command gets them as `options`."""

    @functools.wraps(command)
    def call_with_options(**arguments: Any) -> Any:
        from engine.store.options import Options

        model = arguments.pop("model")
        if _should_load_now(model):
            model = _load_model(model)
        options = Options(
            model=model,
            reading=arguments.pop("reading"),
            setting=arguments.pop("setting"),
            variant=arguments.pop("variant"),
            overrides=_parse_assignments(arguments.pop("overrides")),
            seed=arguments.pop("seed"),
            periods=arguments.pop("periods"),
        )
        return command(options=options, **arguments)

    return _MODEL_FLAGS(call_with_options)


def stored_model(command: Command) -> Command:
    """Adds `--model` to a command that reads saved runs, and may have to make them again.

    The command gets the loaded model, or None, as `model`.
    """

    @functools.wraps(command)
    def call_with_model(model: str | None, **arguments: Any) -> Any:
        return command(model=_load_model(model), **arguments)

    add_flag = click.option(
        "--model",
        metavar="FILE.py",
        help="Name the file of your own model, in case its runs have to be made again.",
    )
    return add_flag(call_with_model)


def _should_load_now(model: str | None) -> bool:
    """Returns whether to load the model before the command starts, as is usual."""
    context = click.get_current_context()
    if context.invoked_subcommand:  # the flag came before the command, and will be refused
        return False

    opens_explorer = context.parent is None
    if not (opens_explorer and model and sys.stdin and sys.stdin.isatty()):
        return True

    from dpd_tui.output.model_files import is_new_file

    # The explorer offers to create a model's file that does not exist.
    return not is_new_file(model)


def _load_model(name: str | None) -> object:
    """Loads the named model, prints the loader's remarks on it, and returns its description."""
    if name is None:
        return None

    from dpd_tui.sweeps.models import load_named_model

    model = load_named_model(name)
    if model:
        say(*model.remarks)
    return model


def _parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """Returns the value that each `--set NAME=VALUE` gives, by its name."""
    values = {}
    for assignment in assignments:
        name, equals_sign, value = assignment.partition("=")
        if not equals_sign:
            raise InputError(f"--set takes NAME=VALUE, not {quoted(assignment)}")
        values[name.strip()] = value
    return values


_SELECTION_FLAGS = _combine(
    click.option(
        "--measure",
        metavar="NAME",
        multiple=True,
        help="Choose the result to take from each run. It can be a measure that `dpd-tui params` "
        "lists. It can be computed from a series (a value for each period) with "
        "mean(SERIES,FROM,TO), or likewise sd, min or max; with at(SERIES,PERIOD); or with "
        "extinct(SERIES), or likewise extinction_time, cycle_length or settling_time. It can also "
        "be arithmetic on these, such as a/(a+b). You can repeat this option.",
    ),
    click.option(
        "--where",
        metavar="NAME=a,b",
        multiple=True,
        help="Keep only the runs in which a parameter has one of these values. In place of = you "
        "can write !=, <, <=, > or >=. You can repeat this option.",
    ),
)


def selection(command: Command) -> Command:
    """Adds `--measure` and `--where`. The command gets them as one argument, `selection`."""

    @functools.wraps(command)
    def call_with_selection(
        measure: tuple[str, ...], where: tuple[str, ...], **arguments: Any
    ) -> Any:
        from dpd_tui.selection.selection import Selection

        return command(selection=Selection.parse(where, measure), **arguments)

    return _SELECTION_FLAGS(call_with_selection)


_OUTPUT_FLAGS = {
    "form": click.option(
        "--format",
        "form",
        metavar="NAME",
        help="Write in this format: text (the default), csv, json, markdown or latex.",
    ),
    "out": click.option(
        "--out", metavar="FILE", help="Write to this file, and not to standard output."
    ),
    "force": force,
    "semicolons": click.option(
        "--semicolons",
        is_flag=True,
        help="Write CSV with semicolons between cells and commas as decimal marks.",
    ),
    "report": click.option(
        "--report",
        metavar="FILE.md",
        help="Also write a report in Markdown, which can go into a paper's supplement.",
    ),
}
_ARGUMENTS_THAT_NAME_INPUTS = ("store", "target", "a", "b")

CSV_FLAGS = ("out", "force", "semicolons")
"""The output flags of a command that writes only CSV."""
TABLE_FLAGS = ("form", *CSV_FLAGS)
"""The output flags of a command that writes a table in any format."""


def output(*names: str) -> Decorator:
    """Returns a decorator that adds the named output flags. The command gets them as `output`."""
    add_flags = _combine(*(_OUTPUT_FLAGS[name] for name in names))

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def call_with_output(**arguments: Any) -> Any:
            from dpd_tui.cli.output import Output

            inputs = [arguments[key] for key in _ARGUMENTS_THAT_NAME_INPUTS if arguments.get(key)]
            flags = {name: arguments.pop(name) for name in names}
            destination = Output(inputs, csv_only="form" not in names, **flags)
            return command(output=destination, **arguments)

        return add_flags(call_with_output)

    return decorate
