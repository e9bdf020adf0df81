"""Which sites of a picture a pane shows, and how large."""

import functools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from engine.interface.types import Array, Size

Scale: TypeAlias = tuple[Fraction, Fraction]
"""Pixels for each site, across and down."""
_LARGEST = 16
_MOST_MIXED = 16
"""The mean of more sites would be one flat colour, so single sites then stand for the rest."""
_ORDINALS = {2: "2nd", 3: "3rd"}


@dataclass(frozen=True)
class Viewport:
    """A pixel is half a character, or a whole one when drawing with glyphs."""

    picture: Size
    pane: Size
    glyphs: bool
    zoom: int = 0
    """Steps inwards from the view of the whole picture."""
    centre: tuple[int, int] | None = None

    @property
    def _pixels(self) -> Size:
        return self.pane[0], self.pane[1] * (1 if self.glyphs else 2)

    def _needs(self, scale: Scale) -> Size:
        return math.ceil(self.picture[0] * scale[0]), math.ceil(self.picture[1] * scale[1])

    def _fits(self, scale: Scale) -> bool:
        return all(
            need <= room for need, room in zip(self._needs(scale), self._pixels, strict=True)
        )

    @property
    def _scales(self) -> list[Scale]:
        return _scales_of(self.picture, self.pane, self.glyphs)

    def _find_scales(self) -> list[Scale]:
        """From the whole picture inwards. If that is too large, it skips sites where it must."""
        sizes = [n for n in range(1, _LARGEST + 1) if n == 1 or not (self.glyphs and n % 2)]
        scales = [(Fraction(n), Fraction(max(1, n // 2) if self.glyphs else n)) for n in sizes]
        if fitting := [scale for scale in scales if self._fits(scale)]:
            return scales[len(fitting) - 1 :]
        across, down = (
            -(-side // room) for side, room in zip(self.picture, self._pixels, strict=True)
        )
        if not self.glyphs and max(across, down) <= 2 * min(across, down):
            across = down = max(across, down)  # so that a square world stays square
        between = [Fraction(1, 2**n) for n in range(11, 0, -1) if 2**n < min(across, down)]
        return [(Fraction(1, across), Fraction(1, down)), *((k, k) for k in between), *scales]

    @property
    def scale(self) -> Scale:
        scales = self._scales
        return scales[min(self.zoom, len(scales) - 1)]

    @property
    def size(self) -> Size:
        """Of the whole picture, in characters."""
        across, down = self._needs(self.scale)
        return across, down if self.glyphs else math.ceil(down / 2)

    @property
    def partial(self) -> bool:
        return not self._fits(self.scale)

    @property
    def mixed(self) -> Size:
        """How many sites across and down give a pixel the mean of their colours."""
        across, down = (each.denominator for each in self.scale)
        return (1, 1) if self.glyphs or across * down > _MOST_MIXED else (across, down)

    @property
    def skipping(self) -> str:
        """How the picture is made smaller, if it is."""
        across, down = (each.denominator for each in self.scale)
        if self.mixed != (1, 1):
            return f"scale 1:{max(across, down)}"
        if across > 1 and down > 1:
            return f"1 site in {across * down}"
        step, what = max(across, down), "column" if across > 1 else "row"
        return (
            f"every {_ORDINALS[step]} {what}"
            if step in _ORDINALS
            else f"1 {what} in {step}"
            if step > 1
            else ""
        )

    def zoomed(self, step: int) -> "Viewport":
        return replace(self, zoom=max(0, min(self.zoom + step, len(self._scales) - 1)))

    @property
    def middle(self) -> tuple[int, int]:
        x, y = self.centre or (self.picture[0] // 2, self.picture[1] // 2)
        return x % self.picture[0], y % self.picture[1]

    def panned(self, across: int, down: int) -> "Viewport":
        x, y = self.middle
        steps = [max(1, int(len(a) / s / 8)) for a, s in zip(self.sites(), self.scale, strict=True)]
        return replace(self, centre=(x + across * steps[0], y + down * steps[1]))

    def sites(self) -> tuple[Array, Array]:
        """The picture's column for each pixel across, and its row for each pixel down."""
        scale, axes = self.scale, []
        for axis, each in enumerate(scale):
            needed, room = self._needs(scale)[axis], self._pixels[axis]
            steps = np.arange(min(needed, room)) * each.denominator // each.numerator
            start = 0 if needed <= room else self.middle[axis] - steps[-1] // 2
            axes.append((start + steps) % self.picture[axis])
        return axes[0], axes[1]


@functools.lru_cache(maxsize=16)
def _scales_of(picture: Size, pane: Size, glyphs: bool) -> list[Scale]:
    """Each frame asks several times."""
    return Viewport(picture, pane, glyphs)._find_scales()
