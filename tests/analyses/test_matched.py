"""Tables and figures of points that share their seeds, held to SciPy and to plain sums."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import scipy

import dpd_tui
from stats import factorial, matched

# Seeds differ far more than the push does, so only a paired test can find it.
NOISY = """
import dpd_tui

class Noisy(dpd_tui.Model):
    push = dpd_tui.Number(0.0, -9, 9)
    wide = dpd_tui.Switch(False)
    unread = dpd_tui.Number(0, 0, 9)
    periods = 6

    def setup(self):
        self.x = self.rng.normal(0, 200 if self.wide else 100)

    def step(self):
        self.x += self.push * (1 + self.rng.normal())

    def measure(self):
        return {"x": self.x}
"""


def sweep(vary, source=NOISY, runs=12):
    """Sweeps the model into s.db, and returns a function that gives the x of a point's runs."""
    Path("noisy.py").write_text(source)
    rows = dpd_tui.sweep("s.db", model="noisy.py", runs=runs, vary=vary)

    def values_at(point):
        return np.array([row["x"] for row in rows if point.items() <= row.items()], float)

    return values_at


def test_a_claim_has_the_interval_of_the_paired_t_test(cli):
    at = sweep({"push@3": [0, 1]})
    expected = scipy.stats.ttest_rel(at({"push@3": 1}), at({"push@3": 0}))
    assert scipy.stats.ttest_ind(at({"push@3": 1}), at({"push@3": 0})).pvalue > 0.5

    [row] = dpd_tui.table("s.db", "claim", x="Push@3")
    assert (row["low"], row["high"]) == pytest.approx(expected.confidence_interval())
    text = " ".join(cli("table s.db claim").out.split())
    assert "Push 1 in place of 0 after period 3 raises x" in text
    assert "within pairs" in text


def test_a_claim_over_several_rows_finds_what_only_pairs_can_show(cli):
    sweep({"push@3": [0, 1], "wide": [True, False]})
    assert "raises x in 2 of 2" in " ".join(cli("table s.db claim --x push@3").out.split())


def test_a_run_without_a_value_takes_its_partner_out_with_it():
    source = NOISY.replace('{"x": self.x}', '{"x": None if self.push and self.x > 50 else self.x}')
    at = sweep({"push@3": [0, 1]}, source)
    before = at({"push@3": 0})
    after = at({"push@3": 1})
    is_whole = ~np.isnan(after)
    assert 2 < is_whole.sum() < 12

    with pytest.warns(UserWarning, match="left out"):
        [row] = dpd_tui.table("s.db", "claim")
    assert row["change"] == pytest.approx(np.mean(after[is_whole] - before[is_whole]))


def test_pairs_get_paired_tests_only_across_an_intervention():
    at = sweep({"push@3": [0, 1], "wide": [True, False]})
    before = at({"push@3": 0, "wide": False})
    after = at({"push@3": 1, "wide": False})

    def p_of(factor, **options):
        rows = dpd_tui.table("s.db", "pairs", **options)
        cells = {"factor": factor, "wide": False} if factor != "wide" else {"push@3": 0}
        return next(row["x_p"] for row in rows if cells.items() <= row.items())

    assert p_of("push@3") == pytest.approx(scipy.stats.wilcoxon(after, before).pvalue)
    assert p_of("push@3", test="welch") == pytest.approx(
        scipy.stats.ttest_rel(after, before).pvalue
    )
    unpaired = scipy.stats.ttest_ind(before, at({"push@3": 0, "wide": True}), equal_var=False)
    assert p_of("wide", test="welch") == pytest.approx(unpaired.pvalue)


def test_the_signed_rank_test_counts_every_way_to_turn_the_signs():
    differences = np.array([1, -1, 2, 2, 2, -3, 0, 5, 5, 0, 7.0])
    ranks = scipy.stats.rankdata(np.abs(differences[differences != 0]))
    observed = ranks[differences[differences != 0] < 0].sum()
    sums = [ranks @ signs for signs in itertools.product((0, 1), repeat=len(ranks))]
    test = matched.signed_rank(differences, np.zeros(11))
    assert test.p == pytest.approx(2 * np.mean(np.array(sums) <= observed))

    many = np.random.default_rng(1).integers(-4, 6, 90).astype(float)
    expected = scipy.stats.wilcoxon(many, correction=True, method="asymptotic")
    assert matched.signed_rank(many, np.zeros(90)).p == pytest.approx(expected.pvalue)


def test_effects_are_those_of_a_split_plot():
    """With two levels of each factor, every F is the square of a t on sums or differences."""
    at = sweep({"push@3": [0, 1], "wide": [False, True]})
    sums = []
    differences = []
    for wide in (False, True):
        before = at({"push@3": 0, "wide": wide})
        after = at({"push@3": 1, "wide": wide})
        sums.append(after + before)
        differences.append(after - before)

    rows = {row["term"]: row for row in dpd_tui.table("s.db", "effects")}
    assert rows["wide"]["p"] == pytest.approx(scipy.stats.ttest_ind(*sums).pvalue)
    assert rows["wide x push@3"]["p"] == pytest.approx(scipy.stats.ttest_ind(*differences).pvalue)
    main_effect = scipy.stats.ttest_ind(differences[0], -differences[1])
    assert rows["push@3"]["p"] == pytest.approx(main_effect.pvalue)
    assert rows["push@3"]["residual_df"] == 22


