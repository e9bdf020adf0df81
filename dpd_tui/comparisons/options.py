"""The options of a comparison, from which the command line, Python and the explorer take theirs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dpd_tui.analyses.options import ALPHA, DECIMAL, Option, several, text, whole_number
from dpd_tui.selection.where import Condition
from engine.interface.configuration import MAX_PERIODS
from engine.interface.errors import InputError, quoted
from engine.interface.errors import option as option_name
from engine.interface.parameters import parse_positive_number


def _condition(name: str, raw: object) -> Condition:
    """Parses a condition such as `setting=2`. One from Python may be parsed already."""
    return raw if isinstance(raw, Condition) else Condition.parse(text(name, raw))


def _for_one_side(option: Option[Any], side: str) -> Option[Any]:
    """Returns the same option for side A or side B alone."""
    return replace(
        option,
        name=f"{option.name}_{side.lower()}",
        label=f"  on side {side}",
        help=f"Does the same for side {side} alone.",
    )


MEASURE = Option[Sequence[str]](
    name="measure",
    label="Measure",
    help="The result to compare: a column, or a formula such as mean(births,400,500). Without "
    "it, all the series that the sides share are compared.",
    parse=several(lambda _, raw: str(raw)),
    default=(),
    is_repeatable=True,
)
MEASURE_B: Option[Sequence[str]] = replace(
    _for_one_side(MEASURE, "B"),
    help="The measure's name on side B, if it differs there. Give one for each measure.",
)

WHERE = Option[Sequence[Condition]](
    name="where",
    label="Where",
    metavar="COLUMN=VALUE",
    help="Keeps the runs with this value. A list, *, < or > pools those with several values.",
    parse=several(_condition),
    default=(),
    is_repeatable=True,
)
WHERE_A: Option[Sequence[Condition]] = _for_one_side(WHERE, "A")
WHERE_B: Option[Sequence[Condition]] = _for_one_side(WHERE, "B")

RUN_COLUMN = Option[str | None](
    name="run_column",
    label="Run column",
    metavar="COLUMN",
    help="The column that tells runs apart: its name, its number, or the word none.",
    parse=text,
    default=None,
)
RUN_COLUMN_A: Option[str | None] = _for_one_side(RUN_COLUMN, "A")
RUN_COLUMN_B: Option[str | None] = _for_one_side(RUN_COLUMN, "B")

PERIOD_COLUMN = Option[str | None](
    name="period_column",
    label="Period column",
    metavar="COLUMN",
    help="The column that counts periods: its name or number, or the word row or none.",
    parse=text,
    default=None,
)
PERIOD_COLUMN_A: Option[str | None] = _for_one_side(PERIOD_COLUMN, "A")
PERIOD_COLUMN_B: Option[str | None] = _for_one_side(PERIOD_COLUMN, "B")

PERIOD = Option[int | None](
    name="period",
    label="Period",
    metavar="N",
    help="The period to take from each run. It is the run's last unless given.",
    parse=whole_number(0, MAX_PERIODS),
    default=None,
)
MARGIN = Option[Sequence[float]](
    name="margin",
    label="Margin",
    metavar="D",
    help="Tests for equivalence within this difference. Give one, or one for each measure.",
    parse=several(parse_positive_number),
    default=(),
    is_repeatable=True,
)


def _assignment(name: str, raw: object) -> str:
    """Checks a text such as `reward=2`."""
    assignment = text(name, raw)
    if "=" not in assignment:
        raise InputError(f"{option_name(name)} takes NAME=VALUE, not {quoted(assignment)}")
    return assignment


def _for_models(name: str, metavar: str, help_text: str) -> Option[str | None]:
    """Returns an option of a side that is a model. Its value stays text, for the model to check."""
    return Option(
        name=name,
        label=name.capitalize(),
        metavar=metavar,
        help=f"For a side that is a model: {help_text}",
        parse=text,
        default=None,
    )


SEED = _for_models("seed", "N", "the seed of its run. It is 1 unless given.")
PERIODS = _for_models("periods", "N", "the length of its run. It is the model's own unless given.")
READING = _for_models("reading", "NAME", "a named set of answers to what its paper leaves open.")
SETTING = _for_models("setting", "N", "the number of an experiment in its paper.")
VARIANT = _for_models("variant", "N", "the values of all its numbered switches.")
SET = Option[Sequence[str]](
    name="set",
    label="Set",
    metavar="NAME=VALUE",
    help="For a side that is a model: the value of one parameter.",
    parse=several(_assignment),
    default=(),
    is_repeatable=True,
)
MODEL_OPTIONS: Sequence[Option[Any]] = (SEED, PERIODS, SET, READING, SETTING, VARIANT)
"""The options that choose the run of a side that is a model."""

OPTIONS: Sequence[Option[Any]] = (
    MEASURE,
    MEASURE_B,
    WHERE,
    WHERE_A,
    WHERE_B,
    RUN_COLUMN,
    RUN_COLUMN_A,
    RUN_COLUMN_B,
    PERIOD_COLUMN,
    PERIOD_COLUMN_A,
    PERIOD_COLUMN_B,
    PERIOD,
    MARGIN,
    ALPHA,
    DECIMAL,
    *MODEL_OPTIONS,
)
