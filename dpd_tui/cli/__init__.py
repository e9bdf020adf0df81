"""The command line. A command's module loads when it runs, so that `--help` is instant."""

import errno
import gc
import os
import signal
import sys
import threading
from typing import NoReturn

import click

from dpd_tui.cli.explore import explore, with_usage_hint
from dpd_tui.cli.messages import say
from engine.interface.errors import InputError

# A full collection walks all of numba's and SciPy's objects, which slows a start and stalls keys.
COLLECTION_THRESHOLDS = 10_000, 10, 1000


def invoke(arguments: list[str] | None = None) -> int:
    """Returns the exit status."""
    given, status = sys.argv[1:] if arguments is None else arguments, 0
    try:
        # Not click's `main`, which would count a closed pipe as a failure.
        try:
            with explore.make_context("dpd-tui", given) as context:
                explore.invoke(context)
        except click.exceptions.Exit as ending:
            status = ending.exit_code
        sys.stdout.flush()
    except click.MissingParameter as error:
        command = error.ctx.command_path if error.ctx else "dpd-tui"
        say(f"dpd-tui: {error.format_message()} `{command} --help` says what it can be.")
        return 2
    except click.ClickException as error:
        say(with_usage_hint(f"dpd-tui: {' '.join(error.format_message().split())}", given))
        return 2
    except InputError as error:
        say(with_usage_hint(f"dpd-tui: {error}", given))
        return 2
    except (KeyboardInterrupt, click.Abort) as stop:
        say("dpd-tui: stopped. A store keeps its finished runs, and the same command resumes.")
        return 128 + int(stop.args[0] if stop.args else signal.SIGINT)
    except MemoryError:
        say("dpd-tui: there is not enough memory for this")
        return 2
    except OSError as error:
        # Python would try the unwritten output again on its way out, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno in (errno.EPIPE, errno.EINVAL) and not error.filename:  # Windows: EINVAL
            return 0
        say(f"dpd-tui: {error.filename or 'cannot write the output'}: {error.strerror}")
        return 2
    return status


def _stop(ending: int, _: object) -> NoReturn:
    """As for Ctrl+C, so that drafts and locks are removed on the way out."""
    raise KeyboardInterrupt(ending)


def main() -> NoReturn:
    # Nothing here gains from threads in BLAS, and starting them is slow.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(*COLLECTION_THRESHOLDS)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # What goes to a file or a pipe is UTF-8, whatever the locale.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="replace", newline="\n")
    for ending in (getattr(signal, name, signal.SIGTERM) for name in ("SIGTERM", "SIGHUP")):
        if signal.getsignal(ending) == signal.SIG_DFL:  # nohup's choice stands
            signal.signal(ending, _stop)
    status = invoke()
    if threading.active_count() > 1:  # a compiler cannot be interrupted, and all is saved by now
        from engine.workers.process import end_all_processes

        end_all_processes()
        sys.stderr.flush()
        os._exit(status)
    gc.freeze()  # spares the full collections on the way out
    sys.exit(status)
