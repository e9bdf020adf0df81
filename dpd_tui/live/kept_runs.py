"""The runs that the user had edited or painted when they quit, as files in their data folder.

Each is a JSON file with a bookmark and, for a user's model, the source code that it had then.
"""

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
from engine.interface.code import Code, source_of
from engine.interface.configuration import MAX_PERIODS, MAX_SEED, Configuration, Stroke
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Values, parse_whole_number
from engine.loading import origins
from engine.loading.files import edited_files
from engine.workers import queries
from engine.workers.process import Worker

FORMAT_VERSION = 1
_MOST_LISTED = 50
_FILE_NAME_LENGTH = 16
_OFFER_MARKER = "not-yet-offered"
"""The name of an empty file, which exists from a quit that kept a run until the next launch."""


@dataclass(frozen=True)
class KeptRun:
    """A kept run's file, with what a list of such runs shows of it."""

    path: Path
    time: float
    """When it was kept, in seconds since the epoch."""
    summary: str
    """A line with its model, its period and what the user did to it."""

    @property
    def date(self) -> str:
        """The local date and time at which it was kept."""
        return time.strftime("%Y-%m-%d %H:%M", time.localtime(self.time))

    def read(self, worker: Worker) -> tuple[Bookmark, str]:
        """Returns the run's bookmark, and a remark if its model's files have changed since.

        The model is loaded in the worker. Raises InputError if the run cannot be opened.
        """
        try:
            content = json.loads(self.path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise InputError("it has a newer format: upgrade dpd-tui")
            model, remark = _load_model(content, worker)
            runs = [_run_from_json(model, run) for run in content["runs"]]
            period = parse_whole_number("period", content["period"], 0, MAX_PERIODS)
            furthest = parse_whole_number("furthest", content["furthest"], period, MAX_PERIODS)
            first_run, *twins = runs
            bookmark = Bookmark((first_run, *twins[:1]), period, furthest)
        except InputError as error:
            raise InputError(f"cannot open the kept run {self.path}: {error}") from None
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            raise InputError(f"the kept run {self.path} is damaged or gone") from None

        model = queries.fit_to_points(model, [run.values for run in runs])
        return bookmark.with_model(model), remark


def kept_runs() -> list[KeptRun]:
    """Returns the latest kept runs, the newest first. A file that is not one is passed over."""
    runs = []
    for path in runs_folder().glob("*.json"):
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            content = json.loads(path.read_bytes())
            runs.append(KeptRun(path, float(content["time"]), str(content["summary"])))
    runs.sort(key=lambda run: run.time, reverse=True)
    return runs[:_MOST_LISTED]


def run_to_offer() -> KeptRun | None:
    """Returns the run that the last quit kept. Only the first launch after that quit gets it."""
    try:
        (runs_folder() / _OFFER_MARKER).unlink()
    except OSError:
        return None
    runs = kept_runs()
    return runs[0] if runs else None


def keep(bookmarks: Iterable[Bookmark]) -> None:
    """Writes a file for each bookmark, so that the last is the newest.

    A file is named by a hash of its run, so a run that is kept already is only renewed.
    """
    for bookmark in bookmarks:
        model = bookmark.runs[0].model
        identity = {
            "model": origins.name_from_anywhere(model),
            "code": origins.code_as_json(model),
            "runs": [_run_as_json(run) for run in bookmark.runs],
        }
        digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()
        file_name = f"{digest[:_FILE_NAME_LENGTH]}.json"
        content = {
            "format_version": FORMAT_VERSION,
            "time": time.time(),
            "summary": _summary(bookmark),
            "period": bookmark.period,
            "furthest": bookmark.furthest,
            **identity,
        }

        folder = runs_folder()
        make_folder(folder)
        known_models.remember(model)
        save(folder / file_name, [json.dumps(content)], overwrite=True)
        save(folder / _OFFER_MARKER, [], overwrite=True)


def _summary(bookmark: Bookmark) -> str:
    """Returns a line such as "Tags, period 20, 2 edits, 1 stroke, a twin"."""
    last_run = bookmark.runs[-1]
    parts = [last_run.model.title, f"period {bookmark.period:,}"]

    defaults = presets.resolve(last_run.model)
    changed_count = sum(last_run.values[name] != value for name, value in defaults.items())
    if last_run.edits:
        parts.append(count_phrase(len(last_run.edits), "edit"))
    elif changed_count:
        parts.append(count_phrase(changed_count, "changed value"))

    gestures: set[int] = set()
    for run in bookmark.runs:
        gestures.update(stroke.gesture for stroke in run.strokes)
    if gestures:
        parts.append(count_phrase(len(gestures), "stroke"))

    if len(bookmark.runs) > 1:
        parts.append("a twin")
    return ", ".join(parts)


def _run_as_json(run: Configuration) -> dict[str, Any]:
    return {
        "values": dict(run.values),
        "seed": run.seed,
        "periods": run.length,
        "edits": {str(first_period): dict(values) for first_period, values in run.edits.items()},
        "strokes": [stroke._asdict() for stroke in run.strokes],
    }


def _run_from_json(model: Description, stored: dict[str, Any]) -> Configuration:
    return Configuration(
        model,
        values=_values_from_json(model, stored["values"]),
        seed=parse_whole_number("seed", stored["seed"], 0, MAX_SEED),
        periods=parse_whole_number("periods", stored["periods"], 0, MAX_PERIODS),
        edits={
            int(first_period): _values_from_json(model, values)
            for first_period, values in stored["edits"].items()
        },
        strokes=tuple(_stroke_from_json(stroke) for stroke in stored["strokes"]),
    )


def _values_from_json(model: Description, stored: Values) -> Values:
    """Returns checked values. A parameter that is newer than the file has its default."""
    known_values = {name: value for name, value in stored.items() if name in model.by_name}
    values = {**model.defaults, **presets.parse_overrides(model, known_values)}
    queries.check_values(model, values)
    return values


def _stroke_from_json(stored: dict[str, Any]) -> Stroke:
    size = None
    if stored["size"]:
        size = (int(stored["size"][0]), int(stored["size"][1]))
    return Stroke(
        period=int(stored["period"]),
        colour=int(stored["colour"]),
        sites=tuple((int(x), int(y)) for x, y in stored["sites"]),
        size=size,
        gesture=int(stored["gesture"]),
    )


def _load_model(content: dict[str, Any], worker: Worker) -> tuple[Description, str]:
    """Returns the run's model with the rules that it had, and a remark if its files now differ."""
    from dpd_tui.sweeps.models import load_named_model  # too slow for the first paint

    stored_code = content["code"]
    if stored_code:
        code = origins.code_from_json(stored_code)
        changed_files = edited_files(code)
        if changed_files:
            model = _load_old_code(code, stored_code["origin"], changed_files, worker)
            return model, _remark_on_changes(code, changed_files)

    present_model = load_named_model(str(content["model"]), worker)
    assert present_model is not None
    return present_model, ""


def _load_old_code(
    code: Code, origin: str, changed_files: list[str], worker: Worker
) -> Description:
    """Loads a model from the source in a kept run, if the user has run that very source before.

    The file may have come from someone else, and opening it must not run a stranger's code.
    """
    from dpd_tui.sweeps.models import load_model_from_code  # too slow for the first paint

    if not known_models.is_known(origin, source_of(code.files)):
        raise InputError(
            f"{listing(changed_files)} has changed, and its old source was never run here"
        )
    source_files = {name: file for name, file in code.files.items() if file.text is not None}
    return load_model_from_code(replace(code, files=source_files), origin, worker)


def _remark_on_changes(code: Code, changed_files: list[str]) -> str:
    """Returns a sentence on what it means for the run that these files have changed."""
    # A kept run has the text of the model's source files, but not of its data files.
    data_files = [name for name in changed_files if code.files[name].text is None]
    if data_files:
        return f"It may come out differently, since the data in {listing(data_files)} have changed."
    return f"It has the rules that it had then, and not those now in {listing(changed_files)}."
