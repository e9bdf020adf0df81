"""Starts, resumes and lists sweeps."""

import contextlib
import os
import shlex
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from dpd_tui.files.saving import make_folder
from engine import presets
from engine.configuration import Configuration
from engine.errors import InputError, plain
from engine.models import DEFAULT_MODEL
from engine.sweep.design import Design
from engine.sweep.grid import Options, parse_axis, varies
from engine.sweep.runner import Runner
from engine.sweep.store import Store
from engine.sweep.writer import Writer

SWEEP, SEARCH = "sweep", "search"


def home() -> Path:
    """Where the explorer keeps its sweeps and preferences."""
    return Path(os.environ.get("DPD_TUI_HOME") or platformdirs.user_data_dir("dpd-tui"))


def new_store_path(stem: str, suffix: str = ".db") -> Path:
    make_folder(folder := home() / "sweeps")
    stamp = time.strftime("%Y-%m-%d-%H%M%S")
    paths = (folder / f"{stamp}{f'-{n}' * (n > 1)}-{stem}{suffix}" for n in range(1, 10**6))
    return next(path for path in paths if not path.exists())


def vary_words(vary: Sequence[str]) -> list[str]:
    return [word for spec in vary for word in ("--vary", spec)]


def given_words(**options: object) -> list[str]:
    given = {name: value for name, value in options.items() if value is not None}
    return [word for name, value in given.items() for word in (f"--{name}", str(value))]


def sweep_command(path: Path | None, options: Options, vary: Sequence[str], runs: object) -> str:
    words = [path.name if path else "sweep.db", "--runs", str(runs), *vary_words(vary)]
    return shlex.join(["dpd-tui", "sweep", *words, *options.naming_reading(vary).words()])


def with_readings_of(path: Path | None, vary: Sequence[str]) -> list[str]:
    """For a store that exists, `--vary reading` means the readings that it was begun with."""
    if path is None or not path.exists() or "reading" not in map(plain, vary):
        return list(vary)
    with Store(path) as store:
        if store.readings == list(store.design.model.readings):
            return list(vary)
        listed = f"reading={','.join(store.readings)}"
    return [listed if plain(spec) == "reading" else spec for spec in vary]


def around(centre: Configuration, vary: Sequence[str]) -> Options:
    """Options that hold whatever `vary` leaves alone as it is in `centre`."""
    model, varied = centre.model, set[str]()
    for name, values in (parse_axis(model, spec) for spec in vary):
        varied |= {each for changes in values for each in changes}
        varied |= set(presets.reading_scope(model)) if name == "reading" else set()
    reading = None if varies(vary, "reading") else presets.nearest_reading(model, centre.values)
    implied = presets.resolve(model, reading)
    held = {n: v for n, v in centre.values.items() if v != implied[n] and n not in varied}
    return Options(None if model.name == DEFAULT_MODEL else model.name, reading, overrides=held)


def open_sweep(path: Path | None, design: Design, command: str, **about: object) -> Writer:
    return Writer(path, design, {"purpose": SWEEP, "command": command, **about})


def resume(path: Path, runner: Runner) -> None:
    with Store(path) as store:
        design, about = store.design, store.about
    if about.get("purpose") != SWEEP:
        raise InputError(f"{path} is a search: finish it with `{about.get('command')}`")
    with open_sweep(path, design, about["command"]) as writer:
        runner.fill(writer)


@dataclass(frozen=True)
class Kept:
    path: Path
    command: str
    done: int
    total: int
    is_sweep: bool

    @property
    def state(self) -> str:
        if self.done < self.total:
            return f"unfinished, with {self.done:,} of {self.total:,} runs"
        return f"{self.total:,} runs"

    @classmethod
    def read(cls, path: Path) -> "Kept":
        with Store(path) as store:
            command, is_sweep = str(store.about.get("command")), store.about.get("purpose") == SWEEP
            return cls(path, command, store.finished(), store.design.total, is_sweep)


def kept_stores() -> list[Kept]:
    """Newest first."""
    kept = []
    with contextlib.suppress(OSError):
        for path in sorted((home() / "sweeps").rglob("*.db"), reverse=True):
            with contextlib.suppress(InputError):
                kept.append(Kept.read(path))
    return kept
