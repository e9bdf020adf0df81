"""Works out which sites of a picture a pane shows, and at what scale."""

import functools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from engine.interface.types import Array, Size

Scale: TypeAlias = tuple[Fraction, Fraction]
"""The number of pixels for each site, across and down. Below 1, a pixel stands for several."""

_MOST_PIXELS_PER_SITE = 16
_MOST_MIXED_SITES = 16
"""The most sites whose colours are mixed in a pixel. More would give one flat colour."""
_REDUCTIONS = [2**power for power in range(11, 0, -1)]
"""The numbers of sites for each pixel through which a large picture is zoomed in."""
_PANS_PER_VIEW = 8
_ORDINALS = {2: "2nd", 3: "3rd"}


@dataclass(frozen=True)
class Viewport:
    """A view of a picture that wraps round at its edges, which can be zoomed and panned.

    A pixel is the upper or the lower half of a character, or a whole one when drawing with glyphs.
    """

    picture: Size
    """The width and the height of the picture, in sites."""
    pane: Size
    """The width and the height of the pane, in characters."""
    glyphs: bool
    """Whether sites are drawn as glyphs, and not as blocks of colour."""
    zoom: int = 0
    """The number of steps inwards from the view of the whole picture."""
    centre: tuple[int, int] | None = None
    """The site to which the view has been panned, if it has been."""

    @property
    def pixels_per_row(self) -> int:
        """The number of pixels, one above the other, in a row of characters."""
        return 1 if self.glyphs else 2

    @property
    def _pane_pixels(self) -> Size:
        width, height = self.pane
        return width, height * self.pixels_per_row

    def _picture_pixels(self, scale: Scale) -> Size:
        """Returns the size of the whole picture at a scale, in pixels."""
        width, height = self.picture
        scale_across, scale_down = scale
        return math.ceil(width * scale_across), math.ceil(height * scale_down)

    def _fits(self, scale: Scale) -> bool:
        picture_width, picture_height = self._picture_pixels(scale)
        pane_width, pane_height = self._pane_pixels
        return picture_width <= pane_width and picture_height <= pane_height

    def _enlargements(self) -> list[Scale]:
        """Returns the scales at which each site has at least one pixel, from the smallest up."""
        if not self.glyphs:
            sides = range(1, _MOST_PIXELS_PER_SITE + 1)
            return [(Fraction(side), Fraction(side)) for side in sides]

        # A character is twice as high as it is wide, so a square site is twice as many across.
        heights = range(1, _MOST_PIXELS_PER_SITE // 2 + 1)
        square_scales = [(Fraction(2 * height), Fraction(height)) for height in heights]
        return [(Fraction(1), Fraction(1)), *square_scales]

    def _reductions(self) -> list[Scale]:
        """Returns the scales below 1 for a picture that is too large, from the one that fits up."""
        pane_width, pane_height = self._pane_pixels
        sites_across = math.ceil(self.picture[0] / pane_width)
        sites_down = math.ceil(self.picture[1] / pane_height)

        fewer, more = sorted((sites_across, sites_down))
        if not self.glyphs and more <= 2 * fewer:
            # Both directions shrink alike, so that a square world stays square.
            sites_across = sites_down = more

        scales = [(Fraction(1, sites_across), Fraction(1, sites_down))]
        for sites in _REDUCTIONS:
            if sites < min(sites_across, sites_down):
                scales.append((Fraction(1, sites), Fraction(1, sites)))
        return scales

    def _find_scales(self) -> list[Scale]:
        """Returns the scale at each zoom, from the largest that shows the whole picture inwards."""
        enlargements = self._enlargements()
        fitting_count = sum(self._fits(scale) for scale in enlargements)
        if fitting_count:
            return enlargements[fitting_count - 1 :]
        return self._reductions() + enlargements

    @property
    def _scales(self) -> list[Scale]:
        return _cached_scales(self.picture, self.pane, self.glyphs)

    @property
    def scale(self) -> Scale:
        """The scale at the present zoom."""
        scales = self._scales
        return scales[min(self.zoom, len(scales) - 1)]

    @property
    def size(self) -> Size:
        """The size of the whole picture at the present zoom, in characters."""
        width, height = self._picture_pixels(self.scale)
        return width, math.ceil(height / self.pixels_per_row)

    @property
    def partial(self) -> bool:
        """Whether part of the picture lies outside the pane."""
        return not self._fits(self.scale)

    @property
    def _sites_per_pixel(self) -> Size:
        scale_across, scale_down = self.scale
        return scale_across.denominator, scale_down.denominator

    @property
    def mixed_sites(self) -> Size:
        """How many sites, across and down, give a pixel the mean of their colours.

        It is (1, 1) where nothing is mixed, and a single site stands for any that are skipped.
        """
        across, down = self._sites_per_pixel
        if self.glyphs or across * down > _MOST_MIXED_SITES:
            return 1, 1
        return across, down

    @property
    def reduction_phrase(self) -> str:
        """A phrase on how the picture is made smaller, or "" if each site has its own pixel."""
        across, down = self._sites_per_pixel
        stride = max(across, down)
        if stride == 1:
            return ""
        if self.mixed_sites != (1, 1):
            return f"scale 1:{stride}"
        if across > 1 and down > 1:
            return f"1 site in {across * down}"

        line = "column" if across > 1 else "row"
        if stride in _ORDINALS:
            return f"every {_ORDINALS[stride]} {line}"
        return f"1 {line} in {stride}"

    @property
    def middle(self) -> tuple[int, int]:
        """The site in the middle of the view."""
        width, height = self.picture
        x, y = self.centre or (width // 2, height // 2)
        return x % width, y % height

    def zoomed(self, step: int) -> "Viewport":
        """Returns the view `step` zooms further in, or further out if it is negative."""
        greatest_zoom = len(self._scales) - 1
        return replace(self, zoom=max(0, min(self.zoom + step, greatest_zoom)))

    def panned(self, across: int, down: int) -> "Viewport":
        """Returns the view moved by so many steps. A step is an eighth of what is in view."""
        columns, rows = self.sites()
        scale_across, scale_down = self.scale
        step_across = max(1, int(len(columns) / scale_across / _PANS_PER_VIEW))
        step_down = max(1, int(len(rows) / scale_down / _PANS_PER_VIEW))
        x, y = self.middle
        return replace(self, centre=(x + across * step_across, y + down * step_down))

    def sites(self) -> tuple[Array, Array]:
        """Returns the picture's column for each pixel across, and its row for each pixel down."""
        return self._sites_along(axis=0), self._sites_along(axis=1)

    def _sites_along(self, axis: int) -> Array:
        """Returns the site of each pixel along one axis, which is 0 for across and 1 for down."""
        scale = self.scale
        picture_pixels = self._picture_pixels(scale)[axis]
        pane_pixels = self._pane_pixels[axis]

        pixels = np.arange(min(picture_pixels, pane_pixels))
        offsets = pixels * scale[axis].denominator // scale[axis].numerator
        first_site = 0
        if picture_pixels > pane_pixels:
            first_site = self.middle[axis] - offsets[-1] // 2
        return np.asarray((first_site + offsets) % self.picture[axis])


@functools.lru_cache(maxsize=16)
def _cached_scales(picture: Size, pane: Size, glyphs: bool) -> list[Scale]:
    """Returns the scale at each zoom. They are cached, since each frame asks several times."""
    return Viewport(picture, pane, glyphs)._find_scales()
