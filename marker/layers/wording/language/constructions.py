"""Constructions that English has two of. Each has a frame that says where it is safe."""

from collections.abc import Iterator

from marker.layers.wording.language.graph import Graph
from marker.layers.wording.language.offers import LISTED, Clause, Offer
from marker.layers.wording.language.rules import holds


def constructions(clause: Clause, place: int, graph: Graph) -> Iterator[Offer]:
    words, tagged = clause.words[place : place + 4], clause.tagged
    # "continue to work" and "continue working"
    infinitive = words[0] == "to" and holds("gerund", tagged, place, place + 1)
    if infinitive and (gerund := graph.inflect(words[1], "VBG")):
        yield Offer(place, place + 2, (gerund,), LISTED)
    # "the scope of the project" and "the project's scope"
    if words[1:3] == ["of", "the"] and holds("possessed", tagged, place, place + 1):
        for apostrophe in "’'":  # whichever the font has
            yield Offer(place, place + 4, (f"{words[3]}{apostrophe}s", words[0]), LISTED, -0.5)
