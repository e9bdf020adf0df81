"""The dark and light themes, the user's choice between them, and the ASCII mode."""

import contextlib
import json
from pathlib import Path

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.css.stylesheet import Stylesheet
from textual.filter import LineFilter
from textual.theme import Theme

from dpd_tui.output.home import usual_home
from dpd_tui.output.tables.saving import make_folder, save
from engine import FORMAT_VERSION
from engine.interface.errors import InputError

DARK = Theme(
    "dpd-dark",
    primary="#56B4E9",
    accent="#E69F00",
    success="#3DCB9B",
    warning="#E69F00",
    error="#FF7B5C",
    foreground="#E4E4E4",
    background="#121212",
    surface="#262626",
    panel="#303030",
    variables={"rim": "#6C6C6C"},
)
LIGHT = Theme(
    "dpd-light",
    primary="#0072B2",
    accent="#9A5B00",
    success="#00704F",
    warning="#9A5B00",
    error="#B3261E",
    foreground="#1C1C1C",
    background="#FFFFFF",
    surface="#EEEEEE",
    panel="#DADADA",
    dark=False,
    variables={"rim": "#8A8A8A"},
)
FORM_STYLES = Path(__file__).with_name("forms.tcss")
"""The styles of forms and dialogs, which the first paint does not need."""
_PREFERENCES_FILE = "preferences.json"


class CachingStylesheet(Stylesheet):
    """A stylesheet that parses its rules anew only when the theme has changed.

    Textual's own parses them all again for each page that opens.
    """

    def set_variables(self, variables: dict[str, str]) -> None:
        """Sets the theme's variables if they have changed, which discards the parsed rules."""
        if variables != self._variables:
            super().set_variables(variables)

    def reparse(self) -> None:
        """Brings the rules up to date, and reuses those that are parsed already."""
        self.parse()


def remembered_theme() -> str:
    """Returns the name of the theme that the user last chose, or else that of the dark one."""
    try:
        text = (usual_home() / _PREFERENCES_FILE).read_text("utf-8")
        return str(json.loads(text)["theme"])
    except (OSError, ValueError, KeyError, TypeError):
        return DARK.name


def remember_theme(name: str) -> None:
    """Stores the name of a theme for later launches, if it can be written."""
    with contextlib.suppress(InputError):  # a read-only home is no reason to stop
        make_folder(usual_home())
        content = json.dumps({"format_version": FORMAT_VERSION, "theme": name})
        save(usual_home() / _PREFERENCES_FILE, [content], overwrite=True)


_LOOKALIKES = {
    "-": "─▔▁▀▄╌",
    "=": "━",
    "/": "⇄",
    "|": "│┃┊▏▕▎▊▌▐",
    "+": "╭╮╰╯┌┐└┘├┤┬┴┼✓",
    "~": "±",
    "#": "█■▉▇▆▅",
    ":": "░",
    "*": "◆●•",
    "o": "○□",
    ">": "▶▸→",
    "<": "◂←",
    "^": "▲↑",
    "v": "▼↓",
    ".": "…·▂▃",
    "x": "✗",
}
"""For each of these ASCII characters, the characters that it stands in for."""


class _AsciiTable(dict[int, str]):
    """A table for `str.translate` that turns any character into ASCII of the same width."""

    def __init__(self) -> None:
        super().__init__()
        for lookalike, characters in _LOOKALIKES.items():
            for character in characters:
                self[ord(character)] = lookalike

    def __missing__(self, code_point: int) -> str:
        character = chr(code_point)
        if character.isascii():
            return character
        return "?" * cell_len(character)


_ASCII_TABLE = _AsciiTable()


def as_ascii(text: str) -> str:
    """Returns the text in ASCII. A character that has no lookalike becomes a question mark."""
    return text if text.isascii() else text.translate(_ASCII_TABLE)


class AsciiFilter(LineFilter):
    """A filter that turns everything that Textual draws into ASCII."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        """Returns the segments of a line with their text in ASCII."""
        return [Segment(as_ascii(text), style, control) for text, style, control in segments]
