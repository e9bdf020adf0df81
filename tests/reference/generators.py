"""The three generators in plain Python, from their definitions."""

import math

WORD, LONG = 2**32 - 1, 2**64 - 1


def signed(word):
    return word - 2**32 if word >> 31 else word


class Generator:
    def shuffle(self, items):
        for i in reversed(range(1, len(items))):
            j = self.below(i + 1)
            items[i], items[j] = items[j], items[i]

    def choice(self, items):
        return items[self.below(len(items))]


class Java(Generator):
    def __init__(self, seed):
        self.state = seed ^ 0x5DEECE66D

    def bits(self, count):
        self.state = (self.state * 0x5DEECE66D + 11) % 2**48
        return self.state >> (48 - count)

    def below(self, n):
        if n & (n - 1) == 0:
            return n * self.bits(31) >> 31
        while (drawn := self.bits(31)) - drawn % n + n - 1 >= 2**31:
            pass
        return drawn % n

    def uniform(self):
        return ((self.bits(26) << 27) + self.bits(27)) / 2**53


class Colt(Generator):
    def __init__(self, seed):
        self.words = [seed]
        for i in range(1, 624):
            last = signed(self.words[-1])
            self.words.append((1812433253 * (last ^ (last >> 30)) + i) & WORD)

    def word(self):
        joined = (self.words[0] & 0x80000000) | (self.words[1] & 0x7FFFFFFF)
        y = self.words[397] ^ (joined >> 1) ^ (0x9908B0DF * (joined & 1))
        self.words = [*self.words[1:], y]
        y ^= y >> 11
        y ^= (y << 7) & 0x9D2C5680
        y ^= (y << 15) & 0xEFC60000
        return y ^ (y >> 18)

    def uniform(self):
        return self.word() / 2**32 or self.uniform()

    def below(self, n):
        return math.floor(n * self.uniform())


def series_log(x):
    """The kernels' logarithm, which is the same on every machine."""
    halvings = 0
    while x < 0.7:
        x, halvings = 2 * x, halvings + 1
    z, total = (x - 1) / (x + 1), 0.0
    for odd in range(23, 0, -2):
        total = total * (z * z) + 1 / odd
    return 2 * z * total - halvings * 0.6931471805599453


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
            u, v = 2 * self.uniform() - 1, 2 * self.uniform() - 1
            if 0 < (square := u * u + v * v) < 1:
                return u * math.sqrt(-2 * series_log(square) / square)
