"""The model options that every command takes, before they are checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.interface import presets
from engine.interface.configuration import MAX_PERIODS, MAX_SEED, Configuration
from engine.interface.parameters import whole
from engine.loading.registry import DEFAULT_MODEL, find_model
from engine.workers import queries


def configure(
    model: object = None,
    reading: object = None,
    setting: object = None,
    variant: object = None,
    overrides: Mapping[str, object] | None = None,
    seed: object = None,
    periods: object = None,
    fit: bool = True,
) -> Configuration:
    """Checks what a user gave. None stands for the default.

    Without `fit`, the model is not told the values, and some may still be missing.
    """
    found = find_model(DEFAULT_MODEL if model is None else model)
    values = presets.resolve(found, reading, setting, variant, overrides)
    queries.check_values(found, values)
    return Configuration(
        queries.fitted(found, [values]) if fit else found,
        values,
        whole("seed", 1 if seed is None else seed, 0, MAX_SEED),
        whole("periods", found.periods if periods is None else periods, 0, MAX_PERIODS),
    )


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
        return configure(self.model, seed=self.seed, periods=self.periods, fit=False)
