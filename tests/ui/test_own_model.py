"""A user's model in the explorer."""

import os
import re
import sys
from pathlib import Path

import pytest

from dpd_tui.live.opening import Opening
from dpd_tui.output.home import runs_folder
from engine.loading.registry import LOADED
from engine.models.templates import template
from engine.store.options import Options
from engine.workers.models import load_model
from tests.loading.conftest import COUNTER
from tests.loading.test_mesa import JAR
from tests.processes import PATIENCE_SECONDS, is_alive, wait_until
from tests.ui.user import exploring

NOTE_PROCESS = "import os; open(f'{os.getpid()}.ran', 'w').close()"
ENDLESS = f"{NOTE_PROCESS}\nwhile True: pass"


def noted_processes():
    """Returns the ids of the processes that have run `NOTE_PROCESS`."""
    return [int(path.stem) for path in Path().glob("*.ran")]


async def test_it_gets_the_verdict_twins_sweeps_and_a_chart_for_print(cli):
    cli("new mine.py")
    text = Path("mine.py").read_text()
    Path("mine.py").write_text(
        text.replace("periods = 100", "periods = 9; published = 'mean=0.55,sd=0.1,n=9'")
    )
    async with exploring((120, 35), forecasts=True) as user:
        await user.press("M end enter")
        await user.enter("mine.py")
        await user.sees("1 Listens to", "●one ○majority", "Close to the original's result", "■ aye")
        await user.press("home end i a t 1 full_stop")
        await user.sees("listens to →majority")
        await user.press("e shift+tab shift+tab shift+tab")
        while "the chart, for print" not in user.text:
            await user.press("right")
        await user.press("enter")
        await user.sees("Saved")
        assert Path("chart.pdf").read_bytes().startswith(b"%PDF")
        await user.press("f2 enter")
        await user.sees("of 4 variants match")


async def test_a_saved_file_is_reloaded_and_a_faulty_one_leaves_the_last_good_model():
    Path("m.py").write_text(COUNTER)
    async with exploring(model=load_model("m.py")) as user:
        await user.press("slash")
        await user.enter("rate 2")
        Path("m.py").write_text(COUNTER.replace("+= self.rate", "+= oops"))
        await user.sees("m.py, line 13: NameError", "last good")
        await user.press("full_stop")
        await user.sees("total 2")
        Path("m.py").write_text(ENDLESS)
        await user.until(noted_processes)
        await user.sees("Loading the model")
        await user.press("full_stop")
        await user.sees("total 4")
        Path("m.py").write_text(COUNTER.replace("+= self.rate", "-= 10 * self.rate"))
        await user.sees("Reloaded m.py")
        await user.press("home full_stop")
        await user.sees("total -20")


async def test_what_is_saved_while_a_model_loads_is_loaded_too():
    Path("m.py").write_text(COUNTER)
    Path("next.py").write_text(f"{NOTE_PROCESS}\noops")
    async with exploring(model=load_model("m.py")) as user:
        Path("m.py").write_text(f"{COUNTER}\nimport os; os.replace('next.py', 'm.py')")
        await user.sees("NameError", "last good")
    assert os.getpid() not in noted_processes()


async def test_quitting_ends_a_model_that_is_loading():
    Path("m.py").write_text(COUNTER)
    async with exploring(model=load_model("m.py")) as user:
        Path("m.py").write_text(ENDLESS)
        await user.until(noted_processes)
        await user.until_closed()
        wait_until(lambda: not is_alive(noted_processes()[0]))


