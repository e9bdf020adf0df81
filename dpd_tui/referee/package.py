"""Writes a folder from which someone else can check a store, and make it all again."""

import contextlib
import json
import os
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib import resources
from pathlib import Path, PurePosixPath

from dpd_tui.analyses import requests
from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.factors import X
from dpd_tui.analyses.options import DECIMAL, TARGET
from dpd_tui.analyses.report import request_flags, table_report
from dpd_tui.output import known_models
from dpd_tui.output.commands import flag_words
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.saving import user_path
from dpd_tui.published.figure import Figure
from dpd_tui.published.target_files import figures_as_rows
from dpd_tui.published.targets import built_in_name, find_target, stored_target
from dpd_tui.referee.folder import CHECKSUMS, MODEL, SCRIPT, TARGETS, checksum, draft_of
from dpd_tui.referee.proof import ProofError, Start, prove, starts_for
from dpd_tui.referee.requirements import requirements
from dpd_tui.referee.wheel import WHEEL_NAME, wheel
from dpd_tui.searches.request import SearchRequest
from engine.interface.errors import InputError, option
from engine.loading import origins
from engine.loading.files import on_disk
from engine.store.connection import connect_to_draft
from engine.store.reader import Store

REPORT_OPTIONS = (X, TARGET)
"""With X, the report is of the claim about that parameter."""
_DATA = "a data file, which may be private"


