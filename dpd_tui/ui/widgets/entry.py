"""A line to type in."""

from collections.abc import Iterable
from pathlib import Path

from textual.suggester import Suggester
from textual.widgets import Input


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
    """The first click keeps a selected value selected, so that typing replaces it."""

    _clicked = _reselect = False

    def on_mount(self) -> None:
        self.watch(self, "value", self.on_resize)

    def on_resize(self) -> None:
        self.call_after_refresh(self._show_end)

    def _show_end(self) -> None:
        """What tells one long path from another is at its end."""
        if not self.has_focus:
            self.scroll_to(self.content_width, animate=False, force=True, immediate=True)

    def on_blur(self) -> None:
        self._clicked = False

    def on_mouse_down(self) -> None:
        self._reselect, self._clicked = not self._clicked and self.selected_text == self.value, True

    def on_mouse_up(self) -> None:
        if self._reselect and self.selection.is_empty:
            self.select_all()


def entry(value: object = "", hint: str = "", completer: Completer | None = None) -> Input:
    return Entry(str(value), hint, compact=True, suggester=completer, max_length=4000)
