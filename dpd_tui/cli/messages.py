"""Messages go to standard error, so that standard output holds data alone."""

import contextlib
import sys

from dpd_tui.output.wording import printable


def say(*messages: str) -> None:
    with contextlib.suppress(OSError):
        for message in messages:
            print(printable(message), file=sys.stderr, flush=True)
