"""The runs that the user had edited or painted when they quit, as files in their data folder."""

import contextlib
import hashlib
import json
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.output import known_models
from dpd_tui.output.home import runs_folder
from dpd_tui.output.tables.saving import make_folder, save
from dpd_tui.output.wording import count_phrase, listing
from engine.interface import presets
from engine.interface.code import source_of
from engine.interface.configuration import MAX_PERIODS, MAX_SEED, Configuration, Stroke
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Values, whole
from engine.loading import origins
from engine.loading.files import edited
from engine.workers import queries
from engine.workers.process import Worker

FORMAT_VERSION = 1
_MOST_LISTED = 50
_TO_OFFER = "not-yet-offered"
"""An empty file, which is there from a quit that kept a run until the next launch."""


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
        parts.append(count_phrase(len(run.edits), "edit"))
    elif changed:
        parts.append(count_phrase(changed, "changed value"))
    if gestures:
        parts.append(count_phrase(len(gestures), "stroke"))
    if len(bookmark.runs) > 1:
        parts.append("a twin")
    return ", ".join(parts)


def keep(bookmarks: Iterable[Bookmark]) -> None:
    """Writes a file for each, the last as the newest. One that is kept already is renewed."""
    for bookmark in bookmarks:
        model = bookmark.runs[0].model
        run = {
            "model": origins.name_from_anywhere(model),
            "code": origins.code_as_json(model),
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
        known_models.remember(model)
        save(folder / f"{name}.json", [json.dumps(content)], overwrite=True)
        save(folder / _TO_OFFER, [], overwrite=True)


def _values(model: Description, given: Values) -> Values:
    """A parameter that is newer than the file has its default."""
    known = {name: value for name, value in given.items() if name in model.by_name}
    values = {**model.defaults, **presets.parse_overrides(model, known)}
    queries.check_values(model, values)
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


def _model(content: dict[str, Any], worker: Worker) -> tuple[Description, str]:
    """The run's model with the rules that it had, and a remark if its files now differ."""
    from dpd_tui.sweeps.models import model_of_code, named_model  # too slow for the first paint

    changed: list[str] = []
    if given := content["code"]:
        code = origins.code_from_json(given)
        files = code.files
        changed = edited(code)
    if not changed:
        model = named_model(str(content["model"]), worker)
        assert model
        return model, ""
    if not known_models.is_known(given["origin"], source_of(files)):
        raise InputError(f"{listing(changed)} has changed, and its old source was never run here")
    data = [name for name in changed if files[name].text is None]
    remark = f"It has the rules that it had then, and not those now in {listing(changed)}."
    if data:
        remark = f"It may come out differently, since the data in {listing(data)} have changed."
    sources = {name: file for name, file in files.items() if file.text is not None}
    return model_of_code(replace(code, files=sources), given["origin"], worker), remark


@dataclass(frozen=True)
class KeptRun:
    path: Path
    time: float
    summary: str

    @property
    def date(self) -> str:
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(self.time))

    def read(self, worker: Worker) -> tuple[Bookmark, str]:
        """The run, and a remark if its model's files have changed. That is tried in the worker."""
        try:
            content = json.loads(self.path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise InputError("it has a newer format: upgrade dpd-tui")
            model, remark = _model(content, worker)
            runs = [_run(model, run) for run in content["runs"]]
            period = whole("period", content["period"], 0, MAX_PERIODS)
            furthest = whole("furthest", content["furthest"], period, MAX_PERIODS)
            bookmark = Bookmark((runs[0], *runs[1:2]), period, furthest)
        except InputError as error:
            raise InputError(f"cannot open the kept run {self.path}: {error}") from None
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            raise InputError(f"the kept run {self.path} is damaged or gone") from None
        return bookmark.with_model(queries.fitted(model, [run.values for run in runs])), remark


def kept_runs() -> list[KeptRun]:
    """The newest first. A file that is no kept run is passed over."""
    found = []
    for path in runs_folder().glob("*.json"):
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            content = json.loads(path.read_bytes())
            found.append(KeptRun(path, float(content["time"]), str(content["summary"])))
    found.sort(key=lambda run: run.time, reverse=True)
    return found[:_MOST_LISTED]


def run_to_offer() -> KeptRun | None:
    """The run that the last quit kept. Only the first launch after that gets it."""
    try:
        (runs_folder() / _TO_OFFER).unlink()
    except OSError:
        return None
    return next(iter(kept_runs()), None)
