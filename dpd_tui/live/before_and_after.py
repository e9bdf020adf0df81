"""The two values of a parameter that "Why?" sets side by side, from before to after."""

from dataclasses import dataclass

from dpd_tui.live.effects import is_slight, rounded
from dpd_tui.live.forecast import Assignment, Change, Flip
from dpd_tui.live.session import Session
from engine.interface import presets
from engine.interface.parameters import Parameter, Value


@dataclass(frozen=True)
class BeforeAndAfter:
    parameter: Parameter
    before: Value
    after: Value
    has_happened: bool
    """The run has the value `after`. Otherwise it has `before`, and a flip would lead on."""
    opening: str
    """How a sentence on the step begins."""

    @property
    def other(self) -> Assignment:
        """The value that the run does not have."""
        return self.parameter.name, self.before if self.has_happened else self.after

    @property
    def headings(self) -> tuple[str, str]:
        return ("Before", "After") if self.has_happened else ("Now", "If flipped")

    def changes(self, flip: Flip) -> dict[str, Change]:
        """Each series' way from before to after."""
        if self.has_happened:
            return {name: change.reversed() for name, change in flip.series.items()}
        return dict(flip.series)

    def step_in_words(self) -> str:
        label = self.parameter.label
        before = self.parameter.phrase(self.before)
        after = self.parameter.phrase(self.after)
        if self.parameter.options:
            return f'{self.opening} {label} from "{before}" to "{after}".'
        return f"{self.opening} {label} from {before} to {after}."

    def result_in_words(self, label: str, change: Change) -> str:
        """What the step does to one series."""
        before = rounded(change.now)
        after = rounded(change.flipped)
        if change.is_clear:
            verb = "raises" if change.change > 0 else "lowers"
            return f"That {verb} the mean of {label} from {before} to {after}."
        if is_slight(change):
            return f"The mean of {label} stays much the same: it goes from {before} to {after}."
        return f"The mean of {label} goes from {before} to {after}, which may be chance."


def _verb(parameter: Parameter, before: Value, after: Value) -> str:
    if parameter.options:
        return "flipped"
    if isinstance(before, int | float) and isinstance(after, int | float):
        return "raised" if after > before else "lowered"
    return "changed"


def before_and_after(session: Session, parameter: Parameter) -> BeforeAndAfter | None:
    """In the direction of the user's own edit. None for a number that nothing has changed."""
    name = parameter.name
    if name not in session.values:
        return None
    now = session.values[name]
    if session.original and session.original[name] != now:
        return BeforeAndAfter(parameter, session.original[name], now, True, "The twin changes")
    earlier = session.earlier.get(name, now)
    if earlier != now:
        return BeforeAndAfter(
            parameter, earlier, now, True, f"You {_verb(parameter, earlier, now)}"
        )
    if parameter.options:
        return BeforeAndAfter(parameter, now, parameter.after(now), False, "Suppose that you flip")
    usual = presets.resolve(session.model)[name]
    if usual != now:
        return BeforeAndAfter(parameter, usual, now, True, "This run changes")
    return None
