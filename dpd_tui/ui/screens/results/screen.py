"""The screen of the Results page, with its keys."""

import functools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from textual.binding import Binding
from textual.containers import Horizontal
from textual.widget import Widget

from dpd_tui.analyses.results import PointRuns
from dpd_tui.output.charts.chart import Chart
from dpd_tui.output.tables.table import Table
from dpd_tui.sweeps.running import StoreInfo
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.dialogs.help import Help
from dpd_tui.ui.exports import Export
from dpd_tui.ui.jobs import call_soon
from dpd_tui.ui.screens.page import do_nothing
from dpd_tui.ui.screens.results.fields import MEASURE, all_form_options
from dpd_tui.ui.screens.results.form import SHOW, ResultsForm
from dpd_tui.ui.screens.results.offers import offer_key
from dpd_tui.ui.screens.results.view import Question, ResultsView, Viewer
from dpd_tui.ui.screens.table_page import TablePage
from dpd_tui.ui.shared import SharedState
from dpd_tui.ui.tasks import resuming_task
from dpd_tui.ui.widgets.choices import Dropdown
from dpd_tui.ui.widgets.figure import FigurePane
from dpd_tui.ui.widgets.form import Field
from dpd_tui.ui.widgets.lines import sentences_of, whole_sentences, wrap_lines
from dpd_tui.ui.widgets.notes import Notes
from dpd_tui.ui.widgets.plot import Plot
from dpd_tui.ui.widgets.table_view import TableView
from engine.store.progress import Progress

_NO_SWEEP = (
    "This page has every table and chart of a sweep, but no sweep is open. Start one on the Sweep "
    "page, or press k for one that was kept."
)
_CAPTION_PADDING = 2


class _ViewOrder(NamedTuple):
    """What a view is made for. While this stays the same, a new view just renews the old one."""

    store: Path
    question: Question

    @classmethod
    def of(cls, store: Path, question: Question, *, is_about_one_point: bool) -> "_ViewOrder":
        """Returns the order for a question. The cursor's point counts only where it is used."""
        if not is_about_one_point:
            question = replace(question, point=None)
        return cls(store, question)


