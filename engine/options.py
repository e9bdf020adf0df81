"""The model options that every command takes, before they are checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from engine import presets
from engine.configuration import Configuration, configure
from engine.models import DEFAULT_MODEL


@dataclass(frozen=True)
class Options:
    """None stands for the default."""

    model: object = None
    reading: object = None
    setting: object = None
    variant: object = None
    overrides: Mapping[str, object] = field(default_factory=dict)
    seed: object = None
    periods: object = None

    @classmethod
    def of(cls, run: Configuration) -> "Options":
        """Options that give a run's starting values, by the names of presets where those fit."""
        model, values = run.model, run.values
        reading = presets.nearest_reading(model, values)
        named = reading, presets.setting_of(model, values), presets.variant_of(model, values)
        implied = presets.resolve(model, *named)
        return cls(
            None if model.name == DEFAULT_MODEL else model,
            *named,
            {name: value for name, value in values.items() if value != implied[name]},
            run.seed,
            None if run.periods == model.periods else run.periods,
        )

    def configuration(self) -> Configuration:
        return configure(**vars(self))

    def base(self) -> Configuration:
        """The model, seed and periods alone: the rest may hold only once something is varied."""
        return configure(self.model, seed=self.seed, periods=self.periods)

    def with_best_reading(self) -> "Options":
        """Unless a reading is named."""
        return replace(self, reading=self.reading or self.base().model.best_reading)

    def as_json(self) -> dict[str, object]:
        """`Options(**...)` reads it back."""
        given = {name: str(value) for name, value in vars(self).items() if value is not None}
        return {**given, "overrides": {name: str(v) for name, v in self.overrides.items()}}
