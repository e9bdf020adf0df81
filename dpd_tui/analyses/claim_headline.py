"""Puts the findings of a claim into the sentences that go above its table.

`findings.py` explains the words *step*, *case* and *real*.
"""

import itertools
import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.factors import Combination
from dpd_tui.analyses.findings import DOWN, NEVER_REACHED, UNCLEAR, UP, Findings, Step, TurningPoint
from dpd_tui.analyses.phrases import change_phrase, estimate_phrase
from dpd_tui.output.wording import count_phrase, listing, number, readable_name
from stats.responses import Interval
from stats.summary import Undefined

_OPPOSITE = {UP: DOWN, DOWN: UP}
_EFFECT_VERBS = {UP: "raises", DOWN: "lowers"}
_MOVEMENT_VERBS = {UP: "rises", DOWN: "falls"}

_MOST_DESCRIBED_STEPS = 4
_MOST_DECIDING_FACTORS = 3
_MOST_LISTED_CONDITIONS = 4
_ALLOWED_EXCEPTIONS = 0.1
"""The share of the rarer direction's cases that may defy the factors which decide the direction."""


def claim_headline(findings: Findings) -> str:
    """Returns the sentences that sum up the findings, or "" if no run has finished."""
    if not findings.steps[0].cases:
        return ""
    return " ".join(_HeadlineWriter(findings).sentences())


def _clear_directions(step: Step, indexes: Sequence[int]) -> dict[Combination, Counter[str]]:
    """Counts the cases that go up and down, for each combination of some of the other factors.

    Those factors are given by their `indexes` in `Findings.others`.
    """
    counts: dict[Combination, Counter[str]] = defaultdict(Counter)
    for case in step.cases:
        if case.direction != UNCLEAR:
            combination = tuple(case.levels[index] for index in indexes)
            counts[combination][case.direction] += 1
    return counts


def _count_exceptions(step: Step, indexes: Sequence[int]) -> int:
    """Counts the cases that go against the majority of those with their levels of these factors."""
    return sum(
        min(counts[UP], counts[DOWN]) for counts in _clear_directions(step, indexes).values()
    )


def _deciding_factors(step: Step, factor_count: int) -> tuple[Sequence[int], bool]:
    """Returns the indexes of the fewest factors that tell the rises from the falls, and True.

    If no few factors do that, it returns those that come closest, and False.
    """
    allowed = _ALLOWED_EXCEPTIONS * _count_exceptions(step, ())
    best: Sequence[int] = ()
    for size in range(1, min(_MOST_DECIDING_FACTORS, factor_count) + 1):
        candidates = itertools.combinations(range(factor_count), size)
        best = min(candidates, key=lambda indexes: _count_exceptions(step, indexes))
        if _count_exceptions(step, best) <= allowed:
            return best, True
    return best, False


