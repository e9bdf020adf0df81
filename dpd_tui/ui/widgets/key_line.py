"""The keys along the bottom of a page."""

from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import Binding

from dpd_tui.ui.widgets.lines import Lines


class KeyLine(Lines):
    """It leaves out a page's last keys where they would push export, page and help off the line.

    Textual's Footer has a widget for each key, and their layout holds up the next key press.
    """

    def __init__(self, next_page: str) -> None:
        super().__init__()
        self._next_page = next_page

    def on_mount(self) -> None:
        for signal in (self.screen.bindings_updated_signal, self.app.theme_changed_signal):
            signal.subscribe(self, lambda _: self.redraw())

    def on_resize(self) -> None:
        self.redraw()

    def _text(self, binding: Binding) -> Text:
        key = self.app.get_key_display(binding), f"bold {self.colour('footer-key-foreground')}"
        clickable = Style.from_meta({"key": binding.key})
        words = self._next_page if binding.description == "page" else binding.description
        return Text.assemble(" ", key, f" {words} ", style=clickable)

    def redraw(self) -> None:
        by_action: dict[str, Binding] = {}
        for each in self.screen.active_bindings.values():
            if each.binding.show:
                by_action.setdefault(each.binding.action, each.binding)
        bindings = sorted(
            by_action.values(),
            key=lambda each: (each.description in ("page", "help"), each.action == "export"),
        )
        keys = list(map(self._text, bindings))
        kept = sum(each.description in ("export", "page", "help") for each in bindings)
        while len(keys) > kept and sum(map(len, keys)) > self.app.size.width:
            del keys[-kept - 1]
        self.show([Text.assemble(*keys)])

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if key := event.style.meta.get("key"):
            self.app.simulate_key(key)
