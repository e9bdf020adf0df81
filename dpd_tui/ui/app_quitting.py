"""The part of the app that ends it without losing the user's runs or spoiling the terminal."""

import asyncio
import functools
import os
import signal
import sys
import threading

from dpd_tui.live import kept_runs
from dpd_tui.ui.app_pages import PagedApp
from engine.interface.errors import InputError

_SECONDS_TO_QUIT = 3.0
"""How long the app has to close after a signal, before its process is ended by force."""
_SIGNAL_STATUS_BASE = 128
"""By the shell's convention, a process that a signal ends exits with this plus its number."""


class QuittingApp(PagedApp):
    """An app that keeps the user's runs when it ends, whether by a key or by a signal."""

    farewell = ""
    """The message to print once the screen is gone, if there is one."""

    def keep_runs(self) -> None:
        """Keeps every run that the user has edited or painted, for a later launch."""
        bookmarks = self.session.work_to_keep()
        try:
            kept_runs.keep(bookmarks)
        except InputError as error:
            self.farewell = f"Your run could not be kept: {error}."
            return
        if bookmarks:
            self.farewell = "Your run is kept. To open it again, press o in the explorer."

    def quit_on_signals(self) -> None:
        """Makes the app quit in good order when it is told to end, or when its terminal closes."""
        if sys.platform != "win32" and not self.is_headless:
            handler = functools.partial(self._quit_after_signal, asyncio.get_running_loop())
            signal.signal(signal.SIGTERM, handler)
            signal.signal(signal.SIGHUP, handler)

    def _quit_after_signal(
        self, loop: asyncio.AbstractEventLoop, signal_number: int, _frame: object
    ) -> None:
        """Keeps the user's runs and quits, which restores the terminal."""
        exit_status = _SIGNAL_STATUS_BASE + signal_number
        loop.call_soon_threadsafe(self.keep_runs)
        loop.call_soon_threadsafe(functools.partial(self.exit, return_code=exit_status))

        # If the terminal is gone, Textual would wait for it forever.
        last_resort = threading.Timer(_SECONDS_TO_QUIT, os._exit, [exit_status])
        last_resort.daemon = True
        last_resort.start()
