"""See which form of each swapped word a picture shows."""

from collections import Counter
from dataclasses import dataclass

import cv2
import numpy as np

from marker.layers.dossier import Dossier
from marker.layers.wording.marking import PageSwap
from tracer.picture.alignment import LIKENESS, match
from tracer.picture.layout import Layout, enclosing
from tracer.picture.readings import CERTAIN
from tracer.picture.sheet import Sheet, halve
from tracer.reading import Reading
from underseal.arrays import Array

CONTEXT = 0.4  # ems compared on each side of a form
REACH = np.array([0.7, 0.3])  # ems searched each way, and further where other swaps move the word
PLAIN = 0.6  # a lead of this share of what the two forms differ by leaves no doubt


@dataclass(frozen=True)
class Wording:
    signs: Array  # by site: +1 where the swapped form is seen
    reading: Reading
    boxes: Array  # of the carriers read


def loose_words(dossier: Dossier, layout: Layout) -> Array:
    """By word: whether a swap on its line may have moved it."""
    return np.isin(layout.lines, [swap.line for swap in _swaps(dossier, layout)])


def read_wording(
    dossier: Dossier, layout: Layout, sheet: Sheet, ink: Array, straight: Array
) -> Wording:
    """`ink` is the original and `straight` the picture, both on the halved sheet."""
    plan, coarse = dossier.layers["wording"], sheet.halved()
    signs = np.zeros(len(plan.sites), np.int8)
    carriers, values, boxes = [], [], []
    swaps = _swaps(dossier, layout)
    for batch in _one_a_line(swaps):
        shown = np.zeros_like(signs)
        shown[[swap.carrier for swap in batch]] = 1
        swapped_page = plan.retypeset(layout.page, shown)
        swapped = halve(sheet.ink(dossier.preview({"wording": shown})))
        for swap in batch:
            rows = (layout.words >= swap.first) & (layout.words < swap.end)
            box = enclosing(layout.boxes[rows])
            word, em = swapped_page.words[swap.first], layout.sizes[rows].max()
            both = box.copy()
            both[0], both[2] = min(box[0], word.start), max(box[2], word.end)
            others = sum(other.line == swap.line for other in swaps) - 1
            reach = (REACH + np.array([2.5 * others, 0])) * em
            window = both + np.array([-1, 0, 1, 0]) * CONTEXT * em
            lead = _lead(straight, (ink, swapped), coarse, window, reach)
            signs[swap.carrier] = lead > 0
            if lead and swap.carrier < plan.carriers:
                carriers.append(swap.carrier)
                values.append(CERTAIN * np.clip(lead / PLAIN, -1, 1))
                boxes.append(box)
    reading = Reading("wording", np.array(carriers, int), np.array(values))
    return Wording(signs, reading, np.array(boxes).reshape(-1, 4))


def _swaps(dossier: Dossier, layout: Layout) -> list[PageSwap]:
    if "wording" not in dossier.layers:
        return []
    lines = set(layout.lines.tolist())
    return [s for s in dossier.layers["wording"].swaps_on(layout.page.number) if s.line in lines]


def _one_a_line(swaps: list[PageSwap]) -> list[list[PageSwap]]:
    """Batches that can be drawn together, as no swap in one moves another."""
    batches: dict[int, list[PageSwap]] = {}
    taken: Counter[int] = Counter()
    for swap in swaps:
        batches.setdefault(taken[swap.line], []).append(swap)
        taken[swap.line] += 1
    return list(batches.values())


def _lead(
    straight: Array, forms: tuple[Array, Array], sheet: Sheet, window: Array, reach: Array
) -> float:
    """About +1 for the swapped form, -1 for the original, and 0 for both at once or neither."""
    original, swapped = (match(straight, form, sheet, window, reach)[2] for form in forms)
    best = max(original, swapped)
    if best < LIKENESS:
        return 0.0
    one, other = (form[sheet.window(window)] for form in forms)
    alike = float(cv2.matchTemplate(one, other, cv2.TM_CCOEFF_NORMED)[0, 0])
    return (swapped - original) / (best * max(1 - alike, 0.05))
