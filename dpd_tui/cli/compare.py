"""`dpd-tui compare`."""

import click

from dpd_tui.cli import options as shared
from dpd_tui.cli.output import Destination, say


def _repeatable(flag: str, metavar: str, text: str) -> shared.Command:
    return click.option(flag, metavar=metavar, multiple=True, help=text)


@click.command("compare")
@click.argument("a")
@click.argument("b")
@_repeatable("--measure", "NAME", "The column to compare. Repeatable.")
@_repeatable("--measure-b", "NAME", "Its name in B, if that differs; once for each --measure.")
@_repeatable("--where", "COLUMN=VALUE", "Choose a parameter point; COLUMN=* pools. Repeatable.")
@_repeatable("--where-a", "COLUMN=VALUE", "The same, for A alone.")
@_repeatable("--where-b", "COLUMN=VALUE", "The same, for B alone.")
@click.option("--period", metavar="N", help="The period to take; each run's last unless given.")
@_repeatable("--margin", "D", "Test for equivalence within this; once, or for each --measure.")
@shared.alpha
@shared.decimal
@shared.table_format
@shared.destination
@shared.report
def command(
    a: str,
    b: str,
    measure: tuple[str, ...],
    measure_b: tuple[str, ...],
    where: tuple[str, ...],
    where_a: tuple[str, ...],
    where_b: tuple[str, ...],
    period: str | None,
    margin: tuple[str, ...],
    alpha: str | None,
    decimal: str | None,
    form: str | None,
    out: str | None,
    force: bool,
    semicolons: bool,
    report: str | None,
) -> None:
    """Test whether two implementations agree.

    A and B are each a file (from NetLogo, Mesa, Repast, R, a spreadsheet or dpd-tui), a store,
    a published figure such as epstein, or a summary such as mean=784,sd=29,n=30.
    """
    from dpd_tui.cli.comparison_text import comparison_text
    from dpd_tui.study import comparison_output as output
    from dpd_tui.study.comparison import CompareRequest, parse_conditions

    to, aside = (
        Destination(out, force, semicolons, [a, b]),
        Destination(report, force, False, [a, b]),
    )
    form = to.format(form)
    both, in_a, in_b = map(parse_conditions, (where, where_a, where_b))
    request = CompareRequest(
        a, b, measure, measure_b, both, in_a, in_b, period, margin, alpha, decimal
    )
    comparison = request.run()
    if report:
        aside.write([output.comparison_report(comparison).markdown()])
    if form == "text":
        return to.write([comparison_text(comparison)])
    for line in output.taken_lines(comparison):
        say(line)
    to.write([output.render_comparison(comparison, form, to.style)])
