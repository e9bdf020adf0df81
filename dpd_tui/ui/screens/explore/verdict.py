"""The pane of the verdict: whether fresh runs of the present values give the published result."""

from rich.text import Text
from textual.timer import Timer

from dpd_tui.live.forecast import Forecast
from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.lines import Lines, first_fitting, wrap_lines
from engine.workers.process import POOL

_OVERDUE_SECONDS = 2.0
"""How long a verdict may take before the user is told that the compiler is the reason."""
_HEADLINE_AND_BASIS_ROWS = 2
_COLOUR_OF_VERDICT = {True: "success", False: "warning", None: "foreground"}
"""The theme's colour for runs that agree with the published result, differ, or leave it open."""
_PAINTED_RUN = "The verdict does not apply to a painted run. u undoes a stroke, and r restarts."


def _first_wording_that_fits(wordings: list[list[str]], width: int, rows: int) -> list[str]:
    """Returns the first list of lines that fits this room, or else the last one."""
    for lines in wordings:
        if len(lines) <= rows and all(len(line) <= width for line in lines):
            return lines
    return wordings[-1]


class VerdictPane(Lines):
    """The pane that gives the verdict in as many words as fit, or says why there is none."""

    def __init__(self, session: Session) -> None:
        super().__init__(id="verdict")
        self._session = session
        self._delay_timer: Timer | None = None
        self._is_overdue = False

    def on_resize(self) -> None:
        """Redraws the pane for its new size."""
        self.redraw()

    def redraw(self) -> None:
        """Draws the verdict, or the reason that there is none, if anything has changed."""
        session = self._session
        forecast = session.forecast
        self._watch_for_delay()
        # Compiling alone is no reason: it may be for a flip only, and the verdict is soon there.
        is_compiling = self._is_overdue and POOL.is_compiling
        is_painted = session.frame is not None and session.frame.snapshots[-1].is_painted
        if self.unchanged(
            forecast,
            session.wants_forecasts,
            session.is_too_slow_to_forecast,
            is_compiling,
            is_painted,
            session.shows_technical_details,
        ):
            return

        if is_painted and session.wants_forecasts:
            self.show(wrap_lines(_PAINTED_RUN, self.size.width, "dim"))
        elif forecast is None:
            reason = self._reason_for_no_forecast(is_compiling)
            self.show(wrap_lines(reason, self.size.width, "dim"))
        else:
            self.show(self._verdict_lines(forecast))

    def _watch_for_delay(self) -> None:
        """Starts a timer when the forecast goes missing, and stops it when there is one again."""
        if self._session.forecast is None:
            if not self._delay_timer:
                self._delay_timer = self.set_timer(_OVERDUE_SECONDS, self._note_delay)
        elif self._delay_timer:
            self._delay_timer.stop()
            self._delay_timer = None
            self._is_overdue = False

    def _note_delay(self) -> None:
        self._is_overdue = True
        self.redraw()

    def _reason_for_no_forecast(self, is_compiling: bool) -> str:
        if not self._session.wants_forecasts:
            return "The live verdict is off; v turns it on."
        if self._session.is_too_slow_to_forecast:
            return "Runs of this size take too long for a live verdict; a sweep can do them."
        if is_compiling:
            return "These rules are being compiled, once. The verdict follows in some seconds."
        return "Simulating fresh runs of these values, for the verdict…"

    def _verdict_lines(self, forecast: Forecast) -> list[Text]:
        """Returns the verdict, the figures behind it, and a line on the runs that it rests on."""
        from dpd_tui.live import verdict

        model = self._session.model
        width, height = self.size

        colour = self.colour(_COLOUR_OF_VERDICT[verdict.verdict(forecast)])
        headline = first_fitting(width, *verdict.headlines(forecast))
        lines = [Text(headline, f"bold {colour}")]

        wordings = list(verdict.figures(model, forecast, self._session.shows_technical_details))
        for text in _first_wording_that_fits(wordings, width, height - _HEADLINE_AND_BASIS_ROWS):
            lines += wrap_lines(text, width)

        basis = first_fitting(width, *verdict.basis(model, forecast))
        lines.append(Text(basis, "dim"))
        return lines
