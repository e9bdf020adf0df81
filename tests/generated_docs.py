"""A page of the docs comes from the code. `python -m tests.generated_docs` rewrites it."""

from pathlib import Path

from textual.keys import format_key

from dpd_tui.cli import model_tables as reference
from dpd_tui.output.tables.formats import as_markdown
from dpd_tui.ui.app import Explorer, page_class
from dpd_tui.ui.keys import documented_bindings
from dpd_tui.ui.shared import PAGES
from engine.interface.presets import resolve
from engine.loading.registry import MODELS

DOCS = Path(__file__).parents[1] / "docs"
_NOTICE = "<!-- Written by `python -m tests.generated_docs`. -->\n"


def _parameters():
    yield "# Parameters and keys\n"
    yield "## Parameters\n\n`dpd-tui params --model NAME` prints the same.\n"
    for model in MODELS.values():
        yield f"### {model.title} (`{model.name}`)\n\nA run has {model.periods:,} periods.\n"
        tables = [reference.parameter_table(model, resolve(model)), *reference.preset_tables(model)]
        yield from map(as_markdown, tables)


def _key_table(title, *owners):
    rows = (
        f"| `{each.key_display or format_key(each.key)}` | {each.tooltip} |\n"
        for each in documented_bindings(*owners)
    )
    return f"### {title}\n\n| Key | What it does |\n|---|---|\n{''.join(rows)}"


def _keys():
    yield (
        "## Keys\n\n`?` lists the keys of the page in view. In a form, Tab and the arrows move, "
        "and Esc leaves a field,\nwhich otherwise takes the letters. Tabs, switches, fields, rows "
        "and the line of keys also take clicks.\n"
    )
    yield _key_table("Everywhere", Explorer)
    for page in map(page_class, PAGES):
        yield _key_table(page.NAME.title(), page, *page.WIDGETS_WITH_KEYS)


def pages():
    return {DOCS / "reference.md": "\n".join([*_parameters(), *_keys(), _NOTICE])}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
