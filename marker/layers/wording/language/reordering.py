"""Words that may change places: like items of a list, or a verb and its adverb.

Such a swap has the same width in both forms, and so fits any line.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from marker.layers.wording.language.lists import listed, read_list
from marker.layers.wording.language.offers import MODEL, REORDERED, Clause, Offer
from marker.layers.wording.language.rules import holds, labels

STEM = 4  # letters; "party or parties" keeps its order


@dataclass(frozen=True)
class _Shape:
    """Two parts, each a row of token tests, and what stands between them."""

    one: int  # tokens in each
    between: int
    other: int
    tokens: str  # a pattern that they match
    where: str

    def turned(self, words: list[str]) -> tuple[str, ...]:
        second = self.one + self.between
        return (*words[second:], *words[self.one : second], *words[: self.one])


def reorderings(clause: Clause, place: int) -> Iterator[Offer]:
    """The offer, if any, for the parts that start at `place`."""
    sure = clause.tagged[place].sure
    for shape in (shape for label in sorted(sure) for shape in _shapes().get(label, ())):
        end = place + shape.one + shape.between + shape.other
        tagged, words = clause.tagged, clause.words
        if not (
            holds(shape.tokens, tagged, place, place + 1) and holds(shape.where, tagged, place, end)
        ):
            continue
        if not shape.between or _is_unordered(clause, place, end):
            yield Offer(place, end, shape.turned(words[place:end]), REORDERED)
            return


def doubtful_reorderings(clause: Clause, place: int) -> Iterator[Offer]:
    """The same for looser shapes, in which only the context model can tell what belongs to what."""
    tagged, shapes = clause.tagged, _shapes("model")
    found = (shape for label in sorted(tagged[place].possible) for shape in shapes.get(label, ()))
    for shape in found:
        end = place + shape.one + shape.between + shape.other
        pair = (place, end - 1) if shape.between and shape.one == shape.other == 1 else ()
        if (
            holds(shape.tokens, tagged, place, place + 1)
            and holds(shape.where, tagged, place, end)
            and (not shape.between or _is_unordered(clause, place, end))
            and not (pair and clause.words[end - 1][:STEM] == clause.words[place][:STEM])
        ):
            yield Offer(place, end, shape.turned(clause.words[place:end]), MODEL, pair=pair)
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
def _shapes(folder: str = "swaps") -> dict[str, list[_Shape]]:
    """By each label that the first token may have."""
    shapes: dict[str, list[_Shape]] = {}
    for entry in read_list(folder)["orders"]:
        parts, _, where = entry.partition(" : ")
        one, between, other = (part.split() for part in parts.split("/"))
        tokens = "_" + " ".join([*one, *between, *other])
        shape = _Shape(len(one), len(between), len(other), tokens, where)
        for label in labels(one[0].replace("~", "").split("|")):
            shapes.setdefault(label, []).append(shape)
    return shapes
