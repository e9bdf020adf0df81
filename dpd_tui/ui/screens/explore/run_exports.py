"""The files that can be made of the live run: its series, its agents, a picture and a movie."""

import functools
from collections.abc import Iterable

from dpd_tui.live.export import agent_records, run_records
from dpd_tui.live.live_runs import LiveRuns
from dpd_tui.live.session import Session
from dpd_tui.output.charts.chart import FORMATS
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.ui.exports import Export

PICTURE_STEM = "world"
MOVIE_STEM = "movie"
_PICTURE_FORMATS = tuple(reversed(FORMATS))
"""The formats of a chart in reverse, so that PNG is the default."""


class _RunFiles:
    """Makes files of the live runs as they stood when this object was made.

    The constructor only asks the worker for the runs. The methods wait for its answers, so they
    belong in a thread. Their `run_index` is 0 for the first run, and 1 for its twin.
    """

    def __init__(self, session: Session) -> None:
        self._model = session.model
        self._runs_with_agents = session.so_far()
        self._bookmark = session.send(LiveRuns.bookmark)
        colouring_index = session.frame.colouring if session.frame else 0
        self._colouring = session.model.colourings[colouring_index]

    def exports(self, run_index: int, name: str) -> list[Export]:
        """Returns the offers to save one of the runs, which the labels call by this name."""
        series = functools.partial(self._series_as_csv, run_index)
        agents = functools.partial(self._agents_as_csv, run_index)
        exports = [
            Export(f"the {name} so far, a row a period", name, series),
            Export(f"the {name}'s agents in this period", "agents", agents),
        ]
        if self._colouring.shades:
            image = functools.partial(self._world_as_image, run_index)
            exports += [
                Export(f"a picture of the {name}'s world", PICTURE_STEM, image, _PICTURE_FORMATS),
                Export(f"a movie of the {name} so far", MOVIE_STEM, image, ("gif",)),
            ]
        return exports

    def _series_as_csv(self, run_index: int, _file_format: str, style: CsvStyle) -> Iterable[str]:
        bookmark = self._bookmark.result().with_model(self._model)
        run = bookmark.whole_run(run_index)
        return run_records(run, shown=bookmark.period).csv(style)

    def _agents_as_csv(self, run_index: int, _file_format: str, style: CsvStyle) -> Iterable[str]:
        run, agents = self._runs_with_agents.result()[run_index]
        return agent_records(run, agents).csv(style)

    def _world_as_image(self, run_index: int, file_format: str, _style: CsvStyle) -> list[bytes]:
        """Returns a movie of the whole run as a GIF, or else a picture of the present period."""
        from dpd_tui.analyses.analysis import Request
        from dpd_tui.analyses.options import OptionValues
        from dpd_tui.analyses.torus import COLOURING, draw_world
        from dpd_tui.output.charts.printing import file_of

        is_movie = file_format == "gif"
        if is_movie:
            bookmark = self._bookmark.result().with_model(self._model)
            run = bookmark.whole_run(run_index)
        else:
            run, _agents = self._runs_with_agents.result()[run_index]
        options = OptionValues().with_value(COLOURING, self._colouring.name)
        request = Request(options=options, animated=is_movie)
        return [file_of(draw_world(run, request), file_format)]


def live_run_exports(session: Session) -> list[Export]:
    """Returns the offers to save the live run as it stands. Those for a twin come first."""
    files = _RunFiles(session)
    exports = []
    if session.has_twin:
        exports += files.exports(1, "twin")
    exports += files.exports(0, "run")
    return exports
