"""The three lines under the panes: the verdict, and whatever was last said."""

import textwrap

from rich.text import Text

from dpd_tui.live.session import Session
from dpd_tui.ui.screens.explore import verdict
from dpd_tui.ui.widgets.lines import Lines
from dpd_tui.wording import printable


class Status(Lines):
    def __init__(self, session: Session) -> None:
        super().__init__(id="status")
        self._session = session

    def on_resize(self) -> None:
        self.redraw()

    def _wrapped(self, text: str, style: str = "") -> list[Text]:
        return [Text(part, style) for part in textwrap.wrap(printable(text), self._width)]

    @property
    def _width(self) -> int:
        return max(20, self.size.width)

    def _verdict(self) -> list[Text]:
        forecast = self._session.forecast
        first = Text(verdict.simulated(self._session, self._width))
        if forecast is None:
            return [first]
        colours = {True: self.colour("success"), False: self.colour("warning"), None: "dim"}
        second = Text(verdict.judgement(forecast, self._width), colours[forecast.matches])
        together = Text.assemble(first, "   ", second)
        return [together] if len(together) <= self._width else [first, second]

    def _hint(self) -> str:
        count = len(self._session.model.switches)
        return f"Keys 1 to {count} flip an assumption; ↑ ↓ explain each. Ctrl+P has a tour."

    def redraw(self) -> None:
        session, frame, rows = self._session, self._session.frame, self.size.height
        if self.unchanged(
            *session.shown, session.message, frame and (frame.turns, frame.inspected)
        ):
            return
        if frame and frame.turns:
            *earlier, last = frame.turns
            lines = [line for each in earlier for line in self._wrapped(each, "dim")]
            return self.show([*lines, *self._wrapped(last, "bold")][-rows:])
        said = self._wrapped(frame.inspected if frame and frame.inspected else session.message)
        twin = self._wrapped(verdict.differences(session), "bold")[:2] if session.original else []
        said = (said or self._wrapped(self._hint() * (not twin), "dim"))[:rows]
        # What was said last counts most; of the verdict, its judgement.
        judged = self._verdict()
        spare = rows - len(said)
        twin = twin[:spare]
        spare -= len(twin)
        judged = judged[len(judged) - min(spare, len(judged)) :]
        gap = [Text()] * (spare - len(judged))
        self.show([*judged, *gap, *twin, *said])
