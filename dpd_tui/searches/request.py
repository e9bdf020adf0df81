"""A search as the user asked for it, which a front end can check, run and report on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from dpd_tui.output.commands import model_flags, options_from_json, portable_command, stored_options
from dpd_tui.output.tables.report import Report
from dpd_tui.output.tables.table import Table
from dpd_tui.published import targets
from dpd_tui.published.figure import Figure
from dpd_tui.searches.plan import SearchPlan, plan_search
from dpd_tui.searches.report import search_report
from dpd_tui.searches.running import run_search
from engine.interface.errors import InputError
from engine.store.metadata import Metadata, StoredSearch
from engine.store.options import Options
from engine.store.reader import Store
from engine.store.runner import Runner, ignore
from engine.store.vary import Factor

FINAL_RUNS = 100
"""The fresh runs at each point in the final test, unless the user gives a number."""

_NO_READABLE_SEARCH = "this store holds no search that can be read"


@dataclass(frozen=True)
class SearchRequest:
    """The options of one search. They are checked when the search is first sized or run."""

    target: str
    """A built-in target's name, a summary such as `mean=5,sd=1,n=30`, or a CSV file."""
    vary: Sequence[Factor]
    options: Options
    budget: object = None
    """The most runs in all, as the user gave it. None means no limit."""
    runs: object = None
    """The fresh runs at each point in the final test, as the user gave them."""
    decimal: str | None = None
    """The decimal mark in the target's file."""
    figures: Sequence[Figure] | None = None
    """The target's figures as a store has kept them, since the target's file may have moved."""

    @classmethod
    def stored(cls, store: Store) -> "SearchRequest":
        """Returns the search that made a store."""
        search = store.metadata.search
        if search is None:
            raise InputError(_NO_READABLE_SEARCH)

        try:
            return cls(
                target=search.target,
                vary=[Factor.parse(text) for text in search.vary],
                options=replace(options_from_json(search.options), model=store.design.model),
                budget=search.budget,
                runs=search.runs,
                decimal=search.decimal,
                figures=[Figure.from_json(figure) for figure in search.figures],
            )
        except (KeyError, TypeError, ValueError):
            raise InputError(_NO_READABLE_SEARCH) from None

    def command(self, path: Path | None) -> str:
        """Returns the command line that makes this search, in a store of that name."""
        flags = {
            "target": self.target,
            "vary": self.vary,
            **model_flags(self._options_with_model(), self.vary),
            "budget": self.budget,
            "runs": self.runs,
            "decimal": self.decimal,
        }
        store_name = path.name if path else "search.db"
        return portable_command("search", store_name, **flags)

    def size_phrase(self) -> str:
        """Checks the request, and says how many sets of rules, ranges and figures it has."""
        return self._plan.size_phrase()

    def has_observed_series(self) -> bool:
        """Checks the request, and returns whether its target is one observed series."""
        return self._plan.observed is not None

    def run(
        self, path: Path | None, runner: Runner, show: Callable[[Table], object] = ignore
    ) -> Table:
        """Starts or resumes the search in the store at `path`, and returns its table.

        Without a path, the store lives in memory. `show` gets each provisional table of a race.
        """
        return run_search(self._plan, self._metadata(path), path, runner, show)

    def report(self, path: Path | None, table: Table) -> Report:
        """Returns the report on this search, given the table that `run` returned."""
        return search_report(self._plan, table, self.command(path))

    def _options_with_model(self) -> Options:
        """Returns the options. If they name no model, a built-in target supplies its own."""
        name = targets.built_in_name(self.target)
        target_model = targets.BUILT_IN[name].model if name else None
        return replace(self.options, model=self.options.model or target_model)

    @cached_property
    def _plan(self) -> SearchPlan:
        return plan_search(
            target=self.target,
            vary=self.vary,
            options=self._options_with_model(),
            budget=self.budget,
            runs=self.runs,
            usual_runs=FINAL_RUNS,
            decimal=self.decimal,
            stored_figures=self.figures,
        )

    def _metadata(self, path: Path | None) -> Metadata:
        """Returns what a store keeps of this search, so that it can recognise and resume it."""
        plan = self._plan
        search = StoredSearch(
            target=plan.target,
            vary=[str(factor) for factor in self.vary],
            options=stored_options(self._options_with_model(), self.vary),
            budget=None if self.budget is None else str(plan.budget),
            runs=None if self.runs is None else str(plan.final_runs),
            decimal=self.decimal,
            figures=[figure.as_json() for figure in plan.figures],
        )
        calibrated_names = [range_.name for range_ in plan.ranges]
        purpose = " ".join(["search", plan.fingerprint(), *calibrated_names])
        return Metadata(purpose=purpose, command=self.command(path), search=search)
