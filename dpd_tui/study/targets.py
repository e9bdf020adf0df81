"""Published figures, and a user's own, as something to test against."""

import difflib
import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from dpd_tui.files.grid import open_grid
from dpd_tui.files.numbers import BLANKS, decimal_mark, is_number
from dpd_tui.files.saved_run import parameter_cell
from dpd_tui.files.saving import user_path
from dpd_tui.files.sheet import Sheet, plain_sheet
from engine import presets
from engine.configuration import MAX_PERIODS
from engine.errors import InputError, lookup, plain, quoted
from engine.model import Model
from engine.models import find_model
from engine.parameters import Number, Switch, Value, Values, spell, whole
from stats import means
from stats.summary import Summary, Undefined

MAX_FIGURES = 2000
NO_SD = (
    "A figure without an sd gets a one-sample test, which allows for its rounding but otherwise "
    "takes it as exact: differences, equivalence and power all look surer than they are."
)
_FOLDER = Path(__file__).parent / "published"
_LARGEST = 10**15
_PARTS = ("mean", "sd", "n", "rounded_to")
_REMARKS = ("label", "source", "note", "extinct", "switches", "model")
_FLAG = Switch("held_back", "", False, "")


@dataclass(frozen=True)
class Published:
    model: str
    authors: str
    source: str
    files: tuple[str, ...] = ()
    held_back: tuple[str, ...] = ()


_EPSTEIN = ("epstein-settings", "epstein-payoffs")
_BOOK = "Epstein (2007), Table 9.3, as transcribed in ndouglas/SugarScape"
_ETHNO = "Wilensky and Rand (2007), Table"
# The first of a model's targets is its default.
BUILT_IN = {
    "epstein": Published("dpd", "Epstein", f"Epstein (1998) and {_BOOK}", _EPSTEIN),
    "epstein-settings": Published("dpd", "Epstein", "Epstein (1998)", held_back=_EPSTEIN[1:]),
    "epstein-payoffs": Published("dpd", "Epstein", _BOOK),
    "radax-rengs-2010": Published("dpd", "Radax and Rengs", "Radax and Rengs (2010), A2 and A3"),
    "axelrod-hammond": Published("ethnocentrism", "Axelrod and Hammond", f"{_ETHNO}s 1 to 3"),
    "wilensky-first": Published("ethnocentrism", "Wilensky", f"{_ETHNO} 1"),
    "wilensky-rand-corrected": Published("ethnocentrism", "Wilensky and Rand", f"{_ETHNO} 2"),
    "wilensky-rand": Published("ethnocentrism", "Wilensky and Rand", f"{_ETHNO} 3"),
    "riolo-cohen-axelrod": Published("tags", "Riolo et al.", "Edmonds and Hales (2003), 1 and 2"),
    "edmonds-hales": Published("tags", "Edmonds and Hales", "Edmonds and Hales (2003), 3 to 8"),
}


@dataclass(frozen=True)
class Figure:
    """What was reported for one parameter point."""

    label: str
    conditions: Values
    summaries: Mapping[str, Summary]
    periods: int | None = None
    rounded_to: Mapping[str, float] = field(default_factory=dict)
    held_back: bool = False
    printed: Mapping[str, str] = field(default_factory=dict)
    """Whatever else the source printed, by column."""

    def test(self, name: str, ours: Summary, method: str = "welch") -> means.TTest | Undefined:
        theirs = self.summaries[name]
        if theirs.sd is None:
            return means.one_sample(ours, theirs.mean, self.rounded_to.get(name, 0))
        return means.pooled(ours, theirs) if method == "pooled" else means.welch(ours, theirs)


