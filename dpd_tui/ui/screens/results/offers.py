"""The tables and charts that the Results page offers for a store, from the register of analyses."""

from dataclasses import dataclass

from dpd_tui.analyses.analysis import Analysis
from dpd_tui.analyses.register import CHARTS, TABLES
from dpd_tui.analyses.results import Results
from dpd_tui.output.charts.chart import Chart
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import sentence
from dpd_tui.studies.figures import figures
from dpd_tui.studies.study import StudyResult


@dataclass(frozen=True)
class Offer:
    name: str
    """Shared by the table and the chart of one analysis."""
    is_chart: bool
    title: str
    help: str
    analysis: Analysis | None = None
    ready: Table | Chart | None = None
    """What a study has made, which takes no options."""

    @property
    def key(self) -> str:
        return f"{'chart' if self.is_chart else 'table'} {self.name}"

    @property
    def label(self) -> str:
        return f"{'Chart' if self.is_chart else 'Table'}: {self.title}"


def _of_a_study(results: Results, findings: StudyResult) -> list[Offer]:
    tables = findings.tables | findings.long_tables
    offers = [
        Offer(f"study {name}", False, f"Study, {name.replace('-', ' ')}", table.title, ready=table)
        for name, table in tables.items()
    ]
    for file, caption, chart in figures(results, findings):
        name = file.partition(".")[0].replace("-", " ")
        offers.append(Offer(f"study {name}", True, f"Study, {name}", caption, ready=chart))
    return offers


def offers_for(results: Results, findings: StudyResult | None) -> dict[str, Offer]:
    """By their keys: the tables, and then the charts. A study's own come first among each."""
    offers = _of_a_study(results, findings) if findings else []
    for is_chart, register in ((False, TABLES), (True, CHARTS)):
        for name, analysis in register.items():
            if analysis.suits(results):
                title = analysis.title or name.capitalize()
                offers.append(Offer(name, is_chart, title, sentence(analysis.help), analysis))
    offers.sort(key=lambda offer: offer.is_chart)
    return {offer.key: offer for offer in offers}
