"""Stores of earlier releases. They are read as they are, and changed only when runs are added."""

import json
import re
import shlex
import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

from engine.interface import presets
from engine.interface.code import File, source_of
from engine.interface.description import Description
from engine.interface.errors import plain
from engine.interface.parameters import Parameter, Values, format_value
from engine.interface.paths import portable
from engine.store import versions

_FORMAT_1_READINGS = "radax-rengs-fit as-written epstein-fit epstein-fit-2"
"""Those of the prisoner's dilemma, which format 1 did not list."""


def _command(text: str, reading: str | None) -> str:
    def shortened(word: re.Match[str]) -> str:
        return shlex.quote(portable(word[0].strip("'\"")))

    named = re.search(r"--reading|--vary .?reading", text, re.IGNORECASE)
    text = re.sub(r"""(?<= )(['"](/|\w:).*?['"]|(/|\w:\\)\S*)""", shortened, text)
    return text if named or not reading else f"{text} --reading {reading}"


def _search(text: str, reading: str | None, readings: list[str]) -> str:
    request = json.loads(text)
    if not any(plain(axis.partition("=")[0]) == "reading" for axis in request["vary"]):
        request["options"].setdefault("reading", reading)
    listed = f"reading={','.join(readings)}"
    request["vary"] = [listed if plain(axis) == "reading" else axis for axis in request["vary"]]
    return json.dumps(request | {"target": portable(request["target"])})


def declarations(about: Mapping[str, Any]) -> dict[str, Any]:
    """A user's model, in the present layout."""
    given: dict[str, Any] = json.loads(about["declarations"])
    for each in given["parameters"]:
        if "unstated" not in each:
            continue
        each["stated"] = not each.pop("unstated")
        if each["kind"] == "Switch":
            each["words"] = each.pop("on"), each.pop("off")
        elif each["kind"] == "Choice":
            each["options"] = [each.pop("default"), *each.pop("others")]
            each["words"] = each.pop("phrases")
    return {"rule_lines": about.get("source", "").splitlines()} | given


def retyped_parameters(stored: Description, loaded: Description) -> list[Parameter]:
    """Those that a Mesa model now has as another kind, such as a Choice that was a Switch."""
    kinds = {parameter.name: type(parameter) for parameter in stored.parameters}
    return [p for p in loaded.parameters if kinds.get(p.name, type(p)) is not type(p)]


def retyped(values: Values, parameters: Sequence[Parameter]) -> Values:
    """Stored values as these parameters hold them. Each keeps its spelling, and so its seeds."""
    if not parameters:
        return values
    return {**values, **{p.name: p.parse(format_value(values[p.name])) for p in parameters}}


def edited_file(source: str, files: Mapping[str, File]) -> str | None:
    """The first of these that differs from a source that was kept as one text."""
    first, *others = (name for name, each in files.items() if each.text is not None)
    places = {name: source.find(f"\n# {name.rpartition('/')[2]}\n") for name in others}
    kept = [first, *sorted((name for name in others if places[name] >= 0), key=places.__getitem__)]
    if source_of({name: files[name] for name in kept}) == source:
        return None
    return next((name for name in kept if (files[name].text or "") not in source), first)


def add_layout(db: sqlite3.Connection) -> None:
    """What format 3 adds to the tables of the earlier ones."""
    db.execute("ALTER TABLE runs ADD COLUMN _digest INTEGER")
    db.execute("ALTER TABLE runs ADD COLUMN _ended INTEGER")
    key = "PRIMARY KEY (point, repeat)"
    db.execute(
        f"CREATE TABLE IF NOT EXISTS series (point INTEGER, repeat INTEGER, data BLOB, {key})"
    )
    db.execute(
        f"CREATE TABLE failures (point INTEGER, repeat INTEGER, seed INTEGER, cause TEXT, {key})"
    )
    db.execute("CREATE TABLE files (name TEXT PRIMARY KEY, hash TEXT, text TEXT)")


def _release(about: Mapping[str, Any]) -> str:
    """The commit that wrote a store, of the three releases that had the version 0.1.0."""
    if int(about["format_version"]) == 3:
        return "5214901"
    if "readings" in about:  # it still gave format 1 to the stores of built-in models
        return "0cb1463"
    return "68b80a5"


def _versions(about: Mapping[str, Any]) -> str:
    """As much as a store of 0.1.0 tells of them."""
    known = versions.Versions(
        dpd_tui=str(about["product_version"]),
        commit=_release(about),
        packages=json.loads(about.get("packages", "{}")),
    )
    return versions.as_json([known])


def upgrades(about: Mapping[str, Any], model: Description) -> dict[str, Any]:
    """Entries to read in place of the stored ones. The file itself stays as it is."""
    found = {}
    if "versions" not in about:
        found["versions"] = _versions(about)
    if int(about["format_version"]) <= 2:
        found |= _with_named_readings(about, model)
    return found


def _with_named_readings(about: Mapping[str, Any], model: Description) -> dict[str, Any]:
    """Formats 1 and 2 ran the declared defaults unless told otherwise, and kept whole paths."""
    differs = not presets.reading_values(model, None).items() <= model.defaults.items()
    reading, found = presets.declared_reading(model) if differs else None, {}
    if "study" in about:
        study = json.loads(about["study"])
        reading = reading if study["name"].startswith("radax-rengs") else None  # others had theirs
        study["options"].setdefault("reading", reading)
        found["study"] = json.dumps(study)
    if "request" in about:
        known = (
            str(about.get("readings", _FORMAT_1_READINGS)).split() if model.name == "dpd" else []
        )
        found["request"] = _search(about["request"], reading, known or list(model.readings))
    return found | {"command": _command(str(about.get("command")), reading)}
