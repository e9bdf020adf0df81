"""The base class of the pages, with what all of them have: tabs, messages, dialogs and export."""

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

from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.wording import printable, sentence
from dpd_tui.ui.appearance import FORM_STYLES
from dpd_tui.ui.dialogs.choose import Choose, Item
from dpd_tui.ui.dialogs.dialog import Dialog
from dpd_tui.ui.exports import Export, chart_export
from dpd_tui.ui.shared import PAGES, SharedState, neighbouring_page
from dpd_tui.ui.stacked_screen import StackedScreen
from dpd_tui.ui.widgets.key_line import KeyLine
from dpd_tui.ui.widgets.lines import first_fitting
from dpd_tui.ui.widgets.plot import Plot
from engine.interface.errors import InputError

if TYPE_CHECKING:
    from dpd_tui.ui.widgets.form import Explain

T = TypeVar("T")

# The smallest terminal that the pages are laid out for
LEAST_WIDTH = 80
LEAST_HEIGHT = 24


def do_nothing(*_: object) -> None:
    """Ignores its arguments. It stands in wherever a callback is required but not wanted."""


def _size_class(length: int, breakpoints: Sequence[tuple[int, str]]) -> str:
    """Returns the CSS class of the last breakpoint that a width or a height reaches."""
    reached = [name for least_length, name in breakpoints if length >= least_length]
    return reached[-1]


