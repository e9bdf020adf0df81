"""`compare` on a file of a million rows: 2,000 runs of 500 steps."""

import tempfile
from pathlib import Path

from tests.benchmarks.commands import cost


def measure(arguments):
    with tempfile.TemporaryDirectory() as folder:
        with (Path(folder) / "a.csv").open("w") as file:
            file.write("run,step,q,x,y\n")
            file.writelines(
                f"{n // 500},{n % 500},0.5,{n % 977 / 4},{n % 89}\n" for n in range(10**6)
            )
        seconds, memory = cost("compare a.csv mean=100,sd=70,n=30 --measure x", folder)
    yield "seconds", seconds
    yield "peak memory, MB", memory