def test_three_matched_levels_get_the_correction_of_greenhouse_and_geisser():
    runs = np.random.default_rng(2).normal(size=(3, 15)) * [[1], [1], [6]]
    contrasts = scipy.linalg.helmert(3) @ runs
    covariance = np.cov(contrasts)
    error = factorial.errors_of_matched_runs([runs], [0])((0,))
    assert error.df == 28
    assert error.variance == pytest.approx(np.trace(covariance) / 2)
    assert error.sphericity == pytest.approx(np.trace(covariance) ** 2 / 2 / np.sum(covariance**2))


def test_the_difference_in_each_period_is_that_of_the_exported_series():
    sweep({"push@3": [2, 0, -1], "wide": [False, True]})
    series = dpd_tui.load("s.db", series=True)

    def values_at(cells):
        return np.array([row["x"] for row in series if cells.items() <= row.items()])

    rows = dpd_tui.table("s.db", "difference")
    assert len(rows) == 4 * 7
    for row in rows:
        cells = {name: row[name] for name in ("wide", "period", "push@3")}
        after = values_at(cells)
        before = values_at(cells | {"push@3": 0})
        ends = (row["x_low"], row["x_high"])
        assert row["n"] == 12
        assert row["x_difference"] == pytest.approx(np.mean(after - before))
        if row["period"] <= 3:
            assert ends == (0, 0)
        else:
            assert ends == pytest.approx(scipy.stats.ttest_rel(after, before).confidence_interval())


def test_the_figure_has_a_line_for_each_change_and_marks_its_period(cli):
    sweep({"push@3": [2, 0, -1]})
    [axes] = dpd_tui.plot("s.db", "difference", out="d.pdf").axes
    lines = {line.get_label(): line.get_ydata() for line in axes.lines}
    expected = dpd_tui.table("s.db", "difference", where={"push@3": [0, 2]})
    drawn = lines["push 2 in place of 0 after period 3"]
    assert list(drawn) == pytest.approx([row["x_difference"] for row in expected])
    assert "push -1 in place of 0 after period 3" in lines
    assert "push" in [text.get_text().strip() for text in axes.texts]


def test_a_difference_needs_matched_points(refused):
    sweep({"push": [0, 1]})
    assert "--vary NAME@PERIOD=a,b" in refused("plot s.db difference")


def test_a_change_that_reached_nothing_is_not_reported_as_no_effect(cli):
    sweep({"unread@3": [0, 1]})
    assert "made no difference to any series" in " ".join(cli("table s.db claim").out.split())


def test_compare_pairs_the_runs_of_two_matched_points():
    at = sweep({"push@3": [0, 1]})
    [row] = dpd_tui.compare("s.db", "s.db", "x", where_a="push@3=1", where_b="push@3=0")
    assert row["p"] == pytest.approx(scipy.stats.ttest_rel(at({"push@3": 1}), at({"push@3": 0}))[1])


def test_no_published_figure_applies_to_a_changed_run():
    dpd_tui.sweep("s.db", runs=3, vary={"reward@490": [5, 2]})
    control, changed = dpd_tui.table("s.db", "match")
    assert control["match"] is not None
    assert changed["match"] is None


@pytest.mark.parametrize("total", ["96.0", "self.x"])
def test_the_rounding_errors_of_a_conserved_total_are_no_effect(cli, total):
    drift = "self.x -= abs(self.x) * self.push * self.rng.random() * 1e-14"
    source = NOISY.replace("self.x += self.push * (1 + self.rng.normal())", drift)
    source = source.replace("    def step", f"        self.x = {total}\n\n    def step")
    at = sweep({"push@3": [0, 1], "wide": [True, False]}, source)
    assert (at({"push@3": 1}) < at({"push@3": 0})).all()

    assert "no clear effect" in cli("table s.db claim --x push@3").out
    assert "true" not in {row["differs"] for row in cli("table s.db pairs --format csv").rows[2:]}
    rows = cli("table s.db difference --format csv").rows
    assert {float(row["x_difference"]) for row in rows} == {0}


def test_effects_say_how_many_runs_they_lose_with_their_partners(cli):
    source = NOISY.replace('{"x": self.x}', '{"x": None if self.push and self.x > 50 else self.x}')
    at = sweep({"push@3": [0, 1]}, source)
    whole = int((~np.isnan(at({"push@3": 1}))).sum())
    text = " ".join(cli("table s.db effects").out.split())
    assert f"only {2 * whole} of the {12 + whole} runs" in text


def test_a_design_that_has_lost_its_empty_row_says_so(cli):
    Path("d.csv").write_text("reward@3,reward@6\n,\n2,\n2,5\n,2\n")
    assert "An empty row is skipped" in cli("sweep s.db --runs 2 --periods 9 --design d.csv").err
    assert "against reward 2 after period 3" in " ".join(cli("table s.db difference").out.split())


def test_too_many_lines_are_drawn_without_bands():
    sweep({"push@3": [0, 1], "unread": range(9), "wide": [False, True]}, runs=3)
    [axes] = dpd_tui.plot("s.db", "difference").axes
    assert sum(len(line.get_ydata()) == 7 for line in axes.lines) == 18
    assert not axes.collections
