"""Whatever a file holds, a reader gives a result or an InputError."""

import random
from pathlib import Path

import pytest

from dpd_tui.comparisons.output import render_comparison
from dpd_tui.comparisons.request import CompareRequest
from dpd_tui.live.saved_run import read_run
from dpd_tui.published.targets import find_target
from engine.interface.errors import InputError
from engine.loading.registry import MODELS
from engine.loading.tracing import trace
from engine.store.runner import Runner
from tests.importers.test_formats import DIALECTS, SEVERAL, SHAPES

JUNK = [
    *(bytes([c]) for c in b',;\t"\n\r\0\xff-. 0'),
    b"1e999",
    b"1e-320",
    b"nan",
    b"9" * 30,
    b"x",
    b"[step]",
]


def mangled(content, draws):
    """Returns the content with a few random stretches replaced, removed or inserted."""
    content = bytearray(content)
    for _ in range(draws.choice([1, 1, 2, 6])):
        start = draws.randrange(len(content) + 1)
        end = start + draws.choice([0, 0, 1, 3, 20, 10**6])
        content[start:end] = draws.choice([*JUNK, b"", content[: draws.randrange(40)]])
    return bytes(content)


def compare(path):
    """Compares a file with itself, and renders the result."""
    comparison = CompareRequest.parse(str(path), str(path), {"measure": ["x"]}, Runner()).run()
    return [render_comparison(comparison, form) for form in ("json", "text")]


READERS = {
    "compare": compare,
    "run": lambda path: read_run(path).difference(),
    "target": lambda path: find_target(str(path), MODELS["dpd"]),
}


@pytest.mark.parametrize("reader", READERS)
def test_mangled_files(cli, reader, monkeypatch):
    # In this process, since each replay that is given up would cost a new worker.
    monkeypatch.setattr("engine.workers.single.trace", trace)
    originals = {
        "compare": [
            *(t.encode() for t in (*SHAPES.values(), *SEVERAL.values())),
            *DIALECTS.values(),
        ],
        "run": [cli("run --periods 2").out.encode()],
        "target": [
            b"setting,reward,n,cooperators_mean,cooperators_sd\n1,5,30,779,15\n2,4,30,784,29\n"
        ],
    }[reader]
    draws = random.Random(1)
    path = Path("a.csv")
    outcomes = set()
    for _ in range(700 if reader == "compare" else 400):
        content = mangled(draws.choice(originals), draws)
        path.write_bytes(content)
        try:
            READERS[reader](path)
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
        except Exception as error:
            raise AssertionError(content) from error
    assert outcomes == {"read", "refused"}
