"""Runs a published study, and writes its store, tables and report to a folder."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from dpd_tui.analyses.report import sweep_report
from dpd_tui.analyses.results import Results
from dpd_tui.output.commands import command, model_flags, options_from_json, stored_options
from dpd_tui.output.tables.formats import as_csv
from dpd_tui.output.tables.saving import check_writable, make_folder, save
from dpd_tui.output.tables.table import Column, Kind, Table
from dpd_tui.output.wording import listing
from dpd_tui.published.known_gaps import known_gaps
from dpd_tui.studies.figures import figures
from dpd_tui.studies.register import STUDIES
from dpd_tui.studies.study import Evidence, Study, StudyResult
from dpd_tui.sweeps.running import open_sweep
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError, lookup
from engine.interface.parameters import format_value, whole
from engine.loading.registry import find_model
from engine.store.design import MAX_RUNS, Design
from engine.store.filling import fill
from engine.store.metadata import Metadata, StoredStudy
from engine.store.options import Options
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.vary import Factor, checked_point

REPORT = "report.md"


def studies_table() -> Table:
    rows = [
        {"study": name, "runs": Replication(name).design.total, "what": study.title}
        for name, study in STUDIES.items()
    ]
    columns = [Column("study"), Column("runs", Kind.EXACT), Column("what")]
    return Table("Studies", columns, rows, ["Run one with: dpd-tui replicate STUDY --out DIR"])


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_ours(path: Path, digests: list[str]) -> bool:
    try:
        return _digest(path.read_bytes()) in digests
    except OSError:
        return False


@dataclass(frozen=True)
class Replication:
    name: str
    options: Options = Options()  # noqa: RUF009 (it is frozen)
    runs: str | None = None

    @classmethod
    def stored(cls, metadata: Metadata) -> "Replication | None":
        """Returns the replication that made a store, if one did."""
        study = metadata.study
        if study is None:
            return None
        return cls(study.name, options_from_json(study.options), study.runs)

    @property
    def named_options(self) -> Options:
        given, study = self.options, self.study
        return replace(
            given, model=given.model or study.model, reading=given.reading or study.reading
        )

    @property
    def _varied(self) -> list[Factor]:
        return [Factor("reading")] if self.study.varies_reading else []

    def command(self) -> str:
        flags = model_flags(self.named_options, self._varied) | {"model": None}
        return command("replicate", self.study.name, out="DIR", runs=self.runs, **flags)

    @cached_property
    def study(self) -> Study:
        return STUDIES[lookup(self.name, STUDIES, "study")]

    @cached_property
    def base(self) -> Configuration:
        study, given = self.study, self.options
        model = find_model(given.model or study.model)
        if model.name != study.model:
            raise InputError(f"{study.name} is a study of {study.model}, not of {model.name}")
        own = {name for changes in study.points(model) for name in changes}
        clashes = sorted(own & set(presets.parse_overrides(model, given.overrides)))
        if given.setting is not None:
            clashes.append("the setting")
        if given.variant is not None and own & {*model.switch_names}:
            clashes.append("the variant")
        if given.reading is not None and study.varies_reading:
            clashes.append("the reading")
        if clashes:
            raise InputError(f"{study.name} sets {clashes[0]} itself, so it cannot be given")
        return replace(self.named_options, model=model.name).configuration()

    @cached_property
    def design(self) -> Design:
        base, runs = self.base, whole("runs", self.runs or self.study.runs, 2, MAX_RUNS)
        changes = self.study.points(base.model)
        points = (checked_point(base.model, {**base.values, **each}) for each in changes)
        return Design(base.model, base.seed, base.periods, dict.fromkeys(points, runs))

    def store_in(self, folder: Path) -> Path:
        return folder / f"{self.study.name}.db"

    def _preface(self) -> list[str]:
        base, model, lines = self.base, self.base.model, []
        reading = presets.reading_of(model, base.values)
        if reading and not self.study.varies_reading:
            lines.append(f"Reading: {reading} ({model.reading_help[reading]}).")
            lines += known_gaps(model, [base.values])
        changed = model.changed(base.values).items()
        stated = [f"{n}={format_value(v)}" for n, v in changed if n in model.stated]
        if base.periods != model.periods:
            stated.append(f"{base.periods} periods")
        if stated:
            lines.append(f"The published figures are not for these values: {listing(stated)}.")
        if (runs := min(self.design.runs.values())) < self.study.runs:
            lines.append(
                f"With {runs} runs a point in place of {self.study.runs}, the tests are weaker: "
                "more will match, and fewer effects will show."
            )
        return lines

    def findings(self, results: Results) -> StudyResult:
        found = self.study.findings(Evidence(results, self.base.values))
        return replace(found, verdict=self._preface() + found.verdict)

    def _files(self, results: Results, found: StudyResult) -> dict[str, bytes]:
        from dpd_tui.output.charts.printing import file_of

        tables, drawn = found.tables | found.long_tables, list(figures(results, found))
        texts = {f"{name}.csv": as_csv(table) for name, table in tables.items()}
        verdict = [*found.verdict, f"The tables in full: {listing(texts, 20)}."]
        tables_shown = list(found.tables.values())
        report = sweep_report(results, self.study.title, verdict, tables_shown, [self.command()])
        texts[REPORT] = replace(report, figures={name: told for name, told, _ in drawn}).markdown()
        files = {name: file_of(chart, "png") for name, _, chart in drawn}
        return files | {name: text.encode(errors="replace") for name, text in texts.items()}

    def run(self, folder: Path, runner: Runner, overwrite: bool = False) -> StudyResult:
        """Files that an earlier run wrote here are renewed, unless they have been edited."""
        design, path = self.design, self.store_in(folder)
        options = stored_options(self.named_options, self._varied)
        study = StoredStudy(self.study.name, self.runs, options)
        make_folder(folder)
        ours: list[str] = []
        if path.exists():
            with Store(path) as earlier:
                ours = list(earlier.metadata.outputs)
        check_writable(folder / REPORT, overwrite or _is_ours(folder / REPORT, ours))
        with open_sweep(path, design, Metadata(command=self.command(), study=study)) as store:
            fill(store, runner)
            found = self.findings(results := Results(store))
            files = self._files(results, found)
            ours += map(_digest, files.values())
            for name in files:
                check_writable(folder / name, overwrite or _is_ours(folder / name, ours))
            store.record(replace(store.metadata, outputs=sorted(set(ours))))
            for name, content in files.items():
                save(folder / name, [content], overwrite=True)
        return found