class Page(StackedScreen[None]):
    """A page of the explorer.

    From the top, it has the tabs and a summary, the page's own widgets, a message, and a line of
    keys. A subclass sets `NAME` and `ABOUT`, and returns its widgets from `body`.
    """

    NAME: str
    """The page's name in `PAGES`."""
    ABOUT: str
    """The text that opens the page's help."""
    WIDGETS_WITH_KEYS: tuple[type, ...] = ()
    """The classes of those of its widgets whose keys the help should list too."""
    CSS_PATH: ClassVar[Path | None] = FORM_STYLES
    HORIZONTAL_BREAKPOINTS = [(0, "narrow"), (110, "roomy"), (130, "wide")]
    VERTICAL_BREAKPOINTS = [(0, "low"), (34, "tall")]
    BINDINGS = [
        Binding("escape", "leave", "leave the field"),
        Binding("e", "export", "export", tooltip="Save or export what is on screen"),
    ]

    def __init__(self, shared: SharedState) -> None:
        super().__init__()
        # Textual would set these classes once the page is styled, and then style it all again.
        width, height = self.app.size
        self.add_class(_size_class(width, self.HORIZONTAL_BREAKPOINTS), update=False)
        self.add_class(_size_class(height, self.VERTICAL_BREAKPOINTS), update=False)

        self.shared = shared
        self.session = shared.session
        tabs = [Tab(name.title(), id=name) for name in PAGES]
        self._tabs = Tabs(*tabs, active=self.NAME)
        self._tabs.can_focus = False
        self._summary = Static(id="summary", markup=False)
        self._note = Static(id="note", markup=False)
        self._too_small_notice = Static(id="too-small")

    # What a subclass provides

    def body(self) -> Iterable[Widget]:
        """Returns the page's own widgets, from top to bottom."""
        raise NotImplementedError

    def headings(self) -> list[list[str]]:
        """Returns the wordings of the summary beside the tabs, from the longest to the shortest.

        Each is a list of parts. The first wording that fits is shown.
        """
        return [[self.session.model.title]]

    def offers(self, action: str) -> bool:
        """Returns whether an action can do anything for the present model."""
        return True

    def commands(self) -> Iterator[Item]:
        """Returns the page's entries for the command palette, other than those for its keys."""
        return iter(())

    def exports(self) -> list[Export]:
        """Returns what the page offers to save, other than its charts and a screenshot."""
        return []

    # The frame of the page

    def compose(self) -> ComposeResult:
        """Yields the parts of the page, from top to bottom."""
        yield Horizontal(self._tabs, self._summary, id="top")
        yield Container(*self.body(), id="body")
        yield self._note
        yield KeyLine(neighbouring_page(self.NAME, 1))
        yield self._too_small_notice

    def on_mount(self) -> None:
        """Has the summary follow the live run and the job."""
        self.shared.session_changed.subscribe(self, self.update_summary)
        self.shared.job.changed.subscribe(self, self.update_summary)

    def on_screen_resume(self) -> None:
        """Brings the summary up to date when the page comes back into view."""
        self.call_after_refresh(self.update_summary)

    def on_tabs_tab_activated(self, message: Tabs.TabActivated) -> None:
        """Goes to the page whose tab was clicked."""
        if message.tab.id != self.NAME:
            self._tabs.active = self.NAME  # each page has its own tabs, which keep pointing at it
            self.app.call_later(self.app.run_action, f"page('{message.tab.id}')")

    def on_resize(self, event: events.Resize) -> None:
        """Covers the page with a notice if the terminal is too small, and refits the summary."""
        width, height = event.size
        self._too_small_notice.display = width < LEAST_WIDTH or height < LEAST_HEIGHT
        self._too_small_notice.update(
            f"dpd-tui needs {LEAST_WIDTH}x{LEAST_HEIGHT}, and this terminal is {width}x{height}.\n"
            "Enlarge it, or press q to quit."
        )
        self.call_after_refresh(self.update_summary)

    def update_summary(self, _: None = None) -> None:
        """Updates the summary beside the tabs, with the progress of the job if one is running."""
        if not self.is_current:
            return

        wordings = self.headings()
        if self.shared.job.running:
            progress = self._job_progress()
            wordings = [[*parts, progress] for parts in wordings]
            wordings.append([progress])

        texts = []
        for parts in wordings:
            text = " · ".join(part for part in parts if part)
            texts.append(printable(text))
        summary = first_fitting(self._summary.size.width, *texts)
        if summary != self._summary.content:
            self._summary.update(summary, layout=False)

    def _job_progress(self) -> str:
        """Returns how far the job has come, as in "sweep 40%"."""
        job = self.shared.job
        share_done = 0.0
        if job.progress:
            share_done = job.progress.done / max(1, job.progress.total)
        return f"{job.name} {share_done:.0%}"

    # Dialogs

    def open_dialog(self, dialog: Dialog[T], then: Callable[[T], object] = do_nothing) -> None:
        """Opens a dialog, and calls `then` with its result unless the user just closes it.

        It does nothing if the page is not in front, as when another dialog is open.
        """

        def pass_on_result(result: T | None) -> None:
            if result is not None:
                self.call_later(then, result)

        if self.is_active:
            self.app.push_screen(dialog, pass_on_result)

    def ask(
        self,
        title: str,
        label: str,
        then: Callable[[str], object],
        check: Callable[[str], object] = do_nothing,
        files: bool = False,
        value: str = "",
    ) -> None:
        """Asks for one line of text, and calls `then` with the answer.

        `check` raises InputError for an answer that will not do. With `files`, the field completes
        the names of files. `value` is what the field holds at first.
        """
        from dpd_tui.ui.dialogs.ask import Ask

        self.open_dialog(Ask(title, label, check, files, value), then)

    def choose(self, title: str, items: Sequence[Item], current: int = 0) -> None:
        """Shows a list with the cursor at index `current`, and runs the item that is chosen."""
        self.open_dialog(Choose(title, items, current), lambda item: item.run())

    # Messages

    def say(self, text: str, error: bool = False) -> None:
        """Shows a message at the foot of the page, in place of the last one."""
        self._note.update(printable(text))
        self._note.set_class(error, "error")

    def refuse(self, error: InputError) -> None:
        """Shows why the user's input could not be used."""
        self.say(sentence(error), error=True)

    def on_explain(self, message: "Explain") -> None:
        """Shows the explanation of a field, if that field still has the focus."""
        if message.about is self.focused:  # after quick keys, they can arrive out of order
            self.say(message.text)

    # Leaving a field

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        """Tells Textual whether a key applies at present. Esc does only in a field for text."""
        if action == "leave":
            return isinstance(self.focused, Input)
        return True

    def action_leave(self) -> None:
        """Moves the focus out of a field, and to the page's main widget if it has one."""
        main_widget = next(iter(self.query(".main")), None)
        self.set_focus(main_widget)

    # Export

    def action_export(self, first: str = "") -> None:
        """Opens the export dialog. The exports whose stem is `first` are put at the top."""
        from dpd_tui.ui.dialogs.export import ExportDialog

        screenshot = self._screenshot_export()
        exports = [*self.exports(), *self._chart_exports(), screenshot]
        preferred = [export for export in exports if export.stem == first]
        others = [export for export in exports if export.stem != first]
        self.open_dialog(ExportDialog(preferred + others), self.report_saved_file)

    def _screenshot_export(self) -> Export:
        """Returns the offer to save the screen as it is at present, before a dialog covers it."""
        picture = self.app.export_screenshot(title="dpd-tui")

        def contents(_file_format: str, _style: CsvStyle) -> list[str]:
            return [picture]

        return Export("a picture of the screen", self.NAME, contents, ("svg",))

    def _chart_exports(self) -> list[Export]:
        """Returns an offer to save each chart on the page. All but the first are numbered."""
        charts = [plot.chart for plot in self.query(Plot) if plot.chart]
        exports = []
        for number, chart in enumerate(charts, start=1):
            export = chart_export(chart)
            if number > 1:
                export = replace(export, label=f"chart {number}, for print")
            exports.append(export)
        return exports

    def report_saved_file(self, path: Path) -> None:
        """Says where the export dialog has saved a file."""
        self.say(f"Saved {path.resolve()}")
