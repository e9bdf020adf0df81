"""One side of a comparison: a file, a store, a published figure or a summary."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from dpd_tui.comparisons.stores import store_dataset
from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.formats import open_dataset
from dpd_tui.importers.observations import Observations, observe
from dpd_tui.importers.roles import NamedColumns, has_column
from dpd_tui.output.tables.saving import user_path
from dpd_tui.output.wording import listing
from dpd_tui.published import targets
from dpd_tui.published.figure import Figure
from dpd_tui.published.target_files import ReportedMeasure, is_summary, parse_summary
from dpd_tui.selection.selection import Selection
from dpd_tui.selection.where import Condition
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, option, plain, quoted
from engine.interface.parameters import Values, format_value
from engine.interface.paths import portable
from engine.loading.registry import MODELS
from engine.store.connection import looks_like_store
from engine.store.runner import Runner
from engine.workers import queries
from stats.summary import Sample, Summary, sample, summarise


@dataclass(frozen=True)
class Source:
    name: str
    taken: str
    measures: Sequence[str]
    summaries: Sequence[Summary]
    rounded_to: Sequence[float] = ()
    observed: Observations | None = None
    used: frozenset[str] = field(default_factory=frozenset)
    """The conditions, and the flags for both sides' columns, that meant something here."""
    period: float | None = None
    warnings: Sequence[str] = ()

    def sample(self, index: int) -> Sample | None:
        return sample(self.observed.values[:, index]) if self.observed else None

    def by_seed(self, index: int) -> dict[object, float]:
        """Each run's value, unless a seed repeats. A run without a seed has a key of its own."""
        if not (self.observed and self.observed.seeds):
            return {}
        values = self.observed.values[:, index].tolist()
        by_seed: dict[object, float] = {}
        for seed, value in zip(self.observed.seeds, values, strict=True):
            if not math.isfinite(value):
                continue
            if seed in by_seed:
                return {}
            by_seed[object() if seed is None else seed] = value
        return by_seed

    @property
    def ours(self) -> tuple[Description, Values] | None:
        """The model and its values, if these are runs of one of our models."""
        given = {plain(k): v for k, v in self.observed.parameters.items()} if self.observed else {}
        model = MODELS.get(str(given.get("model")))
        if not model or not set(model.defaults) & set(given):
            return None
        try:
            known = {name: given[name] for name in model.defaults if name in given}
            values = presets.resolve(model, presets.NO_READING, overrides=known)
            queries.check_values(model, values)
        except InputError:
            return None
        return model, values


@dataclass(frozen=True)
class Side:
    """What to take from one side, and how to read it."""

    selection: Selection
    period: int | None
    mark: str | None
    own_columns: NamedColumns
    shared_columns: NamedColumns
    """For any side that has them. Where a format is sure of its columns, only by name."""


def _dataset_source(text: str, sheet: Dataset, wanted: Side) -> Source:
    shared = {
        role: name
        for role, name in wanted.shared_columns._asdict().items()
        if name is not None
        and (sheet.find_all(name) if sheet.layout.is_certain else has_column(sheet, name))
    }
    own = {role: name for role, name in wanted.own_columns._asdict().items() if name is not None}
    where = [condition.with_known_name(sheet.has) for condition in wanted.selection.where]
    try:
        selection = replace(wanted.selection, where=where)
        observed = observe(sheet, selection, wanted.period, NamedColumns(**shared | own))
    except InputError:
        for each in where:
            names = (str(value).partition("=") for value in each.values[1:])
            if any(sign and sheet.has(name) for name, sign, _ in names):
                problem = f"give {option('where')} once for each condition, not {quoted(each)}"
                raise InputError(problem) from None
        raise
    summaries = [s for s in map(summarise, observed.values.T) if isinstance(s, Summary)]
    used = {c.name for c in wanted.selection.where if sheet.has(c.with_known_name(sheet.has).name)}
    return Source(
        portable(text),
        observed.description,
        observed.names,
        summaries,
        observed=observed,
        used=frozenset(used | {f"--{role}-column" for role in shared}),
        period=observed.period,
        warnings=observed.warnings,
    )


