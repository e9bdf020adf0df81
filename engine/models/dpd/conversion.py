"""Converts a run's state between the tuned kernel's arrays and those of the readable rules.

That is possible only between periods, when there are no corpses and no dormant newborns.
"""

from typing import NamedTuple

import numpy as np

from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.models.dpd import arrays
from engine.models.dpd.parameters import PARAMETERS
from engine.models.dpd.rules import AWAKE, NOBODY, Dilemma, temper
from engine.models.generators.repast_state import SPARE_BITS

_COUNTS = ("period", "order_length", "last_id", "births", "deaths")
"""The numbers that have the same name on both sides."""


class KernelArrays(NamedTuple):
    """The arrays that hold a run between periods, in the order in which the kernel takes them."""

    sites: Array
    details: Array
    order: Array
    state: Array
    rng: Array


def copy_to_rules(source: KernelArrays, values: Values, rules: Dilemma) -> None:
    """Gives a new instance of the readable rules these parameter values and the kernel's state."""
    vars(rules).update({name: values[name] for name in PARAMETERS})
    rules.make_empty_world()

    state = source.state[0]
    vars(rules).update({name: int(state[name]) for name in _COUNTS})
    rules.living[:] = state["living"]
    rules.events[:] = state["events"]

    # The agents are numbered from 0, in the order of their turns.
    agents = slice(rules.order_length)
    agent_sites = source.order[agents]
    records = source.sites[agent_sites]
    rules.id[agents] = source.details["id"][agent_sites]
    rules.site[agents] = agent_sites
    rules.age[agents] = rules.period - records["born"]
    rules.wealth[agents] = records["wealth"]
    rules.strategy[agents] = records["strategy"]
    rules.status[agents] = AWAKE

    rules.grid[agent_sites] = rules.order[agents]
    is_taken = rules.grid != NOBODY
    rules.taken_around[:] = is_taken[rules.neighbours].sum(axis=0)
    rules.last_death[:] = source.details["last_death"]

    rng = source.rng[0]
    rules.java_state = int(rng["java"]) >> SPARE_BITS
    rules.next_word = int(rng["next_word"])
    rules.twister = rng["twister"].astype(np.int64)


def copy_from_rules(rules: Dilemma, target: KernelArrays) -> None:
    """Overwrites the kernel's arrays with the state of the readable rules."""
    for name in _COUNTS:
        target.state[name] = getattr(rules, name)
    target.state["living"] = rules.living
    target.state["events"] = rules.events

    agents = rules.order[: rules.order_length]
    agent_sites = rules.site[agents]
    target.order[: rules.order_length] = agent_sites

    sites = target.sites
    sites["role"] = arrays.FREE
    sites["wealth"] = arrays.EMPTY_WEALTH
    sites["role"][agent_sites] = arrays.PLAYS_C + rules.strategy[agents]
    sites["wealth"][agent_sites] = rules.wealth[agents]
    sites["strategy"][agent_sites] = rules.strategy[agents]
    sites["born"][agent_sites] = rules.period - rules.age[agents]
    sites["sees"] = 0
    for direction in range(4):
        neighbour_roles = sites["role"][rules.neighbours[direction]]
        sites["sees"] |= neighbour_roles << 2 * direction

    target.details["id"][agent_sites] = rules.id[agents]
    target.details["slot"][agent_sites] = np.arange(rules.order_length)
    target.details["last_death"] = rules.last_death

    target.rng["java"] = rules.java_state << SPARE_BITS
    target.rng["next_word"] = rules.next_word
    target.rng["twister"] = rules.twister
    target.rng["words"] = temper(rules.twister)
