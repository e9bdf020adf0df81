"""The generator SplitMix64 as a base class for readable rules. `splitmix.py` has it for kernels.

`dpd-tui new` pastes the class into the file that it writes. So the class can use nothing of this
module but `np` and `Model`.
"""

import numpy as np

from engine.interface.model import Model


class SplitMix(Model):
    """A model that draws from SplitMix64 (Steele, Lea and Flood 2014), as the built-in one does.

    Rules need only `uniform` and `integer_below`, once `setup` has called `seed_generator`.
    """

    def seed_generator(self) -> None:
        """Starts the stream of random numbers that belongs to the run's seed."""
        self.words = np.zeros(512, np.int64)  # one block of the stream
        self.block_number = -1  # which block that is
        self.words_drawn = 0

    def uniform(self) -> float:
        """Draws a number from 0 up to 1."""
        return self.draw_word() / 2**53

    def integer_below(self, n: int) -> int:
        """Draws a whole number from 0 to n - 1."""
        top_40_bits = self.draw_word() >> 13
        return (top_40_bits * n) >> 40

    def draw_word(self) -> int:
        """Returns the top 53 bits of the next word of the stream."""
        block_number, place = divmod(self.words_drawn, len(self.words))
        if block_number != self.block_number:
            self.compute_block(block_number)
        self.words_drawn += 1
        return int(self.words[place])

    def compute_block(self, block_number: int) -> None:
        """Fills `words` with a block of the stream. Each word follows from its position alone."""
        positions = np.arange(1, len(self.words) + 1) + block_number * len(self.words)
        z = np.uint64(self.seed) + np.uint64(0x9E3779B97F4A7C15) * positions.astype(np.uint64)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        z = z ^ (z >> np.uint64(31))
        self.words[:] = (z >> np.uint64(11)).astype(np.int64)
        self.block_number = block_number


_GAMMA = 0x9E3779B97F4A7C15
"""What each draw adds to the generator's state."""


def kernel_state(model: SplitMix) -> int:
    """Returns the state of a model's generator as the one number that a kernel holds."""
    return (model.seed + _GAMMA * model.words_drawn) % 2**64


def resume_from_kernel_state(model: SplitMix, state: int) -> None:
    """Makes a model's generator go on where a kernel's has stopped. It inverts `kernel_state`."""
    inverse_of_gamma = pow(_GAMMA, -1, 2**64)
    model.words_drawn = (state - model.seed) * inverse_of_gamma % 2**64
