"""The record that holds the state of Repast's two generators.

It is kept out of `repast.py`, so that importing it does not load the compiler.
"""

import numpy as np

TWISTER_WORDS = 624
"""The number of 32-bit words in the state of the Mersenne Twister."""

SPARE_BITS = 16
"""The unused low bits of the field `java`.

Java's state of 48 bits sits at the top of a 64-bit word, where overflow does the masking.
"""

GENERATORS = np.dtype(
    [
        ("use_colt", "?"),  # whether draws come from Colt's generator, or from Java's
        ("java", "u8"),  # the state of Java's generator
        ("next_word", "u8"),  # the index in `words` of Colt's next draw
        ("twister", "u4", TWISTER_WORDS),  # the state of Colt's Mersenne Twister
        ("words", "u4", TWISTER_WORDS),  # the same words, tempered and ready to be drawn
    ],
    align=True,
)
