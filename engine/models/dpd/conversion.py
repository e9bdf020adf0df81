"""Between the tuned kernel's arrays and the readable rules' own, at the end of a period."""

from typing import NamedTuple, TypeVar

import numpy as np

from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.models.dpd import arrays
from engine.models.dpd.parameters import PARAMETERS
from engine.models.dpd.rules import AWAKE, NOBODY, Dilemma, tempered
from engine.models.generators.repast_state import SPARE_BITS

R = TypeVar("R", bound=Dilemma)
_COUNTS = ("period", "listed", "last_id", "births", "deaths")


class Tuned(NamedTuple):
    sites: Array
    details: Array
    order: Array
    state: Array
    rng: Array


def to_rules(tuned: Tuned, values: Values, rules: R) -> R:
    """Fills `rules`, which is new."""
    vars(rules).update({name: values[name] for name in PARAMETERS})
    rules.make_arrays()
    state, rng = tuned.state[0], tuned.rng[0]
    vars(rules).update({name: int(state[name]) for name in _COUNTS})
    where, living = tuned.order[: rules.listed], slice(rules.listed)
    sites = tuned.sites[where]
    rules.grid[where], rules.site[living] = rules.order[living], where
    rules.id[living], rules.status[living] = tuned.details["id"][where], AWAKE
    rules.wealth[living], rules.strategy[living] = sites["wealth"], sites["strategy"]
    rules.age[living] = rules.period - sites["born"]
    rules.crowd[:] = (rules.grid != NOBODY)[rules.neighbours].sum(axis=0)
    rules.living[:], rules.last_death[:] = state["living"], tuned.details["last_death"]
    rules.events[:] = state["events"]
    rules.java, rules.next_word = int(rng["java"]) >> SPARE_BITS, int(rng["next_word"])
    rules.twister = rng["twister"].astype(np.int64)
    return rules


def from_rules(rules: Dilemma, tuned: Tuned) -> None:
    sites, state, rng = tuned.sites, tuned.state, tuned.rng
    for name in _COUNTS:
        state[name] = getattr(rules, name)
    living = rules.order[: rules.listed]
    where = tuned.order[: rules.listed] = rules.site[living]
    sites["role"], sites["wealth"] = arrays.FREE, arrays.EMPTY_WEALTH
    sites["role"][where] = arrays.PLAYS_C + rules.strategy[living]
    sites["wealth"][where], sites["strategy"][where] = rules.wealth[living], rules.strategy[living]
    sites["born"][where] = rules.period - rules.age[living]
    sites["sees"] = sum(sites["role"][rules.neighbours[way]] << 2 * way for way in range(4))
    tuned.details["id"][where] = rules.id[living]
    tuned.details["slot"][where] = np.arange(rules.listed)
    state["living"], tuned.details["last_death"] = rules.living, rules.last_death
    state["events"] = rules.events
    rng["java"], rng["next_word"] = rules.java << SPARE_BITS, rules.next_word
    rng["twister"], rng["words"] = rules.twister, tempered(rules.twister)
