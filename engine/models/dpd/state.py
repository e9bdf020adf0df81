"""The state of the built-in prisoner's dilemma between periods, in the tuned kernel's arrays."""

import functools
import operator
from typing import TYPE_CHECKING, Self

import numpy as np

from engine.compiler.compilation import Compilation
from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.models.dpd import arrays
from engine.models.dpd.conversion import Tuned, from_rules, to_rules
from engine.models.dpd.parameters import BEYOND_THE_KERNEL, PARAMETERS
from engine.models.dpd.rules import DETAILS, Dilemma, thousandths
from engine.models.generators.repast_state import GENERATORS

if TYPE_CHECKING:
    from engine.compiler.steps import CompiledSteps

SERIES = ("cooperators", "defectors", "births", "deaths", *DETAILS)
# A period has at most two turns a site (active newborns), each with at most four births.
_SLOTS_PER_SITE = 9
_SPARE_SLOTS = 32
_WEALTH_STEPS = (0, 10_000, 100_000, 1_000_000)
_AGE_STEPS = (25, 50, 75, 100)
_MOST_PLAIN_SITES = 2500
_DEFAULTS = {name: parameter.default for name, parameter in PARAMETERS.items()}
_beyond_the_kernel = operator.itemgetter(*BEYOND_THE_KERNEL)


def _scratch(sites: int) -> tuple[Array, Array]:
    return np.zeros(sites, np.uint32), np.zeros(arrays.BATCH, np.uint32)


def plain_start(values: Values, seed: int) -> Dilemma:
    rules = Dilemma()
    vars(rules).update({name: values[name] for name in PARAMETERS}, seed=seed)
    rules.setup()
    return rules


@functools.cache
def _compiled_rules() -> "CompiledSteps":
    from engine.compiler.arrays import Indexes
    from engine.compiler.steps import CompiledSteps
    from engine.compiler.translation import Translation

    translation = Translation(plain_start(_DEFAULTS, 1), PARAMETERS, SERIES, guarded=False)
    return CompiledSteps(translation, Indexes.TRUSTED)


def _load(tuned: bool) -> None:
    world = TunedState(_DEFAULTS)
    world.found_by_kernel(_DEFAULTS, 1)
    (world.run_kernel if tuned else world.run_rules)(_DEFAULTS, np.empty((0, len(SERIES))))


KERNEL, RULES = (Compilation(functools.partial(_load, tuned)) for tuned in (True, False))


def compilation_for(values: Values) -> Compilation:
    return KERNEL if _beyond_the_kernel(values) == _beyond_the_kernel(_DEFAULTS) else RULES


def runs_plain(values: Values) -> bool:
    """Whether the compiled code is still being loaded. A large torus waits for it."""
    if values["width"] * values["height"] > _MOST_PLAIN_SITES:
        compilation_for(values).wait()
    return not compilation_for(values).ready()


