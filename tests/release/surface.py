"""What a program can rely on, as plain data. `data/format-2/surface.json` holds the release's."""

import csv
import inspect
import io
import json
import shutil
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import click

import dpd_tui
from dpd_tui.cli import explore, invoke

RUNS = "run,step,x,y\n" + "".join(
    f"{run},{step},{(7 * run + 3 * step) % 11},{(run * run + step) % 5}\n"
    for run in range(6)
    for step in range(3)
)
RULES = "--reading radax-rengs-fit"
SWEEPS = (
    f"sweep s.db --runs 4 --vary setting=1,2 --vary asynchronous {RULES}",
    f"sweep n.db --runs 3 --periods 30 --vary reward=2:4:1 --vary max_age=none,20 {RULES}",
    "sweep t.db --runs 3 --periods 30 --model tags --vary tie_rule",
    f"sweep l.db --runs 2 --periods 9 --sample lhs --points 8 --vary reward=1:5 {RULES}",
    "sweep v.db --runs 3 --periods 4 --model v.py --vary listens_to",
)
TABLES = (
    *(f"table s.db {kind}" for kind in ("summary", "match", "influence", "pairs", "effects")),
    *(f"table n.db {kind}" for kind in ("summary", "influence --test welch", "effects")),
    "table n.db summary --measure extinction_time(defectors) --measure mean(births,2,9)",
    "table t.db match --target mean=70,sd=9,n=30 --test pooled",
    "table l.db sensitivity",
    "table v.db series",
    "compare runs.csv mean=4,sd=2,n=30 --measure x --margin 3",
    "compare runs.csv runs.csv --measure x --measure y --measure-b y --measure-b x",
    "compare s.db epstein --measure cooperators --where setting=2 --where-a variant=68",
    "power --delta 9 --sd 25 --n 200 --n-original 30",
    f"search r.db --target mean=300,sd=90,n=30 --periods 9 --vary move --runs 9 {RULES}",
    "params --model ethnocentrism --reading wilensky-rand",
)
CSV_ONLY = (
    f"run --periods 2 {RULES}",
    *(f"run --periods 2 --model {model}" for model in ("ethnocentrism", "tags")),
    "export t.db",
    "export v.db --series",
)
STUDIES = (
    f"radax-rengs-2010 {RULES}",
    "radax-rengs-2009",
    "epstein-1998",
    "wilensky-rand-2007",
    "edmonds-hales-2003",
)
FUNCTIONS = ("run", "sweep", "compare", "load", "table", "plot", "search", "power", "LiveRun")


def commands():
    """Each command's arguments, and its flags with how they are used."""

    def described(command):
        options = (each for each in command.params if isinstance(each, click.Option))
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        return {
            "arguments": [[each.name, each.required] for each in arguments],
            "flags": {
                flag: {"bare": each.is_flag, "repeats": each.multiple, "needed": each.required}
                for each in options
                for flag in each.opts
            },
        }

    context = click.Context(explore)
    named = {name: explore.get_command(context, name) for name in explore.list_commands(context)}
    return {name: described(each) for name, each in {"": explore, **named}.items()}


def signatures():
    return {
        name: {
            each.name: [each.kind.name, repr(each.default)]
            for each in inspect.signature(getattr(dpd_tui, name)).parameters.values()
        }
        for name in (*FUNCTIONS, "Number", "Switch", "Choice")
    }


def _output(line):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        assert invoke(line.split()) == 0, err.getvalue()
    return out.getvalue()


def _columns(text, most=None):
    rows = list(csv.DictReader(io.StringIO(text)))[:most]
    return {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}


def outputs():
    """Every table as CSV and as JSON. It writes to the present folder."""
    Path("runs.csv").write_text(RUNS)
    shutil.copy(Path(__file__).parents[1] / "data/format-2/voters.py.txt", "v.py")
    for line in SWEEPS:
        _output(line)
    found = {line: _columns(_output(line)) for line in CSV_ONLY}
    for line in TABLES:
        found[f"{line} --format csv"] = _columns(_output(f"{line} --format csv"))
        found[f"{line} --format json"] = json.loads(_output(f"{line} --format json"))
    found["dpd_tui.run"] = dpd_tui.run(periods=1, reading="as-written", reward=2.5)
    found["dpd_tui.sweep"] = dpd_tui.sweep(runs=1, periods=3, vary={"reading": ["as-written"]})
    found["dpd_tui.compare"] = dpd_tui.compare([1, 2, 4], [2, 5, 9], "x", margin=9)
    return found


def study_files():
    """The first rows of each study's CSV files. It writes to the present folder."""
    found = {}
    for study in STUDIES:
        name = study.split()[0]
        _output(f"replicate {study} --out {name} --runs 3 --periods 12")
        found[name] = {
            path.name: _columns(path.read_text("utf-8"), 2)
            for path in sorted(Path(name).glob("*.csv"))
        }
    return found
