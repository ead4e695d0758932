"""Offers from the graph itself. They need the word's sense, from its author or from a model."""

from collections.abc import Iterator, Mapping

from marker.layers.wording.language.graph import PART_OF, Graph
from marker.layers.wording.language.offers import GROUP, TAGGED, Clause, Offer, inflected
from marker.layers.wording.options import WordingOptions

MOST_FURTHER = 12


class TaggedSenses:
    """The paper's tagged variant: a tagged word has only the neighbours of its one synset."""

    def __init__(self, graph: Graph, options: WordingOptions, places: Mapping[str, int]) -> None:
        self._graph, self._options = graph, options
        self._senses: dict[str | int, str] = {
            places.get(tag.target, tag.target.lower()): tag.sense
            for tag in options.decisions.senses
        }

    def offers(self, clause: Clause, place: int) -> list[Offer] | None:
        """What a tag allows here, or None where no tag applies."""
        if not self._senses:
            return None
        readings = self._graph.readings(clause.words[place])
        if sense := self._senses.get(clause.tokens[place].word.number):
            return list(self._synonyms(clause, place, sense))
        for word in (clause.words[place], *(lemma for _, lemma in readings)):
            if sense := self._senses.get(word):
                part = sense.rsplit(".", 2)[1].replace("s", "a")
                sure = GROUP[part] in clause.tagged[place].sure
                return list(self._synonyms(clause, place, sense)) if sure else []
        return None

    def _synonyms(self, clause: Clause, place: int, sense: str) -> Iterator[Offer]:
        from marker.layers.wording.language.wordnet import open_wordnet

        wordnet, graph = open_wordnet(self._options.nltk_data), self._graph
        synset = wordnet.synset(sense)
        part = synset.pos().replace("s", "a")
        members = [name for name in synset.lemma_names() if name.isalpha() and name.islower()]
        readings = graph.readings(clause.words[place])
        lemma = next((m for tag, m in readings if PART_OF[tag] == part and m in members), None)
        for other in members if lemma else ():
            if lemma and other != lemma:
                weight = wordnet.weight(lemma, other, part, self._options.similarity, sense)
                # A synonym that nobody was seen to use in this sense is a last resort.
                seen = graph.synsets(other, part).get(f"{part}{synset.offset():08d}", 0) > 0
                yield from inflected(
                    clause, place, (lemma, other), part, graph, TAGGED, weight - (not seen)
                )


def further_synonyms(offer: Offer, graph: Graph) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """For each of an offer's two forms, the neighbours that the other form does not have."""
    if not offer.tag:
        return (), ()
    one, other = (graph.neighbours(lemma, PART_OF[offer.tag]) for lemma in offer.lemmas)

    def only(near: list[str], far: list[str]) -> tuple[str, ...]:
        lemmas = (word for word in near if word not in far and word not in offer.lemmas)
        forms = (graph.inflect(lemma, offer.tag) for lemma in lemmas)
        return tuple(filter(None, forms))[:MOST_FURTHER]

    return only(one, other), only(other, one)
