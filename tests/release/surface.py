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

# A file of runs from some other tool, for `compare`.
RUNS = "run,step,x,y\n" + "".join(
    f"{run},{step},{(7 * run + 3 * step) % 11},{(run * run + step) % 5}\n"
    for run in range(6)
    for step in range(3)
)
OLD_RULES = "--reading radax-rengs-fit"
SWEEPS = (
    f"sweep s.db --runs 4 --vary setting=1,2 --vary asynchronous {OLD_RULES}",
    f"sweep n.db --runs 3 --periods 30 --vary reward=2:4:1 --vary max_age=none,20 {OLD_RULES}",
    "sweep t.db --runs 3 --periods 30 --model tags --vary tie_rule",
    f"sweep l.db --runs 2 --periods 9 --sample lhs --points 8 --vary reward=1:5 {OLD_RULES}",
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
    f"search r.db --target mean=300,sd=90,n=30 --periods 9 --vary move --runs 9 {OLD_RULES}",
    "params --model ethnocentrism --reading wilensky-rand",
)
CSV_ONLY = (
    f"run --periods 2 {OLD_RULES}",
    *(f"run --periods 2 --model {model}" for model in ("ethnocentrism", "tags")),
    "export t.db",
    "export v.db --series",
)
STUDIES = (
    f"radax-rengs-2010 {OLD_RULES}",
    "radax-rengs-2009",
    "epstein-1998",
    "wilensky-rand-2007",
    "edmonds-hales-2003",
)
FUNCTIONS = ("run", "sweep", "compare", "load", "table", "plot", "search", "power", "LiveRun")


def _usage_of(command):
    """Returns a command's arguments, and how each of its flags is used."""
    arguments = []
    flags = {}
    for parameter in command.params:
        if isinstance(parameter, click.Argument):
            arguments.append([parameter.name, parameter.required])
        elif isinstance(parameter, click.Option):
            for flag in parameter.opts:
                flags[flag] = {
                    "bare": parameter.is_flag,
                    "repeats": parameter.multiple,
                    "needed": parameter.required,
                }
    return {"arguments": arguments, "flags": flags}


def commands():
    """Returns the usage of each command, by its name. That of `dpd-tui` itself has the name ""."""
    context = click.Context(explore)
    usages = {"": _usage_of(explore)}
    for name in explore.list_commands(context):
        usages[name] = _usage_of(explore.get_command(context, name))
    return usages


def _signature_of(function):
    parameters = inspect.signature(function).parameters
    return {
        name: [parameter.kind.name, repr(parameter.default)]
        for name, parameter in parameters.items()
    }


def signatures():
    """Returns the kind and the default of each parameter of each public function and class."""
    names = (*FUNCTIONS, "Number", "Switch", "Choice")
    return {name: _signature_of(getattr(dpd_tui, name)) for name in names}


def _run_command(line):
    """Runs a command, which must succeed, and returns what it prints."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        assert invoke(line.split()) == 0, err.getvalue()
    return out.getvalue()


def _columns(csv_text, most_rows=None):
    """Returns the cells of each column, by its name."""
    rows = list(csv.DictReader(io.StringIO(csv_text)))[:most_rows]
    if not rows:
        return {}
    return {name: [row[name] for row in rows] for name in rows[0]}


def outputs():
    """Returns every table as CSV and as JSON, by its command. It writes to the present folder."""
    Path("runs.csv").write_text(RUNS)
    shutil.copy(Path(__file__).parents[1] / "data/format-2/voters.py.txt", "v.py")
    for line in SWEEPS:
        _run_command(line)

    tables = {line: _columns(_run_command(line)) for line in CSV_ONLY}
    for line in TABLES:
        as_csv = f"{line} --format csv"
        as_json = f"{line} --format json"
        tables[as_csv] = _columns(_run_command(as_csv))
        tables[as_json] = json.loads(_run_command(as_json))

    tables["dpd_tui.run"] = dpd_tui.run(periods=1, reading="as-written", reward=2.5)
    tables["dpd_tui.sweep"] = dpd_tui.sweep(runs=1, periods=3, vary={"reading": ["as-written"]})
    tables["dpd_tui.compare"] = dpd_tui.compare([1, 2, 4], [2, 5, 9], "x", margin=9)
    return tables


def study_files():
    """Returns the first rows of each study's CSV files. It writes to the present folder."""
    files_by_study = {}
    for study in STUDIES:
        name = study.split()[0]
        _run_command(f"replicate {study} --out {name} --runs 3 --periods 12")
        files_by_study[name] = {
            path.name: _columns(path.read_text("utf-8"), most_rows=2)
            for path in sorted(Path(name).glob("*.csv"))
        }
    return files_by_study
