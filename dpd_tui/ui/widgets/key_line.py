"""The keys along the bottom of a page."""

from typing import Any

from textual.widget import Widget
from textual.widgets import Footer


class KeyLine(Footer):
    """It leaves out a page's last keys where they would push `page` and `help` off the line."""

    def __init__(self) -> None:
        super().__init__(show_command_palette=False)
        self._made: dict[tuple[str, ...], Widget] = {}
        self._shown_for: object = None

    def compose(self) -> list[Widget]:
        return []

    def _fitting(self) -> dict[tuple[str, ...], Widget]:
        keys: list[Any] = list(super().compose())
        keys.sort(key=lambda key: (key.description in ("page", "help"), key.action == "export"))

        def width() -> int:
            return sum(len(f" {key.key_display} {key.description} ") for key in keys)

        while len(keys) > 2 and width() > self.app.size.width:
            del keys[-3]
        return {(key.key_display, key.description, key.action): key for key in keys}

    async def recompose(self) -> None:
        """Keys are kept and hidden, since making them all anew holds up the next key press."""
        shown = [
            (b.binding, self.app.get_key_display(b.binding))
            for b in self.screen.active_bindings.values()
            if b.binding.show
        ]
        if (state := (shown, self.app.size.width)) == self._shown_for and self._made:
            return
        self._shown_for, wanted = state, self._fitting()
        new = {name: key for name, key in wanted.items() if name not in self._made}
        self._made |= new
        self.mount_all(new.values())
        for name, key in self._made.items():
            key.display = name in wanted
        places = {self._made[name]: place for place, name in enumerate(wanted)}
        self.sort_children(key=lambda key: places.get(key, 0))

    def on_resize(self) -> None:
        self.call_after_refresh(self.recompose)