@dataclass
class _Packer:
    store: Store
    request: Request
    folder: Path
    written: list[tuple[str, str]] = field(default_factory=list)

    def write(self, name: str | Path, content: str | bytes | Path, what: str) -> None:
        (path := (self.folder / name).resolve()).parent.mkdir(parents=True, exist_ok=True)
        if not path.is_relative_to(self.folder):
            raise InputError(f"{name} cannot be placed in a package")
        if isinstance(content, Path):
            shutil.copyfile(content, path)
        elif isinstance(content, bytes):
            path.write_bytes(content)
        else:
            path.write_bytes(content.encode(errors="replace"))
        self.written.append((path.relative_to(self.folder).as_posix(), what))

    def _home(self) -> tuple[Path, Path]:
        """The model's folder here, and in the package, where it keeps the name of its imports."""
        model = self.store.design.model
        here = origins.folder_of(model)
        inner = origins.folders_to_keep(model, self.store.files, self.store.source)
        return here, MODEL / inner

    def _write_model(self, here: Path, there: Path) -> str:
        """Returns its file in the package and its class, or else its name as a module."""
        model = self.store.design.model
        files = self.store.files
        if not (files and origins.can_be_loaded_by_name(model)):
            name = f"{MODEL}/source.py"
            self.write(name, self.store.source, "the model's source, as one text")
            return f"{name}:{model.name}"
        for name, file in files.items():
            if file.text is not None:
                self.write(there / name, file.text, "source")
            elif on_disk(here / name).hash == file.hash:
                self.write(there / name, here / name, _DATA)
            else:
                raise InputError(
                    f"the model's data file {name} is missing or has changed: restore it, and say "
                    f"where the model is with {option('model', 'FILE.py')}"
                )
        published = Path(model.published).name
        if model.figures and published not in files:
            self._write_figures(there / published, list(map(Figure.from_json, model.figures)))
        return origins.name_of_copy(model, there / next(iter(files)))

    def _check_that_it_may_run(self, here: Path) -> bool:
        """Returns whether files beside the model may be trusted too."""
        model = self.store.design.model
        if model.code or known_models.is_known(model.origin, self.store.source, here):
            return True
        has_data = any(file.text is None for file in self.store.files.values())
        if has_data or not known_models.is_known(model.origin, self.store.source):
            model.needed_code()
        return False

    def proved_model(self) -> Start:
        """Writes the model, and returns how it has been seen to run from the package."""
        if self.store.design.model.is_self_contained:
            return prove(self.store, self.folder, [Start(self.store.design.model.name)], [])
        here, there = self._home()
        may_add_files = self._check_that_it_may_run(here)
        starts = starts_for(self._write_model(here, there), here, there, self._data())
        while True:
            try:
                return prove(self.store, self.folder, starts, self._data())
            except ProofError as error:
                # A library or a program reads a file unseen, so the store cannot list it.
                names = (os.path.relpath(name, there) for name in error.absent)
                lacking = [name for name in names if may_add_files and (here / name).is_file()]
                if not lacking:
                    raise
                for name in lacking:
                    self.write(there / name, here / name, _DATA)

    def _data(self) -> list[str]:
        return [name for name, what in self.written if what == _DATA]

    def _write_figures(self, name: Path, figures: Sequence[Figure]) -> None:
        """Never the user's own file, which may have notes."""
        self.write(name, CsvStyle().text(figures_as_rows(figures)), "published figures")

    def _write_target(self, name: str, figures: Sequence[Figure]) -> str:
        path = Path(TARGETS, Path(name).stem + ".csv")
        self._write_figures(path, figures)
        return path.as_posix()

    def targets(self) -> str | None:
        """Returns the name in the package of the target that was given."""
        model = self.store.design.model
        kept = stored_target(self.store.metadata, model)
        if kept and not built_in_name(kept.name) and "=" not in kept.name:
            self._write_target(kept.name, kept.figures)
        given = self.request.options[TARGET]
        if not given or not user_path(given[:200]).is_file():
            return given
        return self._write_target(
            given, find_target(given, model, self.request.options[DECIMAL]).figures
        )

    def copy_store(self, folder: str) -> Path:
        """The copy also says in which `folder` of the package its model runs."""
        copy = self.folder / self.store.path.name
        with contextlib.closing(connect_to_draft(copy)) as to:
            self.store.copy_to(to)
            metadata = self.store.metadata
            rows = replace(metadata, folder=folder).rows_changed_since(metadata)
            with to:
                to.executemany("REPLACE INTO about VALUES (?, ?)", rows)
        self.written.insert(0, (copy.name, "the store"))
        return copy

    def report(self, copy: Path, target: str | None, folder: str) -> str:
        """Writes it, and returns the lines of the script that make it again."""
        if not self.store.metadata.is_sweep:
            search = SearchRequest.stored(self.store)
            report = search.report(copy, search.run(copy, self.request.runner))
            self.write("report.md", report.markdown(), "the report")
            return 'dpd_tui("search", again, "--report", report, "--force")'
        request, results = self.request, requests.read_results(copy, Request())
        kind = (
            "claim"
            if request.options[X]
            else "fit"
            if self.store.metadata.target
            else requests.opening_kind(results, request)
        )
        request = requests.as_table(request, kind)
        results, table = requests.read_table(copy, request)
        up = "../" * len(PurePosixPath(folder).parts) * str(target).startswith(TARGETS)
        named = request
        if request.options[TARGET]:
            named = replace(request, options=request.options.with_value(TARGET, f"{up}{target}"))
        self.write("report.md", table_report(results, named, table).markdown(), "the report")
        words = ", ".join(map(repr, [kind, *flag_words(request_flags(named))]))
        table_line = f'dpd_tui("table", again, {words}, "--report", report, "--force")'
        return f'dpd_tui("sweep", again)\n{table_line}'

    def pack(self) -> None:
        model, folder = self.proved_model()
        copy = self.copy_store(folder)
        steps = self.report(copy, self.targets(), folder)
        self.write(WHEEL_NAME, wheel(), "dpd-tui itself")
        self.write("requirements.txt", requirements(self.store), "the packages, at their versions")
        script = (resources.files(__package__) / "reproduce.py.txt").read_text("utf-8")
        # Escaped, since it goes into a docstring.
        command = json.dumps(self.store.metadata.command, ensure_ascii=False)[1:-1]
        given = {"store": copy.name, "folder": folder, "steps": steps}
        given["model"] = "" if self.store.design.model.is_self_contained else model
        self.write(SCRIPT, script.format(command=command, **given), "makes it all again")
        files = [
            copy,
            *sorted(each for each in self.folder.rglob("*") if each.is_file() and each != copy),
        ]
        sums = (f"{checksum(each)}  {each.relative_to(self.folder).as_posix()}\n" for each in files)
        self.write(CHECKSUMS, "".join(sums), "the checksums")


def write_package(path: Path, folder: Path, request: Request, force: bool) -> list[tuple[str, str]]:
    """Returns each file's name and what it is. The report is of the `request`."""
    if path.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{folder} holds the store itself: name a new folder")
    with Store(path) as store:
        if store.partial:
            raise InputError(f"{path} is {store.partial}: finish it first")
        with draft_of(folder, force) as draft:
            (packer := _Packer(store, request, draft)).pack()
    return packer.written
