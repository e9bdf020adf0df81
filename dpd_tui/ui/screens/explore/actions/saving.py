"""The actions that take a run away: as a file, a picture or a command."""

import functools
from collections.abc import Iterator
from pathlib import Path

from dpd_tui.live.bookmark import Bookmark
from dpd_tui.live.export import run_records
from dpd_tui.output.commands import command, model_flags
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.saving import free_name, save
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.exports import Export
from dpd_tui.ui.jobs import Background
from dpd_tui.ui.screens.explore.actions.base import ExploreBase
from dpd_tui.ui.screens.explore.run_exports import MOVIE_STEM, PICTURE_STEM, live_run_exports
from engine.store.options import Options


def _save_for_replay(bookmark: Bookmark) -> Path:
    """Saves a bookmark's last run as CSV under a free name, and returns the file's path."""
    run = bookmark.whole_run(-1)
    path = Path(free_name("run", ".csv")).resolve()
    save(path, run_records(run, shown=bookmark.period).csv(CsvStyle()))
    return path


class SavingActions(ExploreBase):
    """The part of the Explore page that saves the run, or copies a command that repeats it."""

    def exports(self) -> list[Export]:
        """Returns the offers to save the run, its agents, and pictures of its world."""
        return live_run_exports(self.session)

    def saving_commands(self) -> Iterator[Item]:
        """Yields the entries of the palette that open the export dialog at one of its offers."""
        yield Item("Save the run as CSV", "with its edits", self.action_export)
        has_picture = self.session.model.colourings[0].shades
        if has_picture:
            save_picture = functools.partial(self.action_export, PICTURE_STEM)
            save_movie = functools.partial(self.action_export, MOVIE_STEM)
            yield Item("Save a picture of the world", "PNG", save_picture)
            yield Item("Save a movie of the run", "GIF", save_movie)

    def action_copy_command(self) -> None:
        """Copies a command that gives this run, or the twin if there is one.

        A run that has edits or paint is saved to a file first, and the command opens that file.
        """
        if not self.session.frame or self.session.is_frame_behind:
            self.say("The run is not ready yet: press y again.")
            return

        bookmark = self.session.frame.bookmark
        run = bookmark.runs[-1]
        flags = model_flags(Options.of(run))
        if not run.edits and not run.strokes:
            self._copy_and_say(command(**flags))
            return

        def copy_opening_command(path: Path) -> None:
            command_line = command("open", path, model=flags["model"])
            self._copy_and_say(command_line, preface=f"Saved {path.name}. ")

        self.say("Saving the run with its edits…")
        self._saving_thread.run(lambda: _save_for_replay(bookmark), copy_opening_command)

    @functools.cached_property
    def _saving_thread(self) -> Background:
        return Background(self, self.refuse)

    def _copy_and_say(self, command_line: str, preface: str = "") -> None:
        self.app.copy_to_clipboard(command_line)
        self.say(f"{preface}Copied: {command_line}")
