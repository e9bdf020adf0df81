"""Columns that many tables share, each with the cells that fill it."""

from collections.abc import Collection

from dpd_tui.output.tables.table import Column, Kind, Row
from dpd_tui.output.wording import spoken
from engine.interface.errors import plain
from engine.interface.parameters import Parameter
from stats.distributions import Test
from stats.exact import ExactTest
from stats.means import TTest
from stats.summary import Summary, Undefined

T_TEST = {"t": Kind.T, "df": Kind.NUMBER, "p": Kind.P}
T_TEST |= dict.fromkeys(("difference", "ci_low", "ci_high", "smallest_margin"), Kind.NUMBER)


_OUR_NAMES = frozenset(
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


def column_name(parameter: str) -> str:
    """Mesa's models often have a parameter n, and so has a table."""
    return f"parameter_{parameter}" if plain(parameter) in _OUR_NAMES else parameter


def parameter_column(parameter: Parameter, shown: bool = True) -> Column:
    kind = Kind.CHOICE if parameter.options else Kind.EXACT
    return Column(column_name(parameter.name), kind, shown=shown, empty="none", parameter=parameter)


def summary_columns(prefix: str, shown: bool = True) -> list[Column]:
    mean = Column(f"{prefix}_mean", Kind.MEAN, spoken(prefix), shown, f"{prefix}_sd")
    return [mean, Column(mean.sd, Kind.NUMBER, shown=False)]


def summary_cells(prefix: str, summary: Summary | Undefined | None) -> Row:
    if isinstance(summary, Summary):
        return {f"{prefix}_mean": summary.mean, f"{prefix}_sd": summary.sd}
    return {f"{prefix}_mean": summary, f"{prefix}_sd": None}


def t_columns(
    prefix: str, parts: Collection[str] = T_TEST, shown: Collection[str] = ("t", "p")
) -> list[Column]:
    return [Column(f"{prefix}_{part}", T_TEST[part], part, part in shown) for part in parts]


def t_values(test: TTest | Test | Undefined | None, alpha: float = 0.05) -> Row:
    if not isinstance(test, TTest):
        return dict.fromkeys(T_TEST) | {"p": test.p if isinstance(test, Test) else test}
    values = (
        test.t,
        test.df,
        test.p,
        test.difference,
        *test.interval(alpha),
        test.smallest_margin(alpha),
    )
    row: Row = dict(zip(T_TEST, map(float, values), strict=True))
    return row | {"t": None, "df": None} if isinstance(test, ExactTest) else row


def t_cells(prefix: str, test: TTest | Test | Undefined | None, alpha: float = 0.05) -> Row:
    return {f"{prefix}_{part}": value for part, value in t_values(test, alpha).items()}
