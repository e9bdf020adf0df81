"""Which sites of a picture a pane shows, and how large."""

from dataclasses import dataclass, replace

import numpy as np

from engine.model import Array, Size

_LARGEST = 16


@dataclass(frozen=True)
class Viewport:
    """A pixel is half a character, or a whole one when drawing with glyphs."""

    picture: Size
    pane: Size
    glyphs: bool
    zoom: int | None = None
    """Characters across a site; -k for every k-th site. None chooses."""
    centre: tuple[int, int] | None = None

    def _spacing(self, zoom: int) -> tuple[tuple[int, int], tuple[int, int]]:
        """For each axis: so many sites to so many pixels."""
        if zoom < 0:
            return (-zoom, 1), (-zoom * (1 + self.glyphs), 1)
        return (1, zoom), (1, max(1, zoom // 2) if self.glyphs else zoom)

    @property
    def _pixels(self) -> Size:
        return self.pane[0], self.pane[1] * (2 - self.glyphs)

    def _needs(self, zoom: int) -> Size:
        axes = zip(self.picture, self._spacing(zoom), strict=True)
        across, down = (-(-side * pixels // sites) for side, (sites, pixels) in axes)
        return across, down

    def _fits(self, zoom: int, times: int = 1) -> bool:
        sides = zip(self._needs(zoom), self._pixels, strict=True)
        return all(needed <= times * room for needed, room in sides)

    @property
    def _zooms(self) -> list[int]:
        """From the whole picture inwards."""
        zooms = [z for z in range(1, _LARGEST + 1) if z == 1 or not (self.glyphs and z % 2)]
        if fitting := [zoom for zoom in zooms if self._fits(zoom)]:
            return zooms[zooms.index(fitting[-1]) :]
        whole = next(k for k in range(2, 2 + max(self.picture)) if self._fits(-k))
        return [-whole, *(-(2**n) for n in range(11, 0, -1) if 2**n < whole), *zooms]

    @property
    def level(self) -> int:
        zooms = self._zooms
        if self.zoom is None:  # every site of a part, rather than a few of the whole
            return 1 if zooms[0] < 0 and self._fits(1, times=2) else zooms[0]
        return min(zooms, key=lambda zoom: abs(zoom - (self.zoom or 0)))

    @property
    def partial(self) -> bool:
        return not self._fits(self.level)

    def zoomed(self, step: int) -> "Viewport":
        zooms = self._zooms
        return replace(self, zoom=zooms[np.clip(zooms.index(self.level) + step, 0, len(zooms) - 1)])

    def _middle(self) -> tuple[int, int]:
        return self.centre or (self.picture[0] // 2, self.picture[1] // 2)

    def panned(self, across: int, down: int) -> "Viewport":
        (x, y), (columns, rows) = self._middle(), self.sites()
        spacing = self._spacing(self.level)
        steps = [
            max(1, len(a) * s // p // 8) for a, (s, p) in zip((columns, rows), spacing, strict=True)
        ]
        return replace(self, centre=(x + across * steps[0], y + down * steps[1]))

    def sites(self) -> tuple[Array, Array]:
        """The picture's column for each pixel across, and its row for each pixel down."""
        level, axes = self.level, []
        for axis, (sites, pixels) in enumerate(self._spacing(level)):
            needed, room = self._needs(level)[axis], self._pixels[axis]
            steps = np.arange(min(needed, room)) * sites // pixels
            start = 0 if needed <= room else self._middle()[axis] - steps[-1] // 2
            axes.append((start + steps) % self.picture[axis])
        return axes[0], axes[1]
