"""The rules as they stand, with the lines that the last edit changed."""

from rich.text import Text

from dpd_tui.live.rule_changes import marked_rules
from dpd_tui.live.session import Session
from dpd_tui.output.model_files import editing_title
from dpd_tui.ui.widgets.lines import Lines, first_fitting, wrapped


class Rules(Lines):
    def __init__(self, session: Session) -> None:
        super().__init__(id="rules", classes="pane")
        self._session, self._top = session, 0
        self._drawn: tuple[object, ...] = ()

    def on_resize(self) -> None:
        self.redraw()

    def scroll_by(self, lines: int) -> None:
        self._top += lines
        self.redraw()

    def on_mouse_scroll_up(self) -> None:
        self.scroll_by(-1)

    def on_mouse_scroll_down(self) -> None:
        self.scroll_by(1)

    def _marked(self) -> list[Text]:
        session, lines = self._session, []
        styles = {"+": f"bold {self.colour('success')}", "-": "dim strike", " ": ""}
        for mark, line in marked_rules(session.model, session.before, session.values):
            indent = " " * (len(line) - len(line.lstrip()) + 4)
            lines += wrapped(f"{mark} {line}", self.size.width, styles[mark], indent)
        return lines

    def _write_titles(self, is_longer: bool) -> None:
        title = "The rules"
        editing = editing_title(self._session.model)
        hints = ["PgDn: more"] if is_longer else []
        brief = "E: copy and edit" if editing.startswith("Copy") else "E: edit"
        choices = [[*hints, f"E: {editing.lower()}"], [*hints, brief]] if editing else [hints]
        room = self.size.width - (len(title) + 5 if self.has_class("open") else 4)
        self.set_titles(title, first_fitting(room, *map("; ".join, choices)))

    def redraw(self) -> None:
        session = self._session
        state = session.before, session.values, session.model, self.size, self.app.theme, self._top
        if state == self._drawn:
            return
        lines = self._marked()
        marks = [n for n, line in enumerate(lines) if line.plain[0] in "+-"]
        if state[:2] != self._drawn[:2]:
            self._top = min(marks[0], marks[-1] + 1 - self.size.height) if marks else 0
        hidden = max(0, len(lines) - self.size.height)
        self._top = max(0, min(self._top, hidden))
        self._drawn = (*state[:-1], self._top)
        self._write_titles(is_longer=hidden > 0)
        self.show(lines[self._top :])
