"""The Explore page, which shows one run of a model live, and lets the user change it.

The state of the run is in the `Session` of `dpd_tui.live`. A key or a click calls an action,
which changes the session. The session signals each change, and each new frame of the run, and
`ExplorePage.redraw` then brings the panes up to date. That happens some 40 times a second, so a
pane first checks whether anything that it shows has changed.

The page:

- `screen.py`: `ExplorePage`, which joins the parts, and decides what Esc, Enter and the arrows do
- `keys.py`: which key calls which action
- `actions/`: the page's base classes, one for each thing that the user can do
- `run_exports.py`: the files that can be made of the run

The layout:

- `panes.py`: `Panes`, the container that holds every pane, places them and redraws them
- `arrangement.py`: the arithmetic of which panes are shown, and where, at any size of screen

The panes:

- `world_drawer.py` and `chart_drawer.py`: the picture of the world, and the charts
- `controls.py`: a row for each parameter. `control_rows.py` puts the rows in order, and
  `row_painter.py` draws them
- `verdict.py`: whether fresh runs of the present values agree with the published result
- `note.py`: the last message, or a card, which is a titled text such as a stop of the tour
- `prompt.py`: the line for typing a value, which takes the note's place while it is open
- `rules.py`, `why.py` and `knob.py`: the three views that can take the place of the controls
"""

from dpd_tui.ui.screens.explore.screen import ExplorePage

__all__ = ["ExplorePage"]
