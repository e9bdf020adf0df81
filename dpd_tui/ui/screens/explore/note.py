"""The pane that explains: a card, or else what was last said and which rules an edit changed."""

from rich.text import Text

from dpd_tui.live.frames import Card
from dpd_tui.live.rule_changes import changed_rules
from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.lines import Lines, wrapped
from engine.interface import presets
from engine.interface.description import Description

_NEW_TWIN = "The twin is an exact copy so far. Change something: it goes to the twin alone."


def _when_paused(model: Description) -> str:
    inspect = "i inspects an agent, " if model.colourings[0].shades else ""
    turns = "a steps agent by agent, " if "narrate_period" in model.offers else ""
    return f"Paused. {inspect}{turns}{'and ' * bool(inspect + turns)}. steps a period."


def _twin_differences(session: Session) -> str:
    first, twin = session.original or session.values, session.values
    listed = [
        f"{p.label} {p.phrase(twin[p.name])} (was: {p.phrase(first[p.name])})"
        for p in session.model.parameters
        if twin[p.name] != first[p.name]
    ]
    return f"Twin: {'; '.join(listed)}." if listed else _NEW_TWIN


class Note(Lines):
    def __init__(self, session: Session) -> None:
        super().__init__(id="note-pane", classes="pane")
        self._session = session
        self.card: Card | None = None
        self.colouring = 0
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
        paint = "Drag to paint. " if "paint" in session.model.offers else ""
        first, hint = (
            session.model.caption,
            f"{paint}↑ ↓ explain any row, and ← → change it. {flip}".strip(),
        )
        if self.colouring:
            first = f"The agents are coloured by {session.model.colourings[self.colouring].name}."
        hint = hint if session.running else _when_paused(session.model)
        if session.original:
            first, hint = (
                _twin_differences(session),
                "t drops the twin, and T goes on with it alone.",
            )
        lines, sentences = wrapped(first, width), hint.split(". ")
        fitting = (
            wrapped(". ".join(sentences[:n]).removesuffix(".") + ".", width, "dim")
            for n in range(len(sentences), 0, -1)
        )
        return lines + next((each for each in fitting if len(lines + each) <= self.size.height), [])

    def redraw(self) -> None:
        session, (width, rows) = self._session, self.size
        said = (
            session.message,
            session.failed,
            session.edited,
            session.running,
            self.keys,
            self.colouring,
            session.codes,
        )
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
            if session.model.switches and session.codes:
                title += f" (now variant {presets.variant_of(session.model, session.values)})"
        self.set_titles(title if lines else session.model.title, "u undoes it" if title else "")
        self.show(lines or self._introduction())
