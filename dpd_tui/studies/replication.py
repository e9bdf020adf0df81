"""Runs a published study, and writes its store, tables and report to a folder."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field, replace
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
from dpd_tui.studies.figures import study_charts
from dpd_tui.studies.register import STUDIES
from dpd_tui.studies.study import Evidence, Study, StudyResult
from dpd_tui.sweeps.running import open_sweep
from engine.interface import interventions, presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup
from engine.interface.parameters import format_value, parse_whole_number
from engine.loading.registry import find_model
from engine.store.design import MAX_RUNS, Design
from engine.store.filling import fill
from engine.store.metadata import Metadata, StoredStudy
from engine.store.options import Options
from engine.store.reader import Store
from engine.store.runner import Runner
from engine.store.vary import Factor, checked_point

REPORT = "report.md"
"""The name of the report in a study's folder."""

_MOST_FILES_LISTED = 20


def studies_table() -> Table:
    """Returns a row for each study, with the number of runs that it usually takes."""
    rows = [
        {"study": name, "runs": Replication(name).design.total, "what": study.title}
        for name, study in STUDIES.items()
    ]
    columns = [Column("study"), Column("runs", Kind.EXACT), Column("what")]
    return Table("Studies", columns, rows, ["Run one with: dpd-tui replicate STUDY --out DIR"])


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digests_of_earlier_files(store_path: Path) -> list[str]:
    """Returns the digests of the files that earlier runs of a study wrote beside this store."""
    if not store_path.exists():
        return []
    with Store(store_path) as store:
        return list(store.metadata.outputs)


def _check_replaceable(path: Path, known_digests: Collection[str], *, overwrite: bool) -> None:
    """Raises an error if a file cannot be written, or if that would lose a user's own work.

    A file with one of the `known_digests` is as the study wrote it, and may be replaced unasked.
    """
    check_writable(path, overwrite or _has_digest(path, known_digests))


def _has_digest(path: Path, digests: Collection[str]) -> bool:
    """Returns whether a file can be read and has one of these digests."""
    try:
        return _digest(path.read_bytes()) in digests
    except OSError:
        return False


