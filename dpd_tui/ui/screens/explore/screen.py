"""The live view: its keys, and what they do."""

import functools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from textual.widget import Widget

from dpd_tui.command_line import command, model_flags
from dpd_tui.live.export import agent_records, run_records
from dpd_tui.live.frames import Card
from dpd_tui.live.runs import LiveRuns
from dpd_tui.live.session import SPEEDS
from dpd_tui.live.tour import TOUR
from dpd_tui.tables.csv_text import CsvStyle
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.exports import Export
from dpd_tui.ui.screens.explore.control_rows import READING, SETTING
from dpd_tui.ui.screens.explore.editing import Editing
from dpd_tui.ui.screens.explore.keys import KEYS
from dpd_tui.ui.shared import Shared
from dpd_tui.ui.widgets.plot import Plot
from dpd_tui.ui.widgets.torus import Torus
from engine.configuration import MAX_PERIODS
from engine.options import Options
from engine.parameters import Parameter, whole

_EXTINCT = "Extinct: every agent has died. r restarts, n takes a new seed, and , steps back."
_TWIN_OF_AN_EDIT = (
    "The twin is an exact copy, so both runs have your edit. To see what it does, press u: "
    "that takes it back in the twin alone."
)


def _period(text: str) -> int:
    return whole("period", text, 0, MAX_PERIODS)


