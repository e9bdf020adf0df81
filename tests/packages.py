"""A made-up library, laid out as `pip install --target` would."""

from pathlib import Path


def install_sampler(folder, version, draw):
    """Installs the package `sampler` in a folder, and returns that folder's absolute path.

    The package's function `draw(rng, size)` returns the expression `draw`.
    """
    package = Path(folder, "sampler")
    package.mkdir(parents=True)
    (package / "__init__.py").write_text(f"def draw(rng, size):\n    return {draw}\n")

    info = Path(folder, f"sampler-{version}.dist-info")
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: sampler\nVersion: {version}\n")
    (info / "RECORD").write_text(f"sampler/__init__.py,,\n{info.name}/RECORD,,\n")
    return str(Path(folder).absolute())


SAMPLING_MODEL = """
import numpy as np
import dpd_tui
import sampler

class Sampling(dpd_tui.Model):
    size = dpd_tui.Number(1, 1, 9)
    periods = 2

    def setup(self):
        self.total = 0.0

    def step(self):
        self.total += sampler.draw(self.rng, self.size)

    def measure(self):
        return {"total": self.total}

    def picture(self):
        return np.ones((2, 2), int)
"""
