"""Stores of earlier releases. They are read as they are, and changed only when runs are added."""

import json
import re
import shlex
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.interface import presets
from engine.interface.code import File, source_of
from engine.interface.description import Description
from engine.interface.errors import plain
from engine.interface.parameters import Parameter, Values, format_value
from engine.interface.paths import portable
from engine.store.metadata import Metadata, StoredSearch
from engine.store.versions import Versions

_FORMAT_1_READINGS = ("radax-rengs-fit", "as-written", "epstein-fit", "epstein-fit-2")
"""Those of the prisoner's dilemma, which format 1 did not list."""


def _command(text: str, reading: str | None) -> str:
    def shortened(word: re.Match[str]) -> str:
        return shlex.quote(portable(word[0].strip("'\"")))

    named = re.search(r"--reading|--vary .?reading", text, re.IGNORECASE)
    text = re.sub(r"""(?<= )(['"](/|\w:).*?['"]|(/|\w:\\)\S*)""", shortened, text)
    return text if named or not reading else f"{text} --reading {reading}"


def _search_with_readings(
    search: StoredSearch, reading: str | None, readings: Sequence[str]
) -> StoredSearch:
    """Returns an old search with its reading named, or with the readings that it varied listed."""
    options = search.options
    if not any(plain(spec.partition("=")[0]) == "reading" for spec in search.vary):
        options = {"reading": reading, **options}
    listed = f"reading={','.join(readings)}"
    vary = [listed if plain(spec) == "reading" else spec for spec in search.vary]
    return replace(search, target=portable(search.target), vary=vary, options=options)


def declarations(metadata: Metadata) -> dict[str, Any]:
    """A user's model, in the present layout."""
    given: dict[str, Any] = json.loads(metadata.declarations)
    for each in given["parameters"]:
        if "unstated" not in each:
            continue
        each["stated"] = not each.pop("unstated")
        if each["kind"] == "Switch":
            each["words"] = each.pop("on"), each.pop("off")
        elif each["kind"] == "Choice":
            each["options"] = [each.pop("default"), *each.pop("others")]
            each["words"] = each.pop("phrases")
    return {"rule_lines": metadata.source.splitlines()} | given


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


def _release(metadata: Metadata) -> str:
    """Returns the commit that wrote a store, of the three releases that had the version 0.1.0."""
    if metadata.format_version == 3:
        return "5214901"
    if metadata.readings is not None:  # it still gave format 1 to the stores of built-in models
        return "0cb1463"
    return "68b80a5"


def upgraded(metadata: Metadata, model: Description) -> Metadata:
    """Returns an old store's metadata as this release would have written it."""
    if not metadata.versions:
        known = Versions(metadata.product_version, _release(metadata), packages=metadata.packages)
        metadata = replace(metadata, versions=[known])
    if metadata.format_version <= 2:
        metadata = _with_named_readings(metadata, model)
    return metadata


def _readings_at_the_time(metadata: Metadata, model: Description) -> Sequence[str]:
    """Returns the readings that the model had in the release that wrote the store."""
    if model.name != "dpd":
        return list(model.readings)
    if metadata.readings is None:
        return _FORMAT_1_READINGS
    return metadata.readings or list(model.readings)


def _with_named_readings(metadata: Metadata, model: Description) -> Metadata:
    """Names the reading in the requests of formats 1 and 2, and shortens their paths.

    Those formats ran the declared defaults unless told otherwise, and kept whole paths.
    """
    reading = None
    if not presets.reading_values(model, None).items() <= model.defaults.items():
        reading = presets.declared_reading(model)

    study = metadata.study
    if study:
        if not study.name.startswith("radax-rengs"):  # the others had readings of their own
            reading = None
        study = replace(study, options={"reading": reading, **study.options})

    search = metadata.search
    if search:
        search = _search_with_readings(search, reading, _readings_at_the_time(metadata, model))

    command = _command(metadata.command, reading)
    return replace(metadata, study=study, search=search, command=command)
