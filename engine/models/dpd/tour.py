"""The explorer's guided tour: findings about the prisoner's dilemma, each as a run to watch.

Each text must fit three lines of a small terminal. Tests check it against its screen.
"""

from engine.interface.display import TourStop

_REMOVAL = "remove_dead_immediately"

TOUR = (
    TourStop(
        "Cooperation emerges",
        "No agent remembers or learns. Yet clusters of cooperators feed each other and spread, "
        "while defectors who meet ruin each other.",
        options={"setting": 1},
        speed=10,
    ),
    TourStop(
        "Without neighbours",
        "In the twin, a second run, each agent plays a stranger from anywhere: Epstein's soup. "
        "Cooperators can no longer keep to each other, so they die out, and then the defectors do.",
        twin={"soup": True},
        switch="soup",
        speed=10,
    ),
    TourStop(
        "Predators and prey",
        "With a reward of only 2, defectors eat up a cluster and then starve. The chart plots one "
        "count against the other, so the chase shows as loops.",
        options={"setting": 3},
        chart=1,
        speed=50,
    ),
    TourStop(
        "A detail that matters",
        "Epstein does not say when the dead leave their sites. With switch 2 flipped, as it is "
        "here, that matters more. Row 1 shows what leaving at once would do to the cooperators, "
        "on average: {effect}.",
        options={"variant": 100},
        switch=_REMOVAL,
    ),
    TourStop(
        "The same detail, reversed",
        "Now all move, and then all play. The dead leave at once in the grey twin, which loses "
        "ever more cooperators. The rows are the twin's, so row 1 shows what flipping "
        "back would give by period 500: {effect}.",
        options={"variant": 104},
        twin={_REMOVAL: True},
        switch=_REMOVAL,
    ),
    TourStop(
        "Why it reverses",
        "This view compares everything that the model counts when the dead stay and when they "
        "leave at once. The key W opens the same view for any switch.",
        options={"variant": 104},
        switch=_REMOVAL,
        why=True,
    ),
    TourStop(
        "A detail that does not matter",
        "The papers do not even say where the random numbers come from. Fortunately, that "
        "switch moves the averages by no more than chance does.",
        switch="cern_random",
        why=True,
    ),
    TourStop(
        "Beyond the seven switches",
        "No mix of the seven switches matches Epstein in both his settings 1 and 2. These rules, "
        "with further switches, do on average. ◆ marks his results.",
        options={"reading": "epstein-fit-2"},
    ),
    TourStop(
        "Your turn",
        "Keys 1 to 7 flip a switch, and W says why it matters. Drag on the world to drop "
        "defectors into it. The key ] goes on to a sweep, which runs many variants.",
    ),
)