@dataclass(frozen=True)
class Replication:
    """A published study with the user's options, which can be run into a folder."""

    name: str
    """The study's name, as the user typed it."""
    options: Options = field(default_factory=Options)
    runs: str | None = None
    """The number of runs at each point, as the user typed it. None means the study's own."""

    @classmethod
    def stored(cls, metadata: Metadata) -> "Replication | None":
        """Returns the replication that made a store, if one did."""
        study = metadata.study
        if study is None:
            return None
        return cls(study.name, options_from_json(study.options), study.runs)

    @cached_property
    def study(self) -> Study:
        """The study that is repeated. An unknown name raises InputError."""
        return STUDIES[lookup(self.name, STUDIES, "study")]

    @property
    def _full_options(self) -> Options:
        """The user's options, with the study's model and reading where they name none."""
        return replace(
            self.options,
            model=self.options.model or self.study.model,
            reading=self.options.reading or self.study.reading,
        )

    @property
    def _factors(self) -> list[Factor]:
        """The `--vary` that the study amounts to, as far as it decides which flags are recorded."""
        return [Factor("reading")] if self.study.varies_reading else []

    def command(self) -> str:
        """Returns the command line that makes this replication."""
        flags = model_flags(self._full_options, self._factors)
        flags["model"] = None  # the study's name implies it
        return command("replicate", self.study.name, out="DIR", runs=self.runs, **flags)

    @cached_property
    def base(self) -> Configuration:
        """The model, values, seed and periods from which each of the study's points starts.

        It raises InputError if the options name another model, or set what the study sets.
        """
        study = self.study
        model = find_model(self.options.model or study.model)
        if model.name != study.model:
            raise InputError(f"{study.name} is a study of {study.model}, not of {model.name}")

        clashes = self._clashing_options(model)
        if clashes:
            raise InputError(f"{study.name} sets {clashes[0]} itself, so it cannot be given")
        for name in self.options.overrides:
            if interventions.is_intervention(model, name):
                raise InputError(f"{study.name} repeats a paper's runs, which have no {name}")
        return replace(self._full_options, model=model.name).configuration()

    def _clashing_options(self, model: Description) -> list[str]:
        """Returns the name of each thing that both the user's options and the study set."""
        set_by_study: set[str] = set()
        for changes in self.study.points(model):
            set_by_study.update(changes)
        set_by_user = set(presets.parse_overrides(model, self.options.overrides))

        clashes = sorted(set_by_study & set_by_user)
        if self.options.setting is not None:
            clashes.append("the setting")
        if self.options.variant is not None and set_by_study & set(model.switch_names):
            clashes.append("the variant")
        if self.options.reading is not None and self.study.varies_reading:
            clashes.append("the reading")
        return clashes

    @cached_property
    def design(self) -> Design:
        """The study's points, with the number of runs at each."""
        base = self.base
        runs = parse_whole_number("runs", self.runs or self.study.runs, 2, MAX_RUNS)
        points = [
            checked_point(base.model, {**base.values, **changes})
            for changes in self.study.points(base.model)
        ]
        return Design(base.model, base.seed, base.periods, dict.fromkeys(points, runs))

    def store_in(self, folder: Path) -> Path:
        """Returns the path of the study's store in this folder."""
        return folder / f"{self.study.name}.db"

    def findings(self, results: Results) -> StudyResult:
        """Compares finished runs with the paper. The verdict first says how they were made."""
        findings = self.study.findings(Evidence(results, self.base.values))
        preface = [*self._reading_paragraphs(), *self._departure_paragraphs()]
        return replace(findings, verdict=preface + findings.verdict)

    def _reading_paragraphs(self) -> list[str]:
        """Names the runs' reading, if they share one, and says what it is known to miss."""
        model = self.base.model
        reading = presets.reading_of(model, self.base.values)
        if not reading or self.study.varies_reading:
            return []

        introduction = (
            f"Reading: {reading} ({model.reading_help[reading]}). A reading is a set of answers to "
            "the questions that the paper leaves open."
        )
        return [introduction, *known_gaps(model, [self.base.values])]

    def _departure_paragraphs(self) -> list[str]:
        """Warns if the runs have other values than the paper states, or are fewer than usual."""
        model = self.base.model
        departures = []
        for name, value in model.non_default_values(self.base.values).items():
            if name in model.stated_parameters:
                departures.append(f"{name}={format_value(value)}")
        if self.base.periods != model.periods:
            departures.append(f"{self.base.periods} periods")

        paragraphs = []
        if departures:
            paragraphs.append(
                f"The published figures are not for these values: {listing(departures)}."
            )

        runs = min(self.design.runs.values())
        if runs < self.study.runs:
            paragraphs.append(
                f"With {runs} runs at each point in place of {self.study.runs}, the tests are "
                "weaker: more results will seem to match, and fewer effects will show."
            )
        return paragraphs

    def _output_files(self, results: Results, findings: StudyResult) -> dict[str, bytes]:
        """Returns the content of the charts, the CSV tables and the report, by their file names."""
        from dpd_tui.output.charts.printing import file_of

        charts = list(study_charts(results, findings))
        all_tables = findings.tables | findings.long_tables
        texts = {f"{name}.csv": as_csv(table) for name, table in all_tables.items()}

        file_list = f"These files hold the tables in full: {listing(texts, _MOST_FILES_LISTED)}."
        report = sweep_report(
            results,
            self.study.title,
            [*findings.verdict, file_list],
            list(findings.tables.values()),
            [self.command()],
        )
        captions = {chart.file_name: chart.caption for chart in charts}
        texts[REPORT] = replace(report, figures=captions).markdown()

        files = {chart.file_name: file_of(chart.chart, "png") for chart in charts}
        for name, text in texts.items():
            files[name] = text.encode(errors="replace")
        return files

    def run(self, folder: Path, runner: Runner, overwrite: bool = False) -> StudyResult:
        """Makes the runs that the study's store lacks, writes its files, and returns its findings.

        Files that an earlier run wrote here are renewed. Any other file, or one that has been
        edited since, is replaced only with `overwrite`.
        """
        design = self.design
        store_path = self.store_in(folder)
        options = stored_options(self._full_options, self._factors)
        metadata = Metadata(
            command=self.command(), study=StoredStudy(self.study.name, self.runs, options)
        )

        make_folder(folder)
        digests = set(_digests_of_earlier_files(store_path))
        _check_replaceable(folder / REPORT, digests, overwrite=overwrite)  # before the long work

        with open_sweep(store_path, design, metadata) as store:
            fill(store, runner)
            results = Results(store)
            findings = self.findings(results)
            files = self._output_files(results, findings)

            digests.update(_digest(content) for content in files.values())
            for name in files:
                _check_replaceable(folder / name, digests, overwrite=overwrite)
            store.record(replace(store.metadata, outputs=sorted(digests)))
            for name, content in files.items():
                save(folder / name, [content], overwrite=True)
        return findings
