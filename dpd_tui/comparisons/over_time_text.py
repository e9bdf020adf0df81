"""Says in sentences where the series of two sides part."""

import math

import numpy as np

from dpd_tui.comparisons.divergence import Divergence
from dpd_tui.comparisons.over_time import SeriesComparison
from dpd_tui.comparisons.parting import Difference, Parting, earliest
from dpd_tui.output.wording import count_phrase, listing, p_phrase
from engine.interface.types import Array
from stats.summary import Undefined


def exact_number(value: float) -> str:
    """Writes a value with all its digits, and a missing one as "no value"."""
    if math.isnan(value):
        return "no value"
    return repr(float(value)).removesuffix(".0")


def finding_sentences(result: SeriesComparison) -> list[str]:
    """Returns where the runs part, and where their distributions do."""
    sentences = []
    if result.parting:
        sentences.append(_parting_sentence(result, result.parting))
    if result.shift:
        sentences.append(_shift_sentence(result))

    if result.has_one_run_a_side:
        sentences.append("One run a side allows no statistical verdict.")
    elif isinstance(result.divergence, Undefined):
        sentences.append(f"The series were not tested, since {result.divergence.reason}.")
    else:
        sentences.append(_stretch_sentence(result, result.divergence))
    return sentences


def caveat_sentences(result: SeriesComparison) -> list[str]:
    """Returns what was compared, and what was left out or taken for rounding."""
    sentences = [f"Series compared: {listing(result.names)}."]
    for letter, names in result.unshared.items():
        if names:
            sentences.append(f"Not compared, as only {letter} has them: {listing(names)}.")
    sentences += _sentences_on_periods(result)
    if result.parting:
        sentences += _sentences_on_skipped_values(result, result.parting)
    if isinstance(result.divergence, Divergence):
        sentences += _sentences_on_test(result, result.divergence)
    return [*sentences, *result.notes]


def _span(periods: Array) -> str:
    """Returns words such as "0 to 500"."""
    return f"{exact_number(periods[0])} to {exact_number(periods[-1])}"


def _place(result: SeriesComparison, difference: Difference) -> str:
    """Returns words such as "period 7, in births: A has 3 and B has 4"."""
    values = f"A has {exact_number(difference.a)} and B has {exact_number(difference.b)}"
    name = result.names[difference.series]
    return f"period {exact_number(difference.period)}, in {name}: {values}"


def _parting_sentence(result: SeriesComparison, parting: Parting) -> str:
    if not parting.compared_pairs:
        return "The runs cannot be compared, as there is no period in which both have a value."

    is_one_pair = parting.pair_count == 1
    pairs = f"{count_phrase(len(parting.compared_pairs), 'pair')} of runs with the same seed"
    first = parting.first
    if first is None:
        subject = "The runs are" if result.has_one_run_a_side else f"In the {pairs}, A and B are"
        periods = count_phrase(len(parting.periods), "shared period")
        proviso = ", apart from rounding" if parting.roundings else ""
        if parting.gaps:
            proviso += ", wherever both have a value"
        return f"{subject} equal in all {periods} ({_span(parting.periods)}){proviso}."

    if is_one_pair:
        seed = "" if first.pair.seed is None else f" with seed {first.pair.seed}"
        opening = f"The runs{seed} first differ at {_place(result, first)}."
        return f"{opening} {_context_of_parting(result, parting, first)}"
    return (
        f"Of the {pairs}, the earliest to part has the seed {first.pair.seed}. It first differs at "
        f"{_place(result, first)}. {_context_of_parting(result, parting, first)} "
        f"Pairs that never part: {parting.equal_pair_count:,}."
    )


def _context_of_parting(result: SeriesComparison, parting: Parting, first: Difference) -> str:
    """Says when the runs last agreed, and which other series part in the same period."""
    if first.last_agreed is None:
        context = "That is the first period in which it can be compared."
    else:
        context = f"They last agreed at period {exact_number(first.last_agreed)}."

    others = [
        result.names[series]
        for series, difference in sorted(parting.partings.items())
        if difference.period == first.period and series != first.series
    ]
    if others:
        context += f" Other series that part at {exact_number(first.period)}: {listing(others)}."
    return context


def _shift_sentence(result: SeriesComparison) -> str:
    assert result.shift is not None
    periods, shifted = result.shift
    subject = "the runs" if result.has_one_run_a_side else "the runs of that pair"
    meaning = f"period 1 of A is period {1 + periods} of B"
    opening = f"After a shift by one period, so that {meaning}, {subject}"
    if shifted.first:
        outcome = f"agree until A's {_place(result, shifted.first)}."
    else:
        proviso = ", apart from rounding" if shifted.roundings else ""
        outcome = f"are equal in all {count_phrase(len(shifted.periods), 'period')}{proviso}."
    return f"{opening} {outcome} The sides may only number their periods differently."


def _stretch_sentence(result: SeriesComparison, divergence: Divergence) -> str:
    method = "permutation test of whole runs"
    if divergence.pair_count:
        method = f"paired permutation test, within {divergence.pair_count:,} pairs"
    tested = count_phrase(len(divergence.periods), "period")

    stretch = divergence.first_stretch()
    if stretch is None:
        return (
            f"The distributions of the series differ in none of {tested} ({method}), which does "
            "not prove them equal."
        )

    differing = divergence.differing_periods
    names = listing(result.names[series] for series in stretch.series)
    return (
        f"The distributions first differ at period {exact_number(stretch.first)}, and differ in "
        f"{len(differing):,} of {tested}. The first stretch is from {exact_number(stretch.first)} "
        f"to {exact_number(stretch.last)}, in {names} ({method}; {p_phrase(stretch.p)} at its "
        "start)."
    )


def _sentences_on_periods(result: SeriesComparison) -> list[str]:
    """Says which periods each side has, if they are not the same."""
    a, b = (side.periods for side in result.sides.values())
    if np.array_equal(a, b):
        return []
    return [
        f"A has {count_phrase(len(a), 'period')} ({_span(a)}) and B has {len(b):,} ({_span(b)}). "
        "Only those that both have were compared."
    ]


def _sentences_on_skipped_values(result: SeriesComparison, parting: Parting) -> list[str]:
    """Names the first difference that was put down to rounding, and the first missing value."""
    sentences = []
    rounding = earliest(parting.roundings)
    if rounding:
        cause = result.tolerances[rounding.series].cause(rounding.a, rounding.b)
        sentences.append(
            f"A difference within {cause} does not count as a parting. The first is at "
            f"{_place(result, rounding)}."
        )
    gap = earliest(parting.gaps)
    if gap:
        sentences.append(
            f"A value that only one side has was skipped. The first is at {_place(result, gap)}."
        )
    return sentences


def _sentences_on_test(result: SeriesComparison, divergence: Divergence) -> list[str]:
    sentences = [
        f"The chance of a false finding is at most {100 * divergence.alpha:g}% over all periods "
        "and series together."
    ]
    if divergence.first_stretch():
        sentences.append("A difference may begin before it is large enough to be found.")
    if divergence.stride > 1:
        sentences.append(f"One period in every {divergence.stride:,} was tested.")
    if divergence.has_gaps:
        sentences.append("A run that has no value in a period is left out of that period's test.")
    if 0 < divergence.pair_count < max(side.run_count for side in result.sides.values()):
        sentences.append("Runs without a partner are left out of the test of the series.")

    tolerances = zip(result.names, result.tolerances, strict=True)
    rounded = [name for name, tolerance in tolerances if tolerance.a or tolerance.b]
    if rounded:
        sentences.append(f"Both sides were rounded alike for the test, in {listing(rounded)}.")
    return sentences