@pytest.fixture
def looping_model(monkeypatch):
    """A model that never ends a period at a rate above 5, whatever it catches."""
    monkeypatch.setattr("dpd_tui.live.driver._ABANDON_SECONDS", 0.1)
    monkeypatch.setattr("dpd_tui.live.run_state._STALL_SECONDS", 1)
    monkeypatch.setattr("dpd_tui.live.forecast_runs._STALE_SECONDS", 0.5)
    loop = f"""def step(self):
        import os, time
        end = time.monotonic() + {2 * PATIENCE_SECONDS}  # so that a failing test ends
        while self.rate > 5 and time.monotonic() < end:
            try: {NOTE_PROCESS}; time.sleep(0.05)
            except Exception: pass"""
    Path("m.py").write_text(COUNTER.replace("def step(self):", loop))
    return load_model("m.py")


async def stall(user):
    """Sends the looping model into its loop, and waits until the explorer points that out."""
    await user.press("slash")
    await user.enter("rate 6")
    user.send("full_stop full_stop")
    await user.until(lambda: re.search(r"busy for 1 s, now at m.py, line 1[5-7]\.", user.prose))


async def test_an_endless_loop_is_pointed_out_and_ends_when_the_file_is_mended(looping_model):
    async with exploring(model=looping_model) as user:
        await stall(user)
        Path("m.py").write_text(COUNTER)
        await user.sees("Reloaded m.py")
        await user.press("home full_stop")
        await user.sees("total 6")


async def test_a_restart_ends_an_endless_loop_and_the_fresh_runs_go_on(
    looping_model, few_fresh_runs
):
    async with exploring(model=looping_model, forecasts=True) as user:
        await stall(user)
        await user.until(lambda: len(noted_processes()) > 1)  # ours and that of the fresh runs
        user.send("slash r a t e space 2 enter r")
        await user.until(
            lambda: not user.session.is_frame_behind and user.session.values["rate"] == 2
        )
        await user.press("end")
        await user.sees("total 8")
        await user.until(lambda: user.session.forecast)
        assert user.session.forecast.summaries["total"].mean == 8
        await user.until(lambda: "busy" not in user.text)  # a new worker may be slow to start


async def test_a_slow_period_is_left_to_finish(looping_model):
    text = Path("m.py").read_text().replace("self.rate > 5", "os.path.exists('wait')")
    Path("m.py").write_text(text)
    async with exploring(model=load_model("m.py")) as user:
        Path("wait").touch()
        user.send("full_stop 1")
        await user.sees("has been busy")
        Path("wait").unlink()
        await user.sees("total 0.25")
        await user.until(lambda: "busy" not in user.text)


async def test_a_store_opens_without_its_model(cli):
    Path("m.py").write_text(COUNTER)
    cli("sweep s.db --model m.py --runs 2 --sample lhs --points 8 --vary rate=0:1 --workers 1")
    LOADED.clear()
    async with exploring((120, 35)) as user:
        await user.open_store("s.db")
        await user.sees("Sensitivity: Counter")
        await user.press("c")
        await user.sees("partial rank correlation with total")
        await user.command("Table: Summary")
        await user.sees("Summary: Counter")
        await user.press("enter")
        await user.sees("open the store with --model m.py")


async def test_a_mesa_model_restarts_on_an_edit():
    async with exploring(model=load_model("mesa.examples:VirusOnNetwork")) as user:
        await user.press("end slash")
        await user.enter("nodes 25")
        await user.sees("has restarted", "Susceptible 24")


async def test_a_mesa_model_is_asked_for_its_value_and_offers_only_keys_that_work():
    shops = '{f"shop {n}": "total" for n in range(gain)}'
    Path("m.py").write_text(JAR.replace("gain=1,", "gain,").replace('{"total": "total"}', shops))
    opening = Opening.of(Options(load_model("m.py")))
    async with exploring((120, 35), opening) as user:
        await user.sees("needs a value for gain")
        await user.enter("1")
        await user.sees("shop 0")
        absent_texts = ("a turns", "i inspect", "w tour", "P paint", "shop 1")
        await user.until(lambda: not any(text in user.text for text in absent_texts))
        await user.press("slash")
        await user.enter("gain 2")
        await user.sees("shop 1")


