"""A table in LaTeX that fits the page of an `article`."""

import itertools
import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dpd_tui.output.tables.table import NOTE, Column, Kind, Table
from dpd_tui.output.wording import printable

_ESCAPES = {c: "\\" + c for c in "&%$#_{}"} | {"[": "{[}", "]": "{]}", "*": "{*}"}
_ESCAPES |= {
    c: rf"\text{name}{{}}"
    for c, name in zip(
        "\\~^<>|", ["backslash", "asciitilde", "asciicircum", "less", "greater", "bar"], strict=True
    )
}
_ESCAPES |= {
    c: f"$\\{name}$"
    for c, name in zip(
        "→←×±≤≥≠≈∞ςµ",  # noqa: RUF001
        [
            "rightarrow",
            "leftarrow",
            "times",
            "pm",
            "leq",
            "geq",
            "neq",
            "approx",
            "infty",
            "varsigma",
            "mu",
        ],
        strict=True,
    )
}
_ESCAPES |= {"\N{MINUS SIGN}": "$-$", "\N{GREEK SMALL LETTER OMICRON}": "$o$"}
# These capitals have no command, since they look like Latin ones.
_CAPITALS = "Alpha Beta Epsilon Zeta Eta Iota Kappa Mu Nu Omicron Rho Tau Chi"
_LATIN = dict(zip(_CAPITALS.split(), "ABEZHIKMNOPTX", strict=True))

_PAGE_POINTS, _PADDING_POINTS = 343, 2.5
_SIZES = {"small": 9.25, "footnotesize": 8.5, "scriptsize": 7.97}
"""The width of an em, in points."""
_TEXT_EMS = (24.0, 17.0, 11.0)
_WIDTHS = {"il.,:;!'": 0.28, "fj ": 0.34, "rst()": 0.4, "ce": 0.45, "ago0123456789": 0.5}
_WIDTHS |= {"w<>+-=&": 0.78, "m%": 0.84, "MW": 1.03}
_EMS = {c: width for characters, width in _WIDTHS.items() for c in characters}
_MOST_FLOATING_ROWS = 25
_FOLLOWERS = ("t", "p", "min", "max", "low", "high", "median", "censored")
_NAMING = (Kind.EXACT, Kind.CHOICE, Kind.TEXT)


def _character(c: str) -> str:
    kind, _, plain = unicodedata.decomposition(c).partition(" ")
    if kind in ("<sub>", "<super>") and len(plain) == 4:
        inner = _character(chr(int(plain, 16)))
        return rf"\text{kind[1:-1]}script{{{inner}}}"
    if unicodedata.name(c, "").startswith(("GREEK", "MATHEMATICAL", "OHM")):
        c = unicodedata.normalize("NFKC", c)[0]  # such as the other form of phi
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)( WITH .*)?", unicodedata.name(c, ""))
    if c in _ESCAPES or not greek:
        return _ESCAPES.get(c, c)
    name = greek[2].lower().replace("lamda", "lambda")
    name = name.capitalize() if greek[1] == "CAPITAL" else name
    return _LATIN.get(name) or ("$o$" if name == "omicron" else f"$\\{name}$")


def latex_text(text: str) -> str:
    return re.sub(r"(?<![\w}$)])-(?=\d)", "$-$", "".join(map(_character, printable(text))))


def _ems(text: str) -> float:
    """A little more than Computer Modern takes."""
    return sum(_EMS.get(c, 0.76 if c.isupper() else 0.56 if c.isascii() else 1) for c in text)


@dataclass
class _Column:
    column: Column
    cells: list[str]

    def __post_init__(self) -> None:
        longest = max([8, *map(len, self.cells)])
        words = re.sub(r"([(,])(?=\S)", "\\1\N{ZERO WIDTH SPACE} ", self.column.heading)
        lines = textwrap.wrap(
            words, min(longest, 20), break_long_words=False, break_on_hyphens=False
        )
        self.heading = [re.sub("\N{ZERO WIDTH SPACE} ?", "", line) for line in lines]
        self.natural = max(map(_ems, ["", *self.cells, *self.heading]))
        parts = (
            word
            for text in (*self.cells, *self.heading)
            for word in text.replace("→", "→ ").split()
        )
        self.unbroken = max(map(_ems, ["", *parts, *self.heading]))

    def ems(self, text_ems: float) -> float:
        """Only a column of words is wrapped."""
        wraps = self.column.kind is Kind.TEXT
        return min(self.natural, max(text_ems, self.unbroken)) if wraps else self.natural


@dataclass(frozen=True)
class _Style:
    size: str
    text_ems: float

    def fits(self, columns: Sequence[_Column]) -> bool:
        ems = sum(each.ems(self.text_ems) for each in columns)
        padding = 2 * _PADDING_POINTS * (len(columns) - 1)
        return ems * _SIZES[self.size] + padding <= _PAGE_POINTS

    def align(self, each: _Column) -> str:
        if (ems := each.ems(self.text_ems)) < each.natural:
            return f"p{{{ems:.1f}em}}"
        return "r" if each.column.numeric else "l"


def _names_rows(each: _Column) -> bool:
    return each.column.kind in _NAMING and each.column.name not in ("n", "extinct")


