"""The live view: its keys, and what they do."""

import functools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from textual.widget import Widget

from dpd_tui.live.frames import Card
from dpd_tui.live.run_state import SPEEDS
from dpd_tui.live.tour import changes_of, runs_of, words_of
from dpd_tui.live.twins import LiveRuns
from dpd_tui.output.model_files import editing_title
from dpd_tui.output.wording import counted
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.screens.explore.arrangement import LECTURE, RULES, WHY
from dpd_tui.ui.screens.explore.control_rows import READING, SETTING
from dpd_tui.ui.screens.explore.keys import KEYS
from dpd_tui.ui.screens.explore.painting import Painting
from dpd_tui.ui.screens.explore.saving import Saving
from dpd_tui.ui.shared import Shared
from dpd_tui.ui.widgets.plot import Plot
from dpd_tui.ui.widgets.torus import WorldView
from engine.interface import presets
from engine.interface.configuration import MAX_PERIODS
from engine.interface.description import Description
from engine.interface.parameters import whole

_EXTINCT = "Extinct: every agent has died. r restarts, n takes a new seed, and , steps back."
_ENDED = "The model has ended this run. r restarts, n takes a new seed, and , steps back."
_TWIN_OF_AN_EDIT = (
    "The twin is an exact copy, so both runs have your edit. To see what it does, press u: "
    "that takes it back in the twin alone."
)


def _period(text: str) -> int:
    return whole("period", text, 0, MAX_PERIODS)


