"""Fixtures that give a file's content to `compare`, as its side A."""

import json
from pathlib import Path

import pytest

OTHER = "mean=13,sd=2,n=9 --format json"
"""The rest of the command: a side B that plays no part in these tests."""


@pytest.fixture
def side(cli):
    """Returns a function that gives what `compare` takes from a file with some content.

    That is side A's summary, with all the notes and warnings about it under the key `notes`.
    """

    def read(text, options="", measure="x"):
        Path("a.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        output = json.loads(cli(f"compare a.csv {OTHER} {options} --measure", measure).out)
        notes = output["taken"]["a"] + " ".join(output["warnings"])
        return output["a"] | {"notes": notes}

    return read


@pytest.fixture
def refusal(refused):
    """Returns a function that gives the error with which `compare` refuses some content."""

    def read(text, options=""):
        Path("a.csv").write_text(text)
        return refused(f"compare a.csv {OTHER} --measure x {options}")

    return read
