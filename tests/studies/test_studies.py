"""Each published study recomputes its paper's figures, and writes its tables and its verdict."""

from pathlib import Path

import pandas as pd
import pytest

from dpd_tui.published.targets import built_in_target
from dpd_tui.studies import radax_rengs, wilensky_rand
from dpd_tui.studies.register import STUDIES
from dpd_tui.studies.replication import Replication
from engine.loading.registry import MODELS
from engine.store.options import Options
from engine.store.runner import Runner

TABLES_OF_STUDY = {
    "radax-rengs-2010": {
        "table-5",
        "table-7",
        "table-a1",
        "table-a2",
        "table-a3",
        "normality",
        "row-by-row",
    },
    "radax-rengs-2009": {"matches", "influence"},
    "epstein-1998": {"matches", "settings", "payoffs", "time-series"},
    "wilensky-rand-2007": {"tables-1-to-3", "readings", "early-mismatches"},
    "edmonds-hales-2003": {*(f"table-{n}" for n in (1, 2, 3, 4, 7, 8)), "tie-rules", "robustness"},
}


def matching_variants(rows_of_one_setting):
    numbered_rows = enumerate(rows_of_one_setting, 1)
    return [variant for variant, row in numbered_rows if row["published_match"]]


def test_their_published_rows_give_their_t_values_and_matches():
    rows = [
        radax_rengs.published_row(figure) for figure in built_in_target("radax-rengs-2010").figures
    ]
    assert matching_variants(rows[:128]) == []
    assert matching_variants(rows[128:]) == [2, 4, 17, 66, 68, 84, 99]

    gaps = {}
    for index, row in enumerate(rows):
        for measure in ("cooperators", "defectors"):
            recomputed_t = abs(row[f"published_{measure}_t"])
            gaps[index, measure] = abs(recomputed_t - row[f"printed_{measure}_t"])
    misprint = (128 + 10, "cooperators")  # variant 11 in setting 2
    assert [key for key, gap in gaps.items() if gap > 0.1] == [misprint]
    assert sum(gap > 0.02 for gap in gaps.values()) <= 6


def test_their_sample_sizes_and_powers():
    rows = radax_rengs.power_table().rows
    assert [round(row["computed"], 2) for row in rows] == [158, 158, 162, 164, 123, 0.44, 0.48, 0.5]


def test_wilensky_and_rands_t_values_have_one_misprint():
    [row] = [row for row in wilensky_rand.recomputed_table().rows if row["note"]]
    assert (row["printed_t"], round(row["recomputed_t"], 3)) == (6.017, 1.641)


def test_the_list_names_each_study_with_its_runs(cli):
    listed = cli("replicate").out
    assert all(name in listed for name in STUDIES)
    assert "51200" in listed.replace(",", "")


@pytest.mark.parametrize("name", STUDIES)
def test_each_writes_its_store_tables_and_report(cli, name):
    verdict = cli(f"replicate {name} --out d --runs 3 --periods 12").out
    assert "The published figures are not for these values: 12 periods" in verdict
    assert Path(f"d/{name}.db").exists()
    assert TABLES_OF_STUDY[name] <= {path.stem for path in Path("d").glob("*.csv")}
    report = Path("d/report.md").read_text("utf-8")
    assert f"dpd-tui replicate {name} --out DIR --runs 3 --periods 12" in report


@pytest.mark.parametrize("name", STUDIES)
def test_a_row_of_simulated_means_opens_its_own_runs(name):
    with Runner() as runner:
        findings = Replication(name, Options(periods="12"), "2").run(Path("d"), runner)
    measure = MODELS[STUDIES[name].model].measure_names[0]
    column = f"simulated_{measure}_mean"
    all_tables = findings.tables | findings.long_tables
    tables = [table for table in all_tables.values() if table.rows and column in table.rows[0]]
    assert tables
    for table in tables:
        means = [subject.summaries[measure].mean for subject in table.subjects]
        assert means == [row[column] for row in table.rows]


def test_a_study_renews_its_own_files_but_not_an_edited_one(cli, refused):
    command = "replicate epstein-1998 --out d --periods 5 --reading as-written --set move=blind"
    cli(f"{command} --runs 2")
    cli(f"{command} --runs 3")
    cli("export d/epstein-1998.db --out runs.csv")
    rule_sets = pd.read_csv("runs.csv").groupby(["move", "birth_threshold"]).groups
    assert set(rule_sets) == {("blind", 11)}

    Path("d/report.md").write_text("my notes")
    assert "report.md exists" in refused(f"{command} --runs 3")
    assert Path("d/report.md").read_text() == "my notes"


def test_the_second_fit_is_far_closer_to_the_payoff_table(cli):
    cli("replicate epstein-1998 --out d --runs 10 --reading epstein-fit-2")
    held_back_rows = pd.read_csv("d/payoffs.csv").query("held_back")
    t_values = held_back_rows.filter(regex="_t$").to_numpy()
    rms_t = (t_values**2).mean() ** 0.5
    assert rms_t < 2


def test_epstein_fit_matches_both_settings_and_fails_the_payoff_table(cli):
    verdict = " ".join(cli("replicate epstein-1998 --out d --runs 16").out.split())
    assert "matches Epstein's setting 1, and matches his setting 2" in verdict
    assert "It fails the payoff table" in verdict


def test_too_few_runs_settle_nothing(cli):
    verdict = " ".join(cli("replicate wilensky-rand-2007 --runs 2 --out few").out.split())
    assert "With 2 runs at each point in place of 100" in verdict
    assert "may or may not close the gap" in verdict