class ExplorePage(Painting, Saving):
    NAME = "explore"
    ABOUT = (
        "This is one run of the model, live. A switch is an assumption that the original paper "
        "leaves open. Change any row on the right, or drag on the world to paint, and the chart "
        "marks the edit. A • marks each row that b would reset. u undoes any step, even a restart."
        "\n\n"
        "One run is noisy, so fresh runs of the present values go on in the background. Eight in "
        "ten of them stay within the shaded band on the chart, and ◆ is the published result. "
        "Their average gives the verdict: close means that a t-test finds no difference, which is "
        "no proof of equality. The number after a switch is the change in that average if you flip "
        "it; ~0 means little or none, and ? that the runs cannot tell. W shows why."
    )
    CSS_PATH = None
    AUTO_FOCUS = ""
    BINDINGS = KEYS

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self._cursor: tuple[int, tuple[int, int]] | None = None
        self._tour_step: int | None = None
        self._tour_values: object = None
        """The model and the values of the tour's present stop."""
        self._resume_tour_at = 0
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
        if self.painting:
            return self.paint_card()
        if frame and frame.turns:
            return frame.turns, "a next turn; A next birth or death; pale: opponents"
        if frame and frame.inspected and self._cursor:
            space = "pauses" if self.session.running else "follows it"
            return frame.inspected, f"space {space}; arrows move; esc closes"
        if self._tour_step is not None and (tour := self.session.model.display.tour):
            stop = tour[self._tour_step]
            title = f"Tour {self._tour_step + 1} of {len(tour)}: {stop.title}"
            keys = "enter ends it" if stop is tour[-1] else "enter goes on; esc ends it"
            words = words_of(self.session.model, stop, self.session.forecast)
            return Card(title, (words,), changes_of(self.session.model, stop)), keys
        return None, ""

    def redraw(self, charts_too: bool = False) -> None:
        session, frame, panes = self.session, self.session.frame, self.panes
        if frame and not session.behind:
            cursors = [(n, each.cursor) for n, each in enumerate(frame.snapshots) if each.cursor]
            self._cursor = cursors[0] if frame.inspected and cursors else None
            if (extinct := frame.snapshots[-1].is_over) != self._extinct:
                self._extinct = extinct
                said = _ENDED if frame.snapshots[-1].has_ended else _EXTINCT
                if extinct or session.message in (_EXTINCT, _ENDED):
                    session.say(said if extinct else "")
        if self._tour_step is not None and self._has_left_the_tour:
            self._resume_tour_at = self._tour_step
            self._tour_step = None
            session.message = f"{session.message} w goes back to the tour.".strip()
        if self.is_current:
            self.follow_brush()
            panes.note.card, panes.note.keys = self._card()
            panes.redraw(charts_too)
            if (
                modes := (self._can_leave, self._is_edited, session.running, self.painting)
            ) != self._modes:
                self._modes = modes
                self.refresh_bindings()

    @property
    def _has_left_the_tour(self) -> bool:
        """A stop's words are about its own values, so they go when the user changes those."""
        session = self.session
        return (session.model, session.values, session.original) != self._tour_values

    @property
    def _can_leave(self) -> bool:
        panes = self.panes
        return bool(
            panes.prompt.is_open or panes.view or self.typing or panes.note.card or self.painting
        )

    @property
    def _is_edited(self) -> bool:
        return self.session.wanted.values != self.session.published

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        allowed = {"leave": self._can_leave, "published": self._is_edited}
        allowed |= {"pause": self.session.running, "go_on": not self.session.running}
        allowed |= {"colour": self.painting, "brush": self.painting}
        return allowed.get(action, True) and self.offers(action)

    def offers(self, action: str) -> bool:
        model = self.session.model
        needs = {
            "flip": model.switches,
            **dict.fromkeys(("turn", "birth_or_death"), "narrate_period" in model.offers),
            "paint": "paint" in model.offers,
            "why": model.parameters,
            "colouring": model.colourings[1:],
            "chart": model.charts[1:],
            "settings": model.settings or model.readings,
            "own_tour": model.display.tour,
            "edit_rules": editing_title(model),
            **dict.fromkeys(("inspect", "zoom"), model.colourings[0].shades),
        }
        return bool(needs.get(action.partition("(")[0], True))

    def action_own_tour(self) -> None:
        has_that_stop = self._resume_tour_at < len(self.session.model.display.tour)
        self.tour(self._resume_tour_at if has_that_stop else 0)

    async def action_edit_rules(self) -> None:
        await self.app.run_action("edit_rules")

    def action_leave(self) -> None:
        panes, frame = self.panes, self.session.frame
        if panes.prompt.is_open:
            self.close_prompt()
        elif self.painting or self.typing:
            self.painting = self.typing = False
        elif panes.view != RULES and (self._cursor or (frame and frame.turns)):
            self._inspect(0, None)
        else:
            self._tour_step = self._tour_step if panes.view == RULES else None
            panes.view = ""
        self.say("")

    def action_rules(self) -> None:
        self.panes.view = "" if self.panes.view == RULES else RULES
        self.redraw()

    def _open_on_a_row(self, view: str) -> None:
        """Unless one is chosen, that is the switch that matters most."""
        session, controls = self.session, self.panes.controls
        flips = session.forecast.flips if session.forecast else {}
        largest, _ = max(flips, key=lambda flip: abs(flips[flip].result.change), default=("", None))
        self.panes.view, self.painting = "" if self.panes.view == view else view, False
        controls.choose(controls.cursor or session.model.by_name.get(largest) or controls.rows[0])
        self.say("")

    def action_why(self) -> None:
        self._open_on_a_row(WHY)

    def action_lecture(self) -> None:
        self._open_on_a_row(LECTURE)

    def action_codes(self) -> None:
        self.session.codes = not self.session.codes
        self.session.changed()

    def headings(self) -> list[list[str]]:
        model, values = self.session.model, self.session.values
        reading = presets.reading_of(model, values)
        rules = model.reading_titles.get(reading or "", "")
        usual = presets.resolve(model, reading)
        count = sum(values[name] != usual[name] for name in usual)
        state = counted(count, "change") if count else ""
        if self.session.codes and model.switches:
            state = f"variant {presets.variant_of(model, values)}"
            return [[model.title, rules, state], [model.title, state], [state]]
        return [[model.title, rules, state], [model.title, state], [model.title]]

    def action_scroll(self, lines: int) -> None:
        if "rules" in self.panes.placed:
            self.panes.rules.scroll_by(lines)
        else:
            self.panes.controls.scroll_relative(y=2 * lines, animate=False)

    def action_pause(self) -> None:
        self.session.play(False)

    def action_go_on(self) -> None:
        frame = None if self.session.behind else self.session.frame
        if frame and all(snapshot.has_ended for snapshot in frame.snapshots):
            return self.say(_ENDED)
        self.session.play(True)

    def action_step(self, periods: int) -> None:
        self.session.move(LiveRuns.step, periods)

    def action_seek(self, period: int) -> None:
        self.panes.has_jumped = True
        self.session.move(LiveRuns.seek, period)

    def action_end(self) -> None:
        self.action_seek(self.session.periods)

    def action_jump(self) -> None:
        self.ask("Jump", "To period", lambda text: self.action_seek(_period(text)), _period)

    def on_plot_picked(self, message: Plot.Picked) -> None:
        self.action_seek(round(message.x))

    def action_turn(self) -> None:
        self.session.move(LiveRuns.next_turn)

    def action_birth_or_death(self) -> None:
        self.session.move(LiveRuns.next_birth_or_death)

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
        self.say(
            f"The run has restarted with seed {self.session.seed}. u brings back the last one."
        )

    def action_enter(self) -> None:
        if self.painting:
            self.dab()
        elif self._tour_step is not None:
            self.tour(self._tour_step + 1)
        elif row := self.panes.controls.cursor:
            self.turn(row, 1 if row.options and not getattr(row, "open", False) else 0)

    def action_arrow(self, across: int, down: int) -> None:
        view = self.panes.torus.viewport
        if self.painting:
            self.move_brush(across, down)
        elif self._cursor and not self.typing:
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
        self.session.do(LiveRuns.inspect, index, place)

    def action_inspect(self) -> None:
        middle, self.painting = self.panes.torus.viewport.middle, False
        self._inspect(bool(self.session.original), None if self._cursor else middle)

    def on_world_view_picked(self, message: WorldView.Picked) -> None:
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
            return self.say("The twin is dropped, and the first run goes on. u brings it back.")
        just_edited = self.session.edited or self.session.has_just_painted
        self.painting = False  # or its card would hide what is said here
        self.session.fork()
        self.say(_TWIN_OF_AN_EDIT if just_edited else "")

    def action_keep_twin(self) -> None:
        if self.session.original:
            self.session.keep(twin=True)
            self.say("The twin goes on alone. u brings back the first run.")

    def _presets(self) -> Iterator[Item]:
        model = self.session.model
        rows = {row.name: row for row in self.panes.controls.rows}
        for n in model.settings:
            yield Item(
                f"Setting {n}",
                model.setting_help.get(n, ""),
                functools.partial(self.put, rows[SETTING], str(n)),
            )
        for name in model.readings:
            detail = f"({name}) {model.reading_help.get(name, '')}"
            yield Item(
                rows[READING].phrase(name), detail, functools.partial(self.put, rows[READING], name)
            )

    def action_settings(self) -> None:
        model, setting = self.session.model, self.session.setting
        items = list(self._presets())
        current = list(model.settings).index(setting) if setting else 0
        self.choose("A setting restarts the run; a set of rules does not", items, current)

    def commands(self) -> Iterator[Item]:
        yield from self.saving_commands()
        yield from self._presets()
        for row in (row for row in self.session.model.parameters if row.options):
            yield Item(f"Flip {row.label}", row.help, functools.partial(self.turn, row, 1))

    def tour(self, number: int, model: Description | None = None) -> None:
        model = model or self.session.model
        # Only the user's own runs are worth an undo: the tour's can be had again.
        undoable = self._tour_step is None or not self.session.is_as_given
        self._tour_step, self.panes.view, self.painting = None, "", False
        self._resume_tour_at = 0
        if number >= len(model.display.tour):
            return self.say("That was the tour. u brings back the run from before it.")
        step, self._tour_step, self.session.forecasts = model.display.tour[number], number, True
        self.session.load(*runs_of(model, step), undoable=undoable)
        self._tour_values = self.session.model, self.session.values, self.session.original
        self.session.speed = step.speed
        self.redraw()
        self.panes.chart, self.panes.colouring = step.chart, 0
        self.panes.view = WHY if step.why else ""
        self.panes.controls.scroll_home(animate=False)
        self.panes.controls.choose(self.session.model.by_name.get(step.switch))
        self.say("")

    def _saved(self, path: Path) -> None:
        if self.panes.note.card:  # it would hide the message
            self.action_leave()
        super()._saved(path)
