"""The built-in ethnocentrism: the readable rules, with the kernel and the turn log beside them.

The kernel and the journal are imported inside the methods, since they load the compiler.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from engine.compiler.compilation import Compilation
from engine.interface.display import Turn
from engine.interface.model import parameters_of
from engine.interface.types import Array
from engine.models.ethnocentrism.rules import (
    AGENTS,
    CONSISTENT,
    DECISIONS,
    EMPTY,
    ETHNOCENTRIC,
    HELPS,
    STRATEGIES,
    STRATEGY_COUNT,
    TALLY_COUNT,
    Ethnocentrism,
)
from engine.models.generators.plain import kernel_state, resume_from_kernel_state

if TYPE_CHECKING:
    from engine.models.journal import JournalEntry

_CAPTION = (
    "Each square is an agent of one of several groups. It is drawn by whom it helps: nobody "
    "(selfish), its own group (ethnocentric), the others (traitorous) or all (humanitarian)."
)


def _load_kernel() -> None:
    """Compiles the kernel, or reads it from the cache, by making a run of no periods."""
    model = FastEthnocentrism()
    for name, parameter in parameters_of(FastEthnocentrism).items():
        setattr(model, name, parameter.default)
    model.seed = 1
    model.setup()
    model.run_kernel(periods=0)


_KERNEL = Compilation(_load_kernel)


class FastEthnocentrism(Ethnocentrism):
    """The model `ethnocentrism`. Its kernel works on the same arrays as the readable rules."""

    __doc__ = _CAPTION  # the explorer shows this as the picture's caption
    own_generators = True
    appearance = replace(
        Ethnocentrism.appearance,
        title="Ethnocentrism",
        source="Axelrod and Hammond (2003), as replicated by Wilensky and Rand (2007)",
        reading_titles={
            "axelrod-hammond": "Axelrod and Hammond's rules",
            "wilensky-rand": "Wilensky and Rand's rules",
        },
        reading_help={
            "axelrod-hammond": "newborns are spared; fitted to Axelrod and Hammond's figures",
            "wilensky-rand": "newborns can die; fitted to Wilensky and Rand's final model",
        },
    )

    def run_periods(self, series: Array) -> int:
        """Runs a period for each row of `series` by the kernel, and fills the rows.

        Returns how many periods it ran, which is 0 while the kernel is still being loaded.
        """
        if not _KERNEL.ready():
            return 0

        counts = self.run_kernel(periods=len(series))
        series[:, :STRATEGY_COUNT] = counts[:, :STRATEGY_COUNT]

        # These are the three percentages of `measure`, for all the periods at once.
        tallies = counts[:, STRATEGY_COUNT:]
        parts = tallies[:, [CONSISTENT, HELPS, ETHNOCENTRIC]]
        wholes = tallies[:, [DECISIONS, DECISIONS, AGENTS]]
        series[:, STRATEGY_COUNT:] = 100 * parts / np.where(wholes > 0, wholes, np.nan)
        return len(series)

    def run_kernel(self, periods: int, journal: Array | None = None) -> Array:
        """Runs so many periods by the kernel, which writes into the journal if there is one.

        Returns a row for each period, with the agents of each strategy and then the tallies.
        """
        from engine.models.ethnocentrism import kernel
        from engine.models.journal import NO_JOURNAL

        if journal is None:
            journal = NO_JOURNAL
        rules = self._pack_rules(kernel.RULES)
        state = self._pack_state(kernel.STATE)
        counts = np.empty((periods, STRATEGY_COUNT + TALLY_COUNT))

        kernel.advance(self.sites, self.neighbours, self.order, state, rules, journal, counts)
        self._unpack_state(state)
        return counts

    def _pack_rules(self, dtype: np.dtype[np.void]) -> Array:
        """Returns the parameters as an array of one record of the kernel's RULES."""
        values = vars(self) | {"interact_first": self.event_order == "interact-first"}
        record = tuple(values[name] for name in dtype.names or ())
        return np.array([record], dtype)

    def _pack_state(self, dtype: np.dtype[np.void]) -> Array:
        """Returns the counts and the generator as an array of one record of the kernel's STATE."""
        state = np.zeros(1, dtype)
        for name in ("period", "population", "last_id", "strategy_counts", "tallies"):
            state[name] = getattr(self, name)
        state["rng"] = kernel_state(self)
        return state

    def _unpack_state(self, state: Array) -> None:
        """Takes the counts and the generator back from the kernel's STATE."""
        self.period = int(state["period"][0])
        self.population = int(state["population"][0])
        self.last_id = int(state["last_id"][0])
        self.strategy_counts = state["strategy_counts"][0]
        self.tallies = state["tallies"][0]
        resume_from_kernel_state(self, int(state["rng"][0]))

    def narrate_period(self) -> Iterator[Turn]:
        """Runs one period, and yields a turn for each arrival, interaction, birth and death."""
        from engine.models.ethnocentrism import kernel
        from engine.models.journal import new_journal, read_entries

        _KERNEL.wait()
        is_taken = self.sites["colour"] != EMPTY  # this is kept in step with the entries below
        journal = new_journal()
        self.run_kernel(periods=1, journal=journal)

        for entry in read_entries(journal):
            if entry.action == kernel.DECIDED:
                yield self._interaction_turn(entry, is_taken)
            elif entry.action == kernel.DIED:
                is_taken[entry.site] = False
                yield self._death_turn(entry)
            elif entry.action == kernel.IMMIGRATED:
                is_taken[entry.site] = True
                yield self._new_agent_turn(entry, "immigrated")
            else:
                is_taken[entry.site] = True
                yield self._new_agent_turn(entry, f"gave birth to {entry.other}")

    def _place_of(self, site: int) -> tuple[int, int]:
        y, x = divmod(site, self.width)
        return x, y

    def _interaction_turn(self, entry: "JournalEntry", is_taken: Array) -> Turn:
        neighbour_count, helps_given = divmod(entry.other, 10)
        sentence = (
            f"Agent {entry.agent} helped {helps_given} of {neighbour_count} neighbours, "
            f"and was helped by {entry.amount}."
        )
        neighbours = self.neighbours[entry.site].tolist()
        partners = tuple(self._place_of(site) for site in neighbours if is_taken[site])
        return Turn(sentence, self._place_of(entry.site), partners=partners)

    def _death_turn(self, entry: "JournalEntry") -> Turn:
        x, y = self._place_of(entry.site)
        cause = f"It died by chance, at the death rate of {self.death_rate:g} a period."
        return Turn(
            f"Agent {entry.agent} died.",
            place=(x, y),
            changes=((x, y, EMPTY),),
            is_vital=True,
            deaths={entry.agent: cause},
        )

    def _new_agent_turn(self, entry: "JournalEntry", action: str) -> Turn:
        """Returns the turn of an immigration or a birth, which `action` says in words."""
        x, y = self._place_of(entry.site)
        strategy = entry.amount
        return Turn(
            f"Agent {entry.agent} {action} ({STRATEGIES[strategy].label}).",
            place=(x, y),
            changes=((x, y, 1 + strategy),),
            is_vital=True,
        )

    def irrelevant_parameters(self) -> list[str]:
        """Returns the parameters that cannot change a run. `interact` says why."""
        return ["interaction"]
