"""Columns that many tables share, each with the cells that fill it."""

from collections.abc import Collection

from dpd_tui.output.tables.table import Column, Kind, Row
from dpd_tui.output.wording import readable_name
from engine.interface.errors import normalise_name
from engine.interface.parameters import Parameter
from stats.distributions import Test
from stats.exact import ExactTest
from stats.means import TTest
from stats.summary import Summary, Undefined

T_TEST = {
    "t": Kind.T,
    "df": Kind.NUMBER,
    "p": Kind.P,
    "difference": Kind.NUMBER,
    "ci_low": Kind.NUMBER,
    "ci_high": Kind.NUMBER,
    "smallest_margin": Kind.NUMBER,
}
"""The parts of a t-test that a table can have, each with the kind of its column."""

_RESERVED_NAMES = frozenset(
    [
        "a",
        "b",
        "differs",
        "extinct",
        "factor",
        "flagged",
        "held_back",
        "label",
        "match",
        "mean",
        "measure",
        "method",
        "n",
        "normal",
        "note",
        "rank",
        "rejected",
        "rounded_to",
        "sd",
        "source",
        "step",
        "survivor",
        "variants",
    ]
)
"""The names that tables use for columns and keys of their own."""


def column_name(parameter: str) -> str:
    """Returns the name of a parameter's column, which has a prefix if tables use the name too.

    For example, Mesa's models often have a parameter n, and a table's n counts runs.
    """
    if normalise_name(parameter) in _RESERVED_NAMES:
        return f"parameter_{parameter}"
    return parameter


def parameter_column(parameter: Parameter, shown: bool = True) -> Column:
    """Returns the column that holds the values of a parameter."""
    kind = Kind.CHOICE if parameter.options else Kind.EXACT
    return Column(column_name(parameter.name), kind, shown=shown, empty="none", parameter=parameter)


def summary_columns(prefix: str, shown: bool = True) -> list[Column]:
    """Returns the columns PREFIX_mean and PREFIX_sd, which people see as one: "mean (sd)"."""
    sd = Column(f"{prefix}_sd", Kind.NUMBER, shown=False)
    mean = Column(f"{prefix}_mean", Kind.MEAN, label=readable_name(prefix), shown=shown, sd=sd.name)
    return [mean, sd]


def summary_cells(prefix: str, summary: Summary | Undefined | None) -> Row:
    """Returns the cells for `summary_columns`. An undefined summary takes the mean's place."""
    if isinstance(summary, Summary):
        return {f"{prefix}_mean": summary.mean, f"{prefix}_sd": summary.sd}
    return {f"{prefix}_mean": summary, f"{prefix}_sd": None}


def t_columns(
    prefix: str, parts: Collection[str] = T_TEST, shown: Collection[str] = ("t", "p")
) -> list[Column]:
    """Returns a column PREFIX_PART for each of these parts of a t-test. People see the `shown`."""
    return [
        Column(f"{prefix}_{part}", T_TEST[part], label=part, shown=part in shown) for part in parts
    ]


def t_values(test: TTest | Test | Undefined | None, alpha: float = 0.05) -> Row:
    """Returns a test's value for each part in `T_TEST`, or None for a part that it lacks.

    An undefined test takes the place of p. `alpha` is the level of the interval and the margin.
    """
    if not isinstance(test, TTest):
        p = test.p if isinstance(test, Test) else test
        return dict.fromkeys(T_TEST) | {"p": p}

    ci_low, ci_high = test.interval(alpha)
    values: Row = {
        "t": float(test.t),
        "df": float(test.df),
        "p": float(test.p),
        "difference": float(test.difference),
        "ci_low": float(ci_low),
        "ci_high": float(ci_high),
        "smallest_margin": float(test.smallest_margin(alpha)),
    }
    if isinstance(test, ExactTest):
        values["t"] = None
        values["df"] = None
    return values


def t_cells(prefix: str, test: TTest | Test | Undefined | None, alpha: float = 0.05) -> Row:
    """Returns the cells for `t_columns`."""
    return {f"{prefix}_{part}": value for part, value in t_values(test, alpha).items()}
