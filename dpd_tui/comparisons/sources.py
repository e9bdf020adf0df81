"""What is known of one side of a comparison, once it has been read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dpd_tui.comparisons.stored_series import StoredRuns
from dpd_tui.importers.observations import Observations
from engine.interface import interventions, presets
from engine.interface.description import Description
from engine.interface.errors import InputError, normalise_name
from engine.interface.parameters import Value, Values
from engine.loading.registry import MODELS
from engine.workers import queries
from stats.summary import Sample, Summary, sample


class BuiltInPoint(NamedTuple):
    """A built-in model, with a value for each of its parameters."""

    model: Description
    values: Values


@dataclass(frozen=True, kw_only=True)
class Source:
    """One side of a comparison: the runs from a file or a store, or a printed figure.

    A printed figure is a published result, or a summary that the user has typed. In the methods,
    `index` is the position of a measure in `measures`.
    """

    name: str
    """What the user called this side."""
    description: str
    """Tells the user what was taken from this side, and what was assumed."""
    measures: Sequence[str]
    summaries: Sequence[Summary]
    """The number of runs, the mean and the sd of each measure."""
    rounded_to: Sequence[float] = ()
    """For a printed figure, the unit to which each mean was rounded. It is empty for runs."""
    observations: Observations | None = None
    """The single runs. It is None for a printed figure."""
    applied_names: frozenset[str] = field(default_factory=frozenset)
    """The names in `--where`, and the flags such as `--run-column`, that applied to this side."""
    period: float | None = None
    """The period at which the measures were taken, if that is known."""
    warnings: Sequence[str] = ()
    stored_runs: StoredRuns | None = None
    """For a store, the runs that were chosen, so that their series can be got."""

    @property
    def seeds(self) -> Sequence[Value]:
        """Each run's seed. It is empty if the seeds are not known."""
        return self.observations.seeds if self.observations else ()

    @property
    def is_printed_figure(self) -> bool:
        """Whether only rounded summaries are known, and no single runs."""
        return bool(self.rounded_to)

    @property
    def is_deterministic(self) -> bool:
        """Whether this side is one run, in which chance had no part."""
        return self.observations is not None and self.observations.is_exact

    @property
    def parameters(self) -> Mapping[str, Value]:
        """The parameters that all the runs share, as far as they were recorded."""
        return self.observations.parameters if self.observations else {}

    def sample(self, index: int) -> Sample | None:
        """Returns a measure's value in each run that has one, or None for a printed figure."""
        if not self.observations:
            return None
        return sample(self.observations.values[:, index])

    def values_by_seed(self, index: int) -> dict[object, float]:
        """Returns a measure's value in each run, by the run's seed.

        The result is empty if the seeds are not known, or if one occurs twice. A run without a
        seed gets a key that matches no other.
        """
        if not (self.observations and self.observations.seeds):
            return {}

        values = self.observations.values[:, index].tolist()
        by_seed: dict[object, float] = {}
        for seed, value in zip(self.observations.seeds, values, strict=True):
            if not math.isfinite(value):
                continue
            if seed in by_seed:
                return {}
            key = object() if seed is None else seed
            by_seed[key] = value
        return by_seed

    def built_in_point(self) -> BuiltInPoint | None:
        """Returns the model and its values, if the runs say that they are of a built-in model."""
        recorded = {normalise_name(name): value for name, value in self.parameters.items()}
        model = MODELS.get(str(recorded.get("model")))
        if not model:
            return None
        overrides = {name: recorded[name] for name in model.defaults if name in recorded}
        if not overrides:
            return None
        for name, value in recorded.items():
            if interventions.is_intervention(model, name):
                overrides[name] = value

        try:
            values = presets.resolve(model, presets.NO_READING, overrides=overrides)
            queries.check_values(model, values)
        except InputError:
            return None
        return BuiltInPoint(model, values)
