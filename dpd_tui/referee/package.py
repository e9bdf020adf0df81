"""Writes a folder from which someone else can check a store, and make it all again."""

import contextlib
import json
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from importlib import resources
from pathlib import Path, PurePosixPath

from dpd_tui.analyses import making
from dpd_tui.analyses.analysis import Request
from dpd_tui.analyses.report import request_flags, table_report
from dpd_tui.output.commands import flag_words
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.saving import ExistsError, user_path
from dpd_tui.published.figure import Figure
from dpd_tui.published.target_files import as_rows
from dpd_tui.published.targets import built_in_name, stored_target
from dpd_tui.referee.requirements import requirements
from dpd_tui.referee.verify import CHECKSUMS, MODEL, TARGETS, checksum
from dpd_tui.referee.wheel import WHEEL_NAME, wheel
from dpd_tui.searches.request import SearchRequest
from dpd_tui.sweeps.running import SWEEP
from engine.interface.description import IN_PYTHON
from engine.interface.errors import InputError, option
from engine.loading.files import on_disk
from engine.store.connection import connect_to_draft
from engine.store.reader import Store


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
        file = model.origin.partition(".py:")[0] + ".py" * (".py:" in model.origin)
        is_file = file.endswith(".py")
        here = Path(model.code.folder) if model.code else Path(file).parent if is_file else Path()
        ups = max((PurePosixPath(name).parts.count("..") for name in self.store.files), default=0)
        source = self.store.source
        named = is_file and (
            "__init__.py" in self.store.files
            or f"from {here.name}." in source
            or f"import {here.name}" in source
        )
        depth = ups + bool(named and here.name)
        parts = [
            *["part"] * depth,
            *(each for each in here.parts if each not in ("..", here.anchor)),
        ]
        return here, Path(MODEL, *parts[len(parts) - depth :])

    def model(self) -> tuple[str, str]:
        """Returns what `--model` takes in the package, and the folder to say so in."""
        model, files, (here, there) = self.store.design.model, self.store.files, self._home()
        if not self.store.source:
            return "", "."
        if not files or model.origin.startswith(IN_PYTHON):
            name = f"{MODEL}/source.py"
            self.write(name, self.store.source, "the model's source, as one text")
            return f"{name}:{model.name}", "."
        for name, each in files.items():
            if each.text is None and on_disk(here / name).hash != each.hash:
                raise InputError(
                    f"the model's data file {name} is missing or has changed: restore it, and say "
                    f"where the model is with {option('model', 'FILE.py')}"
                )
            what = "a data file, which may be private" if each.text is None else "source"
            self.write(there / name, here / name if each.text is None else each.text, what)
        if model.figures:
            name = Path(model.published).name
            self._target(
                there / name, here / name, [Figure.of_json(each) for each in model.figures]
            )
        if ".py" in model.origin:
            return f"{(there / next(iter(files))).as_posix()}:{model.name}", "."
        return model.origin, there.as_posix()

    def _target(self, name: Path, original: Path, figures: list[Figure]) -> None:
        """The file itself if it is at hand, and otherwise the figures that the store has kept."""
        written = CsvStyle().text(as_rows(figures))
        self.write(name, original if original.is_file() else written, "published figures")

    def targets(self) -> str | None:
        """Returns the name in the package of the target that was given."""
        kept = stored_target(self.store.about, self.store.design.model)
        if kept and not built_in_name(kept.name) and "=" not in kept.name:
            self._target(Path(TARGETS, Path(kept.name).name), Path(kept.name), list(kept.figures))
        if not (given := self.request.target) or not (path := user_path(given[:200])).is_file():
            return given
        self.write(name := f"{TARGETS}/{path.name}", path, "published figures")
        return name

    def copy_store(self) -> Path:
        copy = self.folder / self.store.path.name
        with contextlib.closing(connect_to_draft(copy)) as to:
            self.store.copy_to(to)
        self.written.append((copy.name, "the store"))
        return copy

    def report(self, copy: Path, target: str | None, folder: str) -> str:
        """Writes it, and returns the lines of the script that make it again."""
        if self.store.about.get("purpose") != SWEEP:
            search = SearchRequest.stored(self.store)
            report = search.report(copy, search.run(copy, self.request.runner))
            self.write("report.md", report.markdown(), "the report")
            return 'dpd_tui("search", again, "--report", report)'
        request, results = self.request, making.read_results(copy, Request())
        kind = (
            "claim"
            if request.x
            else "fit"
            if "target" in self.store.about
            else making.opening_kind(results, request)
        )
        request = making.without_idle_options(replace(request, kind=kind))
        results, table = making.read_table(copy, request)
        up = "../" * len(PurePosixPath(folder).parts) * str(target).startswith(TARGETS)
        named = replace(request, target=request.target and f"{up}{target}")
        self.write("report.md", table_report(results, named, table).markdown(), "the report")
        words = ", ".join(map(repr, [kind, *flag_words(request_flags(named))]))
        return f'dpd_tui("sweep", again)\ndpd_tui("table", again, {words}, "--report", report)'

    def pack(self) -> None:
        copy, (model, folder) = self.copy_store(), self.model()
        steps = self.report(copy, self.targets(), folder)
        self.write(WHEEL_NAME, wheel(), "dpd-tui itself")
        self.write("requirements.txt", requirements(self.store), "the packages, at their versions")
        script = (resources.files(__package__) / "reproduce.py.txt").read_text("utf-8")
        # Escaped, since it goes into a docstring.
        command = json.dumps(self.store.about["command"], ensure_ascii=False)[1:-1]
        given = {"store": copy.name, "model": model, "folder": folder, "steps": steps}
        given["made_with"] = str(self.store.versions[-1])
        self.write("reproduce.py", script.format(command=command, **given), "makes it all again")
        files = [
            copy,
            *sorted(each for each in self.folder.rglob("*") if each.is_file() and each != copy),
        ]
        sums = (f"{checksum(each)}  {each.relative_to(self.folder).as_posix()}\n" for each in files)
        self.write(CHECKSUMS, "".join(sums), "the checksums")


@contextlib.contextmanager
def _draft_of(folder: Path, force: bool) -> Iterator[Path]:
    """The folder appears whole or not at all. Only an earlier package is ever replaced."""
    is_free = not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))
    if not (is_free or (folder / CHECKSUMS).is_file()):
        raise InputError(f"{folder} exists, and is no package: name a new folder")
    if not (is_free or force):
        raise ExistsError(folder)
    try:
        with tempfile.TemporaryDirectory(prefix=".dpd-tui-", dir=folder.parent) as drafts:
            (draft := Path(drafts).resolve() / "new").mkdir()
            yield draft
            if folder.exists():
                folder.rename(draft.with_name("old"))
            draft.rename(folder)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}") from None


def write_package(path: Path, folder: Path, request: Request, force: bool) -> list[tuple[str, str]]:
    """Returns each file's name and what it is. The report is of the `request`."""
    if path.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{folder} holds the store itself: name a new folder")
    with Store(path) as store:
        if store.partial:
            raise InputError(f"{path} is {store.partial}: finish it first")
        with _draft_of(folder, force) as draft:
            (packer := _Packer(store, request, draft)).pack()
    return packer.written
