"""Words that may change places: like items of a list, or a verb and its adverb.

Such a swap has the same width in both forms, and so fits any line.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from marker.layers.wording.language.lists import listed, read_list
from marker.layers.wording.language.offers import REORDERED, Clause, Offer
from marker.layers.wording.language.rules import holds, labels


@dataclass(frozen=True)
class _Shape:
    """Two parts, each a row of token tests, and what stands between them."""

    one: int  # tokens in each
    between: int
    other: int
    tokens: str  # a pattern that they match
    where: str


def reorderings(clause: Clause, place: int) -> Iterator[Offer]:
    """The offer, if any, for the parts that start at `place`."""
    sure = clause.tagged[place].sure
    for shape in (shape for label in sorted(sure) for shape in _shapes().get(label, ())):
        middle, end = place + shape.one, place + shape.one + shape.between + shape.other
        tagged, words = clause.tagged, clause.words
        if not (
            holds(shape.tokens, tagged, place, place + 1) and holds(shape.where, tagged, place, end)
        ):
            continue
        if not shape.between or _is_unordered(clause, place, end):
            second = middle + shape.between
            turned = (*words[second:end], *words[middle:second], *words[place:middle])
            yield Offer(place, end, turned, REORDERED)
            return


def _is_unordered(clause: Clause, first: int, end: int) -> bool:
    """Whether nothing in a sentence gives weight to the order of these items."""
    words = [word for word in clause.words[first:end] if word != ","]
    placed = listed("protected.txt", "placed")
    return (
        listed("protected.txt", "ordered").isdisjoint(clause.words)
        and all(map(clause.tagger.knows, words))
        and all(placed.isdisjoint(token.possible) for token in clause.tagged[first:end])
    )


@cache
def _shapes() -> dict[str, list[_Shape]]:
    """By each label that the first token may have."""
    shapes: dict[str, list[_Shape]] = {}
    for entry in read_list("swaps")["orders"]:
        parts, _, where = entry.partition(" : ")
        one, between, other = (part.split() for part in parts.split("/"))
        tokens = "_" + " ".join([*one, *between, *other])
        shape = _Shape(len(one), len(between), len(other), tokens, where)
        for label in labels(one[0].split("|")):
            shapes.setdefault(label, []).append(shape)
    return shapes
