"""How an option of an analysis is declared, and the options that many analyses share.

An `Option` is all that the front ends need: the command line makes a flag of it, the Python
functions a keyword, and the explorer a field. Each hands what the user gave to
`OptionValues.parse`, so an analysis gets values that are checked and typed.
"""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from dpd_tui.analyses.results import Results
from dpd_tui.importers.numbers import decimal_mark
from dpd_tui.published import targets
from dpd_tui.published.figure import Target
from dpd_tui.selection.functions import Scale
from engine.interface.errors import InputError, errors_about, lookup, quoted
from engine.interface.parameters import format_value, parse_whole_number, significance_level

T = TypeVar("T")
Parser: TypeAlias = Callable[[str, Any], T]
"""Takes an option's name and what the user gave. Returns the value, or raises InputError."""

_LATEX_LABEL = re.compile(r"[A-Za-z0-9:._-]+")
_TEST_TITLES = {
    "welch": "Welch's t",
    "pooled": "Student's t",
    "mann-whitney": "Mann-Whitney",
    "ks": "Kolmogorov-Smirnov",
}


class FormState(NamedTuple):
    """What the explorer knows when it fills in an option's field."""

    results: Results
    texts: Mapping[str, str]
    """What the user has put in each field, by the option's name."""


@dataclass(frozen=True, kw_only=True)
class Option(Generic[T]):
    """One option of a table, a figure or a comparison, whose value has the type T."""

    name: str
    """The keyword in Python. The flag is the same, with hyphens for underscores."""
    label: str
    """The name of its field in the explorer."""
    help: str
    """What it does, in a whole sentence or two."""
    parse: Parser[T]
    """Checks what the user gave, and turns it into the value."""
    default: T
    """Its value where the user gives none."""
    metavar: str = "NAME"
    """What stands for its value in the command line's help."""
    is_repeatable: bool = False
    """Whether it can be given several times. `parse` then gets a list."""

    choices: Callable[[FormState], Mapping[str, str]] | None = None
    """Makes its field a list. Returns the words for each choice, or nothing to hide the field.

    The first choice stands until the user picks another. An empty one means the default.
    """
    hint: Callable[[FormState], str] | None = None
    """Returns what a field to type in shows while it is empty, if that is not the default."""
    completions: Sequence[str] = ()
    """The texts that such a field offers to complete."""
    is_kept_between_analyses: bool = True
    """Whether the field keeps its value when the user turns to another table or chart."""


@dataclass(frozen=True)
class OptionValues:
    """The parsed values of the options that a user has given."""

    _by_name: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(
        cls, options: Iterable[Option[Any]], raw_values: Mapping[str, object]
    ) -> "OptionValues":
        """Parses the raw value of each of these options. None means that the user gave none."""
        values = {}
        for option in options:
            raw = raw_values.get(option.name)
            if raw is not None:
                with errors_about(option.name):
                    values[option.name] = option.parse(option.name, raw)
        return cls(values)

    def __getitem__(self, option: Option[T]) -> T:
        """Returns an option's value, which is its default if the user gave none."""
        value: T = self._by_name.get(option.name, option.default)
        return value

    def __contains__(self, option: Option[Any]) -> bool:
        """Returns whether the user has given this option."""
        return option.name in self._by_name

    def with_value(self, option: Option[T], value: T) -> "OptionValues":
        """Returns a copy in which this option is given, with that value."""
        return OptionValues({**self._by_name, option.name: value})

    def only(self, options: Iterable[Option[Any]]) -> "OptionValues":
        """Returns a copy that has no other options than these."""
        names = [option.name for option in options if option in self]
        return OptionValues({name: self._by_name[name] for name in names})

    def as_flags(self) -> dict[str, str | list[str]]:
        """Returns the text that gives each value on the command line, or a list for several."""
        flags: dict[str, str | list[str]] = {}
        for name, value in self._by_name.items():
            if isinstance(value, list):
                flags[name] = [format_value(item) for item in value]
            elif value is not None:
                flags[name] = format_value(value)
        return flags


def text(name: str, raw: object) -> str:
    """Parses a name or any other text. From Python, it may also be a path or a whole number."""
    if not isinstance(raw, str | int | os.PathLike):
        raise InputError(f"{name} must be a text, not {type(raw).__name__}")
    return str(raw)


def whole_number(low: int, high: int) -> Parser[int]:
    """Returns a parser of whole numbers from `low` to `high`."""
    return lambda name, raw: parse_whole_number(name, raw, low, high)


def several(parse_one: Parser[T]) -> Parser[Sequence[T]]:
    """Returns the parser for a repeatable option, from that for one of its values."""
    return lambda name, raws: [parse_one(name, raw) for raw in raws]


def choice_of_test(tests: Sequence[str]) -> Option[str]:
    """Returns the option `test` for an analysis that offers these tests, the default first."""
    default, *other_tests = tests

    def choices(form: FormState) -> dict[str, str]:
        if not form.results.outcomes_on_scale(
            Scale.NUMBER
        ):  # shares and times have tests of their own
            return {}
        return {"": _TEST_TITLES[default]} | {test: _TEST_TITLES[test] for test in other_tests}

    return Option(
        name="test",
        label="Test",
        help=f"The test behind each p value: {default} unless given, or {', '.join(other_tests)}.",
        parse=lambda _, raw: lookup(raw, tests, "test for this table:"),
        default=default,
        choices=choices,
        is_kept_between_analyses=False,
    )


def _parse_latex_label(name: str, raw: object) -> str:
    label = text(name, raw)
    if not _LATEX_LABEL.fullmatch(label):
        raise InputError(f"a label has letters, digits and : . _ - only, not {quoted(label)}")
    return label


def _parse_decimal_mark(name: str, raw: object) -> str | None:
    return decimal_mark(text(name, raw))


def target_for(results: Results, name: str | None = None, decimal: str | None = None) -> Target:
    """Returns the target of this name.

    Without a name, it returns the target that the store keeps, or else the model's published one.
    """
    if not name:
        stored_target = targets.stored_target(results.metadata, results.model)
        if stored_target:
            return stored_target
    with errors_about("target"):
        return targets.find_target(name, results.model, decimal, list(results.outcomes))


def _usual_target_hint(form: FormState) -> str:
    """Returns whose figures are used while the field for the target is empty."""
    target = target_for(form.results)
    return target.authors if target.figures else "none"


ALPHA = Option[float](
    name="alpha",
    label="Alpha",
    metavar="P",
    help="The significance level: a p value below it counts as a difference.",
    parse=lambda _, raw: significance_level(raw),
    default=significance_level(None),
)
DECIMAL = Option[str | None](
    name="decimal",
    label="Decimals",
    metavar="MARK",
    help="The decimal mark, point or comma, of a file in which 1,234 could be read in two ways.",
    parse=_parse_decimal_mark,
    default=None,
)
LABEL = Option[str | None](
    name="label",
    label="Label",
    metavar="TEXT",
    help="The table's label in LaTeX.",
    parse=_parse_latex_label,
    default=None,
)
TARGET = Option[str | None](
    name="target",
    label="Target",
    help="The figures to compare with: a published target, a CSV file, or mean=784,sd=29,n=30.",
    parse=text,
    default=None,
    hint=_usual_target_hint,
    completions=tuple(targets.BUILT_IN),
)
