"""The command palette: whatever the present page can do, by name."""

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from textual.app import SystemCommand

from dpd_tui.ui.page import Page, described
from dpd_tui.ui.widgets.bars import PAGES
from engine.models import MODELS

if TYPE_CHECKING:
    from dpd_tui.ui.app import Explorer


def commands(page: Page) -> Iterator[SystemCommand]:
    app = cast("Explorer", page.app)
    yield SystemCommand("A tour", "Six findings of the paper, step by step", app.start_tour)
    yield SystemCommand("Replicate a published study", "In the background", app.choose_study)
    yield SystemCommand("Open a file", "A run's CSV or a store", app.ask_for_file)
    for model in MODELS.values():
        opening = functools.partial(app.open_model, model.name)
        yield SystemCommand(f"Model: {model.title}", model.source, opening)
    for name in PAGES:
        yield SystemCommand(f"Go to {name.title()}", "", functools.partial(app.action_page, name))
    for item in page.commands():
        yield SystemCommand(*item)
    for owner in (page, app):
        for binding in described(type(owner)):
            if not binding.action.startswith(("flip(", "arrow(", "page(", "command_palette")):
                run = functools.partial(app.run_action, binding.action, owner)
                yield SystemCommand(binding.tooltip, f"Key: {app.get_key_display(binding)}", run)
