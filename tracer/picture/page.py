"""Read every layer of one page from a picture in which it has been anchored."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from marker.layers.dossier import Dossier
from tracer.picture import swaps
from tracer.picture.alignment import align, is_negative
from tracer.picture.anchors import Anchoring
from tracer.picture.appearance import Fit, fit_words
from tracer.picture.layout import Layout, enclosing, rotation
from tracer.picture.letters import read_letters
from tracer.picture.readings import read_outlines, read_spacing
from tracer.picture.samples import look_up, take_samples
from tracer.picture.sheet import EM_PIXELS, Sheet, halve
from tracer.picture.warp import Warp
from tracer.reading import Exhibit, Reading
from underseal.arrays import Array

FULL_PAGE_EM = 24  # pixels: finer pictures of much text are scaled down to this
SMALLEST_EM = 5
SOFTEN = 0.5
EXHIBIT_SIDE = 1600


@dataclass(frozen=True)
class PageFindings:
    readings: tuple[Reading, ...]
    exhibit: Exhibit
    seen: Array  # (n, 2): where in the picture the words that were read are
    notes: tuple[str, ...]


def read_page(picture: Array, dossier: Dossier, anchoring: Anchoring) -> PageFindings | None:
    """None if the pixels do not bear the anchoring out."""
    layout = anchoring.layout
    anchored = np.vstack([run.on_page for run in anchoring.runs])
    em_pixels = anchoring.warp.scale_at(anchored.mean(axis=0)) * layout.em
    inside = _inside(picture, anchoring.warp, layout)
    if em_pixels < SMALLEST_EM or not inside.any():
        return None
    finest = np.clip(1300 / math.sqrt(inside[layout.owners].sum()), FULL_PAGE_EM, EM_PIXELS)
    working = _shrink(picture, finest / em_pixels)
    factors = np.divide(working.shape, picture.shape)[::-1]
    warp = anchoring.warp.for_resized(*factors)
    box = enclosing(layout.boxes[inside], 2 * layout.em)
    sheet = Sheet.over(layout.page.number, layout.angle, box, layout.em)
    coarse, ink = sheet.halved(), sheet.ink(dossier.preview({}))
    reach = np.array([0, 0.55 * layout.em])
    lines = [enclosing(np.hstack([r.on_page - reach, r.on_page + reach])) for r in anchoring.runs]
    if is_negative(255 - working, warp, coarse, halve(ink), np.array(lines)):
        working = 255 - working
    darkness = 255 - working

    aligned = align(darkness, warp, layout, coarse, halve(ink), swaps.loose_words(dossier, layout))
    if aligned is None:
        return None
    signs: dict[str, Array] = {}
    readings, boxes = [], {}
    warp = aligned.warp

    smooth = cv2.GaussianBlur(darkness.astype(np.float32), (5, 5), SOFTEN)
    samples = take_samples(smooth, warp, layout, sheet, ink)
    pixel = sheet.scale / warp.scale_at(anchored.mean(axis=0))
    fit = fit_words(samples, ink, aligned.offsets * sheet.scale, pixel)
    if not fit.seen.any():
        return None
    carriers = _outline_carriers(dossier, layout, fit)
    changes = [
        _change(dossier, signs, kind, sheet, fit) if (column >= 0).any() else np.zeros_like(fit.x)
        for kind, column in enumerate(carriers.T)
    ]
    letters = read_letters(
        layout, sheet, samples, fit, changes, carriers, _foreign(dossier, layout)
    )
    if plan := dossier.layers.get("spacing"):
        reading, rows = read_spacing(plan, layout, warp, letters.advances)
        readings.append(reading)
        boxes["spacing"] = _on_page(layout.boxes[rows], layout)
    if len(letters.carriers):
        kinds = dossier.layers["font"].kinds[letters.carriers]
        readings.append(read_outlines(letters.carriers, letters.signs, kinds))
        read = np.isin(carriers, readings[-1].carriers).any(axis=1)
        boxes["font"] = _on_page(layout.cells[read], layout)
    exhibit = Exhibit(layout.page.number, boxes, _straightened(working, warp, layout))
    seen = (warp.to_picture(layout.middles[fit.seen]) + 0.5) / factors - 0.5
    return PageFindings(tuple(readings), exhibit, seen, ())


def _inside(picture: Array, warp: Warp, layout: Layout) -> Array:
    places = warp.to_picture(layout.middles)
    return ((places >= 0) & (places < picture.shape[::-1])).all(axis=1)


def _shrink(picture: Array, factor: float) -> Array:
    factor = min(factor, 30_000 / max(picture.shape))
    if factor > 0.87:
        return picture
    size = [max(1, round(side * factor)) for side in picture.shape[::-1]]
    return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)


def _outline_carriers(dossier: Dossier, layout: Layout, fit: Fit) -> Array:
    if "font" not in dossier.layers:
        return np.zeros((len(layout.glyphs), 0), int)
    glyphs = layout.page.glyphs
    found = dossier.layers["font"].carriers_of(glyphs.font, glyphs.code)[layout.glyphs]
    return np.where(fit.seen[layout.owners, None], found, -1)


def _change(dossier: Dossier, signs: dict[str, Array], kind: int, sheet: Sheet, fit: Fit) -> Array:
    """The ink that sign +1 of one kind of outline change adds at each sample."""
    chosen = (dossier.layers["font"].kinds == kind).astype(np.int8)
    more, less = (sheet.ink(dossier.preview({**signs, "font": way * chosen})) for way in (1, -1))
    return look_up(fit.look.blurred(more.astype(np.int16) - less), fit.x, fit.y) / 2


def _foreign(dossier: Dossier, layout: Layout) -> Array:
    """A number for each letter of the fonts for which every viewer chooses its own face."""
    font = layout.page.glyphs.font[layout.glyphs].astype(np.int64)
    embedded = np.array([info.embedded for info in dossier.fonts])
    return np.where(embedded[font], -1, font << 32 | layout.page.glyphs.code[layout.glyphs])


def _on_page(boxes: Array, layout: Layout) -> Array:
    corners = boxes[:, [[0, 1], [0, 3], [2, 1], [2, 3]]] @ rotation(layout.angle)
    return np.hstack([corners.min(axis=1), corners.max(axis=1)])


def _straightened(picture: Array, warp: Warp, layout: Layout) -> Array:
    page = layout.page
    scale = EXHIBIT_SIDE / max(page.width, page.height)
    size = max(1, round(page.width * scale)), max(1, round(page.height * scale))
    return Sheet(page.number, layout.angle, np.zeros(2), scale, *size).straighten(
        picture, warp, 255
    )
