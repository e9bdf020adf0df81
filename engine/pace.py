"""How long runs really take on this machine, against a model's guess."""

_MEMORY_SECONDS = 20.0


class Pace:
    def __init__(self) -> None:
        self._guessed = self._taken = 0.0

    def record(self, guessed: float, taken: float) -> None:
        """Older measurements fade as new ones come in."""
        kept = _MEMORY_SECONDS / (_MEMORY_SECONDS + taken)
        self._guessed, self._taken = kept * self._guessed + guessed, kept * self._taken + taken

    @property
    def factor(self) -> float:
        return self._taken / self._guessed if self._guessed and self._taken else 1.0
