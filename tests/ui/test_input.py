"""Keys and clicks do what they were sent to do, however fast they come."""

import signal
import threading
from pathlib import Path

import pytest

from dpd_tui.live.opening import Opening
from dpd_tui.ui.screens.results.view import Viewer
from tests.processes import PATIENCE_SECONDS
from tests.ui.user import exploring

LEAVE_ALTERNATE_SCREEN = "\x1b[?1049l"
SIGNAL_EXIT_BASE = 128
"""A process that ends on a signal exits with this status plus the signal's number."""


@pytest.mark.parametrize(
    "burst",
    [
        "p" + " down" * 7 + " 2 enter",
        "slash r e w a r d space 2 enter",
        "f2 tab tab f1 question_mark escape slash r e w enter enter 2 enter",
    ],
)
async def test_a_burst_of_keys_sets_the_reward_and_nothing_else(burst):
    async with exploring() as user:
        before = user.session.values
        user.send(burst)
        await user.settle()
        assert user.snapshot.values == {**before, "reward": 2}


async def test_a_burst_with_tabs_fills_each_field():
    async with exploring() as user:
        user.send("f4 tab a tab b tab c")
        await user.settle()
        form = user.app.page.form
        assert [form[key].value for key in ("a", "b", "measure")] == ["a", "b", "c"]


async def test_keys_that_arrive_together_edit_a_field_in_their_order():
    async with exploring() as user:
        user.send("f4 enter 3 0 ctrl+u 2 7 backspace 0 home 1")
        await user.settle()
        assert user.app.page.form["a"].value == "120"


async def test_a_click_on_a_field_and_typing_replaces_its_value():
    async with exploring() as user:
        await user.press("f2")
        await user.click("Runs", right=11)
        await user.press("2")
        assert user.app.page.form["runs"].value == "2"


@pytest.mark.parametrize("keys", ["f4 tab", "e", "g"])
async def test_text_longer_than_its_field_stays_visible(keys):
    async with exploring() as user:
        await user.press(keys)
        await user.type("abc" * 40)
        user.send("x y z")
        await user.sees("abcabcxyz")


async def test_enter_saves_an_export_from_any_of_its_fields():
    async with exploring() as user:
        for fields_up in range(1, 4):
            user.session.say("")
            await user.press(f"e {'up ' * fields_up} enter")
            await user.sees("Saved")
            Path("run.csv").unlink()


async def test_a_slow_table_shows_a_busy_sign_and_keys_go_on(cli, monkeypatch):
    cli("sweep s.db --runs 3 --periods 9 --vary asynchronous")
    released = threading.Event()
    real_view = Viewer.view

    def view_once_released(*arguments):
        released.wait()
        return real_view(*arguments)

    async with exploring(opening=Opening.of_file("s.db")) as user:
        await user.sees("cooperators", "variant")
        monkeypatch.setattr(Viewer, "view", view_once_released)
        await user.press("t")
        await user.sees("Working")
        _, _, below_top_line = user.text.partition("\n")
        assert "variant " not in below_top_line

        await user.press("f1 home full_stop")
        await user.sees("period 1 ")
        released.set()


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_restores_the_terminal(name):
    pytest.importorskip("termios")
    from tests.terminal import explorer

    with explorer() as terminal:
        terminal.seconds_until("▶")
        assert not terminal.echoes

        signal_number = getattr(signal, name)
        terminal.process.send_signal(signal_number)
        terminal.seconds_until(LEAVE_ALTERNATE_SCREEN)
        assert terminal.process.wait() == SIGNAL_EXIT_BASE + signal_number
        assert terminal.echoes


def test_the_explorer_ends_when_its_terminal_is_gone():
    pytest.importorskip("termios")
    from tests.terminal import explorer

    with explorer() as terminal:
        terminal.seconds_until("▶")
        terminal.hang_up()
        assert terminal.process.wait(PATIENCE_SECONDS) == SIGNAL_EXIT_BASE + signal.SIGHUP


async def test_a_click_on_a_key_at_the_bottom_presses_it():
    async with exploring() as user:
        await user.click("t twin")
        await user.sees("first run")
