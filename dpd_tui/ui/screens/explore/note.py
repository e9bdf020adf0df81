"""The pane that explains: a card, or else what was last said and which rules an edit changed."""

from rich.text import Text

from dpd_tui.live.frames import Card
from dpd_tui.live.rule_changes import changed_rules
from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.lines import Lines, wrapped
from engine import presets

_NEW_TWIN = "The twin is an exact copy so far. Change something: it goes to the twin alone."
_PAUSED = "Paused. i inspects an agent, a steps agent by agent, and . steps a period."


def _twin_differences(session: Session) -> str:
    first, twin = session.original or session.values, session.values
    listed = [
        f"{p.label} {p.words(twin[p.name])} (was: {p.words(first[p.name])})"
        for p in session.model.parameters
        if twin[p.name] != first[p.name]
    ]
    return f"Twin: {'; '.join(listed)}." if listed else _NEW_TWIN


class Note(Lines):
    def __init__(self, session: Session) -> None:
        super().__init__(id="note-pane", classes="pane")
        self._session = session
        self.card: Card | None = None
        self.keys = ""
        """What the keys do while the card is up."""

    def on_resize(self) -> None:
        self.redraw()

    def _changes(self, rows: int) -> list[Text]:
        """Each of what is gone and what is new gets its share of the rows."""
        session, width, lines = self._session, self.size.width, list[Text]()
        changes = list(changed_rules(session.model, session.before, session.values).items())[-rows:]
        for place, (mark, text) in enumerate(changes):
            style = f"bold {self.colour('success')}" if mark == "+" else "dim"
            share = (rows - len(lines)) // (len(changes) - place)
            parts = wrapped(f"{mark} {text}", width, style, "  ")
            if len(parts) > share:
                parts[share - 1] = parts[share - 1][: width - 14].append("… l shows all")
            lines += parts[:share]
        return lines

    def _introduction(self) -> list[Text]:
        session, width = self._session, self.size.width
        count = min(9, len(session.model.switches))
        flip = f"Keys 1 to {count} flip an assumption. " if count > 1 else ""
        first, hint = session.model.caption, f"{flip}↑ ↓ explain any row, and ← → change it."
        hint = hint if session.running else _PAUSED
        if session.original:
            first, hint = (
                _twin_differences(session),
                "t drops the twin, and T goes on with it alone.",
            )
        return wrapped(first, width) + wrapped(hint, width, "dim")

    def redraw(self) -> None:
        session, (width, rows) = self._session, self.size
        said = session.message, session.failed, session.edited, session.running, self.keys
        if self.unchanged(
            self.card, *said, session.model, session.before, session.values, session.original
        ):
            return
        if card := self.card:
            *earlier, last = card.lines
            lines = wrapped(last, width)
            for each in reversed(earlier):  # whole sentences only
                if len(more := wrapped(each, width, "dim") + lines) > rows:
                    break
                lines = more
            self.set_titles(Text(card.title, "bold"), self.keys)
            return self.show(lines)
        style = (
            f"bold {self.colour('error')}"
            if session.failed
            else self.colour("warning")
            if session.edited
            else ""
        )
        lines, title = wrapped(session.message, width, style), ""
        if session.edited and (changes := self._changes(max(1, rows - len(lines)))):
            lines = [*lines[: rows - len(changes)], *changes]
            title = "What changed in the rules"
            if session.model.switches:
                title += f" (now variant {presets.variant_of(session.model, session.values)})"
        self.set_titles(title if lines else session.model.title, "u undoes it" if title else "")
        self.show(lines or self._introduction())
