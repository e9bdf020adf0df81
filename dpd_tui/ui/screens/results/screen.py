"""Every table and every chart of a sweep, one at a time."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from textual.binding import Binding
from textual.containers import Grid, Horizontal
from textual.widget import Widget

from dpd_tui.analyses.options import Option
from dpd_tui.analyses.results import PointRuns
from dpd_tui.output.tables.table import Table
from dpd_tui.sweeps.running import StoreInfo
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.dialogs.help import Help
from dpd_tui.ui.exports import Export
from dpd_tui.ui.jobs import call_soon
from dpd_tui.ui.screens.results.fields import MEASURE, SERIES, all_form_options
from dpd_tui.ui.screens.results.view import Question, ResultsView, Viewer
from dpd_tui.ui.screens.table_page import TablePage
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.tasks import resuming_task
from dpd_tui.ui.widgets.choices import Dropdown
from dpd_tui.ui.widgets.entry import Completer, entry
from dpd_tui.ui.widgets.figure import FigurePane
from dpd_tui.ui.widgets.form import Field, Form
from dpd_tui.ui.widgets.lines import sentences_of, whole_sentences, wrap_lines
from dpd_tui.ui.widgets.notes import Notes
from dpd_tui.ui.widgets.plot import Plot
from dpd_tui.ui.widgets.table_view import TableView
from engine.store.progress import Progress

_EMPTY = (
    "This page has every table and chart of a sweep, but no sweep is open. Start one on the Sweep "
    "page, or press k for one that was kept."
)
_SHOW = "show"
_MEASURE_HELP = (
    "A measure of the model, or such as extinct(x), mean(x,400,500) or a/(a+b). "
    "Put ; between several, and press Enter."
)
_SERIES_HELP = "The names of the model's series, with ; between them. Enter applies it."


def _hidden_field(key: str, label: str, control: Any, help_text: str) -> Field:
    """Returns a field that is shown only for the tables and charts to which it applies."""
    field = Field(key, label, control, help_text)
    field.display = False
    return field


def _option_field(option: Option[Any]) -> Field:
    if option.choices:
        return _hidden_field(option.name, option.label, Dropdown({"": ""}), option.help)
    completer = Completer(option.completions) if option.completions else None
    return _hidden_field(option.name, option.label, entry(completer=completer), option.help)


class ResultsPage(TablePage):
    NAME = "results"
    ABOUT = (
        "This page shows one table or chart of the open sweep at a time, and s lists them all. "
        "The fields above it are its options: Tab moves there, and Esc comes back.\n\n"
        "A row of a table is most often one point of the sweep, which is one combination of the "
        "values that were varied. Enter shows a run of that point live. Charts of single runs are "
        "of the point under the cursor, unless there are so few points that all fit."
    )
    WIDGETS_WITH_KEYS = (TableView, FigurePane)
    AUTO_FOCUS = "TableView"
    BINDINGS = [
        Binding("s", "list", "show all", tooltip="List every table and chart, to choose one"),
        Binding("t", "next(False, 1)", "table", tooltip="Next table"),
        Binding("T", "next(False, -1)", show=False, tooltip="Previous table"),
        Binding("c", "next(True, 1)", "chart", tooltip="Next chart"),
        Binding("C", "next(True, -1)", show=False, tooltip="Previous chart"),
        Binding("n", "notes", "notes", tooltip="Read all the notes on the table or chart"),
        Binding("r", "runs", "runs", tooltip="List this row's runs, to replay one; or go back"),
        Binding("k", "saved", "kept", tooltip="List the kept sweeps, to open or resume"),
        Binding("m", "measure", "measure", tooltip="Show the next of the model's measures"),
    ]

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared, _EMPTY)
        self._choice = Dropdown({"": "nothing yet"})
        show = Field(
            _SHOW, "Show", self._choice, "← → choose a table or a chart; Space lists them."
        )
        subjects = [
            show,
            _hidden_field(MEASURE, "Measure", entry(), _MEASURE_HELP),
            _hidden_field(SERIES, "Series", entry(), _SERIES_HELP),
        ]
        options = [_option_field(option) for option in all_form_options()]
        rows = Horizontal(*subjects), Grid(*options)
        self.form = Form("", *subjects, *options, arranged=rows)
        self._figure = FigurePane()
        self._figure.display = False
        self._notes = Notes()
        self._runs = Plot()
        self._viewer = Viewer()
        self._view: ResultsView | None = None
        self._question = Question()
        self._asked: object = None
        """The store and the question of the latest work."""
        self._last_table = ""
        self._points: list[PointRuns] = []
        """Of the last table that had points as rows, in the order of the screen."""

    def body(self) -> Iterable[Widget]:
        lower = Horizontal(self._runs, self._notes, id="lower")
        return [self.form, self.headline, self.table, self._figure, lower]

    def on_mount(self) -> None:
        self.shared.sweep.changed.subscribe(self, lambda _: self.follow_sweep(self._build))

    def on_unmount(self) -> None:
        self._asked = None

    def on_screen_resume(self) -> None:
        self._build()

    def on_field_changed(self, message: Field.Changed) -> None:
        field = message.field
        if message.entered and isinstance(field.control, Dropdown):
            field.control.action_turn(1)
        elif field.key == _SHOW:
            self._choose(field.value)
        elif message.final and field.value != self._question.given.get(field.key, ""):
            self._ask(given={**self._question.given, field.key: field.value})

    def _ask(self, **changes: object) -> None:
        self._question = replace(self._question, **changes)  # type: ignore[arg-type]
        self._build()

    def _choose(self, key: str) -> None:
        given = dict(self._question.given)
        for option in all_form_options():
            if not option.is_kept_between_analyses:
                given.pop(option.name, None)
        self._figure.sheet = 0
        self.say("")
        self._ask(key=key, given=given, lists_runs=False, details_of=None)

    def _wait(self, text: str) -> None:
        self._figure.placeholder = text
        self._figure.draw(None)
        self.show(None, text)
        self._notes.show([])
        self._runs.display = False

    def _build(self) -> None:
        results = self.shared.sweep.results
        if not results:
            self.background.cancel()
            self._view = self._asked = None
            self._question = Question(given=self._question.given)
            self._points = []
            self.say("")
            self._turn_to(self.table)
            self._wait("Reading…" if self.shared.sweep.path else _EMPTY)
        elif self.is_current:
            question = self._question
            # The cursor's point is no reason to clear a table of all points.
            about_one = question.lists_runs or (self._view and self._view.point)
            asked = results.path, question if about_one else replace(question, point=None)
            if asked != self._asked:
                self._wait("Working it out…")
            self._asked = asked

            def report(progress: Progress) -> None:
                call_soon(self, self._show_progress, asked, progress)

            def work() -> ResultsView:
                return self._viewer.view(results, question, report, lambda: self._asked != asked)

            self.background.run(work, self._show)

    def _show_progress(self, asked: object, progress: Progress) -> None:
        if asked == self._asked and self.background.busy and not self._notes.paragraphs:
            self._wait(f"This needs the runs again: {progress}. Choosing anything else stops it.")

    def _turn_to(self, centre: Widget) -> None:
        """The table or the figure takes the middle of the page."""
        had_focus = self.focused in (self.table, self._figure, None)
        for widget in (self.table, self._figure):
            widget.display = widget is centre
            widget.set_class(widget is centre, "main")
        if had_focus:
            self.set_focus(centre)

    def _fill_form(self, view: ResultsView) -> None:
        self._choice.set(view.offer.key, {key: offer.label for key, offer in view.offers.items()})
        for field in self.form:
            content = view.contents.get(field.key)
            field.display = content is not None or field.key == _SHOW
            if content and isinstance(field.control, Dropdown):
                field.control.set(content.value, content.options)
            elif content:
                field.set_placeholder(content.value)

    def _caption(self, text: str) -> str:
        """As many of its sentences as leave the chart its room. n shows all."""
        rows = 4 if self.has_class("tall") else 2
        width = self.size.width - 2
        lines = whole_sentences(sentences_of(text), width, rows)
        lines = lines or wrap_lines(sentences_of(text)[0], width)
        return " ".join(line.plain for line in lines)

    def _show(self, view: ResultsView) -> None:
        self._view = view
        self._question = replace(self._question, key=view.offer.key)
        question = self._question if view.point else replace(self._question, point=None)
        self._asked = view.results.path, question
        self._fill_form(view)
        is_of_a_field = view.error is not None and view.error.field in view.contents
        self.form.show_error(view.error if is_of_a_field else None)
        self._notes.show(view.notes)
        reason = "No runs have finished yet."
        if view.error:
            reason = "Mend the marked field first." if is_of_a_field else view.notes[0]
        if isinstance(view.made, Table) or not view.offer.is_chart:
            self._last_table = view.offer.key
            self._turn_to(self.table)
            self.show(view.made if isinstance(view.made, Table) else None, reason)
        else:
            self._turn_to(self._figure)
            self._runs.display = False
            self.show_headline(self._caption(view.notes[0]) if view.made and view.notes else "")
            self._figure.title = view.offer.title
            self._figure.title += f": {view.results.name_of(view.point)}" if view.point else ""
            self._figure.hint = "↑ ↓ another point" if view.point else ""
            self._figure.placeholder = reason
            self._figure.draw(view.made)
        self.set_class(view.offer.is_chart, "charting")
        self.refresh_bindings()
        self.update_summary()

    def headings(self) -> list[list[str]]:
        if not self._view:
            return super().headings()
        name = self._view.results.path.name
        return [[self._view.results.model.title, name], [name], *super().headings()]

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        view = self._view
        subject = self.table.subject
        if not (view and self.table.display):
            return
        if isinstance(subject, PointRuns) and not view.point:
            self._question = replace(self._question, point=subject.point)
            self._points = self.table.subjects
        point = subject if isinstance(subject, PointRuns) else None
        point = point or (view.point if self._question.lists_runs else None)
        self._runs.display = point is not None
        self._runs.draw(view.runs_chart(point) if point and self.has_class("tall") else None)

    def action_row(self, step: int) -> None:
        """Shows the chart of the next point, in the order of the last table."""
        if self._view and self._view.point:
            points = [each.point for each in self._points or self._view.results.points]
            now = self._question.point or self._view.point.point
            place = points.index(now) + step if now in points else 0
            self._ask(point=points[max(0, min(place, len(points) - 1))])

    def on_table_view_opened(self, message: TableView.Opened) -> None:
        analysis = self._view.offer.analysis if self._view else None
        if analysis and analysis.details:
            message.prevent_default()
            self._ask(key=f"table {analysis.details}", details_of=self.table.row)
            self.say("These are the details of that row. T goes back.")

    def action_leave(self) -> None:
        super().action_leave()
        self.say("")

    def _offered(self) -> Iterator[Item]:
        for key, offer in self._view.offers.items() if self._view else ():
            yield Item(offer.label, offer.help, functools.partial(self._choose, key))

    def commands(self) -> Iterator[Item]:
        return self._offered()

    def action_list(self) -> None:
        if self._view:
            current = list(self._view.offers).index(self._view.offer.key)
            self.choose("The tables and charts of this sweep", list(self._offered()), current)

    def action_next(self, chart: bool, step: int) -> None:
        """From a table, the first chart is its own if it has one. From a chart, t goes back."""
        if not self._view:
            return
        offers = self._view.offers
        now = offers.get(self._question.key, self._view.offer)
        keys = [key for key, offer in offers.items() if offer.is_chart == chart]
        if now.key in keys:
            self._choose(keys[(keys.index(now.key) + step) % len(keys)])
        elif keys:
            wanted = f"chart {now.name}" if chart else self._last_table
            self._choose(wanted if wanted in keys else keys[0])

    def action_notes(self) -> None:
        if self._view:
            made = self._view.made
            lead = made.lead if isinstance(made, Table) else ""
            text = "\n\n".join(filter(None, [lead, *self._view.notes]))
            self.open_dialog(Help(self._view.offer.label, text or "There are no notes.", []))

    def action_runs(self) -> None:
        if self._question.lists_runs or isinstance(self.table.subject, PointRuns):
            self._ask(lists_runs=not self._question.lists_runs)

    def action_measure(self) -> None:
        """After the last of the model's measures, the field is empty again."""
        if self._view and MEASURE in self._view.contents:
            usual = self._view.contents[MEASURE].value
            texts = [
                "",
                *(name for name in self._view.results.model.measure_names if name != usual),
            ]
            now = self._question.given.get(MEASURE, "")
            text = texts[(texts.index(now) + 1) % len(texts)] if now in texts else ""
            self.form[MEASURE].put(text)
            self._ask(given={**self._question.given, MEASURE: text})

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        view = self._view
        if action == "leave":
            return self.form.has_focus_within
        if action == "runs":
            return bool(view and not view.offer.is_chart)
        if action in ("list", "next", "notes", "measure"):
            return view is not None
        return super().check_action(action, parameters)

    def open_store(self, info: StoreInfo) -> None:
        self.shared.sweep.open(info.path)
        if info.done < info.total and not self.shared.job.running:
            resume = functools.partial(self.launch, functools.partial(resuming_task, info.path))
            items = [Item("Resume", "in the background", resume), Item("Only look", "", bool)]
            self.choose(f"This sweep is {info.state}", items)

    def action_export(self, first: str = "") -> None:
        super().action_export(first or ("chart" if self._figure.display else ""))

    def exports(self) -> list[Export]:
        exports = super().exports()
        view = self._view
        if not (view and isinstance(view.made, Table) and view.made.rows):
            return [export for export in exports if export.stem != "table"]
        if view.offer.analysis and not view.point:  # a command can make it again
            label = "a report for a supplement"
            exports.append(Export(label, "report", lambda *_: [view.report()], ["markdown"]))
        return exports