@pytest.fixture
def editor(monkeypatch):
    """Makes the user's text editor a script that adds a series to the file that it is given."""
    old = '"births": self.births,'
    new = f'{old} "edits": 7,'
    Path("editor.py").write_text(
        "import pathlib, sys\n"
        "path = pathlib.Path(sys.argv[1])\n"
        f"path.write_text(path.read_text().replace({old!r}, {new!r}))\n"
    )
    monkeypatch.setenv("VISUAL", f'"{sys.executable}" editor.py')


async def test_the_rules_are_copied_edited_and_loaded_with_their_matrix_and_words(editor):
    Path("my_dpd.py").write_text("mine")
    async with exploring((120, 35), seed=7) as user:
        await user.press("5 l")
        await user.sees("E: copy")
        await user.press("E")
        await user.enter("my_dpd.py")
        await user.sees("exists already")
        await user.enter("copy of it.py")
        await user.until(lambda: "edits" in user.session.model.series_names)
        await user.sees("Reloaded", "Setting 2, seed 7", "●synchronous", "meeting a cooperator")
        await user.press("l")
        await user.sees("two cooperators get 5 each", "E: edit")
    assert Path("my_dpd.py").read_text() == "mine"


async def test_a_file_that_is_not_there_is_offered_and_a_missing_editor_is_named():
    async with exploring() as user:
        await user.press("M end enter")
        await user.enter("fresh.py")
        await user.sees("There is no file fresh.py")
        assert not Path("fresh.py").exists()
        await user.press("enter")
        await user.sees("1 Listens to", "No text editor could be started")
    assert Path("fresh.py").read_text() == template(None)


async def test_a_reload_can_be_undone_and_a_kept_run_has_the_rules_that_it_had():
    Path("m.py").write_text(COUNTER)
    async with exploring(model=load_model("m.py")) as user:
        await user.press("full_stop slash")
        await user.enter("rate 2")
        await user.press("full_stop")
        await user.sees("total 2.25")
        Path("m.py").write_text(COUNTER.replace("+= self.rate", "-= self.rate"))
        await user.sees("Reloaded m.py")
        await user.press("u")
        await user.sees("total 2.25", "period 2 · paused")
    async with exploring() as user:
        await user.press("o enter")
        await user.sees("total 2.25", "period 2 · paused")
        assert "and not those now in m.py" in user.prose
    [kept_file] = runs_folder().glob("*.json")
    kept_file.write_text(kept_file.read_text().replace("+= self.rate", "+= 9"))
    async with exploring() as user:
        await user.press("o enter")
        await user.until(lambda: "its old source was never run here" in user.prose)


async def test_plain_words_are_a_switchs_name_on_every_page(cli):
    cli("new mine.py")
    words = (
        'appearance = display.Display(plain_words={"ties_to_aye": ("Draws", "to us", "to them")})'
    )
    text = Path("mine.py").read_text().replace("periods = 100", f"periods = 3; {words}")
    Path("mine.py").write_text(
        text.replace("import numpy", "from dpd_tui import display\nimport numpy")
    )
    async with exploring(model=load_model("mine.py")) as user:
        await user.sees("2 Draws", "to them")
        await user.press("f2")
        await user.sees("2 Draws")
        await user.press("enter")
        await user.sees("The sweep is complete", "Draws", "to them")


WITHOUT_PARAMETERS = """
from dpd_tui import Model

class Clock(Model):
    def setup(self):
        self.ticks = 0

    def step(self):
        self.ticks += 1

    def measure(self):
        return {"ticks": self.ticks}
"""


async def test_the_twin_of_a_model_without_parameters_can_be_dropped():
    Path("m.py").write_text(WITHOUT_PARAMETERS)
    async with exploring(model=load_model("m.py")) as user:
        await user.press("t")
        await user.until(lambda: len(user.session.frame.snapshots) == 2)
        await user.press("t enter")
        await user.until(lambda: len(user.session.frame.snapshots) == 1)
