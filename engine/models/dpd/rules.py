"""Epstein's demographic prisoner's dilemma (1998), with Radax and Rengs' switches (2010).

This file defines the model. It runs as plain Python, and also compiled, which is why its state is
numbers and NumPy arrays. An agent is a number, which indexes the arrays of its traits. A site is a
number too: y * width + x. Wealth is counted in thousandths, so that sums are exact.
"""

from typing import Any

import numpy as np

from engine.interface import display
from engine.interface.errors import InputError
from engine.interface.model import Model
from engine.interface.parameters import Choice, Number, Switch
from engine.models.dpd.pseudo_code import rules_in_words

STRATEGIES = ("cooperator", "defector")
COOPERATOR, DEFECTOR = range(len(STRATEGIES))
DEAD, DORMANT, AWAKE = range(3)
MOVE, PLAY, DEBTS, BIRTH, OLD_AGE = range(5)
BORN, DIED_BROKE, DIED_OLD = range(3)
NOBODY = NOWHERE = -1

N, E, S, W, NE, SE, SW, NW = range(8)
STEPS = np.array([(0, -1), (1, 0), (0, 1), (-1, 0), (1, -1), (1, 1), (-1, 1), (-1, -1)])
"""Across and down, by direction. The first four make von Neumann's neighbourhood."""
AS_LISTED = np.array([N, E, S, W, NE, SE, SW, NW])
BY_AXIS = np.array([W, E, N, S, NW, SE, NE, SW])
CLOCKWISE_OF_EIGHT = np.array([N, NE, E, SE, S, SW, W, NW])
MOST_WEALTH = 4 * 10**18

DETAILS = (
    *("cooperator_births", "defector_births", "cooperators_died_broke", "defectors_died_broke"),
    *("cooperators_died_old", "defectors_died_old", "cooperator_wealth", "defector_wealth"),
)

START: dict[str, Any] = {"live": False, "group": "The start"}
SPACE: dict[str, Any] = {"stated": True, "group": "Space"}


def amount(default: float, help: str, **options: Any) -> Number:
    return Number(default, -(10**6), 10**6, help, decimals=3, **options)


def thousandths(amount: float) -> int:
    return round(amount * 1000)


def mean_of(wealth: float, agents: int) -> float:
    return wealth / (1000 * agents) if agents else np.nan


