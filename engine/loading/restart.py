"""The error by which a run says that it was begun on a wrong assumption."""

from engine.interface.description import Description


class StartAgainError(Exception):
    """The periods so far are void, and the run must be made again from its start.

    That happens when compiled code proves wrong, and when a Mesa model turns out to collect data
    although its trial collected none. `model` is the description to make the new run with.
    """

    def __init__(self, model: Description) -> None:
        super().__init__(f"the run of {model.name} must be made anew")
        self.model = model
