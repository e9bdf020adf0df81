"""The pane that explains: a card, or else what was last said and which rules an edit changed."""

from rich.text import Text

from dpd_tui.live.frames import Card
from dpd_tui.live.rule_changes import changed_rules
from dpd_tui.live.session import Session
from dpd_tui.output.wording import listing
from dpd_tui.ui.widgets.lines import Lines, sentences_of, whole_sentences, wrapped
from engine.interface import presets

_NEW_TWIN = "The twin is an exact copy so far. Change something: it goes to the twin alone."


def _hints(session: Session) -> list[str]:
    """What the user can do next, the most useful first."""
    model = session.model
    if session.original:
        return ["The twin is grey on the chart.", "t drops it, and T goes on with it alone."]
    count = min(9, len(model.switches))
    offers = {
        f"Keys 1 to {count} flip a switch.": count > 1,
        "↑ ↓ ← → change any row.": True,
        "W says why.": bool(model.parameters),
        "w starts a tour.": bool(model.display.tour),
        "Drag on the world to paint.": "paint" in model.offers,
        "c shows the next chart.": len(model.charts) > 1,
        "l shows the rules.": True,
        "M changes the model.": True,
    }
    if not session.running:
        offers = {
            "The run is paused, and the keys , and . step through it.": True,
            "i inspects an agent.": bool(model.colourings[0].shades),
            "a steps agent by agent.": "narrate_period" in model.offers,
        }
    return [hint for hint, applies in offers.items() if applies]


def _twin_differences(session: Session) -> str:
    """How the twin differs from the first run: in its values, its paint, or its past."""
    first = session.original or session.values
    twin = session.values
    changed = [each for each in session.model.parameters if twin[each.name] != first[each.name]]
    listed = (
        f'{each.label} is "{each.phrase(twin[each.name])}", not "{each.phrase(first[each.name])}"'
        for each in changed
    )
    sentences = [f"In the twin, {listing(listed, 3, '; ')}."] if changed else []
    runs = session.frame.bookmark.runs if session.frame else ()
    if len(runs) > 1 and runs[0].strokes != runs[1].strokes:
        has_more = set(runs[1].strokes) - set(runs[0].strokes)
        how = "has been painted on" if has_more else "is without a stroke of the first run"
        sentences.append(f"{'It' if changed else 'The twin'} {how}.")
    if (
        len(runs) > 1
        and not sentences
        and (runs[0].values, runs[0].edits) != (runs[1].values, runs[1].edits)
    ):
        sentences.append("The twin has the first run's values now, but had others for a while.")
    return " ".join(sentences) or _NEW_TWIN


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

    def rows_wanted(self, width: int) -> int:
        """For all that must be read whole: the last part of a card, or else the message."""
        texts = [self.card.preamble, self.card.lines[-1]] if self.card else [self._session.message]
        return sum(len(wrapped(text, width)) for text in texts)

    def _changes(self, rows: int) -> list[Text]:
        """Each of what is gone and what is new gets its share of the rows."""
        session, width, lines = self._session, self.size.width, list[Text]()
        changes = list(changed_rules(session.model, session.before, session.values).items())[-rows:]
        for place, (mark, text) in enumerate(changes):
            style = f"bold {self.colour('success')}" if mark == "+" else "dim"
            share = (rows - len(lines)) // (len(changes) - place)
            parts = wrapped(f"{mark} {text}", width, style, "  ")
            if len(parts) > share:
                words = parts[share - 1].plain[: width - 14].rpartition(" ")[0]
                parts[share - 1] = Text(f"{words}… l shows all", style)
            lines += parts[:share]
        return lines

    def _introduction(self) -> list[Text]:
        session = self._session
        width, rows = self.size
        about = session.model.caption
        if self.colouring:
            about = f"The agents are coloured by {session.model.colourings[self.colouring].name}."
        if session.original:
            about = _twin_differences(session)
        sentences = sentences_of(about)
        lines = whole_sentences(sentences, width, rows if session.original else rows - 1)
        lines = lines or wrapped(about, width)[:rows]
        return lines + whole_sentences(_hints(session), width, rows - len(lines), "dim")

    def _show_card(self, card: Card) -> None:
        width, rows = self.size
        *earlier, last = card.lines
        lines = wrapped(card.preamble, width, self.colour("warning")) + wrapped(last, width)
        for text in reversed(earlier):  # whole sentences only
            more = wrapped(text, width, "dim") + lines
            if len(more) > rows:
                break
            lines = more
        self.set_titles(Text(card.title, "bold"), self.keys)
        self.show(lines)

    def _show_message(self) -> None:
        session = self._session
        width, rows = self.size
        style = self.colour("warning") if session.edited else ""
        style = f"bold {self.colour('error')}" if session.failed else style
        lines = wrapped(session.message, width, style)
        changes = self._changes(rows - len(lines)) if session.edited and len(lines) < rows else []
        title = "What changed in the rules" if changes else ""
        if changes and session.model.switches and session.codes:
            title += f" (now variant {presets.variant_of(session.model, session.values)})"
        self.set_titles(title, "u undoes it" if changes else "")
        self.show([*lines, *changes] or self._introduction())

    def redraw(self) -> None:
        session = self._session
        said = session.message, session.failed, session.edited, self.card, self.keys
        shown = session.running, self.colouring, session.codes
        run = session.model, session.before, session.values, session.original
        twin = _twin_differences(session) if session.original else ""
        if self.unchanged(*said, *shown, *run, twin):
            return
        if self.card:
            self._show_card(self.card)
        else:
            self._show_message()
