"""SplitMix64 for readable rules. `dpd-tui new` copies the class into the file that it writes."""

import numpy as np

from engine.interface.model import Model


class SplitMix(Model):
    """Draws from SplitMix64 (Steele, Lea and Flood 2014), as the built-in model does."""

    def seed_generator(self) -> None:
        self.words, self.block, self.drawn = np.zeros(512, np.int64), -1, 0

    def word(self) -> int:
        """The top 53 bits of the next word. Each follows from its number, so blocks will do."""
        block, place = divmod(self.drawn, len(self.words))
        if block != self.block:
            numbers = np.arange(1, len(self.words) + 1) + block * len(self.words)
            z = np.uint64(self.seed) + np.uint64(0x9E3779B97F4A7C15) * numbers.astype(np.uint64)
            z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            self.words[:] = ((z ^ (z >> np.uint64(31))) >> np.uint64(11)).astype(np.int64)
            self.block = block
        self.drawn += 1
        return int(self.words[place])

    def uniform(self) -> float:
        """A number from 0 up to 1."""
        return self.word() / 2**53

    def below(self, n: int) -> int:
        """A whole number from 0 to n - 1."""
        return (self.word() >> 13) * n >> 40


_GAMMA = 0x9E3779B97F4A7C15


def kernel_state(model: SplitMix) -> int:
    """The generator's state, as a kernel holds it."""
    return (model.seed + _GAMMA * model.drawn) % 2**64


def take_kernel_state(model: SplitMix, state: int) -> None:
    model.drawn = (state - model.seed) * pow(_GAMMA, -1, 2**64) % 2**64