class Explore(Editing):
    NAME = "explore"
    ABOUT = (
        "This is one run of the model, live. Change any row on the right: the edit applies from "
        "the next period, and the chart labels it. A • marks what b would reset.\n\n"
        "One run is noisy, so fresh runs of the present values go on in the background, each from "
        "period 0. Eight in ten of them stay within the bands on the chart, and ◆ is the original "
        "study's result. Their means give the verdict: close means "
        "that Welch's t-test finds no difference at the 5% level, which is no proof of equality. "
        "The bar after a switch is the change that flipping it would make to the result, and ± "
        "is how far chance could move that figure (a 95% interval)."
    )
    CSS_PATH = None
    AUTO_FOCUS = ""
    BINDINGS = KEYS

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self._cursor: tuple[int, tuple[int, int]] | None = None
        self._tour_step: int | None = None
        self._extinct = False
        self._modes: object = None

    def body(self) -> Iterable[Widget]:
        return [self.panes]

    def on_mount(self) -> None:
        for signal in (self.shared.session_changed, self.app.theme_changed_signal):
            signal.subscribe(self, lambda _: self.redraw())

    def on_screen_resume(self) -> None:
        self.redraw()

    def _card(self) -> tuple[Card | None, str]:
        frame = self.session.frame
        if self.session.failed:
            return None, ""
        if frame and frame.turns:
            return frame.turns, "a takes the next turn; paler sites are opponents"
        if frame and frame.inspected and self._cursor:
            space = "pauses" if self.session.running else "follows it"
            return frame.inspected, f"arrows move; space {space}; esc closes"
        if self._tour_step is not None:
            step = TOUR[self._tour_step]
            title = f"Tour {self._tour_step + 1} of {len(TOUR)}: {step.title}"
            keys = "enter ends the tour" if step is TOUR[-1] else "enter goes on; esc ends the tour"
            return Card(title, (step.words(self.session.forecast),)), keys
        return None, ""

    def redraw(self, charts_too: bool = False) -> None:
        session, frame, panes = self.session, self.session.frame, self.panes
        if frame and not session.behind:
            cursors = [(n, each.cursor) for n, each in enumerate(frame.snapshots) if each.cursor]
            self._cursor = cursors[0] if frame.inspected and cursors else None
            if (extinct := frame.snapshots[-1].extinct) != self._extinct:
                self._extinct = extinct
                if extinct or session.message == _EXTINCT:
                    session.say(_EXTINCT if extinct else "")
        if self.is_current:
            panes.note.card, panes.note.keys = self._card()
            panes.redraw(charts_too)
            if (modes := (self._can_leave, self._is_edited, session.running)) != self._modes:
                self._modes = modes
                self.refresh_bindings()

    @property
    def _can_leave(self) -> bool:
        panes = self.panes
        return bool(panes.prompt.is_open or panes.shows_rules or self.typing or panes.note.card)

    @property
    def _is_edited(self) -> bool:
        return self.session.wanted.values != self.session.published

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        allowed = {"leave": self._can_leave, "published": self._is_edited}
        allowed |= {"pause": self.session.running, "go_on": not self.session.running}
        return {**allowed, "flip": bool(self.session.model.switches)}.get(action, True)

    def action_leave(self) -> None:
        panes, frame = self.panes, self.session.frame
        if panes.prompt.is_open:
            self.close_prompt()
        elif panes.shows_rules or self.typing:
            panes.shows_rules = self.typing = False
        elif self._cursor or (frame and frame.turns):
            self._inspect(0, None)
        else:
            self._tour_step = None
        self.say("")

    def action_rules(self) -> None:
        self.panes.shows_rules = not self.panes.shows_rules
        self.redraw()

    def action_scroll(self, lines: int) -> None:
        if "rules" in self.panes.placed:
            self.panes.rules.scroll_by(lines)
        else:
            self.panes.controls.scroll_relative(y=2 * lines, animate=False)

    def action_pause(self) -> None:
        self.session.play(False)

    def action_go_on(self) -> None:
        self.session.play(True)

    def action_step(self, periods: int) -> None:
        self.session.move(lambda runs: runs.step(periods))

    def action_seek(self, period: int) -> None:
        self.session.move(lambda runs: runs.seek(period))

    def action_end(self) -> None:
        self.action_seek(self.session.periods)

    def action_jump(self) -> None:
        self.ask("Jump", "To period", lambda text: self.action_seek(_period(text)), _period)

    def on_plot_picked(self, message: Plot.Picked) -> None:
        self.action_seek(round(message.x))

    def action_turn(self) -> None:
        self.session.move(LiveRuns.next_turn)

    def action_speed(self, step: int) -> None:
        place = SPEEDS.index(self.session.speed) + step
        self.session.speed = SPEEDS[max(0, min(place, len(SPEEDS) - 1))]
        if not self.session.running:
            speed = self.session.speed
            self.say(
                "Speed: flat out." if math.isinf(speed) else f"Speed: {speed:g} periods a second."
            )

    def action_restart(self, new_seed: bool) -> None:
        self.session.restart(new_seed)
        self.say(f"Restarted with seed {self.session.seed}.")

    def action_enter(self) -> None:
        if self._tour_step is not None:
            self.tour(self._tour_step + 1)
        elif row := self.panes.controls.cursor:
            self.turn(row, 1 if row.options else 0)

    def action_arrow(self, across: int, down: int) -> None:
        view = self.panes.torus.viewport
        if self._cursor and not self.typing:
            index, (x, y) = self._cursor
            self._inspect(index, ((x + across) % view.picture[0], (y + down) % view.picture[1]))
        elif view.partial and not self.typing:
            for torus in self.panes.tori:
                torus.steer(torus.viewport.panned(across, down))
        else:
            self.steer(across, down)

    def action_zoom(self, step: int) -> None:
        for torus in self.panes.tori:
            torus.steer(torus.viewport.zoomed(step))
        self.panes.redraw()

    def _inspect(self, index: int, place: tuple[int, int] | None) -> None:
        if place and self.session.running:  # or the agent would be gone before its card is read
            self.session.play(False)
        self._cursor = place and (index, place)
        self.session.do(lambda runs: runs.inspect(index, place))

    def action_inspect(self) -> None:
        columns, rows = self.panes.torus.viewport.sites()
        middle = int(columns[len(columns) // 2]), int(rows[len(rows) // 2])
        self._inspect(bool(self.session.original), None if self._cursor else middle)

    def on_torus_picked(self, message: Torus.Picked) -> None:
        self._inspect(self.panes.tori.index(message.torus), message.place)

    def action_chart(self) -> None:
        self.panes.chart = (self.panes.chart + 1) % len(self.session.model.charts)
        self.redraw(charts_too=True)

    def action_colouring(self) -> None:
        colourings = self.session.model.colourings
        self.panes.colouring = (self.panes.colouring + 1) % len(colourings)
        self.say(f"The agents are coloured by {colourings[self.panes.colouring].name}.")

    def action_forecasts(self) -> None:
        self.session.forecasts = not self.session.forecasts
        self.say("")

    def action_twin(self) -> None:
        if self.session.original:
            self.session.keep(twin=False)
            return self.say("")
        just_edited = self.session.edited
        self.session.fork()
        self.say(_TWIN_OF_AN_EDIT if just_edited else "")

    def action_keep_twin(self) -> None:
        self.session.keep(twin=True)
        self.say("")

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(line := command(**model_flags(Options.of(self.session.wanted))))
        self.say(f"Copied: {line}")

    def _presets(self) -> Iterator[Item]:
        model = self.session.model
        rows = {row.name: row for row in self.panes.controls.rows if isinstance(row, Parameter)}
        for n in model.settings:
            yield Item(
                f"Setting {n}",
                model.setting_help.get(n, ""),
                functools.partial(self.put, rows[SETTING], str(n)),
            )
        for name in model.readings:
            detail = f"({name}) {model.reading_help.get(name, '')}"
            yield Item(
                rows[READING].words(name), detail, functools.partial(self.put, rows[READING], name)
            )

    def action_settings(self) -> None:
        model, setting = self.session.model, self.session.setting
        if not (items := list(self._presets())):
            return self.say(f"{model.title} has no settings or readings.")
        current = list(model.settings).index(setting) if setting else 0
        self.choose("A setting restarts the run; a set of rules does not", items, current)

    def commands(self) -> Iterator[Item]:
        yield from self._presets()
        for row in (row for row in self.session.model.parameters if row.options):
            yield Item(f"Flip {row.label}", row.help, functools.partial(self.turn, row, 1))

    def tour(self, number: int) -> None:
        self._tour_step, self.panes.shows_rules = None, False
        if number == len(TOUR):
            return self.say("That was the tour. Flip something yourself, or press ] for a sweep.")
        step, self._tour_step, self.session.forecasts = TOUR[number], number, True
        self.session.load(*step.runs())
        self.session.speed = step.speed
        self.redraw()
        self.panes.chart, self.panes.colouring = step.chart, 0
        self.panes.controls.scroll_home(animate=False)
        self.panes.controls.choose(self.session.model.by_name.get(step.switch))
        self.say("")

    def _saved(self, path: Path) -> None:
        if self.panes.note.card:  # it would hide the message
            self.action_leave()
        super()._saved(path)

    def exports(self) -> list[Export]:
        worlds, exports = self.session.worlds(), []

        def run(index: int, form: str, style: CsvStyle) -> Iterable[str]:
            return run_records(worlds.result()[index][0]).csv(style)

        def agents(index: int, form: str, style: CsvStyle) -> Iterable[str]:
            so_far, world = worlds.result()[index]
            return agent_records(so_far, world.agents()).csv(style)

        for index, name in [(1, "twin"), (0, "run")] if self.session.original else [(0, "run")]:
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
        return exports
