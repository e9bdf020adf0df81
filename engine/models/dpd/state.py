"""The state of the built-in prisoner's dilemma between periods, and the ways to advance it.

The state is kept in the tuned kernel's arrays. Three kinds of code can run a period, and all give
the same result:

- The tuned kernel, which is the quickest.
- The rules of `rules.py`, compiled, for the values that the kernel does not know.
- The same rules as plain Python, while the compiled code is being loaded.

The compiler is imported inside the functions, so that commands without a run start quickly.
"""

import functools
import operator
from typing import TYPE_CHECKING, Self

import numpy as np

from engine.compiler.compilation import Compilation
from engine.interface.parameters import Values
from engine.interface.types import Array
from engine.models.dpd import arrays
from engine.models.dpd.conversion import KernelArrays, copy_from_rules, copy_to_rules
from engine.models.dpd.parameters import BEYOND_THE_KERNEL, PARAMETERS
from engine.models.dpd.rules import DETAILS, STRATEGIES, Dilemma, mean_wealth, thousandths
from engine.models.generators.repast_state import GENERATORS

if TYPE_CHECKING:
    from engine.compiler.steps import CompiledSteps

SERIES = ("cooperators", "defectors", "births", "deaths", *DETAILS)
"""The names of the series, in the order of `Dilemma.measure`."""

# A period has at most two turns a site (active newborns), each with at most four births.
_SLOTS_PER_SITE = 9
# The kernel looks some slots ahead, even at the end of the order of turns.
_SPARE_SLOTS = 32

# The shades of the colourings that `model.py` declares.
_WEALTH_SHADE_STARTS = (0, 10_000, 100_000, 1_000_000)  # in thousandths
_AGE_SHADE_ENDS = (25, 50, 75, 100)
_BIRTH_SHADE = 3
_DEATH_SHADE = 4
_BIRTH_AND_DEATH_SHADE = 5

_MOST_PLAIN_SITES = 2500
"""On a torus with more sites than this, plain Python is too slow to be worth running."""

_DEFAULTS = {name: parameter.default for name, parameter in PARAMETERS.items()}
_values_beyond_the_kernel = operator.itemgetter(*BEYOND_THE_KERNEL)


def _start_plain_rules(values: Values, seed: int) -> Dilemma:
    """Returns the readable rules at period 0."""
    rules = Dilemma()
    vars(rules).update({name: values[name] for name in PARAMETERS}, seed=seed)
    rules.setup()
    return rules


@functools.cache
def _compiled_rules() -> "CompiledSteps":
    """Returns the readable rules, compiled. They need no guards, as tests check them."""
    from engine.compiler.arrays import Indexes
    from engine.compiler.steps import CompiledSteps
    from engine.compiler.translation import Translation

    example = _start_plain_rules(_DEFAULTS, seed=1)
    translation = Translation(example, PARAMETERS, SERIES, guarded=False)
    return CompiledSteps(translation, Indexes.TRUSTED)


def _load_kernel() -> None:
    """Compiles the kernel, or reads it from the cache, by making a run of no periods."""
    state = TunedState(_DEFAULTS)
    state.place_founders(_DEFAULTS, seed=1)
    state.run_kernel(_DEFAULTS, np.empty((0, len(SERIES))))


def _load_compiled_rules() -> None:
    """Does as `_load_kernel` for the compiled rules, whose founders the kernel places too."""
    state = TunedState(_DEFAULTS)
    state.place_founders(_DEFAULTS, seed=1)
    state.run_compiled_rules(_DEFAULTS, np.empty((0, len(SERIES))))


KERNEL = Compilation(_load_kernel)
"""The loading of the tuned kernel."""

RULES = Compilation(_load_compiled_rules)
"""The loading of the compiled rules."""


def compilation_for(values: Values) -> Compilation:
    """Returns KERNEL if the tuned kernel can run these values, and otherwise RULES."""
    if _values_beyond_the_kernel(values) == _values_beyond_the_kernel(_DEFAULTS):
        return KERNEL
    return RULES


def must_run_plain(values: Values) -> bool:
    """Returns whether plain Python must stand in, since the compiled code is still being loaded.

    For a large torus it waits for the compiled code instead.
    """
    compilation = compilation_for(values)
    if values["width"] * values["height"] > _MOST_PLAIN_SITES:
        compilation.wait()
    return not compilation.ready()


