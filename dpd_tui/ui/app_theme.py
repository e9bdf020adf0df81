"""The part of the app that decides how things look: the theme, glyphs and the ASCII mode."""

import sys
from collections.abc import Sequence

from textual.filter import LineFilter

from dpd_tui.ui import appearance
from dpd_tui.ui.ordered_input import OrderedInputApp


def _terminal_has_unicode() -> bool:
    """Returns whether the terminal takes Unicode. One that names no encoding is taken to."""
    encoding = getattr(sys.stdout, "encoding", None)
    return not encoding or "utf" in encoding.lower()


class ThemedApp(OrderedInputApp):
    """An app with a dark and a light theme, which can do without colour and without Unicode.

    While the app has the CSS class `glyphs`, its widgets tell things apart by letters as well as
    by colours. With `plain`, it draws ASCII characters alone.
    """

    def __init__(self, plain: bool) -> None:
        # These come first, since Textual's constructor calls methods that read them.
        self._is_ascii_only = plain or not _terminal_has_unicode()
        self._ascii_filters = [appearance.AsciiFilter()] if self._is_ascii_only else []
        self.has_painted = False
        """Whether the first page has been drawn."""
        super().__init__()

        self.set_class(self._needs_glyphs, "glyphs", update=False)
        self.animation_level = "none"
        self.register_theme(appearance.DARK)
        self.register_theme(appearance.LIGHT)
        if appearance.remembered_theme() == appearance.LIGHT.name:
            self.theme = appearance.LIGHT.name
        else:
            self.theme = appearance.DARK.name
        self.stylesheet = appearance.CachingStylesheet(variables=self.get_css_variables())

    @property
    def _needs_glyphs(self) -> bool:
        """Whether the terminal cannot show the world by coloured blocks alone."""
        return self._is_ascii_only or self.no_color

    def refresh_css(self, animate: bool = True) -> None:
        """Styles everything anew, but not before the first paint.

        Until then, the theme is still the one in which everything was styled.
        """
        if self.has_painted:
            super().refresh_css(animate)

    def get_line_filters(self) -> Sequence[LineFilter]:
        """Returns the filters that each line passes on its way to the terminal."""
        return [*super().get_line_filters(), *self._ascii_filters]

    def action_theme(self) -> None:
        """Changes between the dark and the light theme, and remembers the choice."""
        other_theme = appearance.LIGHT if self.current_theme.dark else appearance.DARK
        self.theme = other_theme.name
        appearance.remember_theme(self.theme)

    def action_glyphs(self) -> None:
        """Turns drawing with letters on or off. It stays on where the terminal needs it."""
        uses_glyphs = self._needs_glyphs or not self.has_class("glyphs")
        self.set_class(uses_glyphs, "glyphs")
        self.theme_changed_signal.publish(self.current_theme)  # so that the panes redraw
