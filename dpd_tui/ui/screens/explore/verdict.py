"""The live verdict, in as many words as there is room for."""

from rich.text import Text

from dpd_tui.live import verdict
from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.lines import Lines, first_fitting, wrapped
from engine.compiling import COMPILING


class Verdict(Lines):
    def __init__(self, session: Session) -> None:
        super().__init__(id="verdict")
        self._session = session

    def on_resize(self) -> None:
        self.redraw()

    def redraw(self) -> None:
        session, forecast, (width, rows) = self._session, self._session.forecast, self.size
        if self.unchanged(forecast, session.forecasts, session.too_slow, bool(COMPILING)):
            return
        if forecast is None:
            text = "Simulating fresh runs of these values, to test them against the paper…"
            if COMPILING:
                text = "The model is being compiled, once. The verdict follows in some seconds."
            if session.too_slow:
                text = "Runs of this size take too long for a live verdict; a sweep can do them."
            off = "The live verdict is off; v turns it on."
            return self.show(wrapped(text if session.forecasts else off, width, "dim"))
        colour = {True: "success", False: "warning", None: "foreground"}[verdict.verdict(forecast)]
        headline = Text(
            first_fitting(width, *verdict.headlines(forecast)), f"bold {self.colour(colour)}"
        )
        runs = f" ({forecast.runs} fresh runs)"
        if len(headline) + len(runs) <= width:
            headline.append(runs, f"not bold dim {self.colour('foreground')}")
        choices = list(verdict.figures(session.model, forecast))
        fitting = (each for each in choices if len(each) < rows and max(map(len, each)) <= width)
        self.show([headline, *map(Text, next(fitting, choices[-1]))])