class _HeadlineWriter:
    """Writes the sentences about each step and each turning point of the findings."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._results = findings.results
        self._x_label = self._results.label(findings.x).lower()
        self._case_noun = factors.combination_noun(self._results, findings.others)

        name = readable_name(findings.measure)
        is_plural = name.endswith("s")
        is_formula = not name.replace(" ", "").isalpha()
        self._outcome = f"the {name}" if is_plural and not is_formula else name
        self._pronoun = "them" if is_plural else "it"

    def sentences(self) -> list[str]:
        """Returns what there is to say: first on the real effects, and then on the unclear ones."""
        steps = self._findings.steps
        real_steps = [step for step in steps if step.real_directions]
        unclear_steps = [step for step in steps if not step.real_directions]

        on_steps = [self._describe_step(step) for step in real_steps[:_MOST_DESCRIBED_STEPS]]
        on_turns = [self._describe_turn(turn) for turn in self._findings.turns]
        if steps[0].real_directions:
            # A turn lies within the main step, so it follows that step directly.
            sentences = [on_steps[0], *on_turns, *on_steps[1:]]
        else:
            sentences = [*on_turns, *on_steps]

        undescribed_count = len(real_steps) - len(on_steps)
        if undescribed_count:
            sentences.append(f"The table has {count_phrase(undescribed_count, 'more change')}.")
        if not sentences:
            sentences.append(self._describe_step(unclear_steps.pop(0)))
        if unclear_steps:
            sentences.append(self._list_unclear_steps(unclear_steps))
        return sentences

    def _list_unclear_steps(self, steps: Sequence[Step]) -> str:
        """Returns a sentence that names the steps in which no direction is real."""
        x = self._findings.x
        ranges = [
            f"from {self._results.level_phrase(x, step.first)} "
            f"to {self._results.level_phrase(x, step.last)}"
            for step in steps
        ]
        listed = listing(ranges, _MOST_DESCRIBED_STEPS, between=", or ")
        return f'The effect is unclear when "{self._x_label}" changes {listed}.'

    def _subject(self, step: Step) -> str:
        """Returns the subject of a sentence on a step. A number that grows needs only its label."""
        x = self._findings.x
        if x in self._results.design.interventions:
            phrase = self._results.intervention_phrase(x, step.first, step.last)
            return phrase[:1].upper() + phrase[1:]
        if factors.is_number(self._results, x) and step.last is not None:
            return self._results.label(x)
        return f"Changing {change_phrase(self._results, x, step.first, step.last)}"

    def _describe_step(self, step: Step) -> str:
        """Says what a step does to the outcome, or why the runs cannot tell."""
        changes = [case.change for case in step.cases]
        if all(change == NEVER_REACHED for change in changes):
            periods = count_phrase(self._results.design.periods, "period")
            return (
                f"These runs cannot tell what {self._x_label} does to {self._outcome}, since no "
                f"run reached it within {periods}. Make the runs longer."
            )

        change = changes[0]
        if isinstance(change, Undefined) and len(set(changes)) == 1 and not step.real_directions:
            return f"These runs cannot tell the change in {self._outcome}, since {change.reason}."
        if isinstance(change, Interval) and len(changes) == 1:
            return self._describe_only_case(step, change)
        return self._describe_many_cases(step)

    def _has_censored_runs(self, step: Step) -> bool:
        """Returns whether the outcome is a time that some of the step's runs did not reach."""
        measure = self._findings.measure
        points = (point for case in step.cases for point in case.points)
        return any(np.isinf(point.sample_with_censored(measure)).any() for point in points)

    def _describe_only_case(self, step: Step, change: Interval) -> str:
        """Gives the direction and the size of the change, for a step that has a single case."""
        if math.isnan(change.low):
            size = f"{number(change.value)}, with no interval as the runs at each end are all equal"
        else:
            size = estimate_phrase(change, self._findings.alpha)
        if self._has_censored_runs(step):
            size += ", where a run that never reached it counts as the last period"

        subject = self._subject(step)
        if step.real_directions:
            verb = _EFFECT_VERBS[UP if UP in step.real_directions else DOWN]
            return f"{subject} {verb} {self._outcome}: the change is {size}."

        if step.cases[0].direction != UNCLEAR:
            size += ", which chance alone could give when so many values are tested"
        return f"{subject} has no clear effect on {self._outcome}: the change is {size}."

    def _tally(self, step: Step, main_direction: str) -> str:
        """Returns the part of a sentence that counts the cases of each direction."""
        counts = step.direction_counts
        other_direction = _OPPOSITE[main_direction]
        main_count = counts[main_direction] or "none"
        other_count = counts[other_direction] or "none"
        unclear_count = counts[UNCLEAR] or "none"
        all_cases = count_phrase(len(step.cases), self._case_noun)
        return (
            f"{_EFFECT_VERBS[main_direction]} {self._outcome} in {main_count} of {all_cases}, "
            f"{_EFFECT_VERBS[other_direction]} {self._pronoun} in {other_count}, "
            f"and has an unclear effect in {unclear_count}"
        )

    def _describe_many_cases(self, step: Step) -> str:
        """Counts the cases that go each way, and says which of those counts chance could give."""
        subject = self._subject(step)
        counts = step.direction_counts
        # A real direction is named first, and otherwise the more common one.
        main_direction = max(
            (DOWN, UP), key=lambda direction: (direction in step.real_directions, counts[direction])
        )
        other_direction = _OPPOSITE[main_direction]

        if not step.real_directions:
            tally = self._tally(step, main_direction)
            text = f"{subject} has no clear effect on {self._outcome}. It {tally}."
            if counts[main_direction]:
                text += " Chance alone could give these counts."
            return text

        if not counts[main_direction]:
            all_cases = count_phrase(len(step.cases), self._case_noun)
            return (
                f"{subject} {_EFFECT_VERBS[main_direction]} {self._outcome}, but this shows only "
                f"when all {all_cases} are tested together."
            )

        text = f"{subject} {self._tally(step, main_direction)}."
        if not counts[other_direction]:
            return text
        if other_direction in step.real_directions:
            return f"{text} {self._explain_both_directions(step)}"
        exceptions = count_phrase(counts[other_direction], self._case_noun)
        movement = _MOVEMENT_VERBS[other_direction]
        return f"{text} Chance alone could explain the {exceptions} in which the mean {movement}."

    def _explain_both_directions(self, step: Step) -> str:
        """Names the assumptions that decide whether the step raises the outcome or lowers it."""
        others = self._findings.others
        indexes, do_decide = _deciding_factors(step, len(others))
        names = [others[index] for index in indexes]
        labels = " and ".join(f'"{self._results.label(name).lower()}"' for name in names)
        if not do_decide:
            return f"The direction depends on many assumptions together, most of all on {labels}."

        combinations: dict[str, list[Combination]] = {UP: [], DOWN: []}
        for combination, counts in _clear_directions(step, indexes).items():
            majority = UP if counts[UP] > counts[DOWN] else DOWN
            combinations[majority].append(combination)

        rarer = min(combinations, key=lambda direction: len(combinations[direction]))
        conditions = [self._condition(names, combination) for combination in combinations[rarer]]
        listed = listing(conditions, _MOST_LISTED_CONDITIONS, between="; or ")
        movement = _MOVEMENT_VERBS[rarer]
        return f"The direction depends on {labels}: the mean {movement} where {listed}."

    def _condition(self, names: Sequence[str], combination: Combination) -> str:
        """Returns a combination as a clause, such as `"dead leave" is "at once"`."""
        clauses = [
            f'"{self._results.label(name).lower()}" is "{self._results.level_phrase(name, level)}"'
            for name, level in zip(names, combination, strict=True)
        ]
        return " and ".join(clauses)

    def _describe_turn(self, turn: TurningPoint) -> str:
        """Says where the outcome turns, and how far it moves before and after that.

        The distances are averaged over the cases that clearly turn, or over all if none does.
        """
        all_distances = []
        clear_distances = []
        for before, after in zip(turn.before.cases, turn.after.cases, strict=True):
            if isinstance(before.change, Undefined) or isinstance(after.change, Undefined):
                continue
            pair = (abs(before.change.value), abs(after.change.value))
            all_distances.append(pair)
            if before.direction == turn.direction and after.direction == _OPPOSITE[turn.direction]:
                clear_distances.append(pair)

        first_move = _MOVEMENT_VERBS[turn.direction]
        second_move = f"{_MOVEMENT_VERBS[_OPPOSITE[turn.direction]]} again"
        distances = clear_distances or all_distances
        if distances:
            distances_before, distances_after = zip(*distances, strict=True)
            first_move += f" by {number(statistics.fmean(distances_before))}"
            second_move += f" by {number(statistics.fmean(distances_after))}"

        basis = ""
        if len(turn.before.cases) > 1:
            how_many = f"{len(clear_distances)} of" if clear_distances else "all"
            all_cases = count_phrase(len(turn.before.cases), self._case_noun)
            basis = f", on average over {how_many} {all_cases}"

        level = self._results.level_phrase(self._findings.x, turn.before.last)
        return (
            f"As {self._x_label} grows, the mean of {self._outcome} {first_move} until "
            f"{self._x_label} is {level}, and then {second_move}{basis}."
        )
