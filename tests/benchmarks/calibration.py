"""Values of the prisoner's dilemma, each hidden behind 30 runs of 100 periods, and calibrated."""

import random
import tempfile
from pathlib import Path

import dpd_tui
from tests.planting import plant

RANGES = {"reward": (2, 5), "mutation": (0, 0.3), "temptation": (5, 9), "birth_threshold": (8, 16)}


def measure(arguments):
    draws = random.Random(1)
    for count, plants in ((2, 40), (4, 10)):
        ranges, held, runs = dict(list(RANGES.items())[:count]), [], []
        for seed in range(plants):
            truth = {name: round(draws.uniform(*ends), 3) for name, ends in ranges.items()}
            with tempfile.TemporaryDirectory() as folder:
                target, store = Path(folder, "target.csv"), Path(folder, "s.db")
                plant(target, 1000 + seed, vary=(), periods=100, by=["periods"], **truth)
                vary = [f"{name}={low}:{high}" for name, (low, high) in ranges.items()]
                rows = dpd_tui.search(store, target=target, vary=vary, seed=seed + 1)
                runs.append(len(dpd_tui.load(store)))
            held += [r["fits"] and r["low"] <= truth[r["parameter"]] <= r["high"] for r in rows]
        yield f"{count} parameters: of {len(held)} intervals, those that hold the truth", sum(held)
        yield "  the most runs", max(runs)
