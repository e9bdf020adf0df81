import json
from pathlib import Path

import pytest

OTHER = "mean=13,sd=2,n=9 --format json"


@pytest.fixture
def side(cli):
    """What `compare` takes from a file with this content."""

    def read(text, options="", measure="x"):
        Path("a.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        found = json.loads(cli(f"compare a.csv {OTHER} {options} --measure", measure).out)
        return found["a"] | {"said": found["taken"]["a"] + " ".join(found["warnings"])}

    return read


@pytest.fixture
def refusal(refused):
    def read(text, options=""):
        Path("a.csv").write_text(text)
        return refused(f"compare a.csv {OTHER} --measure x {options}")

    return read
