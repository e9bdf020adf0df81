"""What a store says about itself, and how that is kept in its table `about`.

Only this module knows the names in that table. docs/formats.md lists them.
"""

import dataclasses
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from engine import STORE_FORMAT, VERSION
from engine.store import versions
from engine.store.sampling import Sample
from engine.store.versions import Versions

Json: TypeAlias = Mapping[str, Any]
AboutRow: TypeAlias = tuple[str, object]

SWEEP = "sweep"
"""The purpose of a store that a sweep or a study has made."""
_WITHOUT_CHANCE = "without_chance "
"""The start of the name of each row for `Metadata.without_chance`. A point's id follows it."""


@dataclass(frozen=True)
class StoredTarget:
    """The figures that a sweep's design was taken from."""

    target: str
    """Their name, as the user gave it."""
    figures: Sequence[Json]


@dataclass(frozen=True)
class StoredStudy:
    """What it takes to resume the replication of a published study."""

    name: str
    runs: str | None
    options: Json


@dataclass(frozen=True)
class StoredSearch:
    """What it takes to resume a search. Its figures are kept, since their file may move."""

    target: str
    vary: Sequence[str]
    options: Json
    budget: str | None
    runs: str | None
    decimal: str | None
    figures: Sequence[Json]


@dataclass(frozen=True, kw_only=True)
class Metadata:
    """All that a store says about itself, beside its points, its runs and its model's files."""

    # What was asked for. Whoever opens a Writer gives these.
    purpose: str = SWEEP
    """SWEEP, or a text that tells one search from another. It must match on resuming."""
    command: str = ""
    """The command line that makes this store."""
    sample: Sample | None = None
    target: StoredTarget | None = None
    study: StoredStudy | None = None
    search: StoredSearch | None = None

    # What the store was made with. The Writer fills these in.
    format_version: int = STORE_FORMAT
    product_version: str = VERSION
    model: str = ""
    seed: int = 0
    periods: int = 0
    by_setting: bool = True
    readings: Sequence[str] | None = None
    """The names of the model's readings. The first release did not list them."""
    declarations: str = ""
    """The model's description as JSON, which `engine.store.declarations` reads."""
    packages: Mapping[str, str] = field(default_factory=dict)
    """The version of each package that the model imports."""
    versions: Sequence[Versions] = ()
    """Each set of versions under which runs were added. The earlier runs repeated under each."""
    source: str = ""
    """Format 2 kept a user's model as this one text, and not as files."""
    source_hash: str = ""
    """The SHA-256 of that text."""

    # What has been learnt since.
    limit: float | None = None
    """The most seconds that a run may take."""
    unrepeatable: str = ""
    """A run, in words, that gave another result when it was made again."""
    parted: str = ""
    """Where the model's compiled code differed from plain Python. All its runs are then plain."""
    without_chance: dict[int, int | None] = field(default_factory=dict)
    """By a point's id, the trace of chance that all its runs share, if chance had no part."""
    calibration: Json | None = None
    """The estimates of a finished calibration."""
    outputs: Sequence[str] = ()
    """The SHA-256 of each file that a study has written, and may therefore replace."""
    folder: str = ""
    """In a package's store, the folder of the package in which the model runs."""

    @property
    def is_sweep(self) -> bool:
        """Whether a sweep or a study has made the store, and no search."""
        return self.purpose == SWEEP

    @classmethod
    def from_rows(cls, rows: Mapping[str, Any]) -> "Metadata":
        """Reads the table. A damaged entry raises KeyError, TypeError or ValueError."""
        values = {name: rows[name] for name in _REQUIRED}
        for name, entry in _ENTRIES.items():
            stored = rows.get(entry.key or name)
            # An empty text stands for no value, but an empty list of readings is a value.
            if stored is not None and (stored != "" or name == "readings"):
                values[name] = entry.read(stored)

        without_chance = {
            int(key.removeprefix(_WITHOUT_CHANCE)): trace
            for key, trace in rows.items()
            if key.startswith(_WITHOUT_CHANCE)
        }
        return cls(**values, without_chance=without_chance)

    def rows(self) -> list[AboutRow]:
        """Returns the rows of the table for a new store."""
        rows = dict(self.rows_changed_since(Metadata()))
        rows.update(self._row(name) for name in (*_REQUIRED, "purpose", "command", "packages"))
        return list(rows.items())

    def rows_changed_since(self, earlier: "Metadata") -> list[AboutRow]:
        """Returns the rows to replace in a table that holds the `earlier` metadata."""
        changed = [name for name in _ENTRIES if getattr(self, name) != getattr(earlier, name)]
        return [self._row(name) for name in changed]

    def _row(self, name: str) -> AboutRow:
        """Returns the row of the table for the field with this name."""
        entry = _ENTRIES[name]
        value = getattr(self, name)
        stored = None if value is None else entry.write(value)
        return entry.key or name, stored


def chance_rows(without_chance: Mapping[int, int | None]) -> list[AboutRow]:
    """Returns the rows for some entries of `Metadata.without_chance`, which can be very many."""
    return [(f"{_WITHOUT_CHANCE}{point_id}", trace) for point_id, trace in without_chance.items()]


def _unchanged(value: Any) -> Any:
    return value


class _Entry(NamedTuple):
    """How one field of Metadata is read from the table, and written to it."""

    read: Callable[[Any], Any]
    write: Callable[[Any], object] = _unchanged
    key: str = ""
    """Its name in the table, if that is not the field's."""


def _dataclass_entry(kind: type, key: str = "") -> _Entry:
    """Returns the entry for a dataclass that is kept as JSON."""

    def read(text: str) -> Any:
        stored = json.loads(text)
        return kind(**{item.name: stored[item.name] for item in dataclasses.fields(kind)})

    def write(record: Any) -> str:
        return json.dumps(vars(record))

    return _Entry(read, write, key)


_TEXT = _Entry(str)
_WORDS = _Entry(str.split, " ".join)
_JSON = _Entry(json.loads, json.dumps)
_CHECKED_BY_THE_READER = _Entry(_unchanged)

_REQUIRED = ("format_version", "product_version", "model", "seed", "periods", "by_setting")
_ENTRIES = {
    "purpose": _TEXT,
    "command": _TEXT,
    "sample": _dataclass_entry(Sample),
    "target": _dataclass_entry(StoredTarget),
    "study": _dataclass_entry(StoredStudy),
    "search": _dataclass_entry(StoredSearch, key="request"),
    "format_version": _Entry(int),
    "product_version": _TEXT,
    "model": _TEXT,
    "seed": _CHECKED_BY_THE_READER,
    "periods": _CHECKED_BY_THE_READER,
    "by_setting": _Entry(bool),
    "readings": _WORDS,
    "declarations": _TEXT,
    "packages": _JSON,
    "versions": _Entry(versions.from_json, versions.as_json),
    "source": _TEXT,
    "source_hash": _TEXT,
    "limit": _Entry(float),
    "unrepeatable": _TEXT,
    "parted": _TEXT,
    "calibration": _JSON,
    "outputs": _WORDS,
    "folder": _TEXT,
}


def format_version_in(rows: Mapping[str, Any]) -> int:
    """Returns a store's format, which must be known before the rest of its table can be read."""
    return int(rows["format_version"])
