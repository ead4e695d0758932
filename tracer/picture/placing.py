"""From a page anchored by a few lines to one in which every word's place and form is known."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from marker.layers.dossier import Dossier
from tracer.picture.alignment import Alignment, align, is_negative
from tracer.picture.anchors import Anchoring
from tracer.picture.layout import Layout, enclosing, lay_out
from tracer.picture.sheet import EM_PIXELS, Sheet, halve
from tracer.picture.swaps import Wording, loose_words, read_wording
from tracer.picture.warp import Warp
from underseal.arrays import Array

SMALLEST_EM = 5  # pixels; smaller letters cannot be told apart
FULL_PAGE_EM = 22  # pixels; a finer picture of much text has detail to spare
DETAIL = 1200  # the em in pixels times the root of the number of glyphs, where that is more
LONGEST_SIDE = 30_000  # OpenCV cannot resample larger pictures


@dataclass(frozen=True)
class Placing:
    darkness: Array  # the picture at its working size, with ink high as in `ink`
    factors: Array  # that size over its own, across and down
    layout: Layout  # with the forms seen
    sheet: Sheet
    ink: Array
    alignment: Alignment
    wording: Wording | None
    em_pixels: float  # in the picture as it came

    @property
    def signs(self) -> dict[str, Array]:
        """What a preview needs in order to show the words that the picture does."""
        return {"wording": self.wording.signs} if self.wording else {}


def place(picture: Array, dossier: Dossier, anchoring: Anchoring) -> Placing | None:
    """None if the pixels do not bear the anchoring out."""
    layout, em = anchoring.layout, anchoring.layout.em
    em_pixels = anchoring.warp.scale_at(anchoring.runs[0].on_page.mean(axis=0)) * em
    inside = _inside(picture, anchoring.warp, layout, margin=em_pixels)
    if em_pixels < SMALLEST_EM or not inside.any():
        return None
    finest = np.clip(DETAIL / math.sqrt(inside[layout.owners].sum()), FULL_PAGE_EM, EM_PIXELS)
    darkness = 255 - _shrink(picture, finest / em_pixels)
    factors = np.divide(darkness.shape, picture.shape)[::-1]
    warp = anchoring.warp.for_resized(*factors)

    box = enclosing(layout.boxes[inside], 1.5 * em) + np.array([-2, 0, 2, 0]) * em
    sheet = Sheet.over(layout.page.number, layout.angle, box, em)
    coarse, ink = sheet.halved(), sheet.ink(dossier.preview({}))
    if is_negative(coarse.straighten(darkness, warp), halve(ink), coarse, anchoring.boxes):
        darkness = 255 - darkness
    loose = loose_words(dossier, layout)
    aligned = align(darkness, warp, layout, coarse, halve(ink), loose)

    wording = None
    if loose.any():
        warp = aligned.warp if aligned else warp
        straight = coarse.straighten(darkness, warp)
        wording = read_wording(dossier, layout, sheet, halve(ink), straight)
        if wording.signs.any():
            page = dossier.layers["wording"].retypeset(layout.page, wording.signs)
            layout = lay_out(page, layout.angle)
            ink = sheet.ink(dossier.preview({"wording": wording.signs}))
        aligned = align(darkness, warp, layout, coarse, halve(ink))
    if aligned is None:
        return None
    return Placing(darkness, factors, layout, sheet, ink, aligned, wording, em_pixels)


def _inside(picture: Array, warp: Warp, layout: Layout, margin: float) -> Array:
    places = warp.to_picture(layout.middles)
    return ((places > -margin) & (places < np.add(picture.shape[::-1], margin))).all(axis=1)


def _shrink(picture: Array, factor: float) -> Array:
    factor = min(factor if factor < 0.87 else 1, LONGEST_SIDE / max(picture.shape))
    if factor == 1:
        return picture
    size = [max(1, round(side * factor)) for side in picture.shape[::-1]]
    return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
