"""One side of a comparison: a file, a store, a published figure or a summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dpd_tui.files.observations import Observations, observe
from dpd_tui.files.saving import user_path
from dpd_tui.files.shapes import memory_sheet, open_sheet
from dpd_tui.files.sheet import Sheet
from dpd_tui.study import targets
from dpd_tui.table import listing
from engine import presets
from engine.errors import InputError, lookup, plain
from engine.model import Model
from engine.models import MODELS
from engine.parameters import Values, spell
from stats.summary import Sample, Summary, sample, summarise


@dataclass(frozen=True)
class InMemory:
    items: Sequence[object]

    def __str__(self) -> str:
        return "DATA"


@dataclass(frozen=True)
class Side:
    name: str
    taken: str
    measures: Sequence[str]
    summaries: Sequence[Summary]
    rounded_to: Sequence[float] = ()
    observed: Observations | None = None
    used: frozenset[str] = field(default_factory=frozenset)
    """The conditions that meant something here."""
    period: float | None = None
    warnings: Sequence[str] = ()

    def sample(self, index: int) -> Sample | None:
        return sample(self.observed.values[:, index]) if self.observed else None

    @property
    def ours(self) -> tuple[Model, Values] | None:
        """The model and its values, if these are runs of one of our models."""
        given = {plain(k): v for k, v in self.observed.parameters.items()} if self.observed else {}
        model = MODELS.get(given.get("model", ""))
        if not model or not set(model.defaults) & set(given):
            return None
        try:
            known = {name: given[name] for name in model.defaults if name in given}
            return model, presets.resolve(model, overrides=known)
        except InputError:
            return None


def _sheet_side(
    text: str, sheet: Sheet, names: Sequence[str], where: Mapping[str, str], period: int | None
) -> Side:
    observed = observe(sheet, names, where, period)
    summaries = [s for s in map(summarise, observed.values.T) if isinstance(s, Summary)]
    used = frozenset(name for name in where if sheet.find(name) is not None)
    return Side(
        text,
        observed.taken,
        names,
        summaries,
        (),
        observed,
        used,
        observed.period,
        observed.warnings,
    )


def _mismatches(
    figure: targets.Figure, model: Model, ours: tuple[Model, Values] | None
) -> list[str]:
    if ours is None:
        return []
    if ours[0] is not model:
        return [f"this figure is for the model {model.name}, not {ours[0].name}"]
    stated = {p.name: p.default for p in model.parameters if not p.unstated} | dict(
        figure.conditions
    )
    differing = [f"{n}={spell(value)}" for n, value in stated.items() if ours[1][n] != value]
    return [f"this figure is for {listing(differing)}, unlike the other side"] * bool(differing)


def _published_side(
    name: str, names: Sequence[str], where: Mapping[str, str], other: Side | None
) -> Side:
    target = targets.built_in(name)
    model, used = target.model, set()
    wanted: dict[str, object] = {}
    for column, raw in where.items():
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
    stated |= {parameter.name for parameter in model.parameters if not parameter.unstated}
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
        labels = "; ".join(figure.label for figure in (fitting or target.figures)[:6])
        raise InputError(
            f"{name} has {len(fitting)} figures that fit, of {len(target.figures)} ({labels}"
            f"{'; ...' * (len(fitting or target.figures) > 6)}): choose one with --where NAME=VALUE"
        )
    [figure] = fitting
    measures = [lookup(each, figure.summaries, f"measure of {name}:") for each in names]
    return Side(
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
    return bool(targets.built_in_name(str(side))) and not user_path(side).is_file()


def read_side(
    text: str | InMemory,
    names: Sequence[str],
    where: Mapping[str, str],
    period: int | None,
    mark: str | None,
    other: Side | None,
) -> Side:
    """`other` picks among published figures, if it has the parameters to."""
    if isinstance(text, InMemory):
        return _sheet_side(str(text), memory_sheet(text.items), names, where, period)
    if is_published(text):
        return _published_side(targets.built_in_name(text) or text, names, where, other)
    if not targets.is_summary(text) or user_path(text[:200]).is_file():
        path = user_path(text)
        if not path.exists() and not path.suffix:
            lookup(text, targets.BUILT_IN, "published figure, and no such file:")
        return _sheet_side(text, open_sheet(path, names, mark), names, where, period)
    if len(names) > 1:
        raise InputError(f"{text} is one figure, so name one measure, not {listing(names)}")
    summary, given = targets.parse_summary(text)
    return Side(text, "a summary, as given", names, [summary], [targets.rounding(given)])
