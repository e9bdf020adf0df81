"""The line along the bottom of a page that lists its keys."""

from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import Binding

from dpd_tui.ui.widgets.lines import Lines

_ALWAYS_LISTED = ("export", "page", "help")
"""The descriptions of the keys that end the line, and that are never left out."""


def _position_group(binding: Binding) -> int:
    """Returns a sort key that puts the page's own keys first, then export, then page and help."""
    if binding.description in ("page", "help"):
        return 2
    if binding.action == "export":
        return 1
    return 0


class KeyLine(Lines):
    """Lists the keys that apply now. If they do not all fit, the page's last keys are left out.

    It replaces Textual's Footer, which has a widget for each key, whose layout holds up the next
    key press.
    """

    def __init__(self, next_page: str) -> None:
        super().__init__()
        self._next_page = next_page

    def on_mount(self) -> None:
        """Redraws the line whenever the keys or the theme change."""
        for signal in (self.screen.bindings_updated_signal, self.app.theme_changed_signal):
            signal.subscribe(self, lambda _: self.redraw())

    def on_resize(self) -> None:
        """Fits the keys to the new width."""
        self.redraw()

    def _listed_bindings(self) -> list[Binding]:
        """Returns one binding for each action that is to be shown, in the order of the line."""
        by_action: dict[str, Binding] = {}
        for active in self.screen.active_bindings.values():
            if active.binding.show:
                by_action.setdefault(active.binding.action, active.binding)
        return sorted(by_action.values(), key=_position_group)

    def _entry(self, binding: Binding) -> Text:
        """Returns a key with its description, as a text that can be clicked."""
        key = self.app.get_key_display(binding)
        key_style = f"bold {self.colour('footer-key-foreground')}"
        description = self._next_page if binding.description == "page" else binding.description
        clickable = Style.from_meta({"key": binding.key})
        return Text.assemble(" ", (key, key_style), f" {description} ", style=clickable)

    def redraw(self) -> None:
        """Shows as many of the keys as fit."""
        bindings = self._listed_bindings()
        entries = [self._entry(binding) for binding in bindings]

        optional_count = sum(binding.description not in _ALWAYS_LISTED for binding in bindings)
        while optional_count and sum(map(len, entries)) > self.app.size.width:
            optional_count -= 1
            del entries[optional_count]
        self.show([Text.assemble(*entries)])

    def on_mouse_down(self, event: events.MouseDown) -> None:
        """Presses the key that was clicked."""
        key = event.style.meta.get("key")
        if key:
            self.app.simulate_key(key)
