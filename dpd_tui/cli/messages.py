"""Prints messages to standard error, so that standard output holds nothing but data."""

import contextlib
import sys

from dpd_tui.output.wording import printable


def say(*messages: str) -> None:
    """Prints each message on a line of its own. It is no error if the terminal or pipe is gone."""
    with contextlib.suppress(OSError):
        for message in messages:
            print(printable(message), file=sys.stderr, flush=True)
