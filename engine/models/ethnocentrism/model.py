"""The built-in ethnocentrism: the readable rules, with the kernel and the turn log beside them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.compiler.compilation import Compilation
from engine.interface.display import Turn
from engine.interface.model import parameters_of
from engine.interface.types import Array
from engine.models.ethnocentrism import rules
from engine.models.generators.plain import kernel_state, take_kernel_state

_COUNTS = ("period", "population", "last_id")


def _load() -> None:
    model = FastEthnocentrism()
    vars(model).update({n: p.default for n, p in parameters_of(type(model)).items()}, seed=1)
    model.setup()
    model.run_kernel(0)


_KERNEL = Compilation(_load)


class FastEthnocentrism(rules.Ethnocentrism):
    __doc__ = rules.Ethnocentrism.__doc__
    own_generators = True
    appearance = replace(
        rules.Ethnocentrism.appearance,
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

    def run_kernel(self, periods: int, journal: Array | None = None) -> Array:
        """Returns a row a period: the four strategies' counts, then the five tallies."""
        from engine.models.ethnocentrism import kernel
        from engine.models.journal import NO_JOURNAL

        given = vars(self) | {"colours": self.colour_count}
        given["interact_first"] = self.event_order == "interact-first"
        packed = np.array([tuple(given[name] for name in kernel.RULES.names or ())], kernel.RULES)
        state, out = np.zeros(1, kernel.STATE), np.empty((periods, 9))
        for name in (*_COUNTS, "strategies", "window"):
            state[name] = given[name]
        state["rng"], notes = kernel_state(self), NO_JOURNAL if journal is None else journal
        kernel.advance(self.sites, self.around, self.order, state, packed, notes, out)
        vars(self).update({name: int(state[name][0]) for name in _COUNTS})
        self.strategies, self.window = state["strategies"][0], state["window"][0]
        take_kernel_state(self, int(state["rng"][0]))
        return out

    def run_periods(self, series: Array) -> int:
        if not _KERNEL.ready():
            return 0
        counts, tallies = np.hsplit(self.run_kernel(len(series)), [4])
        parts = tallies[:, [rules.CONSISTENT, rules.HELPS, rules.ETHNOCENTRIC]]
        wholes = tallies[:, [rules.DECISIONS, rules.DECISIONS, rules.AGENTS]]
        series[:, :4], series[:, 4:] = counts, 100 * parts / np.where(wholes > 0, wholes, np.nan)
        return len(series)

    def narrate_period(self) -> Iterator[Turn]:
        from engine.models.ethnocentrism import kernel
        from engine.models.journal import entries, new_journal

        _KERNEL.wait()
        occupied = self.sites["colour"] != rules.EMPTY
        self.run_kernel(1, journal := new_journal())
        for entry in entries(journal):
            y, x = divmod(entry.site, self.width)
            if entry.action == kernel.DECIDED:
                met, given = divmod(entry.other, 10)
                deed = f"helped {given} of {met} neighbours, and was helped by {entry.amount}"
                around = (n for n in self.around[entry.site].tolist() if occupied[n])
                partners = tuple((n % self.width, n // self.width) for n in around)
                yield Turn(f"Agent {entry.agent} {deed}.", (x, y), partners=partners)
            elif entry.action == kernel.DIED:
                occupied[entry.site] = False
                why = f"It died by chance, at the death rate of {self.death_rate:g} a period."
                sentence = f"Agent {entry.agent} died."
                yield Turn(sentence, (x, y), ((x, y, 0),), is_vital=True, deaths={entry.agent: why})
            else:
                occupied[entry.site], arrived = True, entry.action == kernel.ARRIVED
                deed = "immigrated" if arrived else f"gave birth to {entry.other}"
                sentence = f"Agent {entry.agent} {deed} ({rules.STRATEGIES[entry.amount].label})."
                yield Turn(sentence, (x, y), ((x, y, 1 + entry.amount),), is_vital=True)

    def irrelevant_parameters(self) -> list[str]:
        return ["interaction"]
