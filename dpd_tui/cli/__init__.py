"""The command line: its entry point, and how errors become messages and exit statuses.

Each command has a module of its own, which is imported only when that command runs. That keeps
`dpd-tui --help` quick.
"""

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

COLLECTION_THRESHOLDS = 10_000, 10, 1000
"""Thresholds that make the garbage collector run less often than it does by default.

A full collection walks all of numba's and SciPy's objects, which slows a start and stalls keys.
"""

_ERROR_STATUS = 2
_SIGNAL_STATUS_BASE = 128  # by convention, a program that a signal stops exits with 128 + signal
_CLOSED_PIPE_ERRORS = (errno.EPIPE, errno.EINVAL)  # Windows gives EINVAL


def main() -> NoReturn:
    """Sets up the process, runs the command in `sys.argv`, and exits with its status."""
    # Nothing here gains from threads in BLAS, and starting them is slow.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(*COLLECTION_THRESHOLDS)
    _configure_streams()
    _treat_termination_as_interrupt()
    status = invoke()
    _exit_quickly(status)


def invoke(arguments: list[str] | None = None) -> int:
    """Runs a command line, by default that in `sys.argv`, and returns its exit status.

    Bad input, an interruption or a failure to write is reported in one line, with no traceback.
    """
    if arguments is None:
        arguments = sys.argv[1:]

    try:
        status = _run_command(arguments)
        sys.stdout.flush()
    except click.MissingParameter as error:
        command = error.ctx.command_path if error.ctx else "dpd-tui"
        say(f"dpd-tui: {error.format_message()} `{command} --help` says what it can be.")
        return _ERROR_STATUS
    except click.ClickException as error:
        one_line = " ".join(error.format_message().split())
        say(with_usage_hint(f"dpd-tui: {one_line}", arguments))
        return _ERROR_STATUS
    except InputError as error:
        say(with_usage_hint(f"dpd-tui: {error}", arguments))
        return _ERROR_STATUS
    except (KeyboardInterrupt, click.Abort) as interruption:
        say("dpd-tui: stopped. A store keeps its finished runs, and the same command resumes.")
        signal_number = interruption.args[0] if interruption.args else signal.SIGINT
        return _SIGNAL_STATUS_BASE + int(signal_number)
    except MemoryError:
        say("dpd-tui: there is not enough memory for this")
        return _ERROR_STATUS
    except OSError as error:
        return _handle_os_error(error)
    return status


def _run_command(arguments: list[str]) -> int:
    """Parses and runs a command line, and returns the exit status that the command asks for.

    It avoids click's own `main`, which would count a closed pipe as a failure.
    """
    try:
        with explore.make_context("dpd-tui", arguments) as context:
            explore.invoke(context)
    except click.exceptions.Exit as exit_request:
        return exit_request.exit_code
    return 0


def _handle_os_error(error: OSError) -> int:
    """Reports the error and returns the exit status. A pipe that its reader closed is no error."""
    # Discard the unwritten output, which Python would try again on its way out, and complain of.
    null_device = os.open(os.devnull, os.O_WRONLY)
    os.dup2(null_device, sys.stdout.fileno())

    if error.errno in _CLOSED_PIPE_ERRORS and not error.filename:
        return 0
    subject = error.filename or "cannot write the output"
    say(f"dpd-tui: {subject}: {error.strerror}")
    return _ERROR_STATUS


def _configure_streams() -> None:
    """Makes what goes to a file or a pipe UTF-8 with Unix line ends, whatever the locale."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="replace", newline="\n")


def _treat_termination_as_interrupt() -> None:
    """Makes SIGTERM and SIGHUP act like Ctrl+C, so that drafts and locks are removed."""
    signal_numbers = [signal.SIGTERM]
    if hasattr(signal, "SIGHUP"):  # Windows has none
        signal_numbers.append(signal.SIGHUP)

    for signal_number in signal_numbers:
        # A signal that is ignored, as it is under nohup, stays ignored.
        if signal.getsignal(signal_number) == signal.SIG_DFL:
            signal.signal(signal_number, _raise_interrupt)


def _raise_interrupt(signal_number: int, _frame: object) -> NoReturn:
    raise KeyboardInterrupt(signal_number)


def _exit_quickly(status: int) -> NoReturn:
    """Ends the process without waiting for other threads, or for the garbage collector."""
    if threading.active_count() > 1:
        # A thread that is compiling cannot be interrupted, and everything has been saved.
        from engine.workers.process import end_all_processes

        end_all_processes()
        sys.stderr.flush()
        os._exit(status)

    gc.freeze()  # spares the full collections on the way out
    sys.exit(status)
