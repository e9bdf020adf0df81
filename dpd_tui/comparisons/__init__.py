"""Testing two implementations against each other, and the runs that takes."""
