"""The live view: its keys, and what they do."""

import functools
from collections.abc import Iterable, Iterator

from textual.widget import Widget

from dpd_tui.command_line import command, model_flags
from dpd_tui.live.export import agent_records, run_records
from dpd_tui.live.runs import LiveRuns
from dpd_tui.live.session import SPEEDS
from dpd_tui.live.tour import TOUR
from dpd_tui.tables.csv_text import CsvStyle
from dpd_tui.ui.dialogs.ask import Ask
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.dialogs.export import Export
from dpd_tui.ui.screens.explore.keys import KEYS
from dpd_tui.ui.screens.explore.panes import Panes
from dpd_tui.ui.screens.explore.parameters import choose_reading, choose_setting
from dpd_tui.ui.screens.explore.status import Status
from dpd_tui.ui.screens.explore.switches import Switches, switches_of
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import Shared
from dpd_tui.ui.widgets.plot import Plot
from dpd_tui.ui.widgets.torus import Torus
from engine import presets
from engine.configuration import MAX_PERIODS
from engine.errors import InputError
from engine.options import Options
from engine.parameters import whole

_EXTINCT = "Extinct: every agent has died. r restarts, n takes a new seed, and , steps back."


def _period(text: str) -> int:
    return whole("period", text, 0, MAX_PERIODS)


