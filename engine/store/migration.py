"""Reads the stores of earlier releases. Such a file is changed only when runs are added to it."""

import json
import re
import shlex
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from engine.interface import presets
from engine.interface.code import File, source_of
from engine.interface.description import Description
from engine.interface.errors import normalise_name
from engine.interface.parameters import Parameter, Values, format_value
from engine.interface.paths import portable_name
from engine.store.metadata import Metadata, StoredSearch
from engine.store.versions import Versions

_FORMAT_1_READINGS = ("radax-rengs-fit", "as-written", "epstein-fit", "epstein-fit-2")
"""The readings that the prisoner's dilemma had in format 1, which did not list them."""
_READING_OPTION = re.compile(r"--reading|--vary .?reading", re.IGNORECASE)
_ABSOLUTE_PATH = re.compile(r"""(?<= )(['"](/|\w:).*?['"]|(/|\w:\\)\S*)""")
"""Matches an argument of a command that is an absolute path, with or without quotes."""


def _shorten_path(argument: re.Match[str]) -> str:
    path = argument[0].strip("'\"")
    return shlex.quote(portable_name(path))


def _upgraded_command(command: str, reading: str | None) -> str:
    """Returns an old command with its paths shortened, and with this reading if it names none."""
    names_a_reading = _READING_OPTION.search(command)
    command = _ABSOLUTE_PATH.sub(_shorten_path, command)
    if reading and not names_a_reading:
        return f"{command} --reading {reading}"
    return command


def _search_with_readings(
    search: StoredSearch, reading: str | None, readings: Sequence[str]
) -> StoredSearch:
    """Returns an old search with its reading named, or with the readings that it varied listed."""
    options = search.options
    varied_names = [normalise_name(spec.partition("=")[0]) for spec in search.vary]
    if "reading" not in varied_names:
        options = {"reading": reading, **options}
    all_readings = f"reading={','.join(readings)}"
    vary = [all_readings if normalise_name(spec) == "reading" else spec for spec in search.vary]
    return replace(search, target=portable_name(search.target), vary=vary, options=options)


def upgraded_declarations(metadata: Metadata) -> dict[str, Any]:
    """Returns the parsed JSON of a store's model, as this release would have written it."""
    declarations: dict[str, Any] = json.loads(metadata.declarations)
    for parameter in declarations["parameters"]:
        if "unstated" in parameter:  # only the earlier formats have this field
            _upgrade_parameter(parameter)
    declarations.setdefault("rule_lines", metadata.source.splitlines())
    return declarations


def _upgrade_parameter(fields: dict[str, Any]) -> None:
    """Replaces the fields that a parameter had in the earlier formats with the present ones."""
    fields["stated"] = not fields.pop("unstated")
    if fields["kind"] == "Switch":
        fields["words"] = fields.pop("on"), fields.pop("off")
    elif fields["kind"] == "Choice":
        fields["options"] = [fields.pop("default"), *fields.pop("others")]
        fields["words"] = fields.pop("phrases")


def retyped_parameters(stored: Description, loaded: Description) -> list[Parameter]:
    """Returns the loaded model's parameters that the store has as another kind.

    A later release may read a Mesa model's argument differently, such as a Switch as a Choice.
    """
    stored_kinds = {parameter.name: type(parameter) for parameter in stored.parameters}
    return [
        parameter
        for parameter in loaded.parameters
        if parameter.name in stored_kinds and stored_kinds[parameter.name] is not type(parameter)
    ]


def retype_values(values: Values, parameters: Sequence[Parameter]) -> Values:
    """Returns stored values as these retyped parameters hold them.

    Each value keeps its spelling, so its point keeps its seeds.
    """
    if not parameters:
        return values
    new_values = {**values}
    for parameter in parameters:
        new_values[parameter.name] = parameter.parse(format_value(values[parameter.name]))
    return new_values


def edited_file(source: str, files: Mapping[str, File]) -> str | None:
    """Returns the name of a file that differs from the `source` of format 2, if there is one.

    That source is one text: the model's own file, and then each other under a line with its name.
    """
    main_name, *other_names = (name for name, file in files.items() if file.text is not None)

    positions = {}
    for name in other_names:
        heading = f"\n# {PurePosixPath(name).name}\n"
        if heading in source:
            positions[name] = source.index(heading)
    stored_names = [main_name, *sorted(positions, key=lambda name: positions[name])]

    if source_of({name: files[name] for name in stored_names}) == source:
        return None
    for name in stored_names:
        if (files[name].text or "") not in source:
            return name
    return main_name


def add_format_3_layout(db: sqlite3.Connection) -> None:
    """Adds the columns and tables that format 3 has, and the earlier formats lack."""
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


def _release_commit(metadata: Metadata) -> str:
    """Returns the commit that wrote a store, of the three releases that had the version 0.1.0."""
    if metadata.format_version == 3:
        return "5214901"
    if metadata.readings is not None:  # it still gave format 1 to the stores of built-in models
        return "0cb1463"
    return "68b80a5"


def upgraded_metadata(metadata: Metadata, model: Description) -> Metadata:
    """Returns an old store's metadata as this release would have written it."""
    if not metadata.versions:
        commit = _release_commit(metadata)
        versions = Versions(metadata.product_version, commit, packages=metadata.packages)
        metadata = replace(metadata, versions=[versions])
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
    default_rules = presets.reading_values(model, None)
    declares_the_default_rules = default_rules.items() <= model.defaults.items()
    if not declares_the_default_rules:
        reading = presets.declared_reading(model)

    study = metadata.study
    if study:
        if not study.name.startswith("radax-rengs"):  # the others had readings of their own
            reading = None
        study = replace(study, options={"reading": reading, **study.options})

    search = metadata.search
    if search:
        search = _search_with_readings(search, reading, _readings_at_the_time(metadata, model))

    command = _upgraded_command(metadata.command, reading)
    return replace(metadata, study=study, search=search, command=command)
