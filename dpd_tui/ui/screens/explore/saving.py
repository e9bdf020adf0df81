"""The part of the Explore page that takes a run away: as a file, a picture or a command."""

import functools
from collections.abc import Iterable, Iterator
from pathlib import Path

from dpd_tui.live.export import agent_records, run_records
from dpd_tui.live.twins import LiveRuns
from dpd_tui.output.charts.chart import FORMATS
from dpd_tui.output.commands import command, model_flags
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.saving import free_name, save
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.exports import Export
from dpd_tui.ui.jobs import Background
from dpd_tui.ui.screens.page import Page
from engine.interface.configuration import Configuration
from engine.loading.options import Options


def _saved_for_a_replay(run: Configuration, shown: int) -> Path:
    path = Path(free_name("run", ".csv")).resolve()
    save(path, run_records(run, shown=shown).csv(CsvStyle()))
    return path


class Saving(Page):
    @functools.cached_property
    def _copying(self) -> Background:
        return Background(self, self.refuse)

    def _copy(self, line: str, before: str = "") -> None:
        self.app.copy_to_clipboard(line)
        self.say(f"{before}Copied: {line}")

    def action_copy(self) -> None:
        """No command line holds edits, so a run that has some is saved for `open`."""
        if not self.session.frame or self.session.behind:
            return self.say("The run is not ready yet: press y again.")
        bookmark = self.session.frame.bookmark
        run = bookmark.runs[-1]
        flags = model_flags(Options.of(run))
        if not (run.edits or run.strokes):
            return self._copy(command(**flags))
        self.say("Saving the run with its edits…")
        self._copying.run(
            lambda: _saved_for_a_replay(bookmark.whole_run(-1), bookmark.period),
            lambda path: self._copy(
                command("open", path, model=flags["model"]), f"Saved {path.name}. "
            ),
        )

    def saving_commands(self) -> Iterator[Item]:
        yield Item("Save the run as CSV", "with its edits", self.action_export)
        if self.session.model.colourings[0].shades:
            for stem, title in {
                "world": "Save a picture of the world",
                "movie": "Save a movie of the run",
            }.items():
                yield Item(
                    title,
                    "PNG" if stem == "world" else "GIF",
                    functools.partial(self.action_export, stem),
                )

    def exports(self) -> list[Export]:
        session, so_far, exports = self.session, self.session.so_far(), []
        model = session.model
        asked = session.do(LiveRuns.bookmark)
        colouring = session.model.colourings[session.frame.colouring if session.frame else 0]

        def run(index: int, form: str, style: CsvStyle) -> Iterable[str]:
            bookmark = asked.result().with_model(model)
            return run_records(bookmark.whole_run(index), shown=bookmark.period).csv(style)

        def agents(index: int, form: str, style: CsvStyle) -> Iterable[str]:
            return agent_records(*so_far.result()[index]).csv(style)

        def world(index: int, form: str, style: CsvStyle) -> list[bytes]:
            from dpd_tui.analyses.analysis import Request
            from dpd_tui.analyses.torus import pictures_of
            from dpd_tui.output.charts.printing import file_of

            request = Request(colouring=colouring.name, animated=form == "gif")
            drawn = so_far.result()[index][0]
            if request.animated:
                drawn = asked.result().with_model(model).whole_run(index)
            return [file_of(pictures_of(drawn, request), form)]

        for index, name in [(1, "twin"), (0, "run")] if session.original else [(0, "run")]:
            exports.append(
                Export(f"the {name} so far, a row a period", name, functools.partial(run, index))
            )
            exports.append(
                Export(
                    f"the {name}'s agents in this period",
                    "agents",
                    functools.partial(agents, index),
                )
            )
            if colouring.shades:
                drawn = functools.partial(world, index)
                exports.append(
                    Export(f"a picture of the {name}'s world", "world", drawn, FORMATS[::-1])
                )
                exports.append(Export(f"a movie of the {name} so far", "movie", drawn, ("gif",)))
        return exports
