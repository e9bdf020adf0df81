"""A report in Markdown, fit for a paper's supplement."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata

from dpd_tui.files.formats import as_markdown, markdown_text
from dpd_tui.study.results import Results
from dpd_tui.table import Table, listing, printable
from engine import FORMAT_VERSION, VERSION
from engine.model import Model
from engine.parameters import Values, spell

_YOURS = "(to be filled in by the authors)"
# Wilensky and Rand's (2007) Table 4.
_CHECKLIST = (
    "Replication standard",
    "Focal measures",
    "Level of communication",
    "Familiarity with the original's language or toolkit",
    "Examination of source code",
    "Exposure to the original implemented model",
    "Exploration of the parameter space",
)
_RULES_FROM = "dpd-tui's rules come from the published descriptions"


def _code(lines: Sequence[str]) -> str:
    """Indented, so that no text in it can end the block."""
    return "\n".join(f"    {printable(line)}" for line in lines) + "\n"


def rules_section(model: Model, values: Values, heading: str) -> str:
    return f"{markdown_text(heading)}\n\n{_code(model.pseudo_code(values))}"


def parameters_table(title: str, values: Mapping[str, object]) -> Table:
    return Table(title, [{"parameter": name, "value": value} for name, value in values.items()])


@dataclass
class Report:
    title: str
    verdict: Sequence[str]
    tables: Sequence[Table]
    command: Sequence[str]
    measures: Sequence[str]
    explored: str
    method: list[str] = field(default_factory=list)
    """Sections in Markdown: rules, parameters and seeds."""
    uses_our_model: bool = True

    def _checklist(self) -> Table:
        ours = f"{_RULES_FROM}; " * self.uses_our_model
        answers = (
            "Distributional equivalence, by the tests named in the tables",
            ", ".join(self.measures),
            f"{ours}any contact with the original's authors {_YOURS}",
            _YOURS,
            _YOURS,
            _YOURS,
            self.explored,
        )
        rows = [{"item": item, "answer": a} for item, a in zip(_CHECKLIST, answers, strict=True)]
        return Table("After Wilensky and Rand (2007), Table 4", rows)

    def markdown(self) -> str:
        libraries = ", ".join(f"{n} {metadata.version(n)}" for n in ("numba", "numpy", "scipy"))
        versions = (
            f"dpd-tui {VERSION} (format {FORMAT_VERSION}), Python {platform.python_version()}"
        )
        return "\n".join(
            [
                f"# {markdown_text(self.title)}\n",
                *(f"{markdown_text(line)}\n" for line in self.verdict),
                "## Tables\n",
                *map(as_markdown, self.tables),
                "## Rules, parameters and seeds\n",
                *self.method,
                "## To reproduce\n",
                _code(self.command),
                f"Versions: {versions}, {libraries}.\n",
                "## Replication checklist\n",
                as_markdown(self._checklist()),
            ]
        )


def sweep_report(
    results: Results,
    title: str,
    verdict: Sequence[str],
    tables: Sequence[Table],
    commands: Sequence[str],
) -> Report:
    design, model, points = results.design, results.model, list(results.by_point.values())
    levels = {
        name: listing(dict.fromkeys(spell(each.values[name]) for each in points), 40)
        for name in model.defaults
    }
    runs = listing(sorted(set(design.runs.values())))
    seeds = (
        f"Points: {len(points):,}. Runs a point: {runs}. Periods: {design.periods:,}. The sweep's "
        f"seed is {design.seed}; each run's own seed is a hash of it, the point and the repeat, "
        "and `dpd-tui export` lists them all. The store was made with dpd-tui "
        f"{markdown_text(results.about.get('product_version'))}.\n"
    )
    heading = f"{model.title}: {model.source}. One period, at the first point:"
    method = [rules_section(model, points[0].values, heading)] if points else []
    method += [as_markdown(parameters_table("All parameters", levels)), seeds]
    explored = f"{len(points):,} points; varied: {listing(design.varied, 40)}"
    return Report(title, verdict, tables, commands, model.measure_names, explored, method)
