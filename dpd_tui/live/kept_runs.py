"""The runs that the user had edited or painted when they quit, as files in their data folder."""

import contextlib
import hashlib
import json
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.output.home import runs_folder
from dpd_tui.output.tables.saving import make_folder, save
from dpd_tui.output.wording import counted
from engine.interface import presets
from engine.interface.configuration import MAX_PERIODS, MAX_SEED, Configuration, Stroke
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Values, whole

FORMAT_VERSION = 1
_MOST_LISTED = 50
_TO_OFFER = "not-yet-offered"
"""An empty file, which is there from a quit that kept a run until the next launch."""


def _place_of(model: Description) -> str:
    """What `--model` takes for it in any folder."""
    code = model.needed_code()
    if not code.target.endswith(".py"):
        return model.origin
    return f"{Path(code.folder, code.target)}:{code.class_name}".removesuffix(":")


def _hashes(model: Description) -> list[str]:
    return sorted(file.hash for file in model.needed_code().files.values() if file.text)


def _run_as_json(run: Configuration) -> dict[str, Any]:
    return {
        "values": dict(run.values),
        "seed": run.seed,
        "periods": run.length,
        "edits": {str(first): dict(values) for first, values in run.edits.items()},
        "strokes": [stroke._asdict() for stroke in run.strokes],
    }


def _summary(bookmark: Bookmark) -> str:
    run = bookmark.runs[-1]
    gestures = {stroke.gesture for each in bookmark.runs for stroke in each.strokes}
    usual = presets.resolve(run.model)
    changed = sum(run.values[name] != value for name, value in usual.items())
    parts = [run.model.title, f"period {bookmark.period:,}"]
    if run.edits:
        parts.append(counted(len(run.edits), "edit"))
    elif changed:
        parts.append(counted(changed, "changed value"))
    if gestures:
        parts.append(counted(len(gestures), "stroke"))
    if len(bookmark.runs) > 1:
        parts.append("a twin")
    return ", ".join(parts)


def keep(bookmarks: Iterable[Bookmark]) -> None:
    """Writes a file for each, the last as the newest. One that is kept already is renewed."""
    for bookmark in bookmarks:
        model = bookmark.runs[0].model
        run = {
            "model": _place_of(model),
            "source_hashes": _hashes(model),
            "runs": list(map(_run_as_json, bookmark.runs)),
        }
        name = hashlib.sha256(json.dumps(run).encode()).hexdigest()[:16]
        content = {
            "format_version": FORMAT_VERSION,
            "time": time.time(),
            "summary": _summary(bookmark),
            "period": bookmark.period,
            "furthest": bookmark.furthest,
            **run,
        }
        folder = runs_folder()
        make_folder(folder)
        save(folder / f"{name}.json", [json.dumps(content)], overwrite=True)
        save(folder / _TO_OFFER, [], overwrite=True)


def _values(model: Description, given: Values) -> Values:
    """A parameter that is newer than the file has its default."""
    known = {name: value for name, value in given.items() if name in model.by_name}
    values = {**model.defaults, **presets.parse_overrides(model, known)}
    model.check(values)
    return values


def _stroke(given: dict[str, Any]) -> Stroke:
    sites = tuple((int(x), int(y)) for x, y in given["sites"])
    size = (int(given["size"][0]), int(given["size"][1])) if given["size"] else None
    return Stroke(int(given["period"]), int(given["colour"]), sites, size, int(given["gesture"]))


def _run(model: Description, given: dict[str, Any]) -> Configuration:
    return Configuration(
        model,
        _values(model, given["values"]),
        whole("seed", given["seed"], 0, MAX_SEED),
        whole("periods", given["periods"], 0, MAX_PERIODS),
        {int(first): _values(model, values) for first, values in given["edits"].items()},
        strokes=tuple(map(_stroke, given["strokes"])),
    )


@dataclass(frozen=True)
class KeptRun:
    path: Path
    time: float
    summary: str
    model: str
    """What `--model` takes for its model."""

    @property
    def date(self) -> str:
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(self.time))

    def read(self, model: Description) -> tuple[Bookmark, bool]:
        """The run under this model, and whether the model's source is as it was."""
        try:
            content = json.loads(self.path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise InputError("it has a newer format: upgrade dpd-tui")
            runs = [_run(model, run) for run in content["runs"]]
            period = whole("period", content["period"], 0, MAX_PERIODS)
            furthest = whole("furthest", content["furthest"], period, MAX_PERIODS)
            bookmark = Bookmark((runs[0], *runs[1:2]), period, furthest)
            is_same = content["source_hashes"] == _hashes(model)
        except InputError as error:
            raise InputError(f"cannot open the kept run {self.path}: {error}") from None
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            raise InputError(f"the kept run {self.path} is damaged or gone") from None
        return bookmark.with_model(model.fitted([run.values for run in runs])), is_same


def kept_runs() -> list[KeptRun]:
    """The newest first. A file that is no kept run is passed over."""
    found = []
    for path in runs_folder().glob("*.json"):
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            content = json.loads(path.read_bytes())
            kept = float(content["time"]), str(content["summary"]), str(content["model"])
            found.append(KeptRun(path, *kept))
    found.sort(key=lambda run: run.time, reverse=True)
    return found[:_MOST_LISTED]


def run_to_offer() -> KeptRun | None:
    """The run that the last quit kept. Only the first launch after that gets it."""
    try:
        (runs_folder() / _TO_OFFER).unlink()
    except OSError:
        return None
    return next(iter(kept_runs()), None)