class Dilemma(Model):
    """Each square is an agent. It plays its neighbours, and breeds or goes broke."""

    # fmt: off
    width = Number(30, 3, 2000, "Sites across the torus.", **START)
    height = Number(30, 3, 2000, "Sites down the torus.", **START)
    founders = Number(100, 0, 2000**2, "Agents at period 0, on distinct random sites.", **START)
    cooperator_share = Number(0.5, 0, 1, "The probability that a founder is a cooperator.", **START)
    founder_wealth = amount(6, "A founder's wealth.", **START)
    endowment = amount(6, "A newborn's wealth.", label="Newborn wealth", group="Life")
    temptation = amount(6, "What a defector gets from meeting a cooperator.", group="Payoffs")
    reward = amount(5, "What a cooperator gets from meeting a cooperator.", group="Payoffs")
    punishment = amount(-5, "What a defector gets from meeting a defector.", group="Payoffs")
    sucker = amount(-6, "What a cooperator gets from meeting a defector.", group="Payoffs")
    birth_threshold = amount(
        10, "An agent may give birth when its wealth is at least this.",
        stated=False, group="Life")
    births_per_turn = Number(1, 0, 100, "Birth attempts in a turn.", stated=False, group="Life")
    max_age = Number(
        100, 1, 10**9, "An agent dies at this age; with none, never.",
        label="Maximum age", optional=True)
    mutation = Number(0.0, 0, 1, "The probability that a child has the other strategy.")

    # Radax and Rengs' seven switches.
    remove_dead_immediately = Switch(
        False, "A death frees the site at once, or a corpse blocks it to the period's end.",
        label="Dead leave", words=("at once", "at period end"))
    die_immediately = Switch(
        True, "An opponent that goes broke dies at once, or lives on until its own turn.",
        label="Death", words=("at once", "in own turn"))
    endowment_inherited = Switch(
        True, "The parent pays its child's first wealth, or that wealth is free.",
        label="Endowment", words=("from parent", "free"))
    random_birth_age = Switch(
        True, "A newborn's age is drawn from 1 to the maximum age, or is 1.",
        label="Birth age", words=("random", "one"))
    asynchronous = Switch(
        True, "Each agent takes its whole turn, or all move, then all play, and so on.",
        label="Updating", words=("asynchronous", "synchronous"))
    cern_random = Switch(
        False, "Random numbers come from one generator or another: the Colt library's, or Java's.",
        label="Generator", words=("Colt", "Java"))
    repast_shuffle = Switch(
        False, "The order of turns is shuffled fully, or partly by Epstein's N/2 random swaps.",
        label="Shuffle", words=("full", "partial"))

    # What else the papers leave open.
    move = Choice(
        ["free-site", "blind"],
        "Move to a random free site in sight, or draw any of them and move if it is free.")
    birth_site = Choice(
        ["free-site", "blind"],
        "A child takes a random free neighbour, or any neighbour if that one is free.")
    opponents = Choice(["all", "one"], "Play all neighbours, or a random one of them.")
    turn_order = Choice(["move-play", "play-move"], "Move and then play, or play and then move.")
    death_check = Choice(
        ["each-game", "after-games"],
        "Broke agents die after each game, or after all the games of a turn.")
    newborn = Choice(
        ["dormant", "present", "active"],
        "In its birth period a child only holds its site, is played too, or also acts.")
    newborn_position = Choice(
        ["end", "front"], "Newborns join the order of turns at its end, or at its front.",
        label="Newborns join")
    dead_are_played = Switch(
        False, "A corpse that is still on the grid counts as an opponent.", label="Corpses play")
    die_at_zero = Switch(
        False, "An agent is broke at a wealth of 0 too, or only below.",
        label="Broke", words=("at 0", "below 0"))
    may_stay = Switch(
        False, "An agent's own site is among those from which its move is drawn.",
        label="Move may stay")
    death_phase = Switch(
        False, "Broke agents die in a step of their own after moving and playing, or in play.",
        label="The broke die", words=("in own step", "in play"))
    old_age_first = Switch(
        False, "The old die before they can give birth, or after.",
        label="Old age comes", words=("before birth", "after birth"))
    game_order = Choice(
        ["random", "by-axis", "clockwise"],
        "Neighbours are played in random order; west, east, north, south; or clockwise.")

    # Rules beyond the published experiments.
    neighbourhood = Choice(
        ["von-neumann", "moore"],
        "The neighbours are the four sites along the axes, or the eight around.", **SPACE)
    vision = Number(1, 1, 999, "How many sites away an agent can move.", **SPACE)
    metabolism = amount(0, "What an agent pays each period, after its games.", group="Life")
    soup = Switch(
        False, "An agent plays one random agent from anywhere, in place of its neighbours.",
        **SPACE)
    # fmt: on

    periods = 500
    compiled = True
    published = "epstein"
    switches = (
        *("remove_dead_immediately", "die_immediately", "endowment_inherited", "random_birth_age"),
        *("asynchronous", "cern_random", "repast_shuffle"),
    )
    settings = {
        1: {"max_age": None, "mutation": 0, "reward": 5},
        2: {"max_age": 100, "mutation": 0, "reward": 5},
        3: {"max_age": 100, "mutation": 0, "reward": 2},
        4: {"max_age": 100, "mutation": 0, "reward": 1},
        5: {"max_age": 100, "mutation": 0.5, "reward": 5},
    }
    readings = {"radax-rengs": {"game_order": "by-axis"}}
    colours = {"cooperator": "#0072B2", "defector": "#E69F00"}
    appearance = display.Display(
        details=DETAILS,
        reading_titles={"radax-rengs": "Radax and Rengs' rules"},
        payoffs=display.Payoffs(STRATEGIES, (("reward", "sucker"), ("temptation", "punishment"))),
        charts=(
            display.ChartSpec("counts", "time", ("cooperators", "defectors")),
            display.ChartSpec("phase plot", "phase", ("cooperators", "defectors")),
            display.ChartSpec("births and deaths", "time", ("births", "deaths")),
            display.ChartSpec("wealth", "histogram", ("wealth", "strategy")),
            display.ChartSpec("age", "histogram", ("age", "strategy")),
        ),
    )

    # The schedule

    def step(self) -> None:
        self.births = self.deaths = 0
        self.events[:] = 0
        self.set_payoffs()
        adults: int = self.listed
        if self.asynchronous:
            turns = adults + len(self.grid) if self.newborn == "active" else adults
            turn = 0
            while turn < min(turns, self.listed):  # newborns join the list as it is read
                self.take_turn(self.order[turn])
                turn += 1
        else:
            for phase in self.phases():
                for turn in range(self.listed if phase == OLD_AGE else adults):
                    self.act(self.order[turn], phase)
        self.end_period(adults)

    def take_turn(self, agent: int) -> None:
        """Under asynchronous updating, an agent goes through all the phases in one go."""
        if self.status[agent] != AWAKE:
            return
        if self.turn_order == "move-play":
            self.take_move(agent)
        self.play_and_pay(agent)
        if self.turn_order == "play-move" and self.status[agent] == AWAKE:
            self.take_move(agent)
        if self.death_phase:
            self.die_if_broke(agent)
        if self.old_age_first:
            self.die_if_old(agent)
        if self.status[agent] == AWAKE:
            self.give_birth(agent)
        self.die_if_old(agent)

    def phases(self) -> tuple[int, ...]:
        """Under synchronous updating, all agents `act` in one phase before the next begins."""
        first = (MOVE, PLAY) if self.turn_order == "move-play" else (PLAY, MOVE)
        last = (OLD_AGE, BIRTH) if self.old_age_first else (BIRTH, OLD_AGE)
        return (*first, DEBTS, *last)

    def act(self, agent: int, phase: int) -> None:
        if self.status[agent] != AWAKE:
            return
        if phase == MOVE:
            self.take_move(agent)
        elif phase == PLAY:
            self.play_and_pay(agent)
        elif phase == DEBTS and self.death_phase:
            self.die_if_broke(agent)
        elif phase == BIRTH:
            self.give_birth(agent)
        elif phase == OLD_AGE:
            self.die_if_old(agent)

    def end_period(self, adults: int) -> None:
        """Corpses leave, all age, and the order of turns is shuffled."""
        if self.newborn_position == "front":  # the youngest first
            self.reverse_order(adults)
            self.reverse_order(self.listed)
        survivors = 0
        for turn in range(self.listed):
            agent = self.order[turn]
            if self.status[agent] == DEAD:
                self.leave_grid(agent)
                continue
            if self.status[agent] == AWAKE:
                self.age[agent] += 1
            if self.newborn == "active":  # a chain of these could make one agent's wealth overflow
                self.wealth[agent] = max(-MOST_WEALTH, min(self.wealth[agent], MOST_WEALTH))
            self.status[agent] = AWAKE
            self.swap_turns(survivors, turn)
            survivors += 1
        self.listed: int = survivors
        self.period += 1
        self.shuffle()

    def shuffle(self) -> None:
        if self.repast_shuffle:
            for turn in range(self.listed - 1, 0, -1):
                self.swap_turns(turn, self.below(turn + 1))
        else:
            for _ in range(self.listed // 2):
                self.swap_turns(self.below(self.listed), self.below(self.listed))

    # Moving

    def take_move(self, agent: int) -> None:
        if self.vision == 1 and self.is_hemmed_in(agent):
            return
        site = self.find_site(self.site[agent], self.vision, self.move, self.may_stay)
        if site != NOWHERE:
            self.leave_grid(agent)
            self.enter_grid(agent, site)

    def is_hemmed_in(self, agent: int) -> Any:
        """Most agents are, so it is worth a short cut."""
        return self.crowd[self.site[agent]] == 8

    def find_site(self, centre: int, distance: int, how: str, may_stay: bool) -> int:
        """A random free site within the distance, or NOWHERE."""
        seen, free = self.count_around(distance), 0
        for n in range(seen):
            site = self.site_around(centre, n, distance)
            if self.grid[site] == NOBODY:
                self.free[free] = site
                free += 1
        if free == 0:
            return NOWHERE
        choices = seen if how == "blind" else free
        drawn = self.below(choices + 1 if may_stay else choices)
        if drawn == choices:
            return NOWHERE
        site = self.site_around(centre, drawn, distance) if how == "blind" else self.free[drawn]
        return site if self.grid[site] == NOBODY else NOWHERE

    def count_around(self, distance: int) -> int:
        return (2 * distance + 1) ** 2 - 1 if self.neighbourhood == "moore" else 4 * distance

    def site_around(self, centre: int, n: int, distance: int) -> Any:
        """Number n of the sites within the distance."""
        if distance == 1:
            return self.neighbours[n, centre]
        if self.neighbourhood == "moore":  # row by row through the square, but for its middle
            side = 2 * distance + 1
            row, column = divmod(n if n < side * side // 2 else n + 1, side)
            return self.shifted(centre, column - distance, row - distance)
        far = 1 + n // 4
        return self.shifted(centre, far * STEPS[n % 4, 0], far * STEPS[n % 4, 1])

    def shifted(self, site: Any, across: Any, down: Any) -> Any:
        x, y = (site + across) % self.width, (site // self.width + down) % self.height
        return y * self.width + x

    # Playing

    def set_payoffs(self) -> None:
        """By one's own strategy, then the opponent's."""
        self.payoff[COOPERATOR, COOPERATOR] = thousandths(self.reward)
        self.payoff[COOPERATOR, DEFECTOR] = thousandths(self.sucker)
        self.payoff[DEFECTOR, COOPERATOR] = thousandths(self.temptation)
        self.payoff[DEFECTOR, DEFECTOR] = thousandths(self.punishment)

    def play_and_pay(self, agent: int) -> None:
        self.play(agent)
        self.pay_metabolism(agent)

    def play(self, agent: int) -> None:
        games, any_ruined = self.choose_opponents(agent), False
        for game in range(games):
            other = self.opponent[game]
            self.play_game(agent, other)
            any_ruined |= self.is_broke(self.wealth[other])
            if self.is_broke(self.wealth[agent]) and self.stops_when_broke():
                games = game + 1
                break
        if self.death_phase or (games == 0 and self.death_check == "each-game"):
            return
        if self.die_immediately and any_ruined:
            for game in range(games):
                self.die_if_broke(self.opponent[game])
        self.die_if_broke(agent)

    def play_game(self, agent: int, other: int) -> None:
        mine, theirs = self.strategy[agent], self.strategy[other]
        self.wealth[agent] += self.payoff[mine, theirs]
        self.wealth[other] += self.payoff[theirs, mine]

    def stops_when_broke(self) -> bool:
        return self.death_check == "each-game" and not self.death_phase

    def choose_opponents(self, agent: int) -> int:
        """Lists them in `opponent`, in the order of the games, and returns how many they are."""
        if self.soup:
            return self.choose_from_soup(agent)
        games = self.list_opponents(agent, self.directions())
        if self.opponents == "one" and games > 0:
            self.opponent[0] = self.opponent[self.below(games)]
            games = 1
        # An order is drawn only where it can matter.
        if self.game_order == "random" and self.stops_when_broke() and self.at_risk(agent, games):
            self.draw_directions()
            if self.opponents == "all":
                self.list_opponents(agent, self.drawn_directions)
        return games

    def directions(self) -> Any:
        if self.opponents == "all" and self.game_order == "by-axis":
            return BY_AXIS
        if self.opponents == "all" and self.game_order == "clockwise":
            return CLOCKWISE_OF_EIGHT if self.neighbourhood == "moore" else AS_LISTED
        return AS_LISTED

    def list_opponents(self, agent: int, directions: Any) -> int:
        site, games = self.site[agent], 0
        for direction in directions[: self.count_around(1)]:
            other = self.grid[self.neighbours[direction, site]]
            if other != NOBODY and self.can_be_played(other):
                self.opponent[games] = other
                games += 1
        return games

    def can_be_played(self, agent: int) -> bool:
        status: int = self.status[agent]
        return status == AWAKE or (status == DEAD and self.dead_are_played)

    def choose_from_soup(self, agent: int) -> int:
        dormant = self.births if self.newborn == "dormant" else 0
        if self.listed - self.deaths - dormant < 2:
            return 0
        other = agent
        while other == agent or self.status[other] != AWAKE:
            other = self.order[self.below(self.listed)]
        self.opponent[0] = other
        return 1

    def at_risk(self, agent: int, games: int) -> bool:
        """Whether the agent would be broke if all its losses came first."""
        least = self.wealth[agent]
        for game in range(games):
            least += min(0, self.payoff[self.strategy[agent], self.strategy[self.opponent[game]]])
        return self.is_broke(least)

    def draw_directions(self) -> None:
        """One draw picks among all their orders, which are numbered as a dictionary would."""
        count, orders, directions = self.count_around(1), 1, self.drawn_directions
        for n in range(count):
            directions[n] = n
            orders *= n + 1
        number = self.below(orders)
        for first in range(count):
            orders //= count - first
            for n in range(first + number // orders, first, -1):
                directions[n], directions[n - 1] = directions[n - 1], directions[n]
            number %= orders

    def pay_metabolism(self, agent: int) -> None:
        if self.metabolism != 0 and self.status[agent] != DEAD:
            self.wealth[agent] -= thousandths(self.metabolism)
            if not self.death_phase:
                self.die_if_broke(agent)

    # Birth and death

    def give_birth(self, parent: int) -> None:
        if self.is_hemmed_in(parent):
            return
        for _ in range(self.births_per_turn):
            if self.wealth[parent] < thousandths(self.birth_threshold):
                return
            site = self.find_site(self.site[parent], 1, self.birth_site, False)
            if site == NOWHERE:
                continue
            strategy = self.inherited_strategy(parent)
            child = self.add_agent(site, strategy, self.endowment, self.random_birth_age)
            if self.newborn == "dormant":
                self.status[child] = DORMANT
            if self.endowment_inherited:
                self.wealth[parent] -= self.wealth[child]
            self.births += 1
            self.events[BORN, strategy] += 1

    def inherited_strategy(self, parent: int) -> Any:
        if self.mutation > 0 and self.uniform() < self.mutation:
            return DEFECTOR if self.strategy[parent] == COOPERATOR else COOPERATOR
        return self.strategy[parent]

    def add_agent(self, site: int, strategy: int, wealth: float, random_age: bool) -> Any:
        agent = self.order[self.listed]  # past the living, the list holds the unused numbers
        self.listed += 1
        self.last_id += 1
        self.living[strategy] += 1
        self.enter_grid(agent, site)
        self.id[agent] = self.last_id
        self.strategy[agent], self.wealth[agent] = strategy, thousandths(wealth)
        self.status[agent], self.age[agent] = AWAKE, 1
        if random_age and self.max_age is not None:
            self.age[agent] += self.below(self.max_age)
        return agent

    def is_broke(self, wealth: int) -> bool:
        return wealth < (1 if self.die_at_zero else 0)

    def die_if_broke(self, agent: int) -> None:
        if self.is_broke(self.wealth[agent]) and self.status[agent] != DEAD:
            self.die(agent, DIED_BROKE)

    def die_if_old(self, agent: int) -> None:
        is_old = self.max_age is not None and self.age[agent] >= self.max_age
        if is_old and self.status[agent] != DEAD:
            self.die(agent, DIED_OLD)

    def die(self, agent: int, cause: int) -> None:
        self.status[agent] = DEAD
        self.living[self.strategy[agent]] -= 1
        self.deaths += 1
        self.events[cause, self.strategy[agent]] += 1
        self.last_death[self.site[agent]] = self.period + 1
        if self.remove_dead_immediately:
            self.leave_grid(agent)

    # The grid and the order of turns

    def enter_grid(self, agent: int, site: int) -> None:
        self.grid[site], self.site[agent] = agent, site
        for direction in range(8):
            self.crowd[self.neighbours[direction, site]] += 1

    def leave_grid(self, agent: int) -> None:
        site = self.site[agent]
        if self.grid[site] == agent:
            self.grid[site] = NOBODY
            for direction in range(8):
                self.crowd[self.neighbours[direction, site]] -= 1

    def swap_turns(self, first: int, second: int) -> None:
        self.order[first], self.order[second] = self.order[second], self.order[first]

    def reverse_order(self, count: int) -> None:
        for turn in range(count // 2):
            self.swap_turns(turn, count - 1 - turn)

    # The start, and what is observed

    def setup(self) -> None:
        self.make_arrays()
        self.seed_generators()
        while self.listed < self.founders:
            site = self.below(len(self.grid))
            if self.grid[site] == NOBODY:
                self.add_agent(site, self.founder_strategy(), self.founder_wealth, True)

    def founder_strategy(self) -> int:
        return COOPERATOR if self.uniform() < self.cooperator_share else DEFECTOR

    def check(self) -> None:
        size, sites = f"{self.width}x{self.height} torus", self.width * self.height
        farthest = (min(self.width, self.height) - 1) // 2
        if self.founders > sites:
            most = f"{sites}, the sites of a {size}"
            raise InputError(f"founders must be at most {most}, not {self.founders}")
        if self.vision > farthest:
            raise InputError(f"vision must be at most {farthest} on a {size}, not {self.vision}")

    def make_arrays(self) -> None:
        sites = np.arange(self.width * self.height, dtype=np.int32)
        self.grid = np.full_like(sites, NOBODY)
        self.neighbours = self.shifted(sites, STEPS[:, :1], STEPS[:, 1:]).astype(np.int32)
        self.crowd = np.zeros(len(sites), np.int8)  # how many of the eight sites around are taken
        self.last_death, self.free = np.zeros_like(sites), np.zeros_like(sites)
        self.opponent, self.drawn_directions = np.zeros((2, len(STEPS)), np.int64)

        room = 4 * len(sites) + 2000  # for all who live in one period, however briefly
        self.order = np.arange(room, dtype=np.int32)
        self.site, self.age = np.zeros((2, room), np.int32)
        self.id, self.wealth = np.zeros((2, room), np.int64)
        self.strategy, self.status = np.zeros((2, room), np.uint8)

        self.living = np.zeros(len(STRATEGIES), np.int64)
        self.events = np.zeros((3, len(STRATEGIES)), np.int64)  # in this period
        self.payoff = np.zeros((len(STRATEGIES), len(STRATEGIES)), np.int64)
        self.period = self.listed = self.last_id = self.births = self.deaths = 0

    def measure(self) -> dict[str, float]:
        cooperator_wealth, defector_wealth = self.total_wealth()
        return {
            "cooperators": self.living[COOPERATOR],
            "defectors": self.living[DEFECTOR],
            "births": self.births,
            "deaths": self.deaths,
            "cooperator_births": self.events[BORN, COOPERATOR],
            "defector_births": self.events[BORN, DEFECTOR],
            "cooperators_died_broke": self.events[DIED_BROKE, COOPERATOR],
            "defectors_died_broke": self.events[DIED_BROKE, DEFECTOR],
            "cooperators_died_old": self.events[DIED_OLD, COOPERATOR],
            "defectors_died_old": self.events[DIED_OLD, DEFECTOR],
            "cooperator_wealth": mean_of(cooperator_wealth, self.living[COOPERATOR]),
            "defector_wealth": mean_of(defector_wealth, self.living[DEFECTOR]),
        }

    def total_wealth(self) -> tuple[float, float]:
        of_cooperators = of_defectors = 0.0
        for agent in self.order[: self.listed]:
            wealth, strategy = float(self.wealth[agent]), self.strategy[agent]
            of_cooperators += wealth if strategy == COOPERATOR else 0
            of_defectors += wealth if strategy == DEFECTOR else 0
        return of_cooperators, of_defectors

    def picture(self) -> Any:
        shades = np.where(self.grid == NOBODY, 0, 1 + self.strategy[self.grid])
        return shades.reshape(self.height, self.width)

    def paint(self, x: int, y: int, colour: int) -> None:
        """A painted agent has a founder's wealth and the age 1. No random number is drawn."""
        site = y * self.width + x
        agent = self.grid[site]
        if agent != NOBODY and self.strategy[agent] != colour - 1:
            self.living[self.strategy[agent]] -= 1
            self.leave_grid(agent)
            self.listed -= 1
            self.swap_turns(int(np.argmax(self.order == agent)), self.listed)
        if colour and self.grid[site] == NOBODY:
            self.add_agent(site, colour - 1, self.founder_wealth, False)

    def agents(self) -> dict[str, Any]:
        living = self.order[: self.listed]
        return {
            "id": self.id[living],
            "x": self.site[living] % self.width,
            "y": self.site[living] // self.width,
            "strategy": np.array(STRATEGIES, object)[self.strategy[living]],
            "wealth": self.wealth[living] / 1000,
            "age": self.age[living],
        }

    def pseudo_code(self) -> list[str]:
        return rules_in_words(vars(self))

    # The two random number generators of Repast 3, bit for bit

    def below(self, n: int) -> int:
        """A whole number from 0 to n - 1."""
        if self.cern_random:
            return int(n * self.uniform())
        while True:
            bits = self.java_bits(31)
            if n & (n - 1) == 0:
                return int(n * bits >> 31)
            if bits - bits % n + n <= 2**31:  # else the low numbers would come up too often
                return int(bits % n)

    def uniform(self) -> float:
        """A number between 0 and 1."""
        if not self.cern_random:
            return ((self.java_bits(26) << 27) + self.java_bits(27)) / 2**53
        word = 0
        while word == 0:
            word = self.colt_word()
        return word / 2**32

    def seed_generators(self) -> None:
        self.java: int = self.seed ^ 0x5DEECE66D
        words = [word := self.seed]
        for n in range(1, 624):
            signed = word - 2**32 if word >= 2**31 else word  # here Colt differs from MT19937
            words.append(word := (1812433253 * (signed ^ (signed >> 30)) + n) & 0xFFFF_FFFF)
        self.twister, self.next_word = np.array(words, np.int64), len(words)

    def java_bits(self, count: int) -> int:
        self.java = (self.java * 0x5DEECE66D + 11) & 0xFFFF_FFFF_FFFF
        return self.java >> (48 - count)

    def colt_word(self) -> int:
        if self.next_word == 624:
            self.next_word = 0
            for n in range(624):
                y = (self.twister[n] & 0x80000000) | (self.twister[(n + 1) % 624] & 0x7FFFFFFF)
                self.twister[n] = self.twister[(n + 397) % 624] ^ (y >> 1) ^ (0x9908B0DF * (y & 1))
        self.next_word += 1
        return int(tempered(self.twister[self.next_word - 1]))


def tempered(word: Any) -> Any:
    word = word ^ (word >> 11)
    word = word ^ ((word << 7) & 0x9D2C5680)
    word = word ^ ((word << 15) & 0xEFC60000)
    return word ^ (word >> 18)
