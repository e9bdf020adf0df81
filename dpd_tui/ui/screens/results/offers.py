"""Lists the tables and charts that the Results page offers for a store."""

from dataclasses import dataclass

from dpd_tui.analyses.analysis import Analysis
from dpd_tui.analyses.register import CHARTS, TABLES
from dpd_tui.analyses.results import Results
from dpd_tui.output.charts.chart import Chart
from dpd_tui.output.tables.table import Table
from dpd_tui.output.wording import sentence
from dpd_tui.studies.figures import study_charts
from dpd_tui.studies.study import StudyResult


def offer_key(name: str, *, is_chart: bool) -> str:
    """Returns the key of the table or the chart of this name, such as "table match"."""
    return f"chart {name}" if is_chart else f"table {name}"


@dataclass(frozen=True)
class Offer:
    """A table or a chart that the user can choose. It comes from an analysis or from a study."""

    name: str
    """Its name, which the table and the chart of one analysis share."""
    is_chart: bool
    title: str
    help: str
    analysis: Analysis | None = None
    """The analysis that makes it, or None if it comes from a study."""
    study_output: Table | Chart | None = None
    """The finished table or chart, if it comes from a study. Such a one takes no options."""

    @property
    def key(self) -> str:
        """The text that tells it from all other offers."""
        return offer_key(self.name, is_chart=self.is_chart)

    @property
    def label(self) -> str:
        """The text that stands for it in a list."""
        return f"Chart: {self.title}" if self.is_chart else f"Table: {self.title}"


def offers_for(results: Results, findings: StudyResult | None) -> dict[str, Offer]:
    """Returns the offers by their keys: the tables, and then the charts.

    If the store is a study's, `findings` are its results, which come first among each kind.
    """
    offers = _study_offers(results, findings) if findings else []
    for is_chart, register in ((False, TABLES), (True, CHARTS)):
        for name, analysis in register.items():
            if analysis.suits(results):
                title = analysis.title or name.capitalize()
                offers.append(Offer(name, is_chart, title, sentence(analysis.help), analysis))

    offers.sort(key=lambda offer: offer.is_chart)
    return {offer.key: offer for offer in offers}


def _study_offers(results: Results, findings: StudyResult) -> list[Offer]:
    """Returns an offer for each table and each figure of a study's report."""
    offers = []
    for name, table in (findings.tables | findings.long_tables).items():
        offer = Offer(
            name=f"study {name}",
            is_chart=False,
            title=f"Study, {name.replace('-', ' ')}",
            help=table.title,
            study_output=table,
        )
        offers.append(offer)

    for file_name, caption, chart in study_charts(results, findings):
        stem, _, _ = file_name.partition(".")
        name = stem.replace("-", " ")
        offer = Offer(
            name=f"study {name}",
            is_chart=True,
            title=f"Study, {name}",
            help=caption,
            study_output=chart,
        )
        offers.append(offer)
    return offers
