"""Words the headline of the match table, and the notes under it."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from dpd_tui.analyses.point_match import PointMatch, method_names
from dpd_tui.analyses.results import PointRuns, Results
from dpd_tui.output.wording import count_phrase, listing, mean_sd, possessive, readable_name
from dpd_tui.published.figure import Figure, Target, notes_on_missing_sd

Matches: TypeAlias = Mapping[PointRuns, PointMatch]
"""The result at each point to which a figure applies."""

_MOST_FIGURES_IN_HEADLINE = 2
_MOST_FIGURES_IN_NOTE = 4
_MOST_SHARED_LEVELS = 2

_DIFFERENCE_FROM_FIT = (
    "The table fit can give another count, because it tests all the figures together and at a "
    "significance level of its own."
)


def _distinct_figures(matches: Matches) -> list[Figure]:
    """Returns the figures that apply to some point, each once."""
    figures_by_id = {id(match.figure): match.figure for match in matches.values()}
    return list(figures_by_id.values())


def _figure_phrase(results: Results, figure: Figure, *, with_sd: bool) -> str:
    """Returns a figure as the headline gives it: "784 cooperators and 99 defectors"."""
    labels = {measure.name: measure.label for measure in results.model.measures}
    phrases = []
    for name, summary in figure.summaries.items():
        phrase = f"{summary.mean:g} {labels.get(name, name)}"
        if with_sd and summary.sd is not None:
            phrase += f" (sd {summary.sd:g})"
        phrases.append(phrase)
    return " and ".join(phrases)


def _matches_by_figure(
    results: Results, target: Target, matches: Matches
) -> dict[str, list[PointMatch]]:
    """Groups the points by their figures, each under the words that the headline has for it.

    If there are many figures, or two would read alike, all the points are one group.
    """
    figures = _distinct_figures(matches)
    one_group = {f"the figures of {target.authors}": list(matches.values())}
    if len(figures) > _MOST_FIGURES_IN_HEADLINE:
        return one_group

    groups = {}
    for figure in figures:
        phrase = _figure_phrase(results, figure, with_sd=len(figures) == 1)
        members = [match for match in matches.values() if match.figure is figure]
        groups[f"{possessive(target.authors)} {phrase}"] = members
    if len(groups) < len(figures):
        return one_group
    return groups


def _shared_levels_clause(
    results: Results, matching_points: Sequence[PointRuns], tested_points: Sequence[PointRuns]
) -> str:
    """Returns a clause on what the matching points share, such as "both are asynchronous".

    It names only factors in which the tested points differ. It is empty if there are none.
    """
    if len(matching_points) < 2:
        return ""

    predicates = []
    for factor in results.factors:
        if factor == "setting":
            continue
        matching_levels = {results.level(point, factor) for point in matching_points}
        tested_levels = {results.level(point, factor) for point in tested_points}
        if len(matching_levels) == 1 and len(tested_levels) > 1:
            [level] = matching_levels
            level_words = results.level_phrase(factor, level)
            if factor.endswith(level_words):  # the level is an adjective, like "synchronous"
                predicates.append(f"are {level_words}")
            else:
                predicates.append(f"have {results.factor_phrase(factor, level)}")
    if not predicates:
        return ""

    subject = "both" if len(matching_points) == 2 else f"all {len(matching_points)}"
    first_predicates = sorted(predicates)[:_MOST_SHARED_LEVELS]
    return f"{subject} {' and '.join(first_predicates)}"


def _point_noun(results: Results) -> str:
    """Returns what the headline calls a point, which is a variant if only switches are varied."""
    if set(results.factors) <= {*results.model.switch_names, "setting"}:
        return "variant"
    return "combination"


def _match_verb(matching_count: int, total_count: int) -> str:
    """Returns the verb for a subject such as "1 of 4 variants" or "0 of 1 variant"."""
    if matching_count == 1 or total_count == 1:
        return "matches"
    return "match"


def _count_sentences(results: Results, figure_phrase: str, matches: Sequence[PointMatch]) -> str:
    """Returns the sentences that say how many of these points match one figure."""
    noun = _point_noun(results)
    undecided_count = sum(match.verdict is None for match in matches)
    decided_count = len(matches) - undecided_count
    if not decided_count:
        return f"{count_phrase(undecided_count, noun)} cannot be tested against {figure_phrase}."

    matching_points = [match.point for match in matches if match.verdict]
    subject = f"{len(matching_points)} of {count_phrase(decided_count, noun)}"
    if results.partial:
        subject += " so far"
    verb = _match_verb(len(matching_points), decided_count)
    text = f"{subject} {verb} {figure_phrase}"

    tested_points = [match.point for match in matches]
    shared_levels = _shared_levels_clause(results, matching_points, tested_points)
    if shared_levels:
        text += f"; {shared_levels}"
    text += "."

    if undecided_count:
        text += f" {undecided_count:,} more cannot be tested against that."
    return text


def match_headline(results: Results, target: Target, matches: Matches) -> str:
    """Returns the sentences that say how many points match the target."""
    if not results.points:
        return ""
    if not matches:
        return f"No figure of {target.authors} applies to these runs."

    groups = _matches_by_figure(results, target, matches)
    sentences = []
    for figure_phrase, members in groups.items():
        text = _count_sentences(results, figure_phrase, members)
        setting = members[0].point.setting
        if len(groups) > 1 and setting:
            text = f"Setting {setting}: {text}"
        sentences.append(text)

    count_without_figure = len(results.points) - len(matches)
    if count_without_figure:
        sentences.append(f"No figure applies to {count_without_figure:,} more.")
    return " ".join(sentences)


def _figure_entry(figure: Figure) -> str:
    """Returns a figure as the note lists it: "for setting 2, cooperators 784 (29), n = 30"."""
    means = [
        f"{readable_name(name)} {mean_sd(summary.mean, summary.sd)}"
        for name, summary in figure.summaries.items()
    ]
    run_count = next(iter(figure.summaries.values())).n
    entry = f"{' and '.join(means)}, n = {run_count}"
    return f"for {figure.label}, {entry}" if figure.label else entry


def _figures_note(target: Target, matches: Matches) -> str:
    """Returns the note that tells the simulated rows from the figures, and gives the source."""
    whose = "published" if target.published else "target's"
    entries = [_figure_entry(figure) for figure in _distinct_figures(matches)]
    figures = listing(entries, most=_MOST_FIGURES_IN_NOTE, between="; ")
    return (
        f"The rows are simulated. The {whose} figures are means over n runs, with any standard "
        f"deviation (sd) in brackets: {figures}. Source: {target.source}."
    )


def _test_note(matches: Matches, alpha: float) -> str:
    """Returns the note that says what a match is, and names the tests."""
    methods = {method_names(match.tests) for match in matches.values()} - {""}
    test = f"the test ({listing(sorted(methods))})" if methods else "a test"
    return (
        f"A row matches if {test} finds no difference from its figure in any measure, at the "
        f"significance level alpha {alpha:g}. That does not show that the two are equivalent. "
        f"{_DIFFERENCE_FROM_FIT} The column normal says whether the runs pass the Shapiro-Wilk "
        "test of a normal distribution."
    )


def _notes_on_points_without_figure(
    results: Results, target: Target, matches: Matches
) -> list[str]:
    """Returns a note for each reason why no figure applies to some point."""
    periods = results.design.periods
    reasons = []
    for point in results.points:
        if point in matches:
            continue
        if target.figure_for(point.values, periods):
            reasons.append("the figures are for other measures")
        else:
            reasons.append(target.why_no_figure(point.values, periods))
    return [
        f"Where no figure applies, the reason is that {reason}."
        for reason in dict.fromkeys(reasons)
    ]


def _switch_share_phrases(results: Results, points: Sequence[PointRuns]) -> list[str]:
    """Returns, for each varied switch, the share of these points that have its first option."""
    phrases = []
    for number, switch in enumerate(results.model.switches, start=1):
        if switch.name not in results.design.varied or not switch.options:
            continue
        first_option = switch.options[0]
        count = sum(point.values[switch.name] == first_option for point in points)
        level = results.factor_phrase(switch.name, first_option)
        phrases.append(f"{count / len(points):.0%} have {level} (switch {number})")
    return phrases


def _notes_on_groups(results: Results, matches: Matches) -> list[str]:
    """Returns a note for each setting, on how many points match and which switches they have."""
    verdicts = {point: match.verdict for point, match in matches.items()}
    notes = []
    for group in results.groups:
        decided_points = [point for point in group.points if verdicts.get(point) is not None]
        if not decided_points:
            continue

        matching_points = [point for point in decided_points if verdicts[point]]
        verb = _match_verb(len(matching_points), len(decided_points))
        tested_rows = count_phrase(len(decided_points), "tested row")
        note = f"{len(matching_points)} of {tested_rows} {verb}."
        setting = group.cells.get("setting")
        if setting:
            note = f"In setting {setting}, {note}"

        if matching_points:
            shares = _switch_share_phrases(results, matching_points)
            if shares:
                note += f" Of the rows that match, {'; '.join(shares)}."
        notes.append(note)
    return notes


def match_notes(results: Results, target: Target, matches: Matches, alpha: float) -> list[str]:
    """Returns the notes that go under the match table."""
    notes_without_figure = _notes_on_points_without_figure(results, target, matches)
    if not matches:
        return ["The rows are simulated.", *notes_without_figure]

    reported_summaries = []
    for figure in _distinct_figures(matches):
        reported_summaries += list(figure.summaries.values())
    return [
        _figures_note(target, matches),
        _test_note(matches, alpha),
        *notes_without_figure,
        *notes_on_missing_sd(reported_summaries),
        *_notes_on_groups(results, matches),
    ]
