"""The state of Repast's generators. It stands apart, so that reading it loads no compiler."""

import numpy as np

WORDS = 624
SPARE_BITS = 16
"""Java's 48 bits sit at the top of a 64-bit word, where overflow does the masking."""
GENERATORS = np.dtype(
    [
        ("use_colt", "?"),
        ("java", "u8"),
        ("next_word", "u8"),
        ("twister", "u4", WORDS),
        ("words", "u4", WORDS),
    ],
    align=True,
)
