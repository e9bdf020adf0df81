"""Writes a report in Markdown that is fit for a paper's supplement."""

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
from engine.workers import queries

_LEFT_TO_AUTHORS = "(to be filled in by the authors)"
_LIBRARIES = ("numba", "numpy", "scipy")


def _code_block(lines: Sequence[str]) -> str:
    """Returns a block of code. It is indented and not fenced, so that no text in it can end it."""
    return "\n".join(f"    {printable(line)}" for line in lines) + "\n"


def _versions_paragraph() -> str:
    versions = [
        f"dpd-tui {VERSION} (format {FORMAT_VERSION})",
        f"Python {platform.python_version()}",
    ]
    versions += [f"{library} {metadata.version(library)}" for library in _LIBRARIES]
    return f"Versions: {', '.join(versions)}.\n"


def rules_section(model: Description, values: Values, introduction: str) -> str:
    """Returns a sentence of introduction, and then the model's rules as pseudo-code."""
    return f"{markdown_text(introduction)}\n\n{_code_block(queries.pseudo_code(model, values))}"


def parameters_table(title: str, values: Mapping[str, object]) -> Table:
    """Returns a table with a row for each parameter and its value."""
    rows = [{"parameter": name, "value": value} for name, value in values.items()]
    return text_table(title, rows)


@dataclass
class Report:
    """The findings of an analysis, a comparison or a study, with what it takes to repeat them."""

    title: str
    verdict: Sequence[str]
    """The opening paragraphs, which say what was found."""
    tables: Sequence[Table]
    command: Sequence[str]
    """The command lines that reproduce the results."""
    measures: Sequence[str]
    """The names of the measures that were compared, for the checklist."""
    explored: str
    """How much of the parameter space was explored, for the checklist."""
    method: list[str] = field(default_factory=list)
    """Sections in Markdown on the rules, the parameters and the seeds."""
    uses_our_model: bool = True
    """Whether a built-in model made the runs. The checklist then says where its rules are from."""
    is_replication: bool = True
    """Whether the runs are compared with an original. Only then is there a checklist."""
    figures: Mapping[str, str] = field(default_factory=dict)
    """The caption of each figure, by the name of its file."""

    def _checklist(self) -> Table:
        """Returns what a replication should report (Wilensky and Rand, 2007, Table 4)."""
        communication = f"any contact with the original's authors {_LEFT_TO_AUTHORS}"
        if self.uses_our_model:
            communication = f"dpd-tui's rules come from the published descriptions; {communication}"

        answers = {
            "Replication standard": "Distributional equivalence, by the tests named in the tables",
            "Focal measures": ", ".join(self.measures),
            "Level of communication": communication,
            "Familiarity with the original's language or toolkit": _LEFT_TO_AUTHORS,
            "Examination of source code": _LEFT_TO_AUTHORS,
            "Exposure to the original implemented model": _LEFT_TO_AUTHORS,
            "Exploration of the parameter space": self.explored,
        }
        rows = [{"item": item, "answer": answer} for item, answer in answers.items()]
        return text_table("After Wilensky and Rand (2007), Table 4", rows)

    def markdown(self) -> str:
        """Returns the whole report in Markdown."""
        blocks = [f"# {markdown_text(self.title)}\n"]
        blocks += [f"{markdown_text(paragraph)}\n" for paragraph in self.verdict]

        blocks.append("## Tables\n")
        blocks += [as_markdown(table) for table in self.tables]

        if self.figures:
            blocks.append("## Figures\n")
            for file_name, caption in self.figures.items():
                blocks.append(f"![{file_name}]({file_name})\n\n{markdown_text(caption)}\n")

        blocks.append("## Rules, parameters and seeds\n")
        blocks += self.method

        blocks.append("## To reproduce\n")
        blocks.append(_code_block(self.command))
        blocks.append(_versions_paragraph())

        if self.is_replication:
            blocks.append("## Replication checklist\n")
            blocks.append(as_markdown(self._checklist()))
        return "\n".join(blocks)
