"""The two themes, the one that is remembered, and the ASCII mode."""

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
_FILE = "preferences.json"


class Styles(Stylesheet):
    """Textual parses all styles anew for each page that opens. Only a new theme needs that."""

    def set_variables(self, variables: dict[str, str]) -> None:
        if variables != self._variables:
            super().set_variables(variables)

    def reparse(self) -> None:
        self.parse()


def remembered_theme() -> str:
    try:
        return str(json.loads((usual_home() / _FILE).read_text("utf-8"))["theme"])
    except (OSError, ValueError, KeyError, TypeError):
        return DARK.name


def remember_theme(name: str) -> None:
    with contextlib.suppress(InputError):  # a read-only home is no reason to stop
        make_folder(usual_home())
        content = json.dumps({"format_version": FORMAT_VERSION, "theme": name})
        save(usual_home() / _FILE, [content], overwrite=True)


_LIKENESSES = {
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


class _Likenesses(dict[int, str]):
    def __missing__(self, code: int) -> str:
        return chr(code) if code < 128 else "?" * cell_len(chr(code))


_ASCII = _Likenesses({ord(c): plain for plain, many in _LIKENESSES.items() for c in many})


def as_ascii(text: str) -> str:
    return text if text.isascii() else text.translate(_ASCII)


class AsciiFilter(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(as_ascii(text), style, control) for text, style, control in segments]
