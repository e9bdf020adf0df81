"""The thread that makes the live verdict and the effects of flipping."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from engine.configuration import CancelledError
from engine.model import Model
from engine.parameters import Values

if TYPE_CHECKING:
    from dpd_tui.study.outlook import Forecaster, Outlook

Question: TypeAlias = tuple[Model, Values]
_NICENESS = 5
_WAIT_SECONDS = 0.1


class Forecast:
    """`show` is called on this thread: with None where the runs would take too long.

    While `busy`, it gives the first verdict and leaves the rest for later.
    """

    def __init__(
        self,
        show: Callable[[Question, Outlook | None], object],
        fail: Callable[[Exception], object],
        busy: Callable[[], bool],
    ) -> None:
        self.question: Question | None = None
        self._show, self._fail, self._busy = show, fail, busy
        self._asked = threading.Event()
        self._closed = False
        self._thread = threading.Thread(target=self._loop, name="forecast", daemon=True)

    def ask(self, question: Question | None) -> None:
        self.question = question
        self._asked.set()
        if question and self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        self._closed = True
        self.ask(None)

    def _answer(self, forecaster: Forecaster, question: Question) -> None:
        def stale() -> bool:
            return self.question is not question

        outlook = None
        for outlook in forecaster.refine(*question, stale):
            self._show(question, outlook)
            while self._busy() and not stale():
                time.sleep(_WAIT_SECONDS)
        if outlook is None:
            self._show(question, None)

    def _loop(self) -> None:
        try:
            from dpd_tui.study.outlook import Forecaster  # SciPy is slow to load

            if sys.platform == "linux":  # elsewhere this would slow the whole process
                with contextlib.suppress(OSError):
                    os.nice(_NICENESS)
            forecaster = Forecaster()
            while self._asked.wait() and not self._closed:
                self._asked.clear()
                if question := self.question:
                    with contextlib.suppress(CancelledError):
                        self._answer(forecaster, question)
        except Exception as error:
            self._fail(error)
