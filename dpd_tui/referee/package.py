"""Writes a package: a folder from which someone else can check a store, and make it all again."""

import contextlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path, PurePosixPath

from dpd_tui.analyses import requests
from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.factors import X
from dpd_tui.analyses.options import DECIMAL, TARGET
from dpd_tui.analyses.report import request_flags, table_report
from dpd_tui.output.commands import flag_words
from dpd_tui.output.tables.saving import user_path
from dpd_tui.published.figure import Figure
from dpd_tui.published.targets import built_in_name, find_target, stored_target
from dpd_tui.referee.contents import PackageContents, PackagedFile
from dpd_tui.referee.folder import (
    CHECKSUMS,
    REPORT,
    REQUIREMENTS,
    SCRIPT,
    TARGETS_FOLDER,
    checksums_text,
    draft_of,
)
from dpd_tui.referee.model_copy import add_model
from dpd_tui.referee.proof import ModelStart
from dpd_tui.referee.requirements import requirements_text
from dpd_tui.referee.wheel import WHEEL_NAME, build_wheel
from dpd_tui.searches.request import SearchRequest
from engine.interface.errors import InputError
from engine.store.connection import connect_to_draft
from engine.store.reader import Store

REPORT_OPTIONS = (X, TARGET)
"""The options that shape a package's report. With X, it is of the claim about that parameter."""

_LONGEST_FILE_NAME = 200
"""A target may be a long text, and a file system raises an error for a name that is too long."""


def write_package(path: Path, folder: Path, request: Request, force: bool) -> list[PackagedFile]:
    """Writes a package of the store at `path` into `folder`, and returns the list of its files.

    The `request` has the options for its report. An earlier package is replaced only with `force`.
    """
    if path.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{folder} holds the store itself: name a new folder")

    with Store(path) as store:
        if store.partial:
            raise InputError(f"{path} is {store.partial}: finish it first")
        with draft_of(folder, force=force) as draft:
            contents = PackageContents(draft)
            _Packer(store, request, contents).pack()
    return contents.files


@dataclass
class _Packer:
    """Writes all the files of one package."""

    store: Store
    request: Request
    contents: PackageContents

    def pack(self) -> None:
        """Writes the model, the store, the targets, the report, and all it takes to repeat them."""
        contents = self.contents
        start = add_model(self.store, contents)
        store_copy = self._copy_store(start)
        self._write_stored_target()
        target_name = self._write_requested_target()

        if self.store.metadata.is_sweep:
            script_steps = self._write_sweep_report(store_copy, target_name, start)
        else:
            script_steps = self._write_search_report(store_copy)

        contents.write(WHEEL_NAME, build_wheel(), "dpd-tui itself")
        requirements = requirements_text(self.store)
        contents.write(REQUIREMENTS, requirements, "the packages, at their versions")
        contents.write(SCRIPT, self._script(store_copy, start, script_steps), "makes it all again")
        contents.write(CHECKSUMS, checksums_text(contents.folder, store_copy), "the checksums")

    def _copy_store(self, start: ModelStart) -> Path:
        """Copies the store, and notes in the copy which folder of the package its model runs in."""
        store_copy = self.contents.folder / self.store.path.name
        with contextlib.closing(connect_to_draft(store_copy)) as connection:
            self.store.copy_to(connection)
            metadata = self.store.metadata
            changed_rows = replace(metadata, folder=start.folder).rows_changed_since(metadata)
            with connection:
                connection.executemany("REPLACE INTO about VALUES (?, ?)", changed_rows)

        self.contents.files.insert(0, PackagedFile(store_copy.name, "the store"))
        return store_copy

    def _write_target(self, name: str, figures: Sequence[Figure]) -> str:
        """Writes the figures of a target that came from a file, and returns their new name."""
        path = Path(TARGETS_FOLDER, f"{Path(name).stem}.csv")
        self.contents.write_figures(path, figures)
        return path.as_posix()

    def _write_stored_target(self) -> None:
        """Writes the target that the store was made for, if that came from a file."""
        target = stored_target(self.store.metadata, self.store.design.model)
        if target is None:
            return

        is_summary = "=" in target.name
        if not is_summary and not built_in_name(target.name):
            self._write_target(target.name, target.figures)

    def _write_requested_target(self) -> str | None:
        """Writes the report's target if it is a file. Returns what names it in the package."""
        name = self.request.options[TARGET]
        if not name or not user_path(name[:_LONGEST_FILE_NAME]).is_file():
            return name

        target = find_target(name, self.store.design.model, self.request.options[DECIMAL])
        return self._write_target(name, target.figures)

    def _write_search_report(self, store_copy: Path) -> list[str]:
        """Writes a search's report, and returns the script's lines that make it again."""
        search = SearchRequest.stored(self.store)
        table = search.run(store_copy, self.request.runner)
        self.contents.write(REPORT, search.report(store_copy, table).markdown(), "the report")
        return ['run_dpd_tui("search", NEW_STORE, "--report", NEW_REPORT, "--force")']

    def _write_sweep_report(
        self, store_copy: Path, target_name: str | None, start: ModelStart
    ) -> list[str]:
        """Writes a sweep's report, and returns the script's lines that make it again."""
        kind = self._kind_of_table(store_copy)
        request = requests.request_for_table(self.request, kind)
        results, table = requests.read_table(store_copy, request)

        # The commands in the report and in the script name the package's own copy of the target.
        if target_name and request.options[TARGET]:
            relative_name = _name_from_folder(target_name, start.folder)
            request = replace(request, options=request.options.with_value(TARGET, relative_name))
        self.contents.write(REPORT, table_report(results, request, table).markdown(), "the report")

        words = [kind, *flag_words(request_flags(request))]
        arguments = ", ".join(repr(word) for word in words)
        return [
            'run_dpd_tui("sweep", NEW_STORE)',
            f'run_dpd_tui("table", NEW_STORE, {arguments}, "--report", NEW_REPORT, "--force")',
        ]

    def _kind_of_table(self, store_copy: Path) -> str:
        """Returns the name of the analysis that a sweep's report is of."""
        results = requests.read_results(store_copy, Request())
        if self.request.options[X]:
            return "claim"
        if self.store.metadata.target:
            return "fit"
        return requests.first_table_kind(results, self.request)

    def _script(self, store_copy: Path, start: ModelStart, steps: Sequence[str]) -> str:
        """Returns the text of `reproduce.py`, which carries out these steps."""
        template = (resources.files(__package__) / "reproduce.py.txt").read_text("utf-8")
        # The command goes into a docstring, so it is escaped as in JSON, without the outer quotes.
        command = json.dumps(self.store.metadata.command, ensure_ascii=False)[1:-1]
        return template.format(
            command=command,
            store=store_copy.name,
            model="" if self.store.design.model.is_self_contained else start.model,
            folder=start.folder,
            steps="\n".join(steps),
        )


def _name_from_folder(target_name: str, folder: str) -> str:
    """Returns what `--target` takes for a package's target, in a command that runs in `folder`."""
    if not target_name.startswith(TARGETS_FOLDER):
        return target_name
    depth = len(PurePosixPath(folder).parts)
    return "../" * depth + target_name
