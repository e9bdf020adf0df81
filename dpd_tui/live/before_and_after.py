"""The two values of a parameter that the "Why?" pane sets side by side."""

from dataclasses import dataclass

from dpd_tui.live.effects import is_slight, short_number
from dpd_tui.live.forecast import Assignment, Change, Flip
from dpd_tui.live.session import Session
from engine.interface import presets
from engine.interface.parameters import Parameter, Value


@dataclass(frozen=True)
class BeforeAndAfter:
    """A step from one value of a parameter to another. The live run has one of the two."""

    parameter: Parameter
    before: Value
    after: Value
    has_happened: bool
    """Whether the run has the value `after`. If not, it has `before`, and the step is supposed."""
    first_words: str
    """How a sentence on the step begins, such as "You raised"."""

    @property
    def other_assignment(self) -> Assignment:
        """The parameter's name, and the one of the two values that the run does not have."""
        value = self.before if self.has_happened else self.after
        return self.parameter.name, value

    @property
    def headings(self) -> tuple[str, str]:
        """The headings of the two columns that show the means before and after the step."""
        if self.has_happened:
            return "Before", "After"
        return "Now", "If flipped"

    def changes(self, flip: Flip) -> dict[str, Change]:
        """Returns the change in each series, in the direction of the step.

        A flip leads away from the run's own value, so it is reversed if the step has happened.
        """
        if self.has_happened:
            return {name: change.reversed() for name, change in flip.series.items()}
        return dict(flip.series)

    def step_in_words(self) -> str:
        """Returns a sentence on the step, such as: You lowered Reward from 5 to 2."""
        label = self.parameter.label
        before = self.parameter.phrase(self.before)
        after = self.parameter.phrase(self.after)
        if self.parameter.options:
            return f'{self.first_words} {label} from "{before}" to "{after}".'
        return f"{self.first_words} {label} from {before} to {after}."

    def result_in_words(self, label: str, change: Change) -> str:
        """Returns a sentence on what the step does to the series with this label."""
        before = short_number(change.now)
        after = short_number(change.flipped)
        if change.is_clear:
            verb = "raises" if change.change > 0 else "lowers"
            return f"That {verb} the mean of {label} from {before} to {after}."
        if is_slight(change):
            return f"The mean of {label} stays much the same: it goes from {before} to {after}."
        return f"The mean of {label} goes from {before} to {after}, which may be chance."


def _verb_for_edit(parameter: Parameter, before: Value, after: Value) -> str:
    if parameter.options:
        return "flipped"
    if isinstance(before, int | float) and isinstance(after, int | float):
        return "raised" if after > before else "lowered"
    return "changed"


def before_and_after(session: Session, parameter: Parameter) -> BeforeAndAfter | None:
    """Returns the step to explain for this parameter, in the direction of the user's own edit.

    Returns None for a number that nothing has changed, and for a parameter that the run lacks.
    """
    name = parameter.name
    if name not in session.values:
        return None
    present = session.values[name]

    def step_from(before: Value, first_words: str) -> BeforeAndAfter:
        return BeforeAndAfter(
            parameter, before, present, has_happened=True, first_words=first_words
        )

    if session.first_run_values is not None and session.first_run_values[name] != present:
        return step_from(session.first_run_values[name], "The twin changes")

    earlier = session.earlier_values.get(name, present)
    if earlier != present:
        return step_from(earlier, f"You {_verb_for_edit(parameter, earlier, present)}")

    if parameter.options:
        flipped = parameter.after(present)
        return BeforeAndAfter(
            parameter, present, flipped, has_happened=False, first_words="Suppose that you flip"
        )

    default = presets.resolve(session.model)[name]
    if default != present:
        return step_from(default, "This run changes")
    return None
