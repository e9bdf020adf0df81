"""The built-in tags: the readable rules, with the kernel and the turn log beside them.

The kernel and the journal are imported inside the methods, since they load the compiler.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from engine.compiler.compilation import Compilation
from engine.interface.display import Turn
from engine.interface.model import parameters_of
from engine.interface.parameters import thousandths
from engine.interface.types import Array
from engine.models.generators.plain import kernel_state, resume_from_kernel_state
from engine.models.tags.rules import MEASURE_COUNT, Tags

if TYPE_CHECKING:
    from engine.models.journal import JournalEntry


def _load_kernel() -> None:
    """Compiles the kernel, or reads it from the cache, by making a run of no periods."""
    model = FastTags()
    for name, parameter in parameters_of(FastTags).items():
        setattr(model, name, parameter.default)
    model.seed = 1
    model.setup()
    model.run_kernel(np.empty((0, MEASURE_COUNT)))


_KERNEL = Compilation(_load_kernel)


class FastTags(Tags):
    """The model `tags`. Its kernel works on the same arrays as the readable rules."""

    __doc__ = Tags.__doc__  # the explorer shows this as the picture's caption
    own_generators = True
    appearance = replace(
        Tags.appearance,
        title="Cooperation by tags",
        source="Riolo, Cohen and Axelrod (2001), as replicated by Edmonds and Hales (2003)",
    )

    def run_periods(self, series: Array) -> int:
        """Runs a period for each row of `series` by the kernel, and fills the rows.

        Returns how many periods it ran, which is 0 while the kernel is still being loaded.
        """
        if not _KERNEL.ready():
            return 0
        self.run_kernel(series)
        return len(series)

    def run_kernel(self, series: Array, journal: Array | None = None) -> None:
        """Has the kernel fill the rows of `series`, and write into the journal if there is one."""
        from engine.models.journal import NO_JOURNAL
        from engine.models.tags import kernel

        if journal is None:
            journal = NO_JOURNAL

        values = vars(self) | {
            "tie_rule": kernel.TIE_RULES.index(self.tie_rule),
            "cost": thousandths(self.cost),
            "benefit": thousandths(self.benefit),
        }
        rules_record = tuple(values[name] for name in kernel.RULES.names or ())
        rules = np.array([rules_record], kernel.RULES)
        state_record = (kernel_state(self), self.period, self.latest, self.totals)
        state = np.array([state_record], kernel.STATE)

        kernel.advance(self.population, self.children, state, rules, journal, series)

        self.period = int(state["period"][0])
        self.latest = state["latest"][0]
        self.totals = state["totals"][0]
        resume_from_kernel_state(self, int(state["rng"][0]))

    def narrate_period(self) -> Iterator[Turn]:
        """Runs one period, and yields a turn for each agent's donations and for each contest."""
        from engine.models.journal import new_journal, read_entries
        from engine.models.tags import kernel

        _KERNEL.wait()
        columns, rows = self.agent_places()
        places = list(zip(columns.tolist(), rows.tolist(), strict=True))
        journal = new_journal()
        self.run_kernel(np.empty((1, MEASURE_COUNT)), journal)

        for entry in read_entries(journal):
            if entry.action == kernel.DONATED:
                yield _donation_turn(entry, places, self.pairings)
            else:
                yield _contest_turn(entry, places)


def _donation_turn(entry: "JournalEntry", places: list[tuple[int, int]], pairings: int) -> Turn:
    """Returns the turn in which an agent met its recipients. Sentences count agents from 1."""
    sentence = f"Agent {entry.agent + 1} donated in {entry.amount} of {pairings} pairings."
    return Turn(sentence, places[entry.agent])


def _contest_turn(entry: "JournalEntry", places: list[tuple[int, int]]) -> Turn:
    """Returns the turn in which an agent's score was compared with a rival's."""
    parent = entry.site
    rival = entry.other
    rival_lead = entry.amount

    if rival_lead == 0:
        result = "tied with"
    elif rival_lead > 0:
        result = "lost to"
    else:
        result = "beat"

    sentence = (
        f"Agent {entry.agent + 1} {result} agent {rival + 1}, "
        f"so a child of agent {parent + 1} takes its place."
    )
    return Turn(
        sentence, places[entry.agent], partners=(places[rival],), is_vital=parent != entry.agent
    )
