"""The findings of a claim, in words."""

import itertools
import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from dpd_tui.analyses import factors
from dpd_tui.analyses.findings import DOWN, NEVER_REACHED, UNCLEAR, UP, Findings, Step, TurningPoint
from dpd_tui.output.wording import count_phrase, listing, number, readable_name
from stats.responses import Interval
from stats.summary import Undefined

_VERBS = {UP: "raises", DOWN: "lowers"}
_MOVES = {UP: ("rises", "falls"), DOWN: ("falls", "rises")}
_MOST_DECIDING = 3
_MOST_STEPS = 4
_STRAYS = 0.1
"""The share of the rarer direction that may go against the assumptions which decide the sign."""


def _cells(step: Step, places: Sequence[int]) -> dict[tuple[Any, ...], Counter[str]]:
    """The clear directions, by the levels of the other parameters at these places."""
    cells: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
    for case in step.cases:
        if case.direction != UNCLEAR:
            cells[tuple(case.levels[place] for place in places)][case.direction] += 1
    return cells


def _size(change: Interval) -> str:
    if math.isnan(change.low):
        return f"{number(change.value)}, with no spread at either end"
    return f"{number(change.value)} ({number(change.low)} to {number(change.high)})"


class Headline:
    """`str` gives its sentences."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self._results = findings.results
        self._name = readable_name(findings.measure)
        self._them = "them" if self._name.endswith("s") else "it"
        if self._them == "them" and self._name.replace(" ", "").isalpha():
            self._name = f"the {self._name}"
        self._noun = factors.noun_for(self._results, findings.others)

    def _subject(self, step: Step) -> str:
        results, x = self._results, self._findings.x
        if factors.is_number(results, x) and step.last is not None:
            return results.label(x)
        return f"The change {results.step(x, step.first, step.last)}"

    def _deciding(self, step: Step) -> str:
        """The fewest assumptions that tell the rises from the falls."""
        results, others = self._results, self._findings.others

        def strays(places: Sequence[int]) -> int:
            return sum(min(cell[UP], cell[DOWN]) for cell in _cells(step, places).values())

        sizes = range(1, min(_MOST_DECIDING, len(others)) + 1)
        best = [min(itertools.combinations(range(len(others)), n), key=strays) for n in sizes]
        enough = [places for places in best if strays(places) <= _STRAYS * strays(())]
        names = [others[place] for place in (enough or best[-1:])[0]]
        labels = " and ".join(f'"{results.label(name).lower()}"' for name in names)
        if not enough:
            return f"The sign depends on many assumptions together, most of all on {labels}."
        cells = _cells(step, enough[0])
        rising = [key for key, counts in cells.items() if counts[UP] > counts[DOWN]]
        falling = [key for key in cells if key not in rising]
        way, keys = min((UP, rising), (DOWN, falling), key=lambda pair: len(pair[1]))
        where = listing((factors.in_words(results, names, key) for key in keys), 4, "; or ")
        return f"The sign depends on {labels}: it {_VERBS[way]} {self._them} with {where}."

    def _is_censored(self, step: Step) -> bool:
        """Whether some run did not reach the time that is the outcome."""
        measure = self._findings.measure
        points = (point for case in step.cases for point in case.points)
        return any(np.isinf(point.defined(measure)).any() for point in points)

    def _of_one_case(self, step: Step, change: Interval) -> str:
        subject = self._subject(step)
        size = _size(change)
        if self._is_censored(step):
            size += ", where a run that never reached it counts as the last period"
        for way in step.real:
            return f"{subject} {_VERBS[way]} {self._name}: the change is {size}."
        doubt = ""
        if step.cases[0].direction != UNCLEAR:
            doubt = ", which chance alone could give among this many values"
        return f"{subject} has no clear effect on {self._name}: the change is {size}{doubt}."

    def _of_many_cases(self, step: Step) -> str:
        subject, counts, them = self._subject(step), step.counts, self._them
        main, other = sorted((DOWN, UP), key=lambda way: (way not in step.real, -counts[way]))
        cases = count_phrase(len(step.cases), self._noun)

        def tally(name: str) -> str:
            verb = "is" if counts[UNCLEAR] == 1 else "are"
            return (
                f"{_VERBS[main]} {name} in {counts[main] or 'none'} of {cases}, {_VERBS[other]} "
                f"{them} in {counts[other] or 'none'}, and {counts[UNCLEAR] or 'none'} {verb} "
                "unclear"
            )

        if not step.real:
            by_chance = ", which chance alone could give" if counts[main] else ""
            return f"{subject} has no clear effect on {self._name}. It {tally(them)}{by_chance}."
        if not counts[main]:
            return f"{subject} {_VERBS[main]} {self._name}, but only all {cases} together show it."
        said = f"{subject} {tally(self._name)}."
        if not counts[other]:
            return said
        if other in step.real:
            return f"{said} {self._deciding(step)}"
        return f"{said} Chance alone could give the {counts[other]} that it {_VERBS[other]}."

    def _of_a_step(self, step: Step) -> str:
        changes = [case.change for case in step.cases]
        if all(change == NEVER_REACHED for change in changes):
            periods = count_phrase(self._results.design.periods, "period")
            return (
                f"These runs cannot tell what {self._results.label(self._findings.x).lower()} does "
                f"to {self._name}: no run reached it within {periods}. Make the runs longer."
            )
        if isinstance(changes[0], Undefined) and len(set(changes)) == 1 and not step.real:
            return f"These runs cannot tell the change in {self._name}, since {changes[0].reason}."
        if len(changes) == 1 and isinstance(changes[0], Interval):
            return self._of_one_case(step, changes[0])
        return self._of_many_cases(step)

    def _of_a_turn(self, turn: TurningPoint) -> str:
        results, x = self._results, self._findings.x
        legs = []
        clear = []
        for there, back in zip(turn.there.cases, turn.back.cases, strict=True):
            if isinstance(there.change, Interval) and isinstance(back.change, Interval):
                legs.append((abs(there.change.value), abs(back.change.value)))
                if there.direction == turn.direction and back.direction not in (
                    turn.direction,
                    UNCLEAR,
                ):
                    clear.append(legs[-1])
        sizes = [f" by {number(statistics.fmean(leg))}" for leg in zip(*clear or legs, strict=True)]
        first, second = _MOVES[turn.direction]
        label = results.label(x).lower()
        where = ""
        if len(turn.there.cases) > 1:
            cases = count_phrase(len(turn.there.cases), self._noun)
            where = f", on average over {f'{len(clear)} of' if clear else 'all'} {cases}"
        return (
            f"As {label} grows, the mean of {self._name} {first}{''.join(sizes[:1])} up to {label} "
            f"{results.words(x, turn.there.last)}, and {second} again{''.join(sizes[1:])}{where}."
        )

    def __str__(self) -> str:
        findings = self._findings
        if not findings.steps[0].cases:
            return ""
        real = [step for step in findings.steps if step.real]
        sentences = [self._of_a_step(step) for step in real[:_MOST_STEPS]]
        after_the_numbers = int(bool(findings.steps[0].real))
        sentences[after_the_numbers:after_the_numbers] = map(self._of_a_turn, findings.turns)
        if len(real) > _MOST_STEPS:
            sentences.append(
                f"The table has {count_phrase(len(real) - _MOST_STEPS, 'more change')}."
            )
        unclear = [step for step in findings.steps if not step.real]
        if not sentences:
            sentences.append(self._of_a_step(unclear.pop(0)))
        if unclear:
            steps = (self._results.step(findings.x, step.first, step.last) for step in unclear)
            sentences.append(f"The change is unclear for {listing(steps, _MOST_STEPS)}.")
        return " ".join(sentences)
