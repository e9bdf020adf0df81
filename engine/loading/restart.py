"""What happens when a run shows that it was begun on a wrong assumption."""

from engine.interface.description import Description


class StartAgainError(Exception):
    """The periods so far are void. The run must be made anew, of the `model` as it is now known."""

    def __init__(self, model: Description) -> None:
        super().__init__(f"the run of {model.name} must be made anew")
        self.model = model
