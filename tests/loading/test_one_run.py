"""A run is a function of its files, its values and its seed, and ends when its model says so."""

from pathlib import Path

import pytest

import dpd_tui

STEP = "self.total += self.rate + (self.rng.random() if self.noisy else 0)"
START = "self.total = 0"
MEASURE = "    def measure(self):"


@pytest.mark.parametrize(
    ("start", "look"),
    [
        ("self.own = random.Random(self.seed)", "self.own.random()"),
        ("self.own = OWN; OWN.seed(self.seed)", "OWN.random()"),
        ("self.own = random.Random(1); self.more = (n for n in range(999))", "next(self.more)"),
        ("self.own = random.Random(1)", "setattr(self, 'total', 0)"),
    ],
    ids=["its own generator", "a global one", "no copy can be made", "its state"],
)
def test_looking_changes_nothing(counter, start, look):
    looking_methods = (
        f"    def picture(self):\n        {look}; return [[1]]\n"
        f"    def agents(self):\n        {look}; return {{'total': [1]}}\n"
    )
    step = "self.total += self.own.random() + next(getattr(self, 'more', iter([0])))"
    counter(
        *("import dpd_tui", "import random, dpd_tui\nOWN = random.Random()"),
        *(START, f"{START}; {start}"),
        *(STEP, step),
        *(MEASURE, looking_methods + MEASURE),
    )

    live = dpd_tui.LiveRun(model="m.py")
    for _ in range(8):
        live.step().agents()
        live._run.simulation.picture()

    unwatched_rows = dpd_tui.run(model="m.py", periods=8)
    assert live.measure()["total"] == unwatched_rows[-1]["total"]


def test_a_rewind_keeps_a_view_a_view(counter):
    start = "self.t = 0; self.all = __import__('numpy').zeros((2, 2)); self.left = self.all[:, 0]"
    step = "self.t += 1; self.all += self.t > 25; self.total = self.left[0]"
    counter(START, f"{START}; {start}", STEP, step)
    live = dpd_tui.LiveRun(model="m.py")
    for _ in range(30):
        live.step()
    assert live.step(-8).step(8).measure() == {"total": 5}


@pytest.mark.parametrize("value", ["0", "None", "__import__('numpy').int8(0)", "0.0"])
def test_any_false_value_ends_a_run(counter, value):
    counter(STEP, f"{STEP}\n        if self.total == 2: self.running = {value}")
    assert dpd_tui.run(model="m.py", rate=1, periods=9)[-1]["total"] == 2


@pytest.mark.parametrize(
    "attempt",
    [
        "self.Running = False",
        "self.is_running = 0",
        "self.stop = True",
        "return True",
        "running = False",
        "self.running == False",
    ],
)
def test_an_ending_that_would_be_ignored_is_named_with_its_line(cli, counter, attempt):
    counter(STEP, f"{STEP}\n        if self.total == 9: {attempt}")
    message = cli("run --model m.py --set rate=1 --periods 12", status=2).err
    assert "m.py, line 14:" in message
    assert "write self.running = False" in message


def test_lowering_the_periods_is_no_way_to_end_a_run(cli, counter):
    counter(STEP, f"{STEP}\n        if self.total == 9: self.periods = 9")
    assert "lowers self.periods" in cli("run --model m.py --set rate=1 --periods 12", status=2).err


def test_a_flag_that_the_model_reads_is_not_taken_for_an_ending(counter):
    counter(STEP, "self.done = self.total > 1; self.total += not self.done")
    assert dpd_tui.run(model="m.py")[-1]["total"] == 2


STEP_THAT_READS_A_FILE = (
    "file = Path(f'rate_{self.rate:g}.txt'); self.total += file.exists() and len(file.read_text())"
)


@pytest.mark.parametrize("file", ["rate_2.txt", "rate_0.25.txt"])
def test_a_data_file_that_would_have_changed_stored_runs_is_named(cli, refused, counter, file):
    counter(
        *("import dpd_tui", "import dpd_tui\nfrom pathlib import Path"),
        *(STEP, STEP_THAT_READS_A_FILE),
    )
    sweep = "sweep s.db --model m.py --workers 1 --vary rate=1,2,0.25,3,4,5,6"
    cli(f"{sweep} --runs 1")

    Path("rate_7.txt").write_text("for a new point")
    cli(f"{sweep},7 --runs 1")

    Path(file).write_text("new")
    dpd_tui.run(model="m.py")
    for _ in range(2):
        assert f"now reads {file}" in refused(f"{sweep},7 --runs 2")

    Path(file).unlink()
    cli(f"{sweep},7 --runs 2")
    assert {row["total"] for row in cli("export s.db").rows} == {"0", "60"}


def test_a_store_of_1000_series_can_be_read(cli, counter):
    counter('{"total": self.total}', '{f"s{n}": n + self.rng.random() for n in range(1000)}')
    cli("sweep s.db --model m.py --runs 2 --periods 1 --workers 1")
    [row] = dpd_tui.table("s.db", "summary")
    assert int(row["s999_mean"]) == 999
    assert len(cli("export s.db --series").rows) == 4
