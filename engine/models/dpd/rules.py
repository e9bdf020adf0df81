"""Epstein's demographic prisoner's dilemma (1998), with Radax and Rengs' switches (2010).

Cooperators and defectors live on a torus, which is a grid whose edges wrap round. In each period
every agent moves, plays the prisoner's dilemma with its neighbours, gives birth if it is rich, and
dies if it is broke or old. Begin reading at `setup` and `step`. Paragraphs and tables are cited
from Radax and Rengs (2010), whose section 2 restates Epstein's rules.

This file defines the model. It runs as plain Python, and also compiled, which is why its state is
numbers and NumPy arrays:

- An agent is a number, which indexes the arrays of its traits, as in `self.wealth[agent]`.
- A site is a number too: y * width + x.
- Wealth is counted in thousandths, so that sums are exact.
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

# An agent's status. A dormant one is a newborn that only holds its site until the period ends.
DEAD, DORMANT, AWAKE = range(3)

# The phases of a period. Broke agents die in DEBTS if `death_phase` is on, and otherwise in PLAY.
MOVE, PLAY, DEBTS, BIRTH, OLD_AGE = range(5)

# The kinds of event that are counted in each period.
EVENT_KINDS = 3
BORN, DIED_BROKE, DIED_OLD = range(EVENT_KINDS)

NOBODY = -1  # in place of an agent
NOWHERE = -1  # in place of a site

# The directions. The first four make von Neumann's neighbourhood, and all eight make Moore's.
DIRECTION_COUNT = 8
N, E, S, W, NE, SE, SW, NW = range(DIRECTION_COUNT)

# For each direction, how far one step goes across and down.
STEPS = np.array([(0, -1), (1, 0), (0, 1), (-1, 0), (1, -1), (1, 1), (-1, 1), (-1, -1)])

# The orders in which an agent can go through its neighbours.
AS_LISTED = np.array([N, E, S, W, NE, SE, SW, NW])
BY_AXIS = np.array([W, E, N, S, NW, SE, NE, SW])
CLOCKWISE_OF_EIGHT = np.array([N, NE, E, SE, S, SW, W, NW])

MOST_WEALTH = 4 * 10**18  # in thousandths; twice this still fits a 64-bit number

# The constants of the two random number generators.
JAVA_MULTIPLIER = 0x5DEECE66D
JAVA_INCREMENT = 11
TWISTER_WORDS = 624
TWISTER_OFFSET = 397

# The series that help to explain a run's results, and are not results themselves.
DETAILS = (
    "cooperator_births",
    "defector_births",
    "cooperators_died_broke",
    "defectors_died_broke",
    "cooperators_died_old",
    "defectors_died_old",
    "cooperator_wealth",
    "defector_wealth",
)

# Options that several parameters share. `live=False` means that an edit waits for a restart, and
# `stated=True` that the published figures apply only at the parameter's default.
START: dict[str, Any] = {"live": False, "group": "The start"}
SPACE: dict[str, Any] = {"stated": True, "group": "Space"}


def amount(default: float, help: str, **options: Any) -> Number:
    """Returns a parameter that is an amount of wealth, with up to three decimals."""
    return Number(default, -(10**6), 10**6, help, decimals=3, **options)


def thousandths(amount: float) -> int:
    """Returns an amount of wealth as a whole number of thousandths."""
    return round(amount * 1000)


def mean_wealth(total_thousandths: float, agent_count: int) -> float:
    """Returns the wealth per agent in whole units, or NaN if there are no agents."""
    if agent_count == 0:
        return np.nan
    return total_thousandths / (1000 * agent_count)


class Dilemma(Model):
    """Each square is an agent. It plays its neighbours, and breeds or goes broke."""

    # Epstein's parameters (paragraphs 2.1 to 2.8).
    width = Number(30, 3, 2000, "The number of sites across the torus.", **START)
    height = Number(30, 3, 2000, "The number of sites down the torus.", **START)
    founders = Number(
        100, 0, 2000**2, "The number of agents at period 0, each on its own random site.", **START
    )
    cooperator_share = Number(0.5, 0, 1, "The probability that a founder is a cooperator.", **START)
    founder_wealth = amount(6, "A founder's wealth.", **START)
    endowment = amount(6, "A newborn's wealth.", label="Newborn wealth", group="Life")
    temptation = amount(6, "What a defector gets from meeting a cooperator.", group="Payoffs")
    reward = amount(5, "What a cooperator gets from meeting a cooperator.", group="Payoffs")
    punishment = amount(-5, "What a defector gets from meeting a defector.", group="Payoffs")
    sucker = amount(-6, "What a cooperator gets from meeting a defector.", group="Payoffs")
    birth_threshold = amount(
        10, "An agent may give birth when its wealth is at least this.", stated=False, group="Life"
    )
    births_per_turn = Number(
        1, 0, 100, "How often an agent tries to give birth in one turn.", stated=False, group="Life"
    )
    max_age = Number(
        100,
        1,
        10**9,
        "An agent dies at this age. If it is none, nobody dies of old age.",
        label="Maximum age",
        optional=True,
    )
    mutation = Number(0.0, 0, 1, "The probability that a child has the other strategy.")

    # Radax and Rengs' seven switches (Table 2). Each help text gives the rule for True first.
    remove_dead_immediately = Switch(
        False,
        "A death frees the site at once, or a corpse blocks it to the period's end.",
        label="Dead leave",
        words=("at once", "at period end"),
    )
    die_immediately = Switch(
        True,
        "An opponent that goes broke dies at once, or lives on until its own turn.",
        label="Death",
        words=("at once", "in own turn"),
    )
    endowment_inherited = Switch(
        True,
        "The parent pays its child's first wealth, or that wealth is free.",
        label="Endowment",
        words=("from parent", "free"),
    )
    random_birth_age = Switch(
        True,
        "A newborn's age is drawn from 1 to the maximum age, or is 1.",
        label="Birth age",
        words=("random", "one"),
    )
    asynchronous = Switch(
        True,
        "Each agent takes its whole turn, or all move, then all play, and so on.",
        label="Updating",
        words=("asynchronous", "synchronous"),
    )
    cern_random = Switch(
        False,
        "Random numbers come from one generator or another: the Colt library's, or Java's.",
        label="Generator",
        words=("Colt", "Java"),
    )
    repast_shuffle = Switch(
        False,
        "The order of turns is shuffled fully, or partly by Epstein's N/2 random swaps.",
        label="Shuffle",
        words=("full", "partial"),
    )

    # What else the papers leave open.
    move = Choice(
        ["free-site", "blind"],
        "An agent moves to a random free site in sight, or draws any site and moves if it is free.",
    )
    birth_site = Choice(
        ["free-site", "blind"],
        "A child takes a random free site beside its parent, or draws any and takes it if free.",
    )
    opponents = Choice(["all", "one"], "An agent plays all its neighbours, or a random one.")
    turn_order = Choice(
        ["move-play", "play-move"], "An agent moves and then plays, or plays and then moves."
    )
    death_check = Choice(
        ["each-game", "after-games"],
        "Broke agents die after each game, or after all the games of a turn.",
    )
    newborn = Choice(
        ["dormant", "present", "active"],
        "In its birth period a child only holds its site, can also be played, or also has a turn.",
    )
    newborn_position = Choice(
        ["end", "front"],
        "Newborns join the order of turns at its end, or at its front.",
        label="Newborns join",
    )
    dead_are_played = Switch(
        False, "A corpse that is still on the grid counts as an opponent.", label="Corpses play"
    )
    die_at_zero = Switch(
        False,
        "An agent is broke when its wealth is 0 or less, or only when it is below 0.",
        label="Broke",
        words=("at 0", "below 0"),
    )
    may_stay = Switch(
        False,
        "An agent's own site is among those from which its move is drawn.",
        label="Move may stay",
    )
    death_phase = Switch(
        False,
        "Broke agents die in a step of their own after moving and playing, or during the games.",
        label="The broke die",
        words=("in own step", "in play"),
    )
    old_age_first = Switch(
        False,
        "The old die before they can give birth, or after.",
        label="Old age comes",
        words=("before birth", "after birth"),
    )
    game_order = Choice(
        ["random", "by-axis", "clockwise"],
        "Neighbours are played in random order; west, east, north, south; or clockwise.",
    )

    # Rules beyond the published experiments. No paper gives their details.
    neighbourhood = Choice(
        ["von-neumann", "moore"],
        "The neighbours are the four sites along the axes, or the eight around.",
        **SPACE,
    )
    vision = Number(1, 1, 999, "How many sites away an agent can move.", **SPACE)
    metabolism = amount(0, "What an agent pays each period, after its games.", group="Life")
    soup = Switch(
        False, "An agent plays one random agent from anywhere, in place of its neighbours.", **SPACE
    )

    periods = 500
    wraps = True
    compiled = True
    published = "epstein"
    switches = (
        "remove_dead_immediately",
        "die_immediately",
        "endowment_inherited",
        "random_birth_age",
        "asynchronous",
        "cern_random",
        "repast_shuffle",
    )
    # Epstein's five experiments (paragraphs 2.5 to 2.8).
    settings = {
        1: {"max_age": None, "mutation": 0, "reward": 5},
        2: {"max_age": 100, "mutation": 0, "reward": 5},
        3: {"max_age": 100, "mutation": 0, "reward": 2},
        4: {"max_age": 100, "mutation": 0, "reward": 1},
        5: {"max_age": 100, "mutation": 0.5, "reward": 5},
    }
    # Radax and Rengs' Table 3 has the games in random order. Their results, however, fit the
    # fixed order in which Repast, their toolkit, lists the neighbours.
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

    # The start

    def check(self) -> None:
        """Raises InputError if the torus is too small for the founders or for their vision."""
        torus = f"{self.width}x{self.height} torus"

        site_count = self.width * self.height
        if self.founders > site_count:
            raise InputError(
                f"founders must be at most {site_count}, the sites of a {torus}, "
                f"not {self.founders}"
            )

        farthest = (min(self.width, self.height) - 1) // 2
        if self.vision > farthest:
            raise InputError(f"vision must be at most {farthest} on a {torus}, not {self.vision}")

    def setup(self) -> None:
        """Places the founders on random free sites, with random ages (paragraphs 2.1 and 3.5)."""
        self.make_empty_world()
        self.seed_generators()
        while self.order_length < self.founders:
            site = self.integer_below(len(self.grid))
            if self.grid[site] == NOBODY:
                strategy = self.founder_strategy()
                self.add_agent(site, strategy, self.founder_wealth, random_age=True)

    def founder_strategy(self) -> int:
        """Draws the strategy of a founder (paragraph 2.1)."""
        return COOPERATOR if self.uniform() < self.cooperator_share else DEFECTOR

    def make_empty_world(self) -> None:
        """Makes all the state of a torus without agents."""
        site_count = self.width * self.height
        sites = np.arange(site_count, dtype=np.int32)

        # `neighbours[direction, site]` is the next site in that direction.
        across = STEPS[:, :1]
        down = STEPS[:, 1:]
        self.neighbours = self.site_at_offset(sites, across, down).astype(np.int32)

        # For each site: its agent, how many of the eight sites around it are taken, and the
        # period of the last death on it.
        self.grid = np.full_like(sites, NOBODY)
        self.taken_around = np.zeros(site_count, np.int8)
        self.last_death = np.zeros_like(sites)

        # For each agent, its traits. A dead agent's number is used again, but its id is not.
        capacity = 4 * site_count + 2000  # for all who live in one period, however briefly
        self.id = np.zeros(capacity, np.int64)
        self.site = np.zeros(capacity, np.int32)
        self.age = np.zeros(capacity, np.int32)
        self.wealth = np.zeros(capacity, np.int64)
        self.strategy = np.zeros(capacity, np.uint8)
        self.status = np.zeros(capacity, np.uint8)

        # The first `order_length` entries of `order` are the agents, in the order of their turns.
        # The dead stay among them until the period ends. The other entries are the unused numbers.
        self.order = np.arange(capacity, dtype=np.int32)
        self.order_length = 0

        self.period = 0
        self.last_id = 0
        self.living = np.zeros(len(STRATEGIES), np.int64)  # how many have each strategy
        self.payoff = np.zeros((len(STRATEGIES), len(STRATEGIES)), np.int64)

        # What has happened in this period.
        self.births = 0
        self.deaths = 0
        self.events = np.zeros((EVENT_KINDS, len(STRATEGIES)), np.int64)

        # Working space, which each turn overwrites. It is quicker than making new lists.
        self.free_sites = np.zeros_like(sites)
        self.opponent_list = np.zeros(DIRECTION_COUNT, np.int64)
        self.drawn_directions = np.zeros(DIRECTION_COUNT, np.int64)

    # The schedule

    def step(self) -> None:
        """Runs one period."""
        self.births = 0
        self.deaths = 0
        self.events[:] = 0
        self.set_payoffs()

        adult_count = self.order_length  # this period's newborns will be listed after these
        if self.asynchronous:
            self.run_agent_by_agent(adult_count)
        else:
            self.run_phase_by_phase(adult_count)
        self.end_period(adult_count)

    def run_agent_by_agent(self, adult_count: int) -> None:
        """Gives one agent after another its whole turn: asynchronous updating (Table 3)."""
        most_turns = adult_count
        if self.newborn == "active":
            most_turns += len(self.grid)  # a limit, or newborns that breed could go on for ever

        turn = 0
        while turn < min(most_turns, self.order_length):  # newborns join the order as it is read
            self.take_turn(self.order[turn])
            turn += 1

    def take_turn(self, agent: int) -> None:
        """Takes one agent through all the phases (Table 3). It may die in any of them."""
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

    def run_phase_by_phase(self, adult_count: int) -> None:
        """Takes all agents through one phase before the next: synchronous updating (Table 4)."""
        for phase in self.phases():
            # Old age is the only phase that can reach this period's newborns.
            agent_count = self.order_length if phase == OLD_AGE else adult_count
            for turn in range(agent_count):
                self.act(self.order[turn], phase)

    def phases(self) -> tuple[int, ...]:
        """Returns the phases of a synchronous period, in their order."""
        first_two = (MOVE, PLAY) if self.turn_order == "move-play" else (PLAY, MOVE)
        last_two = (OLD_AGE, BIRTH) if self.old_age_first else (BIRTH, OLD_AGE)
        return (*first_two, DEBTS, *last_two)

    def act(self, agent: int, phase: int) -> None:
        """Takes one agent through one phase of a synchronous period."""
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

    def end_period(self, adult_count: int) -> None:
        """Removes the corpses, ages the living and shuffles their order (Tables 3 and 4)."""
        if self.newborn_position == "front":
            # The two reversals put the newborns first, youngest first. Adults keep their order.
            self.reverse_order(adult_count)
            self.reverse_order(self.order_length)

        survivor_count = 0
        for turn in range(self.order_length):
            agent = self.order[turn]
            if self.status[agent] == DEAD:
                self.leave_grid(agent)
                continue
            if self.status[agent] == AWAKE:
                self.age[agent] += 1
            if self.newborn == "active":  # a chain of these could make one agent's wealth overflow
                self.wealth[agent] = max(-MOST_WEALTH, min(self.wealth[agent], MOST_WEALTH))
            self.status[agent] = AWAKE
            self.swap_turns(survivor_count, turn)  # the survivors close ranks
            survivor_count += 1

        self.order_length = survivor_count
        self.period += 1
        self.shuffle()

    def shuffle(self) -> None:
        """Shuffles the order of turns, in Repast's way or in Epstein's (paragraph 3.5)."""
        if self.repast_shuffle:
            for turn in range(self.order_length - 1, 0, -1):
                self.swap_turns(turn, self.integer_below(turn + 1))
        else:
            for _ in range(self.order_length // 2):
                first = self.integer_below(self.order_length)
                second = self.integer_below(self.order_length)
                self.swap_turns(first, second)

    # Moving

    def take_move(self, agent: int) -> None:
        """Moves the agent to a random free site in sight, if it finds one (paragraph 2.1)."""
        if self.vision == 1 and self.is_hemmed_in(agent):
            return

        site = self.find_site(self.site[agent], self.vision, self.move, self.may_stay)
        if site != NOWHERE:
            self.leave_grid(agent)
            self.enter_grid(agent, site)

    def is_hemmed_in(self, agent: int) -> Any:
        """Returns whether all eight sites around the agent are taken.

        That is so for most agents, so asking first saves many a search for a free site.
        """
        return self.taken_around[self.site[agent]] == DIRECTION_COUNT

    def find_site(self, centre: int, distance: int, search: str, may_stay: bool) -> int:
        """Draws a free site within the distance of the centre, or returns NOWHERE.

        A "free-site" search draws among the free sites. A "blind" one draws among all sites, and
        fails if it hits a taken one. With `may_stay`, NOWHERE is one more choice in the draw.
        """
        site_count = self.count_around(distance)
        free_count = 0
        for index in range(site_count):
            site = self.site_around(centre, index, distance)
            if self.grid[site] == NOBODY:
                self.free_sites[free_count] = site
                free_count += 1
        if free_count == 0:
            return NOWHERE

        choices = site_count if search == "blind" else free_count
        choice = self.integer_below(choices + 1 if may_stay else choices)
        if choice == choices:  # the extra choice, which is to stay
            return NOWHERE

        if search == "blind":
            site = self.site_around(centre, choice, distance)
        else:
            site = self.free_sites[choice]
        return site if self.grid[site] == NOBODY else NOWHERE

    def count_around(self, distance: int) -> int:
        """Returns how many other sites lie within the distance of a site."""
        if self.neighbourhood == "moore":
            return (2 * distance + 1) ** 2 - 1
        return 4 * distance

    def site_around(self, centre: int, index: int, distance: int) -> Any:
        """Returns one of the sites within the distance of the centre, by its index from 0."""
        if distance == 1:
            return self.neighbours[index, centre]

        if self.neighbourhood == "moore":  # row by row through the square, but for its middle
            side = 2 * distance + 1
            middle = side * side // 2
            cell = index if index < middle else index + 1
            row, column = divmod(cell, side)
            return self.site_at_offset(centre, column - distance, row - distance)

        # North, east, south and west at one step, then at two steps, and so on.
        steps = 1 + index // 4
        direction = index % 4
        return self.site_at_offset(centre, steps * STEPS[direction, 0], steps * STEPS[direction, 1])

    def site_at_offset(self, site: Any, across: Any, down: Any) -> Any:
        """Returns the site that lies so far across and down from another. It takes arrays too."""
        x = (site + across) % self.width
        y = (site // self.width + down) % self.height
        return y * self.width + x

    # Playing

    def set_payoffs(self) -> None:
        """Fills in the payoffs, by one's own strategy and then the opponent's (paragraph 2.2)."""
        self.payoff[COOPERATOR, COOPERATOR] = thousandths(self.reward)
        self.payoff[COOPERATOR, DEFECTOR] = thousandths(self.sucker)
        self.payoff[DEFECTOR, COOPERATOR] = thousandths(self.temptation)
        self.payoff[DEFECTOR, DEFECTOR] = thousandths(self.punishment)

    def play_and_pay(self, agent: int) -> None:
        """Has the agent play its games, and then pay its metabolism."""
        self.play(agent)
        self.pay_metabolism(agent)

    def play(self, agent: int) -> None:
        """Has the agent play each opponent. Those who go broke die (paragraphs 2.2 and 2.3)."""
        game_count = self.choose_opponents(agent)
        any_opponent_broke = False
        for game in range(game_count):
            opponent = self.opponent_list[game]
            self.play_game(agent, opponent)
            any_opponent_broke |= self.is_broke(self.wealth[opponent])
            if self.is_broke(self.wealth[agent]) and self.stops_when_broke():
                game_count = game + 1  # the other games are not played
                break

        if self.death_phase:  # the broke die later, in a phase of their own
            return
        if game_count == 0 and self.death_check == "each-game":  # no game, so no check
            return

        if self.die_immediately and any_opponent_broke:
            for game in range(game_count):
                self.die_if_broke(self.opponent_list[game])
        self.die_if_broke(agent)

    def play_game(self, agent: int, opponent: int) -> None:
        """Pays both sides of one prisoner's dilemma (paragraph 2.2)."""
        strategy = self.strategy[agent]
        opponent_strategy = self.strategy[opponent]
        self.wealth[agent] += self.payoff[strategy, opponent_strategy]
        self.wealth[opponent] += self.payoff[opponent_strategy, strategy]

    def stops_when_broke(self) -> bool:
        """Returns whether an agent that goes broke misses the remaining games of its turn."""
        return self.death_check == "each-game" and not self.death_phase

    def choose_opponents(self, agent: int) -> int:
        """Fills `opponent_list` in the order of the agent's games, and returns their number."""
        if self.soup:
            return self.choose_from_soup(agent)

        game_count = self.list_opponents(agent, self.fixed_directions())
        if self.opponents == "one" and game_count > 0:
            self.opponent_list[0] = self.opponent_list[self.integer_below(game_count)]
            game_count = 1

        # A random order is drawn only where it can matter: if the agent could go broke part-way.
        if self.game_order == "random" and self.stops_when_broke():
            if self.could_go_broke(agent, game_count):
                self.draw_directions()
                if self.opponents == "all":
                    self.list_opponents(agent, self.drawn_directions)
        return game_count

    def fixed_directions(self) -> Any:
        """Returns the order in which neighbours are listed, unless a random order is drawn."""
        if self.opponents == "all" and self.game_order == "by-axis":
            return BY_AXIS
        if self.opponents == "all" and self.game_order == "clockwise":
            return CLOCKWISE_OF_EIGHT if self.neighbourhood == "moore" else AS_LISTED
        return AS_LISTED

    def list_opponents(self, agent: int, directions: Any) -> int:
        """Puts the neighbours that can be played in `opponent_list`, and returns their number."""
        site = self.site[agent]
        game_count = 0
        for direction in directions[: self.count_around(1)]:
            neighbour = self.grid[self.neighbours[direction, site]]
            if neighbour != NOBODY and self.can_be_played(neighbour):
                self.opponent_list[game_count] = neighbour
                game_count += 1
        return game_count

    def can_be_played(self, agent: int) -> bool:
        """Returns whether the agent counts as an opponent for its neighbours."""
        status: int = self.status[agent]
        return status == AWAKE or (status == DEAD and self.dead_are_played)

    def choose_from_soup(self, agent: int) -> int:
        """Puts one agent from anywhere in `opponent_list`. Returns 1, or 0 if there is none.

        This "soup" is Epstein's (1998) control, which shows what happens without neighbourhoods.
        """
        dormant_count = self.births if self.newborn == "dormant" else 0
        awake_count = self.order_length - self.deaths - dormant_count
        if awake_count < 2:
            return 0

        opponent = agent
        while opponent == agent or self.status[opponent] != AWAKE:
            opponent = self.order[self.integer_below(self.order_length)]
        self.opponent_list[0] = opponent
        return 1

    def could_go_broke(self, agent: int, game_count: int) -> bool:
        """Returns whether the agent would be broke if all its losses came first."""
        lowest_wealth = self.wealth[agent]
        for game in range(game_count):
            opponent = self.opponent_list[game]
            payoff = self.payoff[self.strategy[agent], self.strategy[opponent]]
            lowest_wealth += min(0, payoff)
        return self.is_broke(lowest_wealth)

    def draw_directions(self) -> None:
        """Fills `drawn_directions` with the neighbours' directions, in a random order.

        A single draw picks among all the orders, which are numbered as a dictionary would list
        them: 0 is (0, 1, 2, 3), 1 is (0, 1, 3, 2), and so on.
        """
        directions = self.drawn_directions
        direction_count = self.count_around(1)
        order_count = 1
        for direction in range(direction_count):
            directions[direction] = direction
            order_count *= direction + 1

        order_number = self.integer_below(order_count)
        for place in range(direction_count):
            # So many orders begin with each of the directions that are left.
            order_count //= direction_count - place
            chosen = place + order_number // order_count
            order_number %= order_count
            # The chosen direction moves forward to this place, and the others keep their order.
            for i in range(chosen, place, -1):
                directions[i], directions[i - 1] = directions[i - 1], directions[i]

    def pay_metabolism(self, agent: int) -> None:
        """Takes the cost of living from the agent, which may die of it."""
        if self.metabolism != 0 and self.status[agent] != DEAD:
            self.wealth[agent] -= thousandths(self.metabolism)
            if not self.death_phase:
                self.die_if_broke(agent)

    # Birth and death

    def give_birth(self, parent: int) -> None:
        """Puts a child on a free site beside the parent, if it is rich enough (paragraph 2.3)."""
        if self.is_hemmed_in(parent):
            return

        for _ in range(self.births_per_turn):
            if self.wealth[parent] < thousandths(self.birth_threshold):
                return
            site = self.find_site(self.site[parent], 1, self.birth_site, may_stay=False)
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
        """Returns a child's strategy, which is its parent's unless it mutates (paragraph 2.8)."""
        if self.mutation > 0 and self.uniform() < self.mutation:
            return DEFECTOR if self.strategy[parent] == COOPERATOR else COOPERATOR
        return self.strategy[parent]

    def add_agent(self, site: int, strategy: int, wealth: float, random_age: bool) -> Any:
        """Puts a new agent on a free site and at the end of the order of turns, and returns it."""
        agent = self.order[self.order_length]  # the first unused number
        self.order_length += 1
        self.last_id += 1
        self.living[strategy] += 1
        self.enter_grid(agent, site)

        self.id[agent] = self.last_id
        self.strategy[agent] = strategy
        self.wealth[agent] = thousandths(wealth)
        self.status[agent] = AWAKE
        self.age[agent] = 1
        if random_age and self.max_age is not None:
            self.age[agent] += self.integer_below(self.max_age)
        return agent

    def is_broke(self, wealth: int) -> bool:
        """Returns whether this wealth is too little to live on (paragraph 2.3)."""
        least_to_live = 1 if self.die_at_zero else 0
        return wealth < least_to_live

    def die_if_broke(self, agent: int) -> None:
        """Has the agent die if it is broke (paragraph 2.3)."""
        if self.is_broke(self.wealth[agent]) and self.status[agent] != DEAD:
            self.die(agent, DIED_BROKE)

    def die_if_old(self, agent: int) -> None:
        """Has the agent die if it has reached the maximum age (paragraph 2.6 and Table 3)."""
        is_old = self.max_age is not None and self.age[agent] >= self.max_age
        if is_old and self.status[agent] != DEAD:
            self.die(agent, DIED_OLD)

    def die(self, agent: int, cause: int) -> None:
        """Counts the agent's death. Its corpse leaves at once or at the period's end (Table 2)."""
        self.status[agent] = DEAD
        self.living[self.strategy[agent]] -= 1
        self.deaths += 1
        self.events[cause, self.strategy[agent]] += 1
        self.last_death[self.site[agent]] = self.period + 1
        if self.remove_dead_immediately:
            self.leave_grid(agent)

    # The grid and the order of turns

    def enter_grid(self, agent: int, site: int) -> None:
        """Puts the agent on a free site."""
        self.grid[site] = agent
        self.site[agent] = site
        for direction in range(DIRECTION_COUNT):
            self.taken_around[self.neighbours[direction, site]] += 1

    def leave_grid(self, agent: int) -> None:
        """Frees the agent's site, unless the agent has left it already."""
        site = self.site[agent]
        if self.grid[site] == agent:
            self.grid[site] = NOBODY
            for direction in range(DIRECTION_COUNT):
                self.taken_around[self.neighbours[direction, site]] -= 1

    def swap_turns(self, first: int, second: int) -> None:
        """Swaps the agents at two places in the order of turns."""
        self.order[first], self.order[second] = self.order[second], self.order[first]

    def reverse_order(self, count: int) -> None:
        """Reverses the first `count` places in the order of turns."""
        for turn in range(count // 2):
            self.swap_turns(turn, count - 1 - turn)

    # What is measured and shown

    def measure(self) -> dict[str, float]:
        """Returns this period's value of each series."""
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
            "cooperator_wealth": mean_wealth(cooperator_wealth, self.living[COOPERATOR]),
            "defector_wealth": mean_wealth(defector_wealth, self.living[DEFECTOR]),
        }

    def total_wealth(self) -> tuple[float, float]:
        """Returns the wealth of all cooperators and that of all defectors, in thousandths."""
        cooperator_wealth = 0.0
        defector_wealth = 0.0
        for agent in self.order[: self.order_length]:
            wealth = float(self.wealth[agent])
            strategy = self.strategy[agent]
            cooperator_wealth += wealth if strategy == COOPERATOR else 0
            defector_wealth += wealth if strategy == DEFECTOR else 0
        return cooperator_wealth, defector_wealth

    def picture(self) -> Any:
        """Returns the torus as colours: 0 for a free site, and otherwise 1 plus the strategy."""
        colours = np.where(self.grid == NOBODY, 0, 1 + self.strategy[self.grid])
        return colours.reshape(self.height, self.width)

    def paint(self, x: int, y: int, colour: int) -> None:
        """Makes a site show a colour of the picture, by removing or adding an agent.

        A painted agent has a founder's wealth and the age 1. No random number is drawn.
        """
        site = y * self.width + x
        strategy = colour - 1

        occupant = self.grid[site]
        if occupant != NOBODY and self.strategy[occupant] != strategy:
            self.erase_agent(occupant)
        if colour != 0 and self.grid[site] == NOBODY:
            self.add_agent(site, strategy, self.founder_wealth, random_age=False)

    def erase_agent(self, agent: int) -> None:
        """Removes an agent without counting a death. The last in the order takes its turn."""
        self.living[self.strategy[agent]] -= 1
        self.leave_grid(agent)
        turn = int(np.argmax(self.order == agent))
        self.order_length -= 1
        self.swap_turns(turn, self.order_length)

    def agents(self) -> dict[str, Any]:
        """Returns a column for each trait, with the living agents in the order of their turns."""
        agents = self.order[: self.order_length]
        return {
            "id": self.id[agents],
            "x": self.site[agents] % self.width,
            "y": self.site[agents] // self.width,
            "strategy": np.array(STRATEGIES, object)[self.strategy[agents]],
            "wealth": self.wealth[agents] / 1000,
            "age": self.age[agents],
        }

    def pseudo_code(self) -> list[str]:
        """Returns the rules in words, under the present values of the parameters."""
        return rules_in_words(vars(self))

    # Random numbers. These are the two generators of Repast 3, bit for bit (paragraph 3.5).
    # A new rule needs only `integer_below` and `uniform`.

    def integer_below(self, n: int) -> int:
        """Draws a whole number from 0 to n - 1."""
        if self.cern_random:
            return int(n * self.uniform())

        # This is Java's `Random.nextInt(n)`.
        while True:
            bits = self.java_bits(31)
            if n & (n - 1) == 0:  # n is a power of two
                return int(n * bits >> 31)
            remainder = bits % n
            if bits - remainder + n <= 2**31:  # else the low numbers would come up too often
                return int(remainder)

    def uniform(self) -> float:
        """Draws a number between 0 and 1."""
        if not self.cern_random:
            high_bits = self.java_bits(26)
            low_bits = self.java_bits(27)
            return ((high_bits << 27) + low_bits) / 2**53

        word = 0
        while word == 0:  # Colt never returns exactly 0
            word = self.colt_word()
        return word / 2**32

    def seed_generators(self) -> None:
        """Starts both generators from the run's seed."""
        self.java_state: int = self.seed ^ JAVA_MULTIPLIER

        word = self.seed
        words = [word]
        for index in range(1, TWISTER_WORDS):
            # Colt takes the word as signed here, and so differs from the standard MT19937.
            signed = word - 2**32 if word >= 2**31 else word
            word = (1812433253 * (signed ^ (signed >> 30)) + index) & 0xFFFF_FFFF
            words.append(word)
        self.twister = np.array(words, np.int64)
        self.next_word = TWISTER_WORDS

    def java_bits(self, count: int) -> int:
        """Draws so many bits from `java.util.Random`, whose state has 48 bits."""
        self.java_state = (self.java_state * JAVA_MULTIPLIER + JAVA_INCREMENT) & 0xFFFF_FFFF_FFFF
        return self.java_state >> (48 - count)

    def colt_word(self) -> int:
        """Draws 32 bits from Colt's Mersenne Twister (Matsumoto and Nishimura 1998)."""
        if self.next_word == TWISTER_WORDS:
            self.refill_twister()
        word = self.twister[self.next_word]
        self.next_word += 1
        return int(temper(word))

    def refill_twister(self) -> None:
        """Replaces all the words of the Mersenne Twister, once they are used up."""
        for index in range(TWISTER_WORDS):
            top_bit = self.twister[index] & 0x8000_0000
            low_bits = self.twister[(index + 1) % TWISTER_WORDS] & 0x7FFF_FFFF
            joined = top_bit | low_bits
            far_word = self.twister[(index + TWISTER_OFFSET) % TWISTER_WORDS]
            self.twister[index] = far_word ^ (joined >> 1) ^ (0x9908B0DF * (joined & 1))
        self.next_word = 0


def temper(word: Any) -> Any:
    """Returns a word of the Mersenne Twister with its bits mixed for use. It takes arrays too."""
    word = word ^ (word >> 11)
    word = word ^ ((word << 7) & 0x9D2C5680)
    word = word ^ ((word << 15) & 0xEFC60000)
    return word ^ (word >> 18)
