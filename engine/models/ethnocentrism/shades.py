"""How agents are drawn."""

from engine.display import BLUE, GREEN, GREY, ORANGE, PINK, RED, SKY, YELLOW, Shade

# In the order of the strategy's bits: 1 helps its own colour, 2 helps the others.
STRATEGIES = (
    Shade("selfish", ORANGE, "X"),
    Shade("ethnocentric", BLUE, "e"),
    Shade("traitorous", PINK, "t"),
    Shade("humanitarian", GREEN, "h"),
)
HUES = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, GREY)
