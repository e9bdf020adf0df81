"""A report in Markdown, fit for a paper's supplement."""

import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata

from dpd_tui.output.tables.formats import as_markdown, markdown_text
from dpd_tui.output.tables.table import Table, text_table
from dpd_tui.output.wording import printable
from engine import FORMAT_VERSION, VERSION
from engine.interface.description import Description
from engine.interface.parameters import Values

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


def rules_section(model: Description, values: Values, heading: str) -> str:
    return f"{markdown_text(heading)}\n\n{_code(model.pseudo_code(values))}"


def parameters_table(title: str, values: Mapping[str, object]) -> Table:
    return text_table(
        title, [{"parameter": name, "value": value} for name, value in values.items()]
    )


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
    is_replication: bool = True
    """Only then does the checklist apply."""
    figures: Mapping[str, str] = field(default_factory=dict)
    """The caption for each file."""

    def _checklist(self) -> Table:
        ours = f"{_RULES_FROM}; " if self.uses_our_model else ""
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
        return text_table("After Wilensky and Rand (2007), Table 4", rows)

    def markdown(self) -> str:
        libraries = ", ".join(f"{n} {metadata.version(n)}" for n in ("numba", "numpy", "scipy"))
        versions = (
            f"dpd-tui {VERSION} (format {FORMAT_VERSION}), Python {platform.python_version()}"
        )
        checklist = ["## Replication checklist\n", as_markdown(self._checklist())]
        return "\n".join(
            [
                f"# {markdown_text(self.title)}\n",
                *(f"{markdown_text(line)}\n" for line in self.verdict),
                "## Tables\n",
                *map(as_markdown, self.tables),
                *(["## Figures\n"] if self.figures else []),
                *(
                    f"![{name}]({name})\n\n{markdown_text(text)}\n"
                    for name, text in self.figures.items()
                ),
                "## Rules, parameters and seeds\n",
                *self.method,
                "## To reproduce\n",
                _code(self.command),
                f"Versions: {versions}, {libraries}.\n",
                *(checklist if self.is_replication else []),
            ]
        )
