"""The model options that every command takes, before they are checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.interface import interventions, presets
from engine.interface.configuration import MAX_PERIODS, MAX_SEED, Configuration
from engine.interface.parameters import parse_whole_number
from engine.loading.registry import DEFAULT_MODEL, find_model
from engine.workers import queries

_DEFAULT_SEED = 1


def configure(
    model: object = None,
    reading: object = None,
    setting: object = None,
    variant: object = None,
    overrides: Mapping[str, object] | None = None,
    *,
    seed: object = None,
    periods: object = None,
    fit: bool = True,
) -> Configuration:
    """Checks the options that a user gave, and returns the run that they describe.

    None stands for the default. With `fit`, the model is tried under the values, to learn its
    series. Without, it is not, and a parameter that has no default may still lack a value.
    """
    description = find_model(DEFAULT_MODEL if model is None else model)
    values = presets.resolve(description, reading, setting, variant, overrides)
    queries.check_values(description, values)

    if seed is None:
        seed = _DEFAULT_SEED
    if periods is None:
        periods = description.periods
    if fit:
        description = queries.fit_to_points(description, [values])

    seed_number = parse_whole_number("seed", seed, 0, MAX_SEED)
    last_period = parse_whole_number("periods", periods, 0, MAX_PERIODS)
    interventions.check_periods(description, values, last_period)
    return Configuration.at_point(description, values, seed_number, last_period)


@dataclass(frozen=True)
class Options:
    """The options that choose a run, as the user gave them. None stands for the default."""

    model: object = None
    reading: object = None
    setting: object = None
    variant: object = None
    overrides: Mapping[str, object] = field(default_factory=dict)
    """The values of single parameters and interventions, by name. They apply last."""
    seed: object = None
    periods: object = None

    @classmethod
    def of(cls, run: Configuration) -> "Options":
        """Returns options that give a run's starting values, by naming presets where those fit."""
        model = run.model
        values = run.values
        reading = presets.nearest_reading(model, values)
        setting = presets.setting_of(model, values)
        variant = presets.variant_of(model, values)
        preset_values = presets.resolve(model, reading, setting, variant)
        overrides = {name: value for name, value in values.items() if value != preset_values[name]}
        return cls(
            model=None if model.name == DEFAULT_MODEL else model,
            reading=reading,
            setting=setting,
            variant=variant,
            overrides=overrides,
            seed=run.seed,
            periods=None if run.periods == model.periods else run.periods,
        )

    def configuration(self) -> Configuration:
        """Checks the options, and returns the run that they describe."""
        return configure(**vars(self))

    def base(self) -> Configuration:
        """Returns a run with only the model, seed and periods of these options.

        A sweep starts from this, since the other options may be valid only with what it varies.
        """
        return configure(self.model, seed=self.seed, periods=self.periods, fit=False)