def _mismatches(
    figure: Figure, model: Description, ours: tuple[Description, Values] | None
) -> list[str]:
    if ours is None:
        return []
    if ours[0] is not model:
        return [f"this figure is for the model {model.name}, not {ours[0].name}"]
    stated = {name: model.defaults[name] for name in model.stated} | dict(figure.conditions)
    differing = [f"{n}={format_value(value)}" for n, value in stated.items() if ours[1][n] != value]
    return [f"this figure is for {listing(differing)}, unlike the other side"] if differing else []


def _published_source(
    name: str, names: Sequence[str], where: Sequence[Condition], other: Source | None
) -> Source:
    target = targets.built_in(name)
    model, used = target.model, set()
    wanted: dict[str, object] = {}
    for column, raw in (
        (each.name, each.text) for each in where if each.sign == "=" and not each.is_any
    ):
        if plain(column) == "setting":
            wanted |= presets.setting_values(model, raw)
        elif plain(column) == "variant":
            wanted |= presets.variant_values(model, raw)
        elif plain(column) in model.by_name:
            wanted |= presets.parse_overrides(model, {column: raw})
        else:
            continue
        used.add(column)
    stated = {n for figure in target.figures for n in figure.conditions}
    stated |= set(model.stated)
    fitting = [
        figure
        for figure in target.figures
        if all(
            {**model.defaults, **figure.conditions}[n] == wanted[n] for n in stated & set(wanted)
        )
    ]
    ours = other.ours if other else None
    values = {**(ours[1] if ours and ours[0] is model else model.defaults), **wanted}
    if len(fitting) > 1 and (ours or wanted) and (own := target.figure_for(values, model.periods)):
        fitting = [own]
    fitting = [figure for figure in fitting if figure.conditions == wanted] or fitting
    if len(fitting) != 1:
        labels = listing((figure.label for figure in fitting or target.figures), 3, "; ")
        found = f"{len(fitting)} figures could be meant" if fitting else "no figure fits"
        raise InputError(
            f"in {name}, {found}. Choose one with {option('where', 'NAME=VALUE')}, from: {labels}"
        )
    [figure] = fitting
    measures = [lookup(each, figure.summaries, f"measure of {name}:") for each in names]
    return Source(
        name,
        f"published by {target.authors}, {figure.label}, at period {figure.periods}",
        measures,
        [figure.summaries[each] for each in measures],
        [figure.rounded_to[each] for each in measures],
        used=frozenset(used),
        period=figure.periods,
        warnings=_mismatches(figure, model, ours),
    )


def is_published(side: object) -> bool:
    return (
        isinstance(side, str)
        and bool(targets.built_in_name(side))
        and not user_path(side).is_file()
    )


def read_source(
    given: str | Dataset | ReportedMeasure, wanted: Side, other: Source | None, runner: Runner
) -> Source:
    """`other` picks among published figures, if it has the parameters to."""
    names = wanted.selection.measures
    if isinstance(given, Dataset):
        return _dataset_source("DATA", given, wanted)
    if isinstance(given, str):
        if is_published(given):
            name = targets.built_in_name(given) or given
            return _published_source(name, names, wanted.selection.where, other)
        if not is_summary(given) or user_path(given[:200]).is_file():
            path = user_path(given)
            if not path.exists() and not path.suffix:
                lookup(given, targets.BUILT_IN, "published figure, and no such file:")
            if looks_like_store(path):
                dataset, selection = store_dataset(path, wanted.selection, runner)
                return _dataset_source(given, dataset, replace(wanted, selection=selection))
            return _dataset_source(given, open_dataset(path, names, wanted.mark), wanted)
    name, figure = (given, parse_summary(given)) if isinstance(given, str) else ("DATA", given)
    if len(names) > 1:
        raise InputError(f"{name} is one figure, so name one measure, not {listing(names)}")
    return Source(name, "a summary, as given", names, [figure.summary], [figure.rounded_to])
