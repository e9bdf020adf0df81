"""The rules, tuned. Tests hold this equal to `rules.py`, state for state."""

import numpy as np

from engine.compiler.jit import Record, inline, kernel, unsigned
from engine.interface.types import Array
from engine.models.generators.splitmix import below, gaussian, uniform
from engine.models.journal import note

TIE_RULES = ("selected", "no-bias", "random")
_NO_BIAS, _RANDOM = 1, 2
DONATED, COMPETED = range(2)

STATE = np.dtype(
    [("rng", "u8"), ("period", "i8"), ("latest", "f8", 2), ("totals", "f8", 2)], align=True
)
RULES = np.dtype(
    [
        *((n, "i8") for n in ("pairings", "cost", "benefit", "tie_rule")),
        *(
            (n, "f8")
            for n in ("tag_mutation", "tolerance_mutation", "tolerance_noise", "tag_noise")
        ),
        *((n, "?") for n in ("strict_tolerance", "zero_tolerance", "self_pairing")),
    ],
    align=True,
)


@inline
def another(state: Record, count: int, me: int) -> int:
    drawn = below(state, count - 1)
    return unsigned(drawn + (drawn >= me))


@inline
def donate(agents: Array, state: Record, rules: Record, journal: Array) -> int:
    count, donations = len(agents), 0
    # Read once: left in the loop, these become branches that are often guessed wrong.
    benefit, strict, others_only = rules.benefit, rules.strict_tolerance, not rules.self_pairing
    for i in range(count):
        tag, tolerance, given = agents[i].tag, agents[i].tolerance, 0
        for _ in range(rules.pairings):
            j = another(state, count, i) if others_only else unsigned(below(state, count))
            gap = abs(tag - agents[j].tag)
            gives = gap < tolerance if strict else gap <= tolerance
            agents[j].score += gives * benefit
            given += gives
        agents[i].score -= given * rules.cost
        donations += given
        note(journal, DONATED, i, 0, 0, given)
    return donations


@inline
def mutate(child: Record, state: Record, rules: Record) -> None:
    if uniform(state) < rules.tag_mutation:
        child.tag = uniform(state)
    elif rules.tag_noise > 0:
        child.tag += rules.tag_noise * gaussian(state)
    if not rules.zero_tolerance and uniform(state) < rules.tolerance_mutation:
        noisy = child.tolerance + rules.tolerance_noise * gaussian(state)
        child.tolerance = min(max(noisy, 0.0), 1.0)


@inline
def reproduce(agents: Array, children: Array, state: Record, rules: Record, journal: Array) -> None:
    for i in range(len(agents)):
        rival = another(state, len(agents), i)
        lead = agents[rival].score - agents[i].score
        ties_to_rival = rules.tie_rule == _RANDOM
        if rules.tie_rule == _NO_BIAS:
            ties_to_rival = below(state, 2) == 1
        parent = rival if lead + ties_to_rival > 0 else unsigned(i)
        children[i].tag, children[i].tolerance = agents[parent].tag, agents[parent].tolerance
        mutate(children[i], state, rules)
        note(journal, COMPETED, i, parent, rival, lead)


@kernel
def advance(
    agents: Array, children: Array, states: Array, packed: Array, journal: Array, series: Array
) -> None:
    """One period for each row of `series`."""
    state, rules, count = states[0], packed[0], len(agents)
    for row in range(len(series)):
        tolerance = 0.0
        for i in range(count):
            agents[i].score = 0
            agents[i].tolerance *= not rules.zero_tolerance
            tolerance += agents[i].tolerance
        state.latest[0] = 100 * donate(agents, state, rules, journal) / (count * rules.pairings)
        state.latest[1] = tolerance / count
        reproduce(agents, children, state, rules, journal)
        for i in range(count):
            agents[i].tag, agents[i].tolerance = children[i].tag, children[i].tolerance
        state.period += 1
        for i in range(2):
            series[row, i] = state.latest[i]
            state.totals[i] += state.latest[i]