class TunedState:
    def __init__(self, values: Values) -> None:
        """An empty torus."""
        self.width, self.height = values["width"], values["height"]
        edges, state = arrays.empty_torus(self.width, self.height)
        self.sites = np.zeros(len(edges), arrays.SITE)
        self.sites["edge"], self.sites["wealth"] = edges, arrays.EMPTY_WEALTH
        self.details = np.zeros(len(edges), arrays.DETAIL)
        self.order = np.zeros(_SLOTS_PER_SITE * len(edges) + _SPARE_SLOTS, np.uint32)
        self.corpses, self.due = _scratch(len(edges))
        self.state, self.rng = state.copy(), np.zeros(1, GENERATORS)

    @classmethod
    def start(cls, values: Values, seed: int) -> Self:
        world = cls(values)
        if runs_plain(values):
            from_rules(plain_start(values, seed), world.tuned)
        else:
            world.found_by_kernel(values, seed)
        return world

    @property
    def tuned(self) -> Tuned:
        return Tuned(self.sites, self.details, self.order, self.state, self.rng)

    def found_by_kernel(self, values: Values, seed: int) -> None:
        from engine.models.dpd import kernel

        kernel.found(*self.tuned, arrays.pack_rules(values), seed)

    def run_kernel(self, values: Values, series: Array) -> None:
        from engine.models.dpd import kernel

        scratch, words = (self.corpses, self.due), self.sites.view(np.int64)
        kernel.advance(*self.tuned, arrays.pack_rules(values), *scratch, words, series)

    def run_rules(self, values: Values, series: Array, plain: bool = False) -> None:
        rules = to_rules(self.tuned, values, Dilemma())
        if plain:
            for row in series:
                rules.step()
                row[:] = list(rules.measure().values())
        else:
            _compiled_rules().run(rules, series)
        from_rules(rules, self.tuned)

    def _count(self, field: str) -> int:
        return int(self.state[field][0])

    def measure(self) -> dict[str, float]:
        state, agents = self.state[0], self.sites.take(self.order[: self._count("listed")])
        living, events = state["living"].tolist(), state["events"].ravel().tolist()
        wealths = np.bincount(agents["strategy"], agents["wealth"], 2).tolist()
        means = [w / (1000 * n) if n else np.nan for w, n in zip(wealths, living, strict=True)]
        counts = *living, state["births"], state["deaths"], *events
        return dict(zip(SERIES, map(float, (*counts, *means)), strict=True))

    def _set_role(self, site: int, role: int) -> None:
        change = self.sites["role"][site] ^ role
        self.sites["role"][site] = role
        for way, step in enumerate(self.state["steps"][0, self.sites["edge"][site]]):
            self.sites["sees"][site + step] ^= change << 2 * (way ^ 2)

    def paint(self, site: int, colour: int, wealth: float) -> None:
        """As `Dilemma.paint`. To convert a large torus for each site would take seconds."""
        state, here, details = self.state[0], self.sites[site], self.details
        if here["role"] != arrays.FREE and here["strategy"] != colour - 1:
            state["living"][here["strategy"]] -= 1
            state["listed"] -= 1
            last = self.order[details["slot"][site]] = self.order[state["listed"]]
            details["slot"][last], here["wealth"] = details["slot"][site], arrays.EMPTY_WEALTH
            self._set_role(site, arrays.FREE)
        if colour and here["role"] == arrays.FREE:
            here["strategy"], here["wealth"] = colour - 1, thousandths(wealth)
            here["born"], self.order[state["listed"]] = state["period"] - 1, site
            details["id"][site], details["slot"][site] = state["last_id"] + 1, state["listed"]
            state["living"][colour - 1] += 1
            state["listed"] += 1
            state["last_id"] += 1
            self._set_role(site, arrays.PLAYS_C + colour - 1)

    def picture(self, colouring: str) -> Array:
        occupied = self.sites["role"] != arrays.FREE
        if colouring == "wealth":
            shades = 1 + np.searchsorted(_WEALTH_STEPS, self.sites["wealth"], side="right")
        elif colouring == "age":
            shades = 1 + np.searchsorted(_AGE_STEPS, self._count("period") - self.sites["born"])
        else:
            shades = 1 + self.sites["strategy"]
        cells: Array = (shades * occupied).astype(np.uint8)
        if colouring == "births and deaths" and self._count("period"):
            cells[self.details["last_death"] == self._count("period")] = 4
            first_newborn = self._count("last_id") - self._count("births") + 1
            newborn = occupied & (self.details["id"] >= first_newborn)
            cells[newborn] = np.where(cells[newborn] == 4, 5, 3)
        return cells.reshape(self.height, self.width)

    def agents(self) -> dict[str, Array]:
        where = self.order[: self._count("listed")]
        sites = self.sites[where]
        return {
            "id": self.details["id"][where],
            "x": where % self.width,
            "y": where // self.width,
            "strategy": np.array(["cooperator", "defector"], object)[sites["strategy"]],
            "wealth": sites["wealth"] / 1000,
            "age": self._count("period") - sites["born"],
        }

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in vars(self).values() if isinstance(part, np.ndarray))

    def __deepcopy__(self, _: object) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        for name in ("sites", "details", "state", "rng"):
            setattr(other, name, getattr(self, name).copy())
        # The rest is mostly scratch, and zeroed pages that nothing touches take no memory.
        other.corpses, other.due = _scratch(len(self.sites))
        other.order = np.zeros(len(self.order), np.uint32)
        other.order[: self._count("listed")] = self.order[: self._count("listed")]
        return other