class TunedState:
    """A run of the prisoner's dilemma between periods, held in the tuned kernel's arrays.

    The arrays are those of a `DilemmaWorld`, and `arrays.py` describes their records.
    """

    def __init__(self, values: Values) -> None:
        """Makes an empty torus."""
        self.width = values["width"]
        self.height = values["height"]
        edges, empty_state = arrays.empty_torus(self.width, self.height)
        site_count = len(edges)

        self.sites = np.zeros(site_count, arrays.SITE)
        self.sites["edge"] = edges
        self.sites["wealth"] = arrays.EMPTY_WEALTH
        self.details = np.zeros(site_count, arrays.DETAIL)
        self.order = np.zeros(_SLOTS_PER_SITE * site_count + _SPARE_SLOTS, np.uint32)
        self.state = empty_state.copy()
        self.rng = np.zeros(1, GENERATORS)
        self._make_working_space()

    def _make_working_space(self) -> None:
        """Makes the arrays whose contents matter only within a period."""
        self.corpses = np.zeros(len(self.sites), np.uint32)
        self.due = np.zeros(arrays.BATCH_SIZE, np.uint32)

    @classmethod
    def start(cls, values: Values, seed: int) -> Self:
        """Returns the state at period 0."""
        state = cls(values)
        if must_run_plain(values):
            copy_from_rules(_start_plain_rules(values, seed), state.kernel_arrays)
        else:
            state.place_founders(values, seed)
        return state

    @property
    def kernel_arrays(self) -> KernelArrays:
        """The arrays that hold the run. They are not copies."""
        return KernelArrays(self.sites, self.details, self.order, self.state, self.rng)

    def _count(self, name: str) -> int:
        """Returns one of the whole numbers of the STATE record."""
        return int(self.state[name][0])

    def _agent_sites(self) -> Array:
        """Returns the sites of the agents, in the order of their turns."""
        return self.order[: self._count("order_length")]

    # Running

    def place_founders(self, values: Values, seed: int) -> None:
        """Has the kernel seed the generators and place the founders."""
        from engine.models.dpd import kernel

        kernel.place_founders(*self.kernel_arrays, arrays.pack_rules(values), seed)

    def run_kernel(self, values: Values, series: Array) -> None:
        """Runs a period for each row of `series` by the tuned kernel, and fills the rows."""
        from engine.models.dpd import kernel

        rules = arrays.pack_rules(values)
        site_words = self.sites.view(np.int64)
        kernel.advance(*self.kernel_arrays, rules, self.corpses, self.due, site_words, series)

    def run_compiled_rules(self, values: Values, series: Array) -> None:
        """Runs a period for each row of `series` by the compiled rules, and fills the rows."""
        rules = Dilemma()
        copy_to_rules(self.kernel_arrays, values, rules)
        _compiled_rules().run(rules, series)
        copy_from_rules(rules, self.kernel_arrays)

    def step_by_plain_rules(self, values: Values) -> None:
        """Runs one period by the readable rules, as plain Python."""
        rules = Dilemma()
        copy_to_rules(self.kernel_arrays, values, rules)
        rules.step()
        copy_from_rules(rules, self.kernel_arrays)

    # Painting

    def paint(self, site: int, colour: int, wealth: float) -> None:
        """Makes a site show a colour of the picture, just as `Dilemma.paint` does.

        It works on the kernel's arrays, since to convert a large torus for each site would take
        seconds.
        """
        record = self.sites[site]
        strategy = colour - 1
        if record["role"] != arrays.FREE and record["strategy"] != strategy:
            self._erase_agent(site)
        if colour != 0 and record["role"] == arrays.FREE:
            self.add_agent(site, strategy, wealth, age=1)

    def _erase_agent(self, site: int) -> None:
        """Removes an agent without counting a death. The last in the order takes its slot."""
        state = self.state[0]
        record = self.sites[site]
        state["living"][record["strategy"]] -= 1
        state["order_length"] -= 1

        slot = self.details["slot"][site]
        last_site = self.order[state["order_length"]]
        self.order[slot] = last_site
        self.details["slot"][last_site] = slot

        record["wealth"] = arrays.EMPTY_WEALTH
        self._set_role(site, arrays.FREE)

    def add_agent(self, site: int, strategy: int, wealth: float, age: int) -> None:
        """Puts a new agent on a free site, and at the end of the order of turns."""
        state = self.state[0]
        record = self.sites[site]
        record["strategy"] = strategy
        record["wealth"] = thousandths(wealth)
        record["born"] = state["period"] - age
        self._set_role(site, arrays.PLAYS_C + strategy)

        state["last_id"] += 1
        self.details["id"][site] = state["last_id"]
        self.details["slot"][site] = state["order_length"]
        self.order[state["order_length"]] = site
        state["order_length"] += 1
        state["living"][strategy] += 1

    def _set_role(self, site: int, role: int) -> None:
        """Gives a site a role, and brings the views of its neighbours up to date."""
        changed_bits = self.sites["role"][site] ^ role
        self.sites["role"][site] = role
        steps = self.state["steps"][0, self.sites["edge"][site]]
        for direction, step in enumerate(steps):
            opposite = direction ^ 2
            self.sites["sees"][site + step] ^= changed_bits << 2 * opposite

    # Observing

    def measure(self) -> dict[str, float]:
        """Returns the present value of each series, as `Dilemma.measure` does."""
        state = self.state[0]
        living = state["living"].tolist()
        events = state["events"].ravel().tolist()

        agents = self.sites.take(self._agent_sites())
        total_wealths = np.bincount(agents["strategy"], weights=agents["wealth"], minlength=2)
        mean_wealths = map(mean_wealth, total_wealths.tolist(), living)

        row = (*living, state["births"], state["deaths"], *events, *mean_wealths)
        return dict(zip(SERIES, map(float, row), strict=True))

    def picture(self, colouring: str) -> Array:
        """Returns the torus as the shades of the colouring of this name, with 0 for a free site."""
        if colouring == "wealth":
            shades = 1 + np.searchsorted(_WEALTH_SHADE_STARTS, self.sites["wealth"], side="right")
        elif colouring == "age":
            ages = self._count("period") - self.sites["born"]
            shades = 1 + np.searchsorted(_AGE_SHADE_ENDS, ages)
        else:
            shades = 1 + self.sites["strategy"]

        is_taken = self.sites["role"] != arrays.FREE
        cells: Array = (shades * is_taken).astype(np.uint8)  # quicker than np.where
        if colouring == "births and deaths" and self._count("period") > 0:
            self._mark_births_and_deaths(cells, is_taken)
        return cells.reshape(self.height, self.width)

    def _mark_births_and_deaths(self, cells: Array, is_taken: Array) -> None:
        """Changes the shades of the sites on which the last period had a birth or a death."""
        first_newborn_id = self._count("last_id") - self._count("births") + 1
        had_birth = is_taken & (self.details["id"] >= first_newborn_id)
        had_death = self.details["last_death"] == self._count("period")
        cells[had_birth] = _BIRTH_SHADE
        cells[had_death] = _DEATH_SHADE
        cells[had_birth & had_death] = _BIRTH_AND_DEATH_SHADE

    def agents(self) -> dict[str, Array]:
        """Returns a column for each trait, as `Dilemma.agents` does."""
        agent_sites = self._agent_sites()
        records = self.sites[agent_sites]
        return {
            "id": self.details["id"][agent_sites],
            "x": agent_sites % self.width,
            "y": agent_sites // self.width,
            "strategy": np.array(STRATEGIES, object)[records["strategy"]],
            "wealth": records["wealth"] / 1000,
            "age": self._count("period") - records["born"],
        }

    # Copying

    @property
    def nbytes(self) -> int:
        """The size of all the arrays, from which a live run reckons how many copies it can keep."""
        return sum(part.nbytes for part in vars(self).values() if isinstance(part, np.ndarray))

    def __deepcopy__(self, memo: object) -> Self:
        """Returns a copy that leaves out what the arrays do not need between periods.

        Those parts are zeros in the copy, and zeroed pages that nothing touches take no memory.
        """
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        copy.sites = self.sites.copy()
        copy.details = self.details.copy()
        copy.state = self.state.copy()
        copy.rng = self.rng.copy()

        copy._make_working_space()
        agent_sites = self._agent_sites()
        copy.order = np.zeros(len(self.order), np.uint32)
        copy.order[: len(agent_sites)] = agent_sites
        return copy