class ResultsPage(TablePage):
    """The page that shows one table or chart of the open sweep, under a form for its options.

    Each key or edit changes the page's `Question`. A `Viewer` answers that in the background, with
    a `ResultsView` for the page to show.
    """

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
        super().__init__(shared, _NO_SWEEP)
        self.form = ResultsForm()
        self._figure = FigurePane()
        self._figure.display = False
        self._notes = Notes()
        self._runs_plot = Plot()
        """The small chart of the runs of the row under the cursor."""

        self._viewer = Viewer()
        self._question = Question()
        self._view: ResultsView | None = None
        """The view that was last shown."""
        self._latest_order: _ViewOrder | None = None
        """The latest order. Work on any other is stale."""
        self._last_table_key = ""
        self._points_in_table: list[PointRuns] = []
        """The rows of the last table that had a point in each, in their order on screen."""

    def body(self) -> Iterable[Widget]:
        """Returns the form, the headline, the table or the chart, and the panes under a table."""
        lower_panes = Horizontal(self._runs_plot, self._notes, id="lower")
        return [self.form, self.headline, self.table, self._figure, lower_panes]

    def headings(self) -> list[list[str]]:
        """Returns wordings of the summary beside the tabs, with the store's name if it fits."""
        if not self._view:
            return super().headings()
        results = self._view.results
        file_name = results.path.name
        return [[results.model.title, file_name], [file_name], *super().headings()]

    def on_mount(self) -> None:
        """Has the view follow the open sweep."""
        self.shared.sweep.changed.subscribe(self, lambda _: self.follow_sweep(self._renew_view))

    def on_screen_resume(self) -> None:
        """Brings the view up to date when the page comes back into view."""
        self._renew_view()

    def on_unmount(self) -> None:
        """Cancels an analysis that is still replaying runs, as the explorer closes."""
        self._latest_order = None

    # Changing the question

    def _ask(self, question: Question) -> None:
        """Makes this the page's question, and has it answered."""
        self._question = question
        self._renew_view()

    def _ask_with_field(self, key: str, text: str) -> None:
        """Asks the present question again, with a new text for one field."""
        field_texts = {**self._question.field_texts, key: text}
        self._ask(replace(self._question, field_texts=field_texts))

    def _choose_offer(self, key: str) -> None:
        """Turns to another table or chart, and drops the options that do not carry over."""
        field_texts = dict(self._question.field_texts)
        for option in all_form_options():
            if not option.is_kept_between_analyses:
                field_texts.pop(option.name, None)

        self._figure.sheet = 0
        self.say("")
        self._ask(Question(key, field_texts, point=self._question.point))

    def on_field_changed(self, message: Field.Changed) -> None:
        """Applies a field's new value. Enter on a dropdown turns it to its next choice."""
        field = message.field
        if message.entered and isinstance(field.control, Dropdown):
            field.control.action_turn(1)
        elif field.key == SHOW:
            self._choose_offer(field.value)
        elif message.final and field.value != self._question.field_texts.get(field.key, ""):
            self._ask_with_field(field.key, field.value)

    # Making the view

    def _renew_view(self) -> None:
        """Has the present question answered in the background, if the page is in view."""
        results = self.shared.sweep.results
        if not results:
            self._forget_sweep()
            return
        if not self.is_current:
            return

        question = self._question
        is_about_one_point = question.lists_runs or bool(self._view and self._view.point)
        order = _ViewOrder.of(results.path, question, is_about_one_point=is_about_one_point)
        if order != self._latest_order:
            self._show_placeholder("Working it out…")
        self._latest_order = order

        def report(progress: Progress) -> None:
            call_soon(self, self._show_progress, order, progress)

        def is_stale() -> bool:
            return self._latest_order != order

        def make_view() -> ResultsView:
            return self._viewer.view(results, question, report, is_stale)

        self.background.run(make_view, self._show_view)

    def _forget_sweep(self) -> None:
        """Empties the page while there are no results. Only the texts in the form are kept."""
        self.background.cancel()
        self._view = None
        self._latest_order = None
        self._question = Question(field_texts=self._question.field_texts)
        self._points_in_table = []

        self.say("")
        self._put_in_centre(self.table)
        self._show_placeholder("Reading…" if self.shared.sweep.path else _NO_SWEEP)

    def _show_placeholder(self, text: str) -> None:
        """Shows a text in place of the table or the chart."""
        self._figure.placeholder = text
        self._figure.draw(None)
        self.show(None, text)
        self._notes.show([])
        self._runs_plot.display = False

    def _show_progress(self, order: _ViewOrder, progress: Progress) -> None:
        """Shows how far the replays for an order have come, unless an earlier view is on screen."""
        is_awaited = order == self._latest_order and self.background.busy
        if is_awaited and not self._notes.paragraphs:
            self._show_placeholder(
                f"The runs have to be made again for this: {progress}. Choosing anything else "
                "stops that."
            )

    # Showing the view

    def _show_view(self, view: ResultsView) -> None:
        """Puts a finished view on screen."""
        self._view = view
        # The viewer may have chosen another offer than the one that was asked for.
        self._question = replace(self._question, offer_key=view.offer.key)
        self._latest_order = _ViewOrder.of(
            view.results.path, self._question, is_about_one_point=view.point is not None
        )

        self.form.fit_to(view)
        is_field_faulty = view.error is not None and view.error.field in view.contents
        self.form.show_error(view.error if is_field_faulty else None)
        self._notes.show(view.notes)

        if is_field_faulty:
            placeholder = "Mend the marked field first."
        elif view.error:
            placeholder = view.notes[0]
        else:
            placeholder = "No runs have finished yet."

        if view.offer.is_chart and not isinstance(view.output, Table):
            self._show_chart(view, view.output, placeholder)
        else:
            table = view.output if isinstance(view.output, Table) else None
            self._last_table_key = view.offer.key
            self._put_in_centre(self.table)
            self.show(table, placeholder)

        self.set_class(view.offer.is_chart, "charting")
        self.refresh_bindings()
        self.update_summary()

    def _show_chart(self, view: ResultsView, chart: Chart | None, placeholder: str) -> None:
        """Shows a view's chart under its caption. Without a chart, it shows the placeholder."""
        self._put_in_centre(self._figure)
        self._runs_plot.display = False
        has_caption = chart and view.notes
        self.show_headline(self._shorten_caption(view.notes[0]) if has_caption else "")

        if view.point:
            self._figure.title = f"{view.offer.title}: {view.results.name_of(view.point)}"
            self._figure.hint = "↑ ↓ another point"
        else:
            self._figure.title = view.offer.title
            self._figure.hint = ""
        self._figure.placeholder = placeholder
        self._figure.draw(chart)

    def _shorten_caption(self, caption: str) -> str:
        """Returns as many of a caption's sentences as leave the chart room, and at least one."""
        most_rows = 4 if self.has_class("tall") else 2
        width = self.size.width - _CAPTION_PADDING
        sentences = sentences_of(caption)
        lines = whole_sentences(sentences, width, most_rows)
        if not lines:
            lines = wrap_lines(sentences[0], width)
        return " ".join(line.plain for line in lines)

    def _put_in_centre(self, centre: Widget) -> None:
        """Shows either the table or the figure, with the focus unless that is in the form."""
        had_focus = self.focused in (self.table, self._figure, None)
        for widget in (self.table, self._figure):
            widget.display = widget is centre
            widget.set_class(widget is centre, "main")
        if had_focus:
            self.set_focus(centre)

    # The row under the cursor

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        """Notes the point under the cursor, and on a tall screen draws a chart of its runs."""
        view = self._view
        if not (view and self.table.display):
            return

        subject = self.table.subject
        point = None
        if isinstance(subject, PointRuns):
            point = subject
            if not view.point:
                self._question = replace(self._question, point=subject.point)
                self._points_in_table = self.table.subjects
        elif self._question.lists_runs:
            point = view.point

        self._runs_plot.display = point is not None
        if point and self.has_class("tall"):
            self._runs_plot.draw(view.runs_chart(point))
        else:
            self._runs_plot.draw(None)

    def on_table_view_opened(self, message: TableView.Opened) -> None:
        """Shows the details of the opened row, if the analysis has a table for those."""
        analysis = self._view.offer.analysis if self._view else None
        if not (analysis and analysis.details):
            return

        message.prevent_default()  # TablePage would show a run of the row
        details_key = offer_key(analysis.details, is_chart=False)
        self._ask(replace(self._question, offer_key=details_key, details_of=self.table.row))
        self.say("These are the details of that row. T goes back.")

    # Keys

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        """Tells Textual whether a key applies at present. Most need a view."""
        view = self._view
        if action == "leave":
            return self.form.has_focus_within
        if action == "runs":
            return view is not None and not view.offer.is_chart
        if action in ("list", "next", "notes", "measure"):
            return view is not None
        return super().check_action(action, parameters)

    def commands(self) -> Iterator[Item]:
        """Yields an entry for each table and chart, for the command palette and for the list."""
        if not self._view:
            return
        for key, offer in self._view.offers.items():
            yield Item(offer.label, offer.help, functools.partial(self._choose_offer, key))

    def action_list(self) -> None:
        """Lets the user choose from a list of all the tables and charts."""
        if self._view:
            current = list(self._view.offers).index(self._view.offer.key)
            self.choose("The tables and charts of this sweep", list(self.commands()), current)

    def action_next(self, is_chart: bool, step: int) -> None:
        """Turns to the next chart or table if `step` is 1, and to the previous one if it is -1.

        The first chart after a table is that table's own, if it has one. The first table after a
        chart is the one that was last shown.
        """
        if not self._view:
            return
        offers = self._view.offers
        keys = [key for key, offer in offers.items() if offer.is_chart == is_chart]
        if not keys:
            return

        current = offers.get(self._question.offer_key, self._view.offer)
        if current.key in keys:
            key = keys[(keys.index(current.key) + step) % len(keys)]
        elif is_chart:
            key = offer_key(current.name, is_chart=True)
        else:
            key = self._last_table_key
        self._choose_offer(key if key in keys else keys[0])

    def action_row(self, step: int) -> None:
        """Shows the chart for the next point or the previous one, in the last table's order."""
        view = self._view
        if not (view and view.point):
            return

        points = [runs.point for runs in self._points_in_table or view.results.points]
        current = self._question.point or view.point.point
        index = points.index(current) + step if current in points else 0
        index = max(0, min(index, len(points) - 1))
        self._ask(replace(self._question, point=points[index]))

    def action_runs(self) -> None:
        """Lists the runs of the point under the cursor, or goes back from that list."""
        lists_runs = self._question.lists_runs
        if lists_runs or isinstance(self.table.subject, PointRuns):
            self._ask(replace(self._question, lists_runs=not lists_runs))

    def action_measure(self) -> None:
        """Puts the model's next measure in its field. After the last, the field is empty again."""
        view = self._view
        if not (view and MEASURE in view.contents):
            return

        default = view.contents[MEASURE].value
        other_measures = [name for name in view.results.model.measure_names if name != default]
        texts = ["", *other_measures]
        current = self._question.field_texts.get(MEASURE, "")
        text = ""
        if current in texts:
            text = texts[(texts.index(current) + 1) % len(texts)]

        self.form[MEASURE].put(text)
        self._ask_with_field(MEASURE, text)

    def action_notes(self) -> None:
        """Opens a dialog with the headline and all the notes of the table or chart."""
        view = self._view
        if not view:
            return

        headline = view.output.lead if isinstance(view.output, Table) else ""
        paragraphs = [paragraph for paragraph in (headline, *view.notes) if paragraph]
        text = "\n\n".join(paragraphs) or "There are no notes."
        self.open_dialog(Help(view.offer.label, text, []))

    def action_leave(self) -> None:
        """Moves the focus out of the form, and clears the help of the field that had it."""
        super().action_leave()
        self.say("")

    # Opening and saving

    def open_store(self, info: StoreInfo) -> None:
        """Opens a kept sweep. If it is unfinished and no job is running, offers to resume it."""
        self.shared.sweep.open(info.path)
        if info.done >= info.total or self.shared.job.running:
            return

        make_task = functools.partial(resuming_task, info.path)
        items = [
            Item("Resume", "in the background", functools.partial(self.launch, make_task)),
            Item("Only look", "", do_nothing),
        ]
        self.choose(f"This sweep is {info.state}", items)

    def action_export(self, first: str = "") -> None:
        """Opens the export dialog. A chart that is on screen is the first thing that it offers."""
        if not first and self._figure.display:
            first = "chart"
        super().action_export(first)

    def exports(self) -> list[Export]:
        """Returns the offers to save the sweep's runs, the table on screen, and its report."""
        exports = super().exports()
        view = self._view
        if not (view and isinstance(view.output, Table) and view.output.rows):
            return [export for export in exports if export.stem != "table"]

        # A report quotes the command that makes its table, so there has to be such a command.
        if view.offer.analysis and not view.point:
            label = "a report for a supplement"
            exports.append(Export(label, "report", lambda *_: [view.report()], ["markdown"]))
        return exports
