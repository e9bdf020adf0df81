"""The one line that steers a person from the default rules to better ones."""

import sys
from collections.abc import Sequence

from dpd_tui.cli.messages import say
from engine.errors import plain
from engine.options import Options


def suggest_reading(options: Options, vary: Sequence[str] = ()) -> None:
    """Only on a terminal: a script gets the output that it always did."""
    model = options.base().model
    if not (model.best_reading and sys.stderr.isatty()):
        return
    deciding = {"reading", *model.readings[model.best_reading]}
    named = {plain(spec.partition("=")[0]) for spec in (*vary, *options.overrides)}
    if options.reading is None and not deciding & named:
        say(
            f"No reading is named, so the default rules apply. Add --reading {model.best_reading} "
            "for the rules that reproduce the published tables."
        )
