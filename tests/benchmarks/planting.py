"""Twenty of the paper's variants, each hidden behind 30 runs of settings 1 and 2, and sought."""

import random
import tempfile
from pathlib import Path

from dpd_tui.searches.request import SearchRequest
from engine.store.options import Options
from engine.store.runner import Runner
from engine.store.vary import Factor
from tests.planting import plant


def measure(arguments):
    found = []
    with tempfile.TemporaryDirectory() as folder, Runner() as runner:
        target = Path(folder) / "target.csv"
        for variant in random.Random(1).sample(range(1, 129), 20):
            plant(target, seed=1000 + variant, variant=variant)
            rows = (
                SearchRequest(str(target), [Factor("switches")], Options()).run(None, runner).rows
            )
            survivors = [row["variants"].split() for row in rows if row["survivor"]]
            survives = any(str(variant) in each for each in survivors)
            yield (
                f"variant {variant} {'survives among' if survives else 'is lost to'}",
                len(survivors),
            )
            found += [len(survivors)] * survives
    yield "plants that survive, of 20", len(found)
    yield "of those, among at most 12 candidates", sum(count <= 12 for count in found)