def _parts(columns: list[_Column], style: _Style) -> Iterator[list[_Column]]:
    """Each part repeats the first columns, which name the rows."""
    keys = list(itertools.takewhile(_names_rows, columns)) or columns[:1]
    groups: list[list[_Column]] = []
    for each in columns[len(keys) :]:  # a t or a p stays with its mean
        follows = groups and each.column.label in _FOLLOWERS
        groups += [[*groups.pop(), each]] if follows else [[each]]
    while len(keys) > 1 and not all(style.fits(keys + group) for group in [[], *groups]):
        groups.insert(0, [keys.pop()])
    part = list(keys)
    for group in groups:
        if len(part) > len(keys) and not style.fits(part + group):
            yield part
            part = list(keys)
        part += group
    yield part


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cells(each: _Column, style: _Style) -> list[str]:
    ragged = r"\rightskip=0pt plus 1fil\relax " if style.align(each).startswith("p") else ""
    cells = (ragged + latex_text(cell) for cell in each.cells)
    return [cell.replace("arrow$", r"arrow$\allowbreak ") if ragged else cell for cell in cells]


def _heading(each: _Column) -> str:
    lines = r"\\".join(map(latex_text, each.heading))
    side = "r" if each.column.numeric else "l"
    return rf"\shortstack[{side}]{{{lines}}}" if len(each.heading) > 1 else lines


def _part(
    columns: list[_Column], style: _Style, caption: str, notes: list[str], long: bool
) -> list[str]:
    aligns = f"@{{}}{''.join(map(style.align, columns)) or 'l'}@{{}}"
    head = [r"\hline", _row([rf"\strut {_heading(each)}" for each in columns]), r"\hline"]
    body = list(map(_row, zip(*(_cells(each, style) for each in columns), strict=True)))
    look = rf"\{style.size}\setlength{{\tabcolsep}}{{{_PADDING_POINTS}pt}}"
    below = [rf"\par\smallskip\noindent {latex_text(note)}" for note in notes]
    if not long:
        table = [rf"\begin{{tabular}}{{{aligns}}}", *head, *body, r"\hline", r"\end{tabular}"]
        centred = [r"\begin{center}", *table, r"\end{center}"]
        return [
            r"\begin{table}[htbp]",
            caption,
            look,
            *centred,
            r"\raggedright",
            *below,
            r"\end{table}",
        ]
    heads = [caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead", r"\hline", r"\endfoot"]
    table = [rf"\begin{{longtable}}{{{aligns}}}", *heads, *body, r"\end{longtable}"]
    return [rf"\begingroup{look}", *table, r"\raggedright", *below, r"\par\endgroup"]


def _lettered(each: _Column) -> tuple[_Column, list[str]]:
    """The rows' notes go below the table."""
    marks = {text: f"({n})" for n, text in enumerate(dict.fromkeys(filter(None, each.cells)), 1)}
    short = _Column(each.column, [marks.get(text, "") for text in each.cells])
    return short, [f"{mark} {text}." for text, mark in marks.items()]


def _fitted(table: Table) -> tuple[list[list[_Column]], _Style, list[str]]:
    """It takes a smaller type, then drops what all rows share, and at last comes in parts."""
    columns = [_Column(each, [table.cell(row, each) for row in table.rows]) for each in table.shown]
    styles, notes = [_Style(size, ems) for size in _SIZES for ems in _TEXT_EMS], list[str]()
    if not styles[0].fits(columns) and columns[-1].column == NOTE:
        columns[-1], notes = _lettered(columns[-1])
    shared = [
        each for each in columns if each.column.kind is Kind.EXACT and len(set(each.cells)) == 1
    ]
    if shared and len(table.rows) > 1 and not styles[len(_TEXT_EMS)].fits(columns):
        told = "; ".join(f"{each.column.heading} {each.cells[0]}" for each in shared)
        columns, notes = [c for c in columns if c not in shared], [f"In every row: {told}.", *notes]
    parts = {s: [columns] if s.fits(columns) else list(_parts(columns, s)) for s in styles}
    # Where it must be split, narrow text leaves room for the columns that name the rows.
    style = min(styles, key=lambda s: (len(parts[s]), s.text_ems if len(parts[s]) > 1 else 0))
    return parts[style], style, notes


def as_latex(table: Table) -> str:
    parts, style, notes = _fitted(table)
    columns, notes = (
        [each for part in parts for each in part],
        [*table.alerts, *notes, *table.remarks],
    )
    wraps = any(style.align(each)[0] == "p" for each in columns)
    long = len(table.rows) * (3 if wraps else 1) > _MOST_FLOATING_ROWS
    label = "-".join(re.findall("[a-z0-9]+", table.title.lower()))[:60].rstrip("-")
    lines = [r"% This needs \usepackage{longtable}."] if long else []
    for number, part in enumerate(parts, 1):
        title = table.title + (f" (part {number} of {len(parts)})" if len(parts) > 1 else "")
        own = table.label or f"tab:{label}"
        caption = (
            rf"\caption{{{latex_text(title)}}}\label{{{own}{f'-{number}' if number > 1 else ''}}}"
        )
        lines += _part(part, style, caption, notes if part is parts[-1] else [], long)
    return "\n".join([*lines, ""])
