"""Creates a new store: its tables, and all that is known before the first run.

docs/formats.md describes the tables.
"""

import contextlib
import json
import sqlite3
from dataclasses import replace
from pathlib import Path

from engine.store import declarations, migration
from engine.store.connection import connect_to_draft, sql_name
from engine.store.design import Design
from engine.store.metadata import Metadata
from engine.store.versions import Versions

APPLICATION_ID = int.from_bytes(b"dpdt", "big")
"""The number in an SQLite file's header that marks it as a store."""


def _new_metadata(design: Design, request: Metadata) -> Metadata:
    """Returns the metadata of a new store: what was asked for, and what it is made with."""
    model = design.model
    return replace(
        request,
        model=model.name,
        seed=design.seed,
        periods=design.periods,
        by_setting=design.by_setting,
        readings=list(model.readings),
        declarations=declarations.as_json(model),
        packages=model.require_code().packages,
        versions=[Versions.present(model)],
        unrepeatable="" if model.repeats else "a run that was made when it was loaded",
    )


def lay_out(db: sqlite3.Connection, design: Design, request: Metadata) -> None:
    """Turns an empty database into a store that has this design, and no runs yet."""
    model = design.model
    measure_columns = "".join(f"{sql_name(name)} REAL, " for name in model.measure_names)
    db.executescript(f"""
        PRAGMA application_id = {APPLICATION_ID};
        BEGIN;
        CREATE TABLE about (name TEXT PRIMARY KEY, value);
        CREATE TABLE points (
            id INTEGER PRIMARY KEY, position INTEGER, parameters TEXT, runs INTEGER);
        CREATE TABLE runs (
            point INTEGER, repeat INTEGER, seed INTEGER, {measure_columns}
            PRIMARY KEY (point, repeat)) WITHOUT ROWID;
    """)
    migration.add_format_3_layout(db)

    db.executemany("INSERT INTO about VALUES (?, ?)", _new_metadata(design, request).rows())

    files = model.require_code().files
    file_rows = ((name, file.hash, file.text) for name, file in files.items())
    db.executemany("INSERT INTO files VALUES (?, ?, ?)", file_rows)

    # A point's id starts out as its position. It keeps that id if a larger design moves it.
    point_rows = (
        (position, position, json.dumps(point.values(model)), run_count)
        for position, (point, run_count) in enumerate(design.runs.items(), start=1)
    )
    db.executemany("INSERT INTO points VALUES (?, ?, ?, ?)", point_rows)
    db.commit()


def create_store(path: Path, design: Design, request: Metadata) -> None:
    """Writes a new store under another name, and then renames it, so that none is half made."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        draft.unlink(missing_ok=True)
        with contextlib.closing(connect_to_draft(draft)) as db:
            db.execute("PRAGMA journal_mode = OFF")
            lay_out(db, design, request)
        # SQLite would play a deleted store's journal into the new one.
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
