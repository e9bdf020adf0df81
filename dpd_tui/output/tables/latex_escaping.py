"""Turns text into LaTeX that shows it as it is, with no need of a package."""

import re
import unicodedata

from dpd_tui.output.wording import printable

_ESCAPES = {
    "&": r"\&",
    "%": r"\%",
    "$": r"\$",
    "#": r"\#",
    "_": r"\_",
    "{": r"\{",
    "}": r"\}",
    # At the start of a row, these would be read as options of the line break before it.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "→": r"$\rightarrow$",
    "←": r"$\leftarrow$",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≠": r"$\neq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{MINUS SIGN}": "$-$",
    "\N{MICRO SIGN}": r"$\mu$",
    "\N{GREEK SMALL LETTER FINAL SIGMA}": r"$\varsigma$",
}
_LATIN_LOOKALIKES = {
    "Alpha": "A",
    "Beta": "B",
    "Epsilon": "E",
    "Zeta": "Z",
    "Eta": "H",
    "Iota": "I",
    "Kappa": "K",
    "Mu": "M",
    "Nu": "N",
    "Omicron": "O",
    "Rho": "P",
    "Tau": "T",
    "Chi": "X",
    "omicron": "$o$",
}
"""The Greek letters that have no command in LaTeX, since they look like Latin ones."""
_SCRIPT_COMMANDS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
"""The command for each of Unicode's tags of a lowered or a raised character."""
_GREEK_LETTER_NAME = re.compile(r"GREEK (?P<case>SMALL|CAPITAL) LETTER (?P<letter>\w+)( WITH .*)?")
_MINUS_BEFORE_NUMBER = re.compile(r"(?<![\w}$)])-(?=\d)")


def latex_text(text: str) -> str:
    """Escapes a text for LaTeX. A negative number gets a true minus sign."""
    escaped = "".join(map(_escape_character, printable(text)))
    return _MINUS_BEFORE_NUMBER.sub("$-$", escaped)


def _escape_character(character: str) -> str:
    # The decomposition of a subscript zero, for example, is "<sub> 0030".
    tag, _, code_point = unicodedata.decomposition(character).partition(" ")
    if tag in _SCRIPT_COMMANDS and len(code_point) == 4:
        plain_character = _escape_character(chr(int(code_point, 16)))
        return f"{_SCRIPT_COMMANDS[tag]}{{{plain_character}}}"

    if unicodedata.name(character, "").startswith(("GREEK", "MATHEMATICAL", "OHM")):
        # A variant of a letter, such as the other form of phi, becomes the usual one.
        character = unicodedata.normalize("NFKC", character)[0]

    if character in _ESCAPES:
        return _ESCAPES[character]
    return _greek_letter(character) or character


def _greek_letter(character: str) -> str | None:
    """Returns the LaTeX for a Greek letter, without its accents, or None for other characters."""
    match = _GREEK_LETTER_NAME.fullmatch(unicodedata.name(character, ""))
    if not match:
        return None

    name = match["letter"].lower().replace("lamda", "lambda")  # Unicode spells it without the b
    if match["case"] == "CAPITAL":
        name = name.capitalize()
    return _LATIN_LOOKALIKES.get(name, f"$\\{name}$")
