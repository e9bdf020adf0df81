"""Controls of one line, for keyboard and mouse. States are written in words."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import Binding
from textual.geometry import Size
from textual.message import Message
from textual.suggester import Suggester
from textual.widget import Widget
from textual.widgets import Input

from dpd_tui.ui.widgets.lines import flow


class Chosen(Message):
    """The user has changed a control."""


class Explain(Message):
    def __init__(self, about: Widget, text: str) -> None:
        super().__init__()
        self.about, self.text = about, text


class Cycler(Widget, can_focus=True):
    """One of a few values."""

    ALLOW_SELECT = False
    BINDINGS = [
        Binding("right,enter", "turn(1)", show=False),
        Binding("left", "turn(-1)", show=False),
    ]

    def __init__(self, options: Mapping[Any, str], value: Any = None) -> None:
        super().__init__()
        self.options = options
        self.value: Any = next(iter(options), None) if value is None else value

    def set(self, value: Any, options: Mapping[Any, str] | None = None) -> None:
        options = self.options if options is None else options
        if (value, options) != (self.value, self.options):
            self.value, self.options = value, options
            self.refresh(layout=True)

    def render(self) -> Text:
        words = self.options.get(self.value, "none fits")
        return Text.assemble(("◂ ", "dim"), words, (" ▸", "dim"))

    def action_turn(self, step: int) -> None:
        if values := list(self.options):
            place = values.index(self.value) + step if self.value in values else 0
            self.set(values[place % len(values)])
            self.post_message(Chosen())

    def on_click(self, event: events.Click) -> None:
        self.action_turn(-1 if event.x < 2 else 1)


class Ticks(Widget, can_focus=True):
    """Any of a few values. Each has a label and a sentence."""

    ALLOW_SELECT = False
    BINDINGS = [
        Binding("right", "move(1)", show=False),
        Binding("left", "move(-1)", show=False),
        Binding("space,enter", "tick", show=False),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._options: Mapping[Any, tuple[str, str]] = {}
        self._ticked: set[Any] = set()
        self._at = 0

    @property
    def value(self) -> list[Any]:
        return [each for each in self._options if each in self._ticked]

    def offer(self, options: Mapping[Any, tuple[str, str]], ticked: Iterable[Any]) -> None:
        self._options, self._ticked, self._at = options, set(ticked), 0
        self.refresh(layout=True)

    def _flowed(self, width: int) -> list[Text]:
        items = []
        for place, (value, (label, _)) in enumerate(self._options.items()):
            here, ticked = self.has_focus and place == self._at, value in self._ticked
            style = Style(reverse=here, dim=not ticked, meta={"place": place})
            items.append(Text.assemble((f"[{'✓' if ticked else ' '}] {label}", style)))
        return flow(items, width)

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self._flowed(width))

    def render(self) -> Text:
        return Text("\n").join(self._flowed(self.size.width))

    def action_move(self, step: int) -> None:
        self._at = (self._at + step) % len(self._options)
        self.post_message(Explain(self, ": ".join(list(self._options.values())[self._at])))
        self.refresh()

    def action_tick(self) -> None:
        self._ticked ^= {list(self._options)[self._at]}
        self.post_message(Chosen())
        self.action_move(0)

    def on_click(self, event: events.Click) -> None:
        if (place := event.style.meta.get("place")) is not None:
            self._at = place
            self.action_tick()


class Completer(Suggester):
    """Suggests one of some names, or else a file."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        super().__init__(use_cache=False, case_sensitive=True)
        self._names = list(names)

    async def get_suggestion(self, value: str) -> str | None:
        folder, slash, _ = value.rpartition("/")
        try:
            entries = sorted(Path(folder + slash or ".").expanduser().iterdir())
        except (OSError, ValueError, RuntimeError):
            entries = []
        known = [*self._names, *(folder + slash + entry.name for entry in entries)]
        return next((name for name in known if name.startswith(value) and name.isprintable()), None)


class Entry(Input):
    """Edits at once: a binding waits for its key to reach the app, and letters overtake it."""

    _ACTIONS = {binding.key: binding.action for binding in Binding.make_bindings(Input.BINDINGS)}

    async def on_key(self, event: events.Key) -> None:
        if (action := self._ACTIONS.get(event.key)) and await self.app.run_action(action, self):
            event.stop()


def entry(value: object = "", hint: str = "", completer: Completer | None = None) -> Input:
    return Entry(str(value), hint, compact=True, suggester=completer, max_length=4000)
