"""Two like words around "and" or "or" may change places. Such a swap fits any line."""

from collections.abc import Iterator

from marker.layers.wording.language.lists import listed, read_list
from marker.layers.wording.language.offers import REORDERED, Clause, Offer
from marker.layers.wording.language.rules import holds
from marker.layers.wording.language.usage import Usage

JOINERS = ("and", "or", ",")


def reorderings(clause: Clause, place: int, usage: Usage) -> Iterator[Offer]:
    """The offer, if any, for the pair whose first word is at `place`."""
    words = clause.words[place : place + 3]
    if len(words) < 3 or words[1] not in JOINERS or words[0] == words[2]:
        return
    if not listed("protected.txt", "ordered").isdisjoint(clause.words):
        return
    if not all(map(clause.tagger.knows, words[::2])) or usage.is_term(*words):
        return
    one, other = clause.tagged[place].sure, clause.tagged[place + 2].sure
    if not listed("protected.txt", "placed").isdisjoint(one | other):
        return
    for entry in read_list("swaps.txt")["pairs"]:
        shape, _, where = entry.partition(" : ")
        tag, joiners = shape.split()
        alike = tag in one and tag in other and words[1] in joiners.split("|")
        if alike and holds(where, clause.tagged, place, place + 3):
            yield Offer(place, place + 3, tuple(reversed(words)), REORDERED)
            return
