"""The rules of cooperation by tags, compiled and tuned for speed.

`rules.py` defines the model and cites its sources. Tests check that this kernel equals it,
state for state. Several lines use a truth value as the number 0 or 1, on purpose: a branch there
would depend on chance, and the processor would often guess it wrong.
"""

import numpy as np

from engine.compiler.jit import Record, inline, kernel, unsigned
from engine.interface.types import Array
from engine.models.generators.splitmix import gaussian, integer_below, uniform
from engine.models.journal import write_entry
from engine.models.tags.rules import MEASURE_COUNT, RATE, TOLERANCE

TIE_RULES = ("selected", "no-bias", "random")
"""The values of the parameter `tie_rule`. The kernel is given a value's index."""
_NO_BIAS = TIE_RULES.index("no-bias")
_RANDOM = TIE_RULES.index("random")

# The actions in the journal. Agents are given by their places, and an entry's other fields hold:
#
#   action     site         other       amount
#   DONATED                             how often the agent donated
#   COMPETED   the parent   the rival   the rival's score less the agent's
DONATED, COMPETED = range(2)

STATE = np.dtype(
    [
        ("rng", "u8"),
        ("period", "i8"),
        ("latest", "f8", MEASURE_COUNT),
        ("totals", "f8", MEASURE_COUNT),
    ],
    align=True,
)
"""The generator's state, and the attributes of the same names in `Tags`."""

RULES = np.dtype(
    [
        ("pairings", "i8"),
        ("cost", "i8"),  # in thousandths
        ("benefit", "i8"),  # in thousandths
        ("tie_rule", "i8"),
        ("tag_mutation", "f8"),
        ("tolerance_mutation", "f8"),
        ("tolerance_noise", "f8"),
        ("tag_noise", "f8"),
        ("strict_tolerance", "?"),
        ("zero_tolerance", "?"),
        ("self_pairing", "?"),
    ],
    align=True,
)
"""The parameters as the kernel reads them."""


@inline
def draw_other_agent(state: Record, agent_count: int, agent: int) -> int:
    """Draws any agent but this one."""
    other = integer_below(state, agent_count - 1)
    return unsigned(other + (other >= agent))  # this skips the agent, without a branch


@inline
def donate(agents: Array, state: Record, rules: Record, journal: Array) -> int:
    """Makes all the pairings of a period, and returns how many ended in a donation."""
    agent_count = len(agents)
    # These are read once. Left in the loop, they become branches that are often guessed wrong.
    benefit = rules.benefit
    is_strict = rules.strict_tolerance
    others_only = not rules.self_pairing

    total_donations = 0
    for donor in range(agent_count):
        tag = agents[donor].tag
        tolerance = agents[donor].tolerance
        donations = 0
        for _ in range(rules.pairings):
            if others_only:
                recipient = draw_other_agent(state, agent_count, donor)
            else:
                recipient = unsigned(integer_below(state, agent_count))
            gap = abs(tag - agents[recipient].tag)
            donates = gap < tolerance if is_strict else gap <= tolerance
            agents[recipient].score += donates * benefit
            donations += donates

        agents[donor].score -= donations * rules.cost
        total_donations += donations
        write_entry(journal, DONATED, donor, 0, 0, donations)
    return total_donations


@inline
def mutate(child: Record, state: Record, rules: Record) -> None:
    """Gives the tag and the tolerance that a child has inherited their chances to mutate."""
    if uniform(state) < rules.tag_mutation:
        child.tag = uniform(state)
    elif rules.tag_noise > 0:
        child.tag += rules.tag_noise * gaussian(state)

    if not rules.zero_tolerance and uniform(state) < rules.tolerance_mutation:
        tolerance = child.tolerance + rules.tolerance_noise * gaussian(state)
        child.tolerance = min(max(tolerance, 0.0), 1.0)


@inline
def reproduce(agents: Array, children: Array, state: Record, rules: Record, journal: Array) -> None:
    """Fills each agent's place in `children` with a child of its own or of a rival's."""
    for agent in range(len(agents)):
        rival = draw_other_agent(state, len(agents), agent)
        rival_lead = agents[rival].score - agents[agent].score
        rival_wins_tie = rules.tie_rule == _RANDOM
        if rules.tie_rule == _NO_BIAS:
            rival_wins_tie = integer_below(state, 2) == 1

        # Scores are whole numbers, so adding 1 to the lead changes nothing but a tie.
        parent = rival if rival_lead + rival_wins_tie > 0 else unsigned(agent)
        children[agent].tag = agents[parent].tag
        children[agent].tolerance = agents[parent].tolerance
        mutate(children[agent], state, rules)
        write_entry(journal, COMPETED, agent, parent, rival, rival_lead)


@kernel
def advance(
    agents: Array,
    children: Array,
    state_array: Array,
    rules_array: Array,
    journal: Array,
    series: Array,
) -> None:
    """Runs one period for each row of `series`, and fills the row with that period's values.

    `state_array` and `rules_array` hold one record each.
    """
    state = state_array[0]
    rules = rules_array[0]
    agent_count = len(agents)

    for row in range(len(series)):
        total_tolerance = 0.0
        for agent in range(agent_count):
            agents[agent].score = 0
            agents[agent].tolerance *= not rules.zero_tolerance  # times 0 or 1
            total_tolerance += agents[agent].tolerance

        donations = donate(agents, state, rules, journal)
        state.latest[RATE] = 100 * donations / (agent_count * rules.pairings)
        state.latest[TOLERANCE] = total_tolerance / agent_count

        reproduce(agents, children, state, rules, journal)
        for agent in range(agent_count):
            agents[agent].tag = children[agent].tag
            agents[agent].tolerance = children[agent].tolerance
        state.period += 1

        for column in range(MEASURE_COUNT):
            series[row, column] = state.latest[column]
            state.totals[column] += state.latest[column]
