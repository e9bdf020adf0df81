"""What every page has: the tabs, a line of explanation, the keys, help and export."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, cast

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Input, Static

from dpd_tui.table import printable
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.dialogs.export import Export, Offer
from dpd_tui.ui.widgets.bars import KeyLine, TopBar, declared
from dpd_tui.ui.widgets.controls import Explain
from engine import presets
from engine.errors import InputError

if TYPE_CHECKING:
    from dpd_tui.ui.app import Explorer

LEAST_WIDTH, LEAST_HEIGHT = 80, 24


def described(*owners: type) -> list[Binding]:
    """The bindings that have a sentence, for the help, the palette and the docs."""
    return [binding for binding in declared(*owners) if binding.tooltip]


class Page(Screen[None]):
    NAME: str
    ABOUT: str
    """For the help."""
    KEYS_OF: tuple[type, ...] = ()
    """Its widgets with keys of their own."""
    HORIZONTAL_BREAKPOINTS = [(0, "narrow"), (130, "wide")]
    VERTICAL_BREAKPOINTS = [(0, "low"), (36, "tall")]
    BINDINGS = [
        Binding("e", "export", "export", tooltip="Export what is on screen"),
        Binding("escape", "leave", "leave the field"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._top = TopBar()
        self._note = Static(id="note", markup=False)
        self._too_small = Static(id="too-small")

    @property
    def explorer(self) -> Explorer:
        return cast("Explorer", self.app)

    def body(self) -> Iterable[Widget]:
        raise NotImplementedError

    def below(self) -> Widget:
        return self._note

    def compose(self) -> ComposeResult:
        yield self._top
        yield Container(*self.body(), id="body")
        yield self.below()
        yield KeyLine()
        yield self._too_small

    def on_mount(self) -> None:
        self.explorer.session.changed.listen(self._update_top)
        self.explorer.job.changed.listen(self._update_top)
        self.app.theme_changed_signal.subscribe(self, lambda _: self._update_bars())

    def on_screen_resume(self) -> None:
        self.call_after_refresh(self._update_bars)

    def on_resize(self, event: events.Resize) -> None:
        width, height = event.size
        self._too_small.display = width < LEAST_WIDTH or height < LEAST_HEIGHT
        self._too_small.update(
            f"dpd-tui needs {LEAST_WIDTH}x{LEAST_HEIGHT}, and this terminal is {width}x{height}.\n"
            "Enlarge it, or press q to quit."
        )
        self.call_after_refresh(self._update_bars)

    def _update_bars(self) -> None:
        self._update_top()
        self.query_one(KeyLine).update()

    def _update_top(self) -> None:
        if not self.is_current:
            return
        session, job = self.explorer.session, self.explorer.job
        model, values = session.model, session.values
        setting, reading = presets.setting_of(model, values), presets.reading_of(model, values)
        parts = [model.title, *[reading] * bool(reading), *[f"setting {setting}"] * bool(setting)]
        parts += [f"variant {presets.variant_of(model, values)}", f"seed {session.seed}"]
        if job.running:
            share = (
                f" {job.progress.done / job.progress.total:.0%}"
                if job.progress and job.progress.total
                else ""
            )
            parts.append(f"{job.name}{share}")
        choices = [" · ".join(map(str, parts[start:])) for start in range(len(parts))]
        tight = [each for choice in choices for each in (choice, choice.replace(" · ", ", "))]
        self._top.update(self.NAME, *tight)

    def say(self, text: str, error: bool = False) -> None:
        self._note.update(printable(text))
        self._note.set_class(error, "error")

    def refuse(self, error: InputError) -> None:
        self.say(str(error), error=True)

    def on_explain(self, message: Explain) -> None:
        if message.about is self.focused:  # after quick keys, they can arrive out of order
            self.say(message.text)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return isinstance(self.focused, Input) if action == "leave" else True

    def action_leave(self) -> None:
        self.set_focus(next(iter(self.query(".main")), None))

    def commands(self) -> Iterator[Item]:
        """For the palette, besides the keys."""
        return iter(())

    def offers(self) -> list[Offer]:
        return []

    def action_export(self) -> None:
        picture = self.app.export_screenshot(title="dpd-tui")
        screen = Offer("a picture of the screen", self.NAME, lambda *_: [picture], ("svg",))
        self.explorer.open_dialog(Export([*self.offers(), screen], self.explorer.post), self._saved)

    def _saved(self, path: Path) -> None:
        self.say(f"Saved {path.resolve()}")
