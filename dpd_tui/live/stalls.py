"""Keeps an endless loop in a user's model from holding the live run for good."""

import sys
import time
import traceback

from dpd_tui.live.driver import Abandoned
from dpd_tui.live.session import Session

_ABANDON_SECONDS, _NOTICE_SECONDS = 1.0, 5.0


def _abandon(thread: int) -> None:
    """Python has no other way to stop a thread. It takes effect at the next line of Python."""
    import ctypes

    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(Abandoned))


class StallWatch:
    """A period may only be slow, so it is stopped only if its run is about to be replaced."""

    def __init__(self, session: Session) -> None:
        self._session, self._driver = session, session.driver
        self._noticed, self._notice = 0.0, ""

    def _users_line(self) -> str:
        from engine.custom.source import users_line

        frame = sys._current_frames().get(self._driver.thread)
        stack = list(traceback.walk_stack(frame)) if frame else []
        places = [(each.f_code.co_filename, line) for each, line in reversed(stack)]
        return users_line(places, self._session.model.files)

    def look(self, model_is_coming: bool) -> None:
        """Call it now and then, on the session's thread."""
        session, since = self._session, self._driver.busy_since
        if since != self._noticed and self._notice and session.message == self._notice:
            session.say("")
        seconds = time.monotonic() - since
        if seconds < _ABANDON_SECONDS or not (line := self._users_line()):
            return
        if model_is_coming or self._driver.begun < session.loaded:
            _abandon(self._driver.thread)
        elif seconds > _NOTICE_SECONDS and since != self._noticed and not session.model.built_in:
            self._noticed = since
            self._notice = (
                f"The model has been busy for {_NOTICE_SECONDS:g} s, now at {line}. If that loop "
                "is endless, mend and save the file, or change a value and press r to restart."
            )
            session.say(self._notice, error=True)