@dataclass(frozen=True)
class Target:
    name: str
    model: Model
    authors: str
    source: str
    figures: Sequence[Figure]
    published: bool = False

    def figure_for(self, values: Values, periods: int) -> Figure | None:
        """A published figure also needs the defaults for all else that its authors stated."""
        stated = [n for n in self.model.changed(values) if not self.model.by_name[n].unstated]
        for figure in self.figures:
            fits = figure.conditions.items() <= values.items() and figure.periods in (None, periods)
            if fits and not (self.published and set(stated) - set(figure.conditions)):
                return figure
        return None

    def why_none(self, values: Values, periods: int) -> str:
        """For values that no figure applies to."""
        for other in {figure.periods for figure in self.figures if figure.periods}:
            if self.figure_for(values, other):
                return f"the figure is for period {other:,}, and these runs end at {periods:,}"
        return "the figures are for other parameters"


def parse_summary(text: str) -> tuple[Summary, dict[str, str]]:
    """From `mean=784,sd=29,n=30`. Also returns `measure` and `rounded_to`, if given."""
    given: dict[str, str] = {}
    for part in text.replace(";", ",").split(","):
        name, equals, value = part.partition("=")
        if not equals:
            raise InputError(f"cannot read {quoted(text)}: write mean=784.5,sd=29,n=30")
        name = lookup(name.strip(), [*_PARTS, "measure"], "part of a summary")
        if name in given:
            raise InputError(f"{quoted(text)} gives {name} twice")
        given[name] = value.strip()
    return _summary(given), given


def _number(name: str, raw: str, low: int = 0) -> float:
    return float(Number(name, name, 0, "", low, _LARGEST, None).parse(raw) or 0)


def _summary(given: Mapping[str, str]) -> Summary:
    if lacking := [name for name in ("mean", "n") if name not in given]:
        raise InputError(f"a figure needs its {lacking[0]}, as in mean=784,sd=29,n=30")
    sd = _number("sd", given["sd"]) if "sd" in given else None
    return Summary(whole("n", given["n"], 1, 10**9), _number("mean", given["mean"], -_LARGEST), sd)


def rounding(given: Mapping[str, str]) -> float:
    return _number("rounded_to", given.get("rounded_to", "0"))


def is_summary(text: str) -> bool:
    return plain(text.partition("=")[0]) in (*_PARTS, "measure") and "=" in text


def _figure(model: Model, cells: dict[str, str]) -> Figure:
    filled = {name: cell for name, cell in cells.items() if cell.casefold() not in BLANKS}
    if "model" in filled and find_model(filled["model"]) is not model:
        raise InputError(f"it is for the model {filled['model']}, not {model.name}")
    conditions: dict[str, Value] = {}
    labels = []
    for name, values in (("setting", presets.setting_values), ("variant", presets.variant_values)):
        if name in filled:
            conditions |= values(model, filled[name])
            labels.append(f"{name} {filled[name]}")
    for name, parameter in model.by_name.items():
        if name in filled or (name in cells and getattr(parameter, "optional", False)):
            conditions[name] = parameter.parse(filled.get(name, ""))
            labels.append(f"{name}={spell(conditions[name])}")
    if "mean" in filled:  # a row for each measure
        measure = lookup(
            filled.get("measure", model.measure_names[0]), model.measure_names, "measure"
        )
        filled |= {f"{measure}_{part}": filled[part] for part in _PARTS if part in filled}
    given = {
        name: {part: filled[part] for part in ("n",) if part in filled}
        | {part: filled[key] for part in _PARTS if (key := f"{name}_{part}") in filled}
        for name in model.measure_names
        if f"{name}_mean" in filled
    }
    if not given:
        raise InputError(f"it has no mean: the column {model.measure_names[0]}_mean, for one")
    return Figure(
        filled.get("label") or " ".join(labels) or "standard",
        conditions,
        {name: _summary(parts) for name, parts in given.items()},
        whole("periods", filled["periods"], 0, MAX_PERIODS) if "periods" in filled else None,
        {name: rounding(parts) for name, parts in given.items()},
        _FLAG.parse(filled.get("held_back", False)),
        {name: cell for name, cell in filled.items() if "printed" in name},
    )


