"""A line to type in, and the completion of what is typed."""

from collections.abc import Iterable
from pathlib import Path

from textual.suggester import Suggester
from textual.widgets import Input

_MOST_CHARACTERS = 4000


def _paths_in(folder: str) -> list[str]:
    """Returns the paths in a folder, spelled as the user began them, or none if it is unreadable.

    `folder` ends in a slash, or is empty for the working directory.
    """
    try:
        paths = sorted(Path(folder or ".").expanduser().iterdir())
    except (OSError, ValueError, RuntimeError):
        return []
    return [folder + path.name for path in paths]


class Completer(Suggester):
    """Suggests one of the given names, or else the path of a file."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        super().__init__(use_cache=False, case_sensitive=True)
        self._names = list(names)

    async def get_suggestion(self, value: str) -> str | None:
        """Returns the first name or path that begins with what has been typed."""
        folder, slash, _ = value.rpartition("/")
        for candidate in (*self._names, *_paths_in(folder + slash)):
            if candidate.startswith(value) and candidate.isprintable():
                return candidate
        return None


class Entry(Input):
    """An input in which the first click keeps the value selected, so that typing replaces it.

    Without the focus, it shows the end of a long value, which is what tells two paths apart.
    """

    _clicked_since_focus = False
    _keeps_selection = False

    def on_mount(self) -> None:
        """Shows the end of the value whenever the value changes."""
        self.watch(self, "value", self.on_resize)

    def on_resize(self) -> None:
        """Shows the end of the value, once the new layout is known."""
        self.call_after_refresh(self._show_end)

    def _show_end(self) -> None:
        if not self.has_focus:
            self.scroll_to(self.content_width, animate=False, force=True, immediate=True)

    def on_blur(self) -> None:
        """Makes the next click count as a first click again."""
        self._clicked_since_focus = False

    def on_mouse_down(self) -> None:
        """Notes whether this is a first click on a value that is wholly selected."""
        is_all_selected = self.selected_text == self.value
        self._keeps_selection = is_all_selected and not self._clicked_since_focus
        self._clicked_since_focus = True

    def on_mouse_up(self) -> None:
        """Selects the value again after such a click, unless a drag has selected a part of it."""
        if self._keeps_selection and self.selection.is_empty:
            self.select_all()


def entry(value: object = "", hint: str = "", completer: Completer | None = None) -> Input:
    """Returns an input of one line, which shows `hint` while it is empty."""
    return Entry(
        str(value),
        placeholder=hint,
        compact=True,
        suggester=completer,
        max_length=_MOST_CHARACTERS,
    )
