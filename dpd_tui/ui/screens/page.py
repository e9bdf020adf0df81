"""What every page has: the tabs, a line of explanation, the keys and export."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, TypeVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container, Horizontal
from textual.widget import Widget
from textual.widgets import Input, Static, Tab, Tabs

from dpd_tui.output.wording import printable
from dpd_tui.ui.appearance import FORM_STYLES
from dpd_tui.ui.dialogs.choose import Choose, Item
from dpd_tui.ui.dialogs.dialog import Dialog
from dpd_tui.ui.exports import Export, chart_export
from dpd_tui.ui.shared import PAGES, Shared
from dpd_tui.ui.stacked_screen import StackedScreen
from dpd_tui.ui.widgets.key_line import KeyLine
from dpd_tui.ui.widgets.lines import first_fitting
from dpd_tui.ui.widgets.plot import Plot
from engine.interface.errors import InputError

if TYPE_CHECKING:
    from dpd_tui.ui.widgets.form import Explain

T = TypeVar("T")
LEAST_WIDTH, LEAST_HEIGHT = 80, 24


class Page(StackedScreen[None]):
    NAME: str
    ABOUT: str
    """For the help."""
    KEYS_OF: tuple[type, ...] = ()
    """Its widgets with keys of their own."""
    CSS_PATH: ClassVar[Path | None] = FORM_STYLES
    HORIZONTAL_BREAKPOINTS = [(0, "narrow"), (110, "roomy"), (130, "wide")]
    VERTICAL_BREAKPOINTS = [(0, "low"), (34, "tall")]
    BINDINGS = [
        Binding("escape", "leave", "leave the field"),
        Binding("e", "export", "export", tooltip="Save or export what is on screen"),
    ]

    def __init__(self, shared: Shared) -> None:
        super().__init__()
        # Textual would set these once the page is styled, and then style it all again.
        breakpoints = self.HORIZONTAL_BREAKPOINTS, self.VERTICAL_BREAKPOINTS
        for length, classes in zip(self.app.size, breakpoints, strict=True):
            self.add_class(max(each for each in classes if each[0] <= length)[1], update=False)
        self.shared, self.session = shared, shared.session
        self._tabs = Tabs(*(Tab(name.title(), id=name) for name in PAGES), active=self.NAME)
        self._tabs.can_focus = False
        self._summary, self._note = (Static(id=name, markup=False) for name in ("summary", "note"))
        self._too_small = Static(id="too-small")

    def body(self) -> Iterable[Widget]:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        yield Horizontal(self._tabs, self._summary, id="top")
        yield Container(*self.body(), id="body")
        yield self._note
        yield KeyLine(PAGES[(PAGES.index(self.NAME) + 1) % len(PAGES)])
        yield self._too_small

    def on_mount(self) -> None:
        for signal in (self.shared.session_changed, self.shared.job.changed):
            signal.subscribe(self, self._summarise)

    def on_screen_resume(self) -> None:
        self.call_after_refresh(self._summarise)

    def on_tabs_tab_activated(self, message: Tabs.TabActivated) -> None:
        if message.tab.id != self.NAME:  # each page has its own tabs, which keep pointing at it
            self._tabs.active = self.NAME
            self.app.call_later(self.app.run_action, f"page('{message.tab.id}')")

    def on_resize(self, event: events.Resize) -> None:
        width, height = event.size
        self._too_small.display = width < LEAST_WIDTH or height < LEAST_HEIGHT
        self._too_small.update(
            f"dpd-tui needs {LEAST_WIDTH}x{LEAST_HEIGHT}, and this terminal is {width}x{height}.\n"
            "Enlarge it, or press q to quit."
        )
        self.call_after_refresh(self._summarise)

    def headings(self) -> list[list[str]]:
        """What the page is about, in ever fewer parts."""
        return [[self.session.model.title]]

    def _summarise(self, _: None = None) -> None:
        if not self.is_current:
            return
        choices, job = self.headings(), self.shared.job
        if job.running:
            share = job.progress.done / max(1, job.progress.total) if job.progress else 0
            choices = [[*each, f"{job.name} {share:.0%}"] for each in (*choices, [])]
        texts = (printable(" · ".join(filter(None, each))) for each in choices)
        if (text := first_fitting(self._summary.size.width, *texts)) != self._summary.content:
            self._summary.update(text, layout=False)

    def open_dialog(self, dialog: Dialog[T], then: Callable[[T], object] = bool) -> None:
        def closed(result: T | None) -> None:
            if result is not None:
                self.call_later(then, result)

        if self.is_active:
            self.app.push_screen(dialog, closed)

    def ask(
        self,
        title: str,
        label: str,
        then: Callable[[str], object],
        check: Callable[[str], object] = bool,
        files: bool = False,
        value: str = "",
    ) -> None:
        from dpd_tui.ui.dialogs.ask import Ask

        self.open_dialog(Ask(title, label, check, files, value), then)

    def choose(self, title: str, items: Sequence[Item], current: int = 0) -> None:
        self.open_dialog(Choose(title, items, current), lambda item: item.run())

    def say(self, text: str, error: bool = False) -> None:
        self._note.update(printable(text))
        self._note.set_class(error, "error")

    def refuse(self, error: InputError) -> None:
        self.say(str(error), error=True)

    def on_explain(self, message: "Explain") -> None:
        if message.about is self.focused:  # after quick keys, they can arrive out of order
            self.say(message.text)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return isinstance(self.focused, Input) if action == "leave" else True

    def offers(self, action: str) -> bool:
        """Whether a key can do anything for the present model."""
        return True

    def action_leave(self) -> None:
        self.set_focus(next(iter(self.query(".main")), None))

    def commands(self) -> Iterator[Item]:
        """For the palette, besides the keys."""
        return iter(())

    def exports(self) -> list[Export]:
        return []

    def action_export(self, first: str = "") -> None:
        from dpd_tui.ui.dialogs.export import ExportDialog

        picture = self.app.export_screenshot(title="dpd-tui")
        screen = Export("a picture of the screen", self.NAME, lambda *_: [picture], ("svg",))
        charts = [plot.chart for plot in self.query(Plot) if plot.chart]
        drawn = [chart_export(chart) for chart in charts[:1]]
        drawn += [
            replace(chart_export(each), label=f"chart {n}, for print")
            for n, each in enumerate(charts[1:], 2)
        ]
        offered = sorted([*self.exports(), *drawn, screen], key=lambda each: each.stem != first)
        self.open_dialog(ExportDialog(offered), self._saved)

    def _saved(self, path: Path) -> None:
        self.say(f"Saved {path.resolve()}")