def _columns(model: Model, sheet: Sheet) -> list[str]:
    parts = (*_PARTS, "min", "median", "max")
    known = [f"{measure}_{part}" for measure in model.measure_names for part in parts]
    known += [*_PARTS, "measure", "setting", "variant", "periods", "held_back", *_REMARKS]
    known += model.by_name
    rows = list(itertools.islice(sheet.records(), MAX_FIGURES))
    names = []
    for place, name in enumerate(sheet.header):
        # Words under a name like none of ours are remarks. Anything else may be a misspelling.
        cells = (parameter_cell(sheet, row[place]).casefold() for row in rows)
        holds_values = any(is_number(cell) or cell in ("true", "false") for cell in cells)
        remark = not holds_values and not difflib.get_close_matches(plain(name), known, 1, 0.75)
        names.append(
            name
            if not name or "printed" in name
            else ""
            if remark
            else lookup(name, known, "column")
        )
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise InputError(f"it has two columns named {twice[0]}")
    return names


def _read(path: Path, model: Model, mark: str | None = None) -> list[Figure]:
    hints = ["mean", *(f"{name}_mean" for name in model.measure_names)]
    sheet = plain_sheet(open_grid(path, hints), hints, mark)
    figures: list[Figure] = []
    where = "the header"
    try:
        names = _columns(model, sheet)
        for number, row in enumerate(sheet.records(), 1):
            where = f"figure {number}"
            if number > MAX_FIGURES:
                raise InputError(f"a target may have at most {MAX_FIGURES:,}")
            cells = (parameter_cell(sheet, cell) for cell in row)
            _add(figures, _figure(model, dict(zip(names, cells, strict=True))))
    except InputError as error:
        raise InputError(f"{where} of the target {path}: {error}") from None
    if not figures:
        raise InputError(f"the target {path} has no figures")
    return figures


def _add(figures: list[Figure], new: Figure) -> None:
    """Rows for different measures of one point make one figure."""
    for place, old in enumerate(figures):
        same = (old.conditions, old.periods) == (new.conditions, new.periods)
        if same and not set(old.summaries) & set(new.summaries):
            summaries = {**old.summaries, **new.summaries}
            rounded_to = {**old.rounded_to, **new.rounded_to}
            figures[place] = replace(old, summaries=summaries, rounded_to=rounded_to)
            return
    figures.append(new)


@functools.cache
def built_in(name: str) -> Target:
    entry = BUILT_IN[name]
    model = find_model(entry.model)
    figures = [
        replace(figure, periods=model.periods)
        for file in entry.files or [name]
        for figure in _read(_FOLDER / f"{file}.csv", model, "point")
    ]
    return Target(name, model, entry.authors, entry.source, figures, published=True)


def for_search(target: Target) -> list[Figure]:
    """Its figures, and those of other targets that a search for it holds back."""
    others = BUILT_IN[target.name].held_back if target.published else ()
    held = [replace(f, held_back=True) for name in others for f in built_in(name).figures]
    return [*target.figures, *held]


def built_in_name(text: str) -> str | None:
    return next((name for name in BUILT_IN if plain(name) == plain(text)), None)


def names_for(model: Model) -> list[str]:
    return [name for name, entry in BUILT_IN.items() if entry.model == model.name]


def default_target(model: Model) -> Target:
    names = names_for(model)
    return built_in(names[0]) if names else Target("none", model, "the target", "no source", [])


def find_target(text: str | None, model: Model, mark: str | None = None) -> Target:
    """A built-in name, a summary, or a CSV file."""
    if not text:
        return default_target(model)
    if name := built_in_name(text):
        if BUILT_IN[name].model != model.name:
            raise InputError(f"{name} is for the model {BUILT_IN[name].model}, not {model.name}")
        return built_in(name)
    if is_summary(text):
        summary, given = parse_summary(text)
        name = lookup(given.get("measure", model.measure_names[0]), model.measure_names, "measure")
        figure = Figure(text, {}, {name: summary}, rounded_to={name: rounding(given)})
        return Target(text, model, "the target", "as given", [figure])
    path = user_path(text)
    if not path.exists() and not path.suffix:
        lookup(text, names_for(model), "target, and no such file:")
    return Target(text, model, "the target", path.name, _read(path, model, decimal_mark(mark)))
