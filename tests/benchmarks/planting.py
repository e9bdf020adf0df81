"""Whether a search finds each of twenty random variants again.

A variant is *planted* by making a target from 30 of its runs in each of the settings 1 and 2.
"""

import random
import tempfile
from pathlib import Path

from dpd_tui.searches.request import SearchRequest
from engine.store.options import Options
from engine.store.runner import Runner
from engine.store.vary import Factor
from tests.planting import plant

PLANTS = 20
FEW_CANDIDATES = 12


def surviving_candidates(target, runner):
    """Searches all variants. Returns each survivor as a list of its variants' numbers, as texts."""
    request = SearchRequest(str(target), [Factor("switches")], Options())
    rows = request.run(None, runner).rows
    return [row["variants"].split() for row in rows if row["survivor"]]


def measure(arguments):
    survivor_counts = []  # of the searches in which the planted variant survived
    with tempfile.TemporaryDirectory() as folder, Runner() as runner:
        target = Path(folder) / "target.csv"
        for variant in random.Random(1).sample(range(1, 129), PLANTS):
            plant(target, seed=1000 + variant, variant=variant)
            survivors = surviving_candidates(target, runner)
            if any(str(variant) in variants for variants in survivors):
                survivor_counts.append(len(survivors))
                yield f"variant {variant} survives among", len(survivors)
            else:
                yield f"variant {variant} is lost to", len(survivors)

    yield f"plants that survive, of {PLANTS}", len(survivor_counts)
    narrow_count = sum(count <= FEW_CANDIDATES for count in survivor_counts)
    yield f"of those, among at most {FEW_CANDIDATES} candidates", narrow_count
