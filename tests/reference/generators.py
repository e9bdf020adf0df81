"""SplitMix64 in plain Python, from its definition."""

import math

LONG = 2**64 - 1


class Generator:
    def shuffle(self, items):
        for i in reversed(range(1, len(items))):
            j = self.below(i + 1)
            items[i], items[j] = items[j], items[i]

    def choice(self, items):
        return items[self.below(len(items))]


def series_log(x):
    """The kernels' logarithm, which is the same on every machine."""
    doublings = 0
    while x < 0.7:
        x *= 2
        doublings += 1
    z = (x - 1) / (x + 1)
    total = 0.0
    for odd in range(23, 0, -2):
        total = total * (z * z) + 1 / odd
    return 2 * z * total - doublings * 0.6931471805599453


class SplitMix(Generator):
    def __init__(self, seed):
        self.state = seed

    def word(self):
        z = self.state = (self.state + 0x9E3779B97F4A7C15) & LONG
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9 & LONG
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB & LONG
        return z ^ (z >> 31)

    def uniform(self):
        return (self.word() >> 11) / 2**53

    def below(self, n):
        return (self.word() >> 24) * n >> 40

    def gaussian(self):
        while True:
            u = 2 * self.uniform() - 1
            v = 2 * self.uniform() - 1
            square = u * u + v * v
            if 0 < square < 1:
                return u * math.sqrt(-2 * series_log(square) / square)
