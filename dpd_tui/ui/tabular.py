"""What the pages with a table share: a row in words, opening it, and the kept stores."""

import functools
from collections.abc import Iterable

from dpd_tui.files.csv_text import CsvStyle
from dpd_tui.files.records import sweep_records
from dpd_tui.study.results import PointRuns
from dpd_tui.study.sweeps import Kept, home, kept_stores
from dpd_tui.ui.background import Errand
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.dialogs.export import Offer, table_offer
from dpd_tui.ui.page import Page
from dpd_tui.ui.widgets.table_view import TableView
from engine.configuration import Configuration
from engine.sweep.store import Store


def _in_words(subject: PointRuns | Configuration) -> str:
    model, values = subject.model, subject.values
    others = [model.by_name[n] for n in model.changed(values) if n not in model.switch_names]
    return "; ".join(f"{p.label} {p.words(values[p.name])}" for p in (*model.switches, *others))


class TablePage(Page):
    KEYS_OF = (TableView,)

    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.table = TableView(placeholder).add_class("main")
        self.errand = Errand(self.explorer.post, self.refuse)
        self._lister = Errand(self.explorer.post, self.refuse)

    def on_table_view_moved(self, message: TableView.Moved) -> None:
        subject, row = self.table.subject, self.table.row
        if message.by_user and subject and row:
            remarks = [f"{row['extinct']} runs died out"] if row.get("extinct") else []
            remarks += ["not normal"] * (row.get("normal") is False)
            self.say("; ".join([*remarks, _in_words(subject)]))

    async def on_table_view_opened(self, message: TableView.Opened) -> None:
        subject, results = self.table.subject, self.explorer.shelf.results
        if isinstance(subject, Configuration):
            await self.explorer.watch_run(subject, f"Seed {subject.seed}.")
        elif subject and results:
            run = results.design.configuration(subject.point, 1)
            await self.explorer.watch_run(run, f"The first run of variant {subject.variant}.")

    def offers(self) -> list[Offer]:
        path, table = self.explorer.shelf.path, self.table.table

        def runs(form: str, style: CsvStyle) -> Iterable[str]:
            assert path
            with Store(path) as store:
                yield from sweep_records(store).csv(style)

        so_far = " so far" * bool(table.partial)
        offers = [table_offer(table, "table")] * bool(table.rows)
        return offers + [Offer(f"the sweep's runs{so_far}, a row each", "runs", runs)] * bool(path)

    def action_kept(self) -> None:
        self._lister.run(kept_stores, self._list_kept)

    def _list_kept(self, stores: list[Kept]) -> None:
        items = [
            Item(
                kept.path.stem if kept.path.parent.name == "sweeps" else kept.path.parent.name,
                f"{kept.state}; {kept.command.partition('.db ')[2] or kept.command}",
                functools.partial(self.explorer.open_store, kept.path),
            )
            for kept in stores
        ]
        other = Item("Another file…", "a store or a run's CSV", self.explorer.ask_for_file)
        self.explorer.choose(f"Kept in {home() / 'sweeps'}", [*items, other])
