"""The built-in tags: the readable rules, with the kernel and the turn log beside them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.compiler.compilation import Compilation
from engine.interface.display import Turn
from engine.interface.model import parameters_of
from engine.interface.parameters import thousandths
from engine.interface.types import Array
from engine.models.generators.plain import kernel_state, take_kernel_state
from engine.models.tags.rules import Tags


def _load() -> None:
    model = FastTags()
    vars(model).update({n: p.default for n, p in parameters_of(type(model)).items()}, seed=1)
    model.setup()
    model.run_kernel(np.empty((0, 2)))


_KERNEL = Compilation(_load)


class FastTags(Tags):
    __doc__ = Tags.__doc__
    own_generators = True
    appearance = replace(
        Tags.appearance,
        title="Cooperation by tags",
        source="Riolo, Cohen and Axelrod (2001), as replicated by Edmonds and Hales (2003)",
    )

    def run_kernel(self, series: Array, journal: Array | None = None) -> None:
        from engine.models.journal import NO_JOURNAL
        from engine.models.tags import kernel

        given = vars(self) | {"tie_rule": kernel.TIE_RULES.index(self.tie_rule)}
        given |= {name: thousandths(given[name]) for name in ("cost", "benefit")}
        packed = np.array([tuple(given[name] for name in kernel.RULES.names or ())], kernel.RULES)
        state = np.array(
            [(kernel_state(self), self.period, self.latest, self.totals)], kernel.STATE
        )
        notes = NO_JOURNAL if journal is None else journal
        kernel.advance(self.population, self.children, state, packed, notes, series)
        self.period, self.latest, self.totals = (
            int(state["period"][0]),
            state["latest"][0],
            state["totals"][0],
        )
        take_kernel_state(self, int(state["rng"][0]))

    def run_periods(self, series: Array) -> int:
        if not _KERNEL.ready():
            return 0
        self.run_kernel(series)
        return len(series)

    def narrate_period(self) -> Iterator[Turn]:
        from engine.models.journal import entries, new_journal
        from engine.models.tags import kernel

        _KERNEL.wait()
        places = list(zip(*(each.tolist() for each in self.agent_places()), strict=True))
        self.run_kernel(np.empty((1, 2)), journal := new_journal())
        for entry in entries(journal):
            who, place = f"Agent {entry.agent + 1}", places[entry.agent]
            if entry.action == kernel.DONATED:
                yield Turn(f"{who} donated in {entry.amount} of {self.pairings} pairings.", place)
                continue
            result = "tied with" if entry.amount == 0 else "lost to" if entry.amount > 0 else "beat"
            heir = f"so a child of agent {entry.site + 1} takes its place"
            sentence = f"{who} {result} agent {entry.other + 1}, {heir}."
            yield Turn(
                sentence, place, partners=(places[entry.other],), is_vital=entry.site != entry.agent
            )