class Explore(Page):
    NAME = "explore"
    ABOUT = (
        "One run, live. An edit applies from the next period and is marked on the chart.\n\n"
        "One run is noise, so fresh runs of the present parameters go on in the background. They "
        "give the band on the chart and the verdict: a match means that Welch's test rejects no "
        "measure at alpha 0.05, which is not proof of equality. Beside each switch is the change "
        "that flipping it would make, with its 95% interval; it is dim if that includes zero."
    )
    AUTO_FOCUS = ""
    BINDINGS = KEYS

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.panes, self._status = Panes(self.session), Status(self.session)
        self._cursor: tuple[int, tuple[int, int]] | None = None
        self._tour_step: int | None = None
        self._extinct = False

    def body(self) -> Iterable[Widget]:
        return [self.panes]

    def below(self) -> Widget:
        return self._status

    def on_mount(self) -> None:
        self.shared.session_changed.subscribe(self, lambda _: self._redraw())
        self.app.theme_changed_signal.subscribe(self, lambda _: self._redraw())

    def on_screen_resume(self) -> None:
        self._redraw()

    def _redraw(self) -> None:
        session, frame = self.session, self.session.frame
        if frame and not session.behind:
            cursors = [
                (n, snapshot.cursor)
                for n, snapshot in enumerate(frame.snapshots)
                if snapshot.cursor
            ]
            self._cursor = cursors[0] if frame.inspected and cursors else None
            if (extinct := frame.snapshots[-1].extinct) != self._extinct:
                self._extinct = extinct
                if self._tour_step is None and (extinct or session.message == _EXTINCT):
                    session.message = _EXTINCT * extinct
        if self.is_current:
            self.panes.redraw()
            self._status.redraw()

    def say(self, text: str, error: bool = False) -> None:
        self.session.say(text)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return action != "leave" or bool(
            self.panes.aside or self._cursor or self._tour_step is not None
        )

    def _modes_changed(self) -> None:
        self.panes.redraw_now()
        self.refresh_bindings()

    def action_leave(self) -> None:
        if self.panes.aside:
            return self._set_aside("")
        if self._cursor:
            return self._inspect(0, None)
        self._tour_step = None
        self.say("")
        self._modes_changed()

    def _set_aside(self, name: str) -> None:
        self.set_focus(None)
        self.panes.aside = name
        self._modes_changed()

    async def action_aside(self, name: str) -> None:
        self._set_aside("" if self.panes.aside == name else name)
        if self.panes.aside == "parameters" and (form := self.panes.parameters):
            # Before the next key is handled, or a digit meant for a field would flip a switch.
            await self.panes.mounting
            self.set_focus(next(iter(form)).control)

    def action_scroll_rules(self, lines: int) -> None:
        self.panes.rules.scroll_by(lines)

    def action_pause(self) -> None:
        self.session.play(not self.session.running)

    def action_step(self, periods: int) -> None:
        self.session.move(lambda runs: runs.step(periods))

    def action_seek(self, period: int) -> None:
        self.session.move(lambda runs: runs.seek(period))

    def action_end(self) -> None:
        self.action_seek(self.session.periods)

    def action_jump(self) -> None:
        self.open_dialog(
            Ask("Jump", "To period", _period), lambda text: self.action_seek(_period(text))
        )

    def on_plot_picked(self, message: Plot.Picked) -> None:
        self.action_seek(round(message.x))

    def action_turn(self) -> None:
        self.session.move(LiveRuns.next_turn)

    def action_speed(self, step: int) -> None:
        place = SPEEDS.index(self.session.speed) + step
        self.session.speed = SPEEDS[max(0, min(place, len(SPEEDS) - 1))]
        if not self.session.running:
            self.say(
                f"Speed: {self.session.speed:g} periods a second.".replace(
                    "inf periods a second", "flat out"
                )
            )

    def action_restart(self, new_seed: bool) -> None:
        self.session.restart(new_seed)
        if self._tour_step is None:
            self.say(f"Restarted with seed {self.session.seed}.")

    def _explain(self, row: int, notices: Iterable[str] = ()) -> None:
        switch = switches_of(self.session.model)[row]
        self.panes.switches.cursor = row
        self.say(" ".join([switch.help, *notices]))

    def action_flip(self, row: int) -> None:
        if row < len(self.session.model.switches):
            self._flip(row)

    def _flip(self, row: int) -> None:
        switch = switches_of(self.session.model)[row]
        try:
            value = switch.after(self.session.wanted.values[switch.name])
            self._explain(row, self.session.edit({switch.name: value}))
        except InputError as error:
            self.refuse(error)

    def on_switches_picked(self, message: Switches.Picked) -> None:
        self._flip(message.row)

    def action_enter(self) -> None:
        if self._tour_step is not None:
            self.tour(self._tour_step + 1)
        elif self.panes.switches.cursor is not None and "switches" in self.panes.placed:
            self._flip(self.panes.switches.cursor)

    def action_arrow(self, across: int, down: int) -> None:
        view, switches = self.panes.torus.viewport, self.panes.switches
        if self._cursor:
            index, (x, y) = self._cursor
            self._inspect(index, ((x + across) % view.picture[0], (y + down) % view.picture[1]))
        elif view.partial:
            for torus in self.panes.tori:
                torus.steer(torus.viewport.panned(across, down))
        elif down and "switches" in self.panes.placed and switches.listed:
            start = -(down > 0) if switches.cursor is None else switches.cursor
            self._explain((start + down) % len(switches.listed))

    def action_zoom(self, step: int) -> None:
        for torus in self.panes.tori:
            torus.steer(torus.viewport.zoomed(step))
        self.panes.redraw()

    def _inspect(self, index: int, place: tuple[int, int] | None) -> None:
        self._cursor = place and (index, place)
        self.session.do(lambda runs: runs.inspect(index, place))
        self.refresh_bindings()

    def action_inspect(self) -> None:
        columns, rows = self.panes.torus.viewport.sites()
        middle = int(columns[len(columns) // 2]), int(rows[len(rows) // 2])
        self._inspect(bool(self.session.original), None if self._cursor else middle)

    def on_torus_picked(self, message: Torus.Picked) -> None:
        self._inspect(self.panes.tori.index(message.torus), message.place)

    def action_chart(self) -> None:
        panes, count = self.panes, len(self.session.model.charts)
        if "chart" not in panes.placed:
            self.set_focus(None)
            panes.aside = "chart" * bool(self.session.original)
        else:
            panes.chart = (panes.chart + 1) % count
            panes.aside = "" if panes.aside == "chart" and not panes.chart else panes.aside
        self._modes_changed()

    def action_colouring(self) -> None:
        self.panes.colouring = (self.panes.colouring + 1) % len(self.session.model.colourings)
        self.panes.redraw()

    def action_forecasts(self) -> None:
        self.session.forecasts = not self.session.forecasts
        self.say("")

    def action_twin(self) -> None:
        if self.session.original:
            return self._end_twin(keep=False)
        self.session.fork()
        self.say(
            "t drops the twin, T keeps it."
            + " c shows the chart." * ("chart" not in self.panes.placed)
        )

    def action_keep_twin(self) -> None:
        self._end_twin(keep=True)

    def _end_twin(self, keep: bool) -> None:
        self.panes.aside = "" if self.panes.aside == "chart" else self.panes.aside
        self.session.keep(keep)
        self.say("")

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(line := command(**model_flags(Options.of(self.session.wanted))))
        self.say(f"Copied: {line}")

    def _presets(self) -> list[Item]:
        session, model = self.session, self.session.model
        settings = [
            Item(
                f"Setting {n}", model.setting_help[n], functools.partial(choose_setting, session, n)
            )
            for n in model.settings
        ]
        return settings + [
            Item(
                f"Reading {name}",
                model.reading_help[name],
                functools.partial(choose_reading, session, name),
            )
            for name in model.readings
        ]

    def action_settings(self) -> None:
        model = self.session.model
        if not (items := self._presets()):
            return self.say(f"{model.title} has no settings or readings; p has its parameters.")
        setting = presets.setting_of(model, self.session.values)
        current = list(model.settings).index(setting) if setting else 0
        self.choose("A setting restarts the run; a reading does not", items, current)

    def commands(self) -> Iterator[Item]:
        yield from self._presets()
        for row, switch in enumerate(switches_of(self.session.model)):
            yield Item(f"Flip {switch.label}", switch.help, functools.partial(self._flip, row))

    def tour(self, step: int) -> None:
        self._tour_step, self.panes.aside = None, ""
        if step == len(TOUR):
            self.say("That was the tour. Flip something yourself, or press ] for a sweep.")
        else:
            stop, self._tour_step, self.session.forecasts = TOUR[step], step, True
            self.session.load(*stop.runs())
            self.session.speed = stop.speed
            self.panes.chart, self.panes.colouring = stop.chart, 0
            self.say(f"{step + 1}/{len(TOUR)} {stop.text} Enter goes on.")
        self._modes_changed()

    def exports(self) -> list[Export]:
        snapshot, offers = self.session.worlds(), []

        def run(index: int, form: str, style: CsvStyle) -> Iterable[str]:
            return run_records(snapshot.result()[index][0]).csv(style)

        def agents(index: int, form: str, style: CsvStyle) -> Iterable[str]:
            so_far, world = snapshot.result()[index]
            return agent_records(so_far, world.agents()).csv(style)

        for index, name in [(1, "twin"), (0, "run")][not self.session.original :]:
            offers.append(
                Export(f"the {name} so far, a row a period", name, functools.partial(run, index))
            )
            offers.append(
                Export(
                    f"the {name}'s agents in this period",
                    "agents",
                    functools.partial(agents, index),
                )
            )
        return offers
