"""The pane that shows the model's rules as pseudo-code, and marks what the last edit changed."""

from rich.text import Text
from textual.geometry import clamp

from dpd_tui.live.rule_changes import marked_rules
from dpd_tui.live.session import Session
from dpd_tui.output.model_files import editing_title
from dpd_tui.ui.widgets.lines import Lines, first_fitting, wrap_lines

_TITLE = "The rules"
_HANGING_INDENT = 4
"""How much further than its rule a continued line is indented, counting the mark's columns."""

# The columns of a border that the hints on keys cannot use
_BOXED_MARGINS = 4
_OPEN_MARGINS = len(_TITLE) + 5
"""An open pane has its title and its hints on one line."""


class RulesPane(Lines):
    """The scrolling list of the rules under the present values."""

    def __init__(self, session: Session) -> None:
        super().__init__(id="rules", classes="pane")
        self._session = session
        self._top_line = 0
        """The index of the first line in view."""

        # What the pane was last drawn for
        self._drawn_edit: tuple[object, ...] = ()
        self._drawn_look: tuple[object, ...] = ()
        self._drawn_top_line = 0

    def on_resize(self) -> None:
        """Redraws the pane for its new size."""
        self.redraw()

    def scroll_by(self, lines: int) -> None:
        """Scrolls down by so many lines, or up if the number is negative."""
        self._top_line += lines
        self.redraw()

    def on_mouse_scroll_up(self) -> None:
        """Scrolls up by a line."""
        self.scroll_by(-1)

    def on_mouse_scroll_down(self) -> None:
        """Scrolls down by a line."""
        self.scroll_by(1)

    def redraw(self) -> None:
        """Draws the rules, if anything has changed. After an edit, it scrolls to the change."""
        session = self._session
        edit = (session.values_before_edit, session.values)
        look = (session.model, self.size, self.app.theme)
        is_new_edit = edit != self._drawn_edit
        if not is_new_edit and look == self._drawn_look and self._top_line == self._drawn_top_line:
            return

        lines = self._marked_lines()
        if is_new_edit:
            self._top_line = self._top_line_for_changes(lines)
        hidden_count = max(0, len(lines) - self.size.height)
        self._top_line = clamp(self._top_line, 0, hidden_count)

        self._drawn_edit = edit
        self._drawn_look = look
        self._drawn_top_line = self._top_line
        self.set_titles(_TITLE, self._key_hints(can_scroll=hidden_count > 0))
        self.show(lines[self._top_line :])

    def _marked_lines(self) -> list[Text]:
        """Returns all the rules, wrapped. A new one begins with +, and one that is gone with -."""
        session = self._session
        styles = {"+": f"bold {self.colour('success')}", "-": "dim strike", " ": ""}
        lines = []
        for mark, rule in marked_rules(session.model, session.values_before_edit, session.values):
            depth = len(rule) - len(rule.lstrip())
            indent = " " * (depth + _HANGING_INDENT)
            lines += wrap_lines(f"{mark} {rule}", self.size.width, styles[mark], indent)
        return lines

    def _top_line_for_changes(self, lines: list[Text]) -> int:
        """Returns the top line that brings the last change into view, but never hides the first."""
        changed = [index for index, line in enumerate(lines) if line.plain.startswith(("+", "-"))]
        if not changed:
            return 0
        return min(changed[0], changed[-1] + 1 - self.size.height)

    def _key_hints(self, can_scroll: bool) -> str:
        """Returns the hints on scrolling and editing, in the longest wording that fits."""
        scrolling_hints = ["PgDn: more"] if can_scroll else []
        editing = editing_title(self._session.model)
        if not editing:
            return "; ".join(scrolling_hints)

        long_hint = f"E: {editing.lower()}"
        short_hint = "E: copy and edit" if editing.startswith("Copy") else "E: edit"
        margins = _OPEN_MARGINS if self.has_class("open") else _BOXED_MARGINS
        return first_fitting(
            self.size.width - margins,
            "; ".join([*scrolling_hints, long_hint]),
            "; ".join([*scrolling_hints, short_hint]),
        )
