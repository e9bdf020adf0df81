"""The live verdict, in as many words as there is room for."""

from rich.text import Text
from textual.timer import Timer

from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.lines import Lines, first_fitting, wrapped
from engine.workers.process import POOL

_PATIENCE_SECONDS = 2.0


class Verdict(Lines):
    def __init__(self, session: Session) -> None:
        super().__init__(id="verdict")
        self._session = session
        self._timer: Timer | None = None
        self._overdue = False

    def _note_delay(self) -> None:
        self._overdue = True
        self.redraw()

    def _waits_for_the_compiler(self) -> bool:
        """What is being compiled may be for a flip only, and then the verdict is soon there."""
        if self._session.forecast is None:
            self._timer = self._timer or self.set_timer(_PATIENCE_SECONDS, self._note_delay)
        elif self._timer:
            self._timer.stop()
            self._timer, self._overdue = None, False
        return self._overdue and POOL.is_compiling

    def on_resize(self) -> None:
        self.redraw()

    def redraw(self) -> None:
        session, forecast, (width, rows) = self._session, self._session.forecast, self.size
        compiling = self._waits_for_the_compiler()
        painted = session.frame is not None and session.frame.snapshots[-1].is_painted
        if self.unchanged(
            forecast, session.forecasts, session.too_slow, compiling, painted, session.codes
        ):
            return
        if painted and session.forecasts:
            text = "The verdict does not apply to a painted run. u undoes a stroke, and r restarts."
            return self.show(wrapped(text, width, "dim"))
        if forecast is None:
            text = "Simulating fresh runs of these values, for the verdict…"
            if compiling:
                text = "These rules are being compiled, once. The verdict follows in some seconds."
            if session.too_slow:
                text = "Runs of this size take too long for a live verdict; a sweep can do them."
            off = "The live verdict is off; v turns it on."
            return self.show(wrapped(text if session.forecasts else off, width, "dim"))
        from dpd_tui.live import verdict

        colour = {True: "success", False: "warning", None: "foreground"}[verdict.verdict(forecast)]
        headline = Text(
            first_fitting(width, *verdict.headlines(forecast)), f"bold {self.colour(colour)}"
        )
        choices = list(verdict.figures(session.model, forecast, session.codes))
        fitting = (
            each for each in choices if len(each) < rows - 1 and max(map(len, each)) <= width
        )
        basis = Text(first_fitting(width, *verdict.basis(session.model, forecast)), "dim")
        lines = [line for text in next(fitting, choices[-1]) for line in wrapped(text, width)]
        self.show([headline, *lines, basis])
