"""The Compare page finds where two models part."""

from pathlib import Path

from tests.comparisons.test_parting import MODEL
from tests.ui.test_pages import WIDE, fill
from tests.ui.user import exploring


async def test_two_versions_of_a_model_need_no_measure(cli):
    for name, jump in (("old", 0), ("new", 1)):
        Path(f"{name}.py").write_text(MODEL.replace("from helper import JUMP", f"JUMP = {jump}"))
    async with exploring(WIDE) as user:
        await user.press("f4")
        await fill(user, a="old.py", b="new.py", periods="25", set="size=2", measure="x")
        await user.press("backspace enter")
        await user.sees("first differ at period 21, in x", "Series compared: affected, x")
        await user.saves("e enter")
    command = "compare old.py new.py --periods 25 --set size=2 --format csv"
    assert Path("comparison.csv").read_text() == cli(command).out
